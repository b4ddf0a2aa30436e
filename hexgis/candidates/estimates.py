"""The link test's own figure for a path, from a few samples of the resampled DEM in place of every cell."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Floats, Ints
from ..ground.terrain import bilinear
from ..radio.clutter import TREES_FROM_M, rise_on_bare_earth_m, rise_on_surface_m
from ..radio.fresnel import bulge_m
from ..radio.link_test import LinkTest
from ..radio.loss_test import LossTest
from ..radio.sections import Sections, line_ends_m
from .antennas import Antennas
from .resampled_dem import ResampledDem

_NEAR_ENDS_M = np.array([[20], [TREES_FROM_M + 1], [85], [135], [210], [330]], dtype=np.float32)
_SAMPLE_COUNTS = np.array([8, 16, 24, 32, 48, 64, 96])
_CELLS_BETWEEN_SAMPLES = 5
_SAMPLES_AT_ONCE = 100_000


@dataclass(frozen=True)
class _Profiles(Sections):
    """Paths as columns. The first rows are the two ends, then the samples near them, then the even ones."""

    @property
    def ends_m(self) -> Floats:
        return self.ground_m[:2]

    def without_clutter(self) -> Sections:
        return self if self.clutter_m is None else replace(self, ground_m=self.ground_m - self.clutter_m)

    def spread(self, of_paths: np.ndarray) -> np.ndarray:
        return of_paths

    def greatest(self, of_points: Floats) -> Floats:
        return of_points[2:].max(axis=0)

    def fitted_ends_m(self) -> Floats:
        even = slice(2 + 2 * len(_NEAR_ENDS_M), None)
        ground_m = self.ground_m[even]
        return line_ends_m(ground_m.mean(axis=0), self.share[even, 0] @ ground_m / len(ground_m))


def estimated_spares(
    dem: ResampledDem, test: LinkTest, starts: Antennas, ends: Antennas, pairs: Ints
) -> Floats:
    """In the test's unit, with each end stepped back by its leeway where that takes it lower."""
    first, second = starts.centre[:, pairs[:, 0]], ends.centre[:, pairs[:, 1]]
    cells = np.maximum(np.hypot(*(second - first)[:2]), np.float32(0.01))
    onward = (second - first)[:2] / cells
    first, second = starts.stepped(pairs[:, 0], -onward), ends.stepped(pairs[:, 1], onward)
    masts_m = np.array([starts.mast_m[pairs[:, 0]], ends.mast_m[pairs[:, 1]]])
    woods_m = np.array([starts.clutter_m[pairs[:, 0]], ends.clutter_m[pairs[:, 1]]])

    counts = np.searchsorted(_SAMPLE_COUNTS[:-1], cells / _CELLS_BETWEEN_SAMPLES)
    spares = np.empty(len(pairs), dtype=np.float32)
    for rank in np.unique(counts).tolist():
        rows, count = np.flatnonzero(counts == rank), int(_SAMPLE_COUNTS[rank])
        for batch in np.array_split(rows, 1 + len(rows) * (count + 14) // _SAMPLES_AT_ONCE):
            profiles = _profiles(dem, first[:, batch], second[:, batch], woods_m[:, batch], count)
            with np.errstate(divide="ignore", invalid="ignore"):  # at the ends, which are then left out
                spares[batch] = _spares(test, profiles, masts_m[:, batch])
    return spares


def _profiles(dem: ResampledDem, first: Floats, second: Floats, woods_m: Floats, count: int) -> _Profiles:
    """The ends are a column, a row and the ground's height. `woods_m` is the clutter that each stands in."""
    step = second - first
    length_m = np.maximum(np.hypot(step[0], step[1]) * np.float32(dem.cell_m), np.float32(1))
    share = np.empty((2 + 2 * len(_NEAR_ENDS_M) + count, len(length_m)), dtype=np.float32)
    near = np.minimum(_NEAR_ENDS_M / length_m, np.float32(0.5))
    share[0], share[1], share[2:-count] = 0, 1, np.concatenate([near, 1 - near])
    share[-count:] = (np.arange(count)[:, None] + 0.5) / count
    column, row = first[0] + share * step[0], first[1] + share * step[1]
    ground_m, clutter_m = bilinear(dem.heights_m, column, row), None
    ground_m[0], ground_m[1] = first[2], second[2]
    if dem.clutter_m is not None:
        cell = (row + 0.5).astype(np.int32) * dem.clutter_m.shape[1] + (column + 0.5).astype(np.int32)
        clutter_m = rise_on_bare_earth_m(dem.clutter_m.take(cell), np.minimum(share, 1 - share) * length_m)
    elif woods_m.any():
        own_m = np.where(share < 0.5, woods_m[0], woods_m[1])
        clutter_m = rise_on_surface_m(own_m, np.minimum(share, 1 - share) * length_m)
    if clutter_m is not None:
        clutter_m = clutter_m.astype(np.float32)
        ground_m += clutter_m
    return _Profiles(length_m, np.empty(0, dtype=np.int64), share, ground_m, clutter_m)


def _spares(test: LinkTest, profiles: _Profiles, masts_m: Floats) -> Floats:
    if isinstance(test, LossTest):
        return test.model.over(profiles, masts_m).spare_db(test.max_loss_db, test.max_obstruction_db)
    share, length_m = profiles.share, profiles.length_m
    room_m = 2 * np.sqrt(share * (1 - share)) * test.min_clearance_m(length_m, *masts_m)
    return -profiles.greatest(profiles.above_ray_m(masts_m) + bulge_m(share * length_m, length_m) + room_m)
