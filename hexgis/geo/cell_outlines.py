"""The cells of a grid as valid polygons, with no GEOS."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from .projection import LONLAT_DECIMALS

# Headings in (row, column), each a left turn from the last: east, north, west and south.
_STEPS = np.array([(0, 1), (-1, 0), (0, -1), (1, 0)])
# From a corner, which has the number of the cell to its south-east: the cell ahead and to the left.
_AHEAD_LEFT = np.array([(-1, 0), (-1, -1), (0, -1), (0, 0)])


def cell_polygons(cells: Bools, geotransform: Sequence[float]) -> list[list[Floats]]:
    """A polygon in lon/lat for each patch of cells that share sides: its shell, and then its holes.

    North is up. A patch that runs past the antimeridian is cut there.
    """
    west, cell_lon, _, north, _, cell_lat = geotransform
    turns = np.floor((west + (np.arange(cells.shape[1]) + 0.5) * cell_lon + 180) / 360)
    polygons: list[list[Floats]] = []
    for turn in np.unique(turns).tolist():
        columns = np.flatnonzero(turns == turn)
        origin = np.array([west + columns[0] * cell_lon - 360 * turn, north])
        corners, rings, patches = _rings(cells[:, columns])
        lonlat = np.clip(origin + corners[:, ::-1] * [cell_lon, cell_lat], [-180, -90], [180, 90])
        lonlat = lonlat.round(LONLAT_DECIMALS)
        by_patch: dict[int, list[Floats]] = {}
        for ring in rings:
            by_patch.setdefault(int(patches[ring[0]]), []).append(lonlat[ring])
        polygons += by_patch.values()
    return polygons


def _rings(cells: Bools) -> tuple[Ints, list[list[int]], Ints]:
    """The outlines' corners, closed rings of them with the cells on the left, and each corner's patch.

    A patch's shell comes before its holes, since its first corner does.
    """
    from scipy import ndimage  # slow to load

    labels = np.pad(ndimage.label(cells)[0], 1)
    rows, columns = cells.shape[0] + 1, cells.shape[1] + 1
    around = [labels[1 + down :, 1 + across :][:rows, :columns] for down, across in _AHEAD_LEFT.tolist()]
    filled = [each > 0 for each in around]
    row, column = np.nonzero(
        (filled[0] ^ filled[1]) ^ (filled[2] ^ filled[3]) | (filled[0] ^ filled[1]) & (filled[0] ^ filled[3])
    )
    patch = np.column_stack([each[row, column] for each in around])
    # An outline leaves a corner by each heading that has a cell on its left and none on its right.
    corner, heading = np.nonzero((patch > 0) & (np.roll(patch, 1, axis=1) == 0))
    number = np.full(patch.shape, -1)
    number[corner, heading] = np.arange(len(corner))

    # It runs straight to the next corner of that row or column.
    by_column = np.lexsort((row, column))
    is_level, onward = _STEPS[heading, 0] == 0, _STEPS[heading].sum(axis=1)
    along_column = by_column.take(np.argsort(by_column)[corner] + onward, mode="clip")
    reached = np.where(is_level, corner + onward, along_column)
    left, right = number[reached, (heading + 1) % 4], number[reached, (heading - 1) % 4]
    # Where two cells of one patch meet at a point, turning left would make the ring touch itself.
    is_own = patch[reached, (heading - 1) % 4] == patch[corner, heading]
    following = np.where((left < 0) | (is_own & (right >= 0)), right, left).tolist()

    rings, is_done = [], bytearray(len(following))
    for first in range(len(following)):
        ring, at = [], first
        while not is_done[at]:
            is_done[at] = True
            ring.append(at)
            at = following[at]
        if ring:
            rings.append([*ring, first])
    return np.column_stack([row, column])[corner], rings, patch[corner, heading]
