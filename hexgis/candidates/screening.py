"""A quick, hopeful opinion on millions of paths. What passes must still pass the exact test."""

from __future__ import annotations

import functools

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..ground.terrain import bilinear
from ..placement.shapes import HOP_TOLERANCE, LinkRule
from ..radio.fresnel import bulge_m
from ..radio.link_test import LinkTest
from ..radio.loss_test import LossTest
from .antennas import Antennas
from .estimates import CLOSE, ROUGH, estimated_spares
from .resampled_dem import ResampledDem
from .spots import Spots

_PATHS_AT_ONCE = 100_000
_SAMPLES_AT_ONCE = 40_000  # so that the work stays in the processor's cache
_SHORT_PATH_M = 600.0  # its far end is too close for the horizon to say anything
_CELLS_BETWEEN_SAMPLES = 6
_CLOSER_FOR_THIN_WALLS = 3
_LEAST_SAMPLES, _MOST_SAMPLES = 16, 128


def _column(*values: float) -> Floats:
    return np.array(values, dtype=np.float32)[:, None]


# Most paths are blocked by far, and fail at the first few shares of their length.
_FIRST_SHARES = (_column(0.5, 0.06, 0.94), _column(0.25, 0.75, 0.125, 0.875, 0.02, 0.98))
_NEAR_END_CELLS = _column(3, 6, 10)


def likely_links(
    first: Spots, second: Spots, pairs: Ints, rule: LinkRule, dem: ResampledDem | None, test: LinkTest | None
) -> Bools:
    """For pairs of a row of `first` and a row of `second`: within reach, and probably clear."""
    rows = np.arange(len(pairs))
    if dem is not None and test is not None:
        rows = _probably_clear(dem, test, first, second, pairs)
    elif isinstance(test, LossTest):
        rows = np.flatnonzero(_within_smooth_range(test, first, second, pairs))
    offsets_m = second.points_m.take(pairs[rows, 1], axis=0) - first.points_m.take(pairs[rows, 0], axis=0)
    likely = np.zeros(len(pairs), dtype=bool)
    likely[rows] = rule.reaches(offsets_m) <= 1 + HOP_TOLERANCE
    return likely


def _within_smooth_range(test: LossTest, first: Spots, second: Spots, pairs: Ints) -> Bools:
    """Over a smooth Earth each two heights have one range, which is worked out for the heights in use."""
    (starts_m, start), (ends_m, end) = (
        np.unique(each.mast_m, return_inverse=True) for each in (first, second)
    )
    ranges_m = _smooth_ranges_m(test, tuple(starts_m.tolist()), tuple(ends_m.tolist()))
    lengths_m = np.hypot(*(second.points_m[pairs[:, 1]] - first.points_m[pairs[:, 0]]).T)
    return lengths_m + test.added_length_m <= ranges_m[start[pairs[:, 0]], end[pairs[:, 1]]]


@functools.lru_cache(16)
def _smooth_ranges_m(test: LossTest, starts_m: tuple[float, ...], ends_m: tuple[float, ...]) -> Floats:
    masts_m = np.array(np.meshgrid(starts_m, ends_m, indexing="ij"))
    return test.smooth_range_m(masts_m.reshape(2, -1)).reshape(masts_m.shape[1:])


def _probably_clear(dem: ResampledDem, test: LinkTest, first: Spots, second: Spots, pairs: Ints) -> Ints:
    """The rows of the pairs. A bound drops most; a path that may bend over the ground is then estimated."""
    starts, by_loss = Antennas(dem, first), isinstance(test, LossTest)
    ends, found = starts if second is first else Antennas(dem, second), [np.empty(0, dtype=np.int64)]
    tops = [each.centre if by_loss else each.lowest for each in (starts, ends)]
    for offset in range(0, len(pairs), _PATHS_AT_ONCE):
        dem.reporter.pulse()
        batch = pairs[offset : offset + _PATHS_AT_ONCE]
        start_rows, end_rows = np.ascontiguousarray(batch.T)
        paths = _Paths(dem, tops[0].take(start_rows, axis=1), tops[1].take(end_rows, axis=1))
        paths.need_room(test, starts.mast_m.take(start_rows), ends.mast_m.take(end_rows))
        for shares in _FIRST_SHARES:
            paths.drop_plainly_blocked(shares)
        paths.drop_blocked_near_ends()
        if not by_loss or dem.has_thin_walls:
            paths.drop_blocked_between(_CELLS_BETWEEN_SAMPLES)
        if not by_loss:
            paths.drop_under_horizon(starts, start_rows, onward=1)
            paths.drop_under_horizon(ends, end_rows, onward=-1)
        rows = paths.rows
        if by_loss or dem.has_land_cover:
            rows = rows[estimated_spares(dem, test, starts, ends, batch[rows], ROUGH) > 0]
        found.append(offset + rows)
    rows = np.concatenate(found)
    # The links of sites are few, and the search is drawn to those that only seem clear.
    for turn in (1, 1j, -1j) if first is second else ():
        looked = np.flatnonzero(starts.is_fixed[pairs[rows, 0]] != ends.is_fixed[pairs[rows, 1]])
        spares = estimated_spares(dem, test, starts, ends, pairs[rows[looked]], CLOSE, turn)
        rows = np.delete(rows, looked[~(spares > 0)])
    return rows


class _Paths:
    """The paths that are still in the running, a column each.

    The table's rows are the start (3), the step to the end (3), the scales of the Earth's bulge and of the
    room that the link needs, and the length in cells.
    """

    def __init__(self, dem: ResampledDem, starts: Floats, ends: Floats) -> None:
        self._dem, self.rows = dem, np.arange(starts.shape[1])
        self._table = np.empty((9, len(self.rows)), dtype=np.float32)
        self._table[:3], self._table[3:6] = starts, ends - starts
        self._table[8] = np.maximum(np.sqrt(self._table[3] ** 2 + self._table[4] ** 2), 1e-3)

    def need_room(self, test: LinkTest, start_masts_m: Floats, end_masts_m: Floats) -> None:
        length_m = self._table[8] * np.float32(self._dem.cell_m)
        self._table[6] = 4 * bulge_m(length_m / 2, length_m)
        self._table[7] = 2 * test.min_clearance_m(length_m, start_masts_m, end_masts_m)

    def drop_under_horizon(self, antennas: Antennas, antenna_rows: Ints, onward: int) -> None:
        """`onward` is 1 for the antennas at the starts, and -1 for those at the ends."""
        long = np.flatnonzero(self._table[8] * self._dem.cell_m > _SHORT_PATH_M)
        columns, rows, rise_m, bulge_scale_m, room_scale_m, cells = self._table[3:].take(long, axis=1)
        angle, length_m = np.arctan2(onward * rows, onward * columns), cells * self._dem.cell_m
        slope, room_factor = (onward * rise_m - bulge_scale_m) / length_m, room_scale_m / np.sqrt(length_m)
        passes = np.ones(len(self.rows), dtype=bool)
        passes[long] = antennas.clear_horizon(antenna_rows[self.rows[long]], angle, slope, room_factor)
        self._keep(passes)

    def drop_plainly_blocked(self, shares: Floats) -> None:
        self._keep(self._pass(self._table, shares, roughly=True))

    def drop_blocked_at(self, shares: Floats) -> None:
        self._keep(self._pass(self._table, shares))

    def drop_blocked_near_ends(self) -> None:
        shares = np.minimum(_NEAR_END_CELLS / self._table[8], np.float32(0.5))
        self.drop_blocked_at(np.concatenate([shares, 1 - shares]))

    def drop_blocked_between(self, gap_cells: float) -> None:
        """Halve the gaps between the samples, again and again while they are wide."""
        self.drop_blocked_at(_column(*np.arange(1, _LEAST_SAMPLES) / _LEAST_SAMPLES))
        count = _LEAST_SAMPLES
        closeness = _CLOSER_FOR_THIN_WALLS if self._dem.has_thin_walls else 1
        while count < _MOST_SAMPLES * closeness**2:
            wide = np.flatnonzero(self._table[8] > count * gap_cells / closeness)
            if not len(wide):
                return
            passes = np.ones(len(self.rows), dtype=bool)
            passes[wide] = self._pass(self._table.take(wide, axis=1), _midpoints(count))
            self._keep(passes)
            count *= 2

    def _keep(self, passes: Bools) -> None:
        kept = np.flatnonzero(passes)
        self._table, self.rows = self._table.take(kept, axis=1), self.rows.take(kept)

    def _pass(self, table: Floats, shares: Floats, roughly: bool = False) -> Bools:
        """`shares` has a row for each sample, and one column or else one for each path."""
        dem, passes = self._dem, np.empty(table.shape[1], dtype=bool)
        bounds_m, at_once = dem.floors_m if roughly else dem.ceilings_m, _SAMPLES_AT_ONCE // len(shares)
        for first in range(0, len(passes), at_once):
            batch = slice(first, first + at_once)
            column, row, antenna_m, columns, rows, rise_m, bulge_scale_m, room_scale_m = table[:8, batch]
            share = shares if shares.shape[1] == 1 else shares[:, batch]
            arch = share * (1 - share)
            limit_m = antenna_m + share * rise_m - arch * bulge_scale_m - np.sqrt(arch) * room_scale_m
            column, row = column + share * columns, row + share * rows
            cell = row.astype(np.int32) * bounds_m.shape[1] + column.astype(np.int32)
            clear = bounds_m.take(cell, mode="clip") <= limit_m
            if not roughly:
                close = np.flatnonzero(~clear)
                ground_m = bilinear(dem.heights_m, column.take(close), row.take(close))
                clear.ravel()[close] = ground_m <= limit_m.take(close)
            passes[batch] = clear.all(axis=0)
        return passes


def _midpoints(count: int) -> Floats:
    return _column(*(np.arange(count) + 0.5) / count)
