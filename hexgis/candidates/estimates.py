"""The link test's own figure for a path, from a few samples of the resampled DEM in place of every cell."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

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

_SAMPLES_AT_ONCE = 100_000


class Sampling(NamedTuple):
    near_ends_m: tuple[float, ...]
    cells_apart: float  # between those
    counts: tuple[int, ...]  # of the samples between, so that paths can be taken in batches
    interpolates: bool


ROUGH = Sampling((TREES_FROM_M + 1, 120, 280), 9, (8, 16, 24, 36, 56), interpolates=False)
CLOSE = Sampling(
    (20, TREES_FROM_M + 1, 75, 110, 155, 210), 2.5, (16, 32, 64, 96, 144, 224), interpolates=True
)


@dataclass(frozen=True)
class _Profiles(Sections):
    """Paths as columns. The first rows are the two ends, then the samples near them, then the even ones.

    Its `counts` is the one number of those.
    """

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
        even = slice(-int(self.counts[0]), None)
        ground_m = self.ground_m[even]
        return line_ends_m(ground_m.mean(axis=0), self.share[even, 0] @ ground_m / len(ground_m))


def estimated_spares(
    dem: ResampledDem,
    test: LinkTest,
    starts: Antennas,
    ends: Antennas,
    pairs: Ints,
    sampling: Sampling,
    turn: complex = 1,
) -> Floats:
    """In the test's unit, with each end stepped back by its leeway where that takes it lower.

    With a `turn` of 1j or -1j they step aside, whatever their height is there.
    """
    first, second = starts.centre[:, pairs[:, 0]], ends.centre[:, pairs[:, 1]]
    step = (second[0] - first[0]) + 1j * (second[1] - first[1])
    cells = np.maximum(np.abs(step), np.float32(0.01))
    back = turn * step / cells
    first, second = starts.stepped(pairs[:, 0], -back, turn != 1), ends.stepped(pairs[:, 1], back, turn != 1)
    masts_m = np.array([starts.mast_m[pairs[:, 0]], ends.mast_m[pairs[:, 1]]])
    woods_m = np.array([starts.clutter_m[pairs[:, 0]], ends.clutter_m[pairs[:, 1]]])

    ranks, spares = np.searchsorted(sampling.counts[:-1], cells / sampling.cells_apart), np.empty(len(pairs))
    for rank, count in enumerate(sampling.counts):
        rows, at_once = np.flatnonzero(ranks == rank), _SAMPLES_AT_ONCE // (count + 10)
        for batch in (rows[offset : offset + at_once] for offset in range(0, len(rows), at_once)):
            profiles = _profiles(dem, first[:, batch], second[:, batch], woods_m[:, batch], sampling, count)
            with np.errstate(divide="ignore", invalid="ignore"):  # at the ends, which are then left out
                spares[batch] = _spares(test, profiles, masts_m[:, batch])
    return spares


def _profiles(
    dem: ResampledDem, first: Floats, second: Floats, woods_m: Floats, sampling: Sampling, count: int
) -> _Profiles:
    """The ends are a column, a row and the ground's height. `woods_m` is the clutter that each stands in."""
    step = second - first
    length_m = np.maximum(np.hypot(step[0], step[1]) * np.float32(dem.cell_m), np.float32(1))
    near = np.minimum(np.array(sampling.near_ends_m, dtype=np.float32)[:, None] / length_m, np.float32(0.5))
    share = np.empty((2 + 2 * len(near) + count, len(length_m)), dtype=np.float32)
    share[0], share[1], share[2:-count] = 0, 1, np.concatenate([near, 1 - near])
    share[-count:] = (np.arange(count)[:, None] + 0.5) / count
    column, row = first[0] + share * step[0], first[1] + share * step[1]
    cell = (row + np.float32(0.5)).astype(np.int32) * dem.heights_m.shape[1]
    cell += (column + np.float32(0.5)).astype(np.int32)
    ground_m, clutter_m, exact = (
        dem.heights_m.take(cell),
        None,
        slice(2, None if sampling.interpolates else -count),
    )
    ground_m[exact] = bilinear(dem.heights_m, column[exact], row[exact])
    ground_m[0], ground_m[1] = first[2], second[2]
    if dem.clutter_m is not None:
        clutter_m = rise_on_bare_earth_m(dem.clutter_m.take(cell), np.minimum(share, 1 - share) * length_m)
    elif woods_m.any():
        own_m = np.where(share < 0.5, woods_m[0], woods_m[1])
        clutter_m = rise_on_surface_m(own_m, np.minimum(share, 1 - share) * length_m)
    if clutter_m is not None:
        clutter_m = clutter_m.astype(np.float32)
        ground_m += clutter_m
    return _Profiles(length_m, np.array([count]), share, ground_m, clutter_m)


def _spares(test: LinkTest, profiles: _Profiles, masts_m: Floats) -> Floats:
    if isinstance(test, LossTest):
        return test.model.over(profiles, masts_m).spare_db(test.max_loss_db, test.max_obstruction_db)
    share, length_m = profiles.share, profiles.length_m
    room_m = 2 * np.sqrt(share * (1 - share)) * test.min_clearance_m(length_m, *masts_m)
    return -profiles.greatest(profiles.above_ray_m(masts_m) + bulge_m(share * length_m, length_m) + room_m)
