"""The cells that `exact` searches, and the least value within one link of each."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Ints
from .bridging import longest_step

# The normals of the lattice's six families of mirror lines.
MIRROR_NORMALS = np.array([(1, 0), (0, 1), (1, 1), (2, 1), (1, 2), (1, -1)])


class SearchArea:
    """The smallest twelve-sided polygon about the sites whose sides are mirror lines of the lattice.

    Some minimum lies inside it. Reflecting the relays beyond a side takes cells to cells, lengthens
    no link and brings those relays nearer to every site, so repeating that ends with none outside.

    Values are kept on a raster of the polygon's bounding box, flattened, with a gutter of one
    link after each row and margins at both ends, so that a step between cells is a fixed shift.
    """

    def __init__(self, site_cells: Ints, lattice: int) -> None:
        self._corner = site_cells.min(axis=0)
        levels = (site_cells - self._corner) @ MIRROR_NORMALS.T
        self._low, self._high = levels.min(axis=0), levels.max(axis=0)
        self._width = int(self._high[1]) + 1 + longest_step(lattice)
        self._shifts = _range_shifts(lattice, self._width)
        self._margin = sum(self._shifts) // 2
        self.raster_size = (int(self._high[0]) + 1) * self._width + 2 * self._margin
        self.passes_per_link = len(self._shifts)

    def row_spans(self) -> tuple[Ints, Ints]:
        """For each x, the least y inside the polygon and the number of cells from there."""
        x = np.arange(self._high[0] + 1)
        low, high = self._low, self._high
        first = np.max([0 * x, low[2] - x, low[3] - 2 * x, -((x - low[4]) // 2), x - high[5]], axis=0)
        last = np.min([0 * x + high[1], high[2] - x, high[3] - 2 * x, (high[4] - x) // 2, x - low[5]], axis=0)
        return first, np.maximum(last - first + 1, 0)

    def inside(self) -> Ints:
        """The raster places of the polygon's cells, in order."""
        first, counts = self.row_spans()
        starts = self._margin + np.arange(len(first)) * self._width + first
        return np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())

    def cells_to_places(self, cells: Ints) -> Ints:
        return self._margin + (cells - self._corner) @ np.array([self._width, 1])

    def places_to_cells(self, places: Ints) -> Ints:
        return np.stack(np.divmod(places - self._margin, self._width), axis=-1) + self._corner

    def least_in_range(self, raster: np.ndarray, outside: int) -> np.ndarray:
        """For each place along the first axis, the least value within one link of it."""
        least = raster
        for shift in self._shifts:
            least = np.minimum(least[:-shift], least[shift:])
        margin = np.full((self._margin, *raster.shape[1:]), outside, dtype=raster.dtype)
        return np.concatenate([margin, least, margin])


def _range_shifts(lattice: int, width: int) -> list[int]:
    """Shifts such that the sums of their subsets are the cells in range, less a constant.

    Those cells are the sum of six segments: three sides of 8n + 4 steps, each built by doubling,
    and three clipped corners of one step.
    """
    shifts = [1, width - 1, width]
    for side_step in (width - 2, width + 1, 2 * width - 1):
        covered = 1
        while covered < 8 * lattice + 5:
            steps = min(covered, 8 * lattice + 5 - covered)
            shifts.append(steps * side_step)
            covered += steps
    return shifts
