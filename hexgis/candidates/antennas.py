"""The ends of the paths that are screened, and the horizon that the ground close by gives each."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..ground.terrain import bilinear
from .resampled_dem import ResampledDem
from .spots import Spots

_BENEFIT_OF_DOUBT_M = 0.2
_SECTORS = 36
_HORIZON_M = np.array([15.0, 35.0, 55.0, 80.0, 115.0, 170.0])
_HORIZONS_AT_ONCE = 2000
# Directions are complex numbers. A mast that steps aside or back puts the brow of its own hill in the way.
_ALL_ROUND = np.exp(2j * np.pi * np.arange(8) / 8)
_ASIDE_AND_BACK = 1.08 * _ALL_ROUND[2:7]


class Antennas:
    def __init__(self, dem: ResampledDem, spots: Spots) -> None:
        self._dem, self._spots = dem, spots
        self.mast_m, self.is_fixed = spots.mast_m.astype(np.float32), spots.leeway_m == 0
        # The resampled DEM shaves crests and fills hollows: an antenna gets the better of the two heights.
        above_m = np.maximum(spots.antenna_m - dem.height_m(spots.points_m), spots.mast_m)
        self._above_m = (above_m + _BENEFIT_OF_DOUBT_M).astype(np.float32)
        self.clutter_m = spots.clutter_m.astype(np.float32)
        self._horizons = np.full(len(spots) * _SECTORS, np.nan, dtype=np.float32)  # as slopes, once known

    @cached_property
    def centre(self) -> Floats:
        """In three rows: the resampled DEM's column and row, and the antenna's height."""
        return self.moved(np.arange(len(self._spots)), np.zeros(1))

    @cached_property
    def lowest(self) -> Floats:
        """Likewise, where its leeway takes each antenna lowest."""
        if self.is_fixed.all():
            return self.centre
        rows = np.arange(len(self._spots))
        around = self.moved(rows, _ALL_ROUND[:, None])
        return np.ascontiguousarray(around[:, around[2].argmin(axis=0), rows])

    def stepped(self, rows: Ints, directions: np.ndarray, always: bool) -> Floats:
        """Likewise with the ground's height: moved by its leeway, `always` or else where that is lower."""
        here = self.centre.take(rows, axis=1)
        if not self.is_fixed.all():
            steps = directions * (self._spots.leeway_m / self._dem.cell_m).astype(np.float32)[rows]
            last_row, last_column = np.array(self._dem.heights_m.shape, dtype=np.float32) - np.float32(1.5)
            column, row = (
                np.clip(here[0] + steps.real, 0.5, last_column),
                np.clip(here[1] + steps.imag, 0.5, last_row),
            )
            height_m = bilinear(self._dem.heights_m, column, row) + self._above_m[rows]
            here = np.where(always | (height_m < here[2]), np.array([column, row, height_m]), here)
        here[2] -= self.mast_m[rows]
        return here

    @cached_property
    def _highest_ground_m(self) -> Floats:
        return self._dem.highest_near_m(self._spots.points_m, _HORIZON_M[-1]) - self.lowest[2]

    def clear_horizon(self, rows: Ints, angle: Floats, slope: Floats, room_factor: Floats) -> Bools:
        """Whether rays that leave at these angles and slopes clear the ground close by, after any move.

        At a distance d from its antenna, a ray needs `room_factor` times the root of d.
        """
        lift_m = np.minimum(slope * _HORIZON_M[1], slope * _HORIZON_M[-1])
        clear = lift_m >= self._highest_ground_m.take(rows) + np.maximum(room_factor, 0) * np.sqrt(
            _HORIZON_M[-1]
        )
        close = np.flatnonzero(~clear)
        clear[close] = slope[close] >= self._horizons_at(rows[close], angle[close], room_factor[close])
        return clear

    def _horizons_at(self, rows: Ints, angle: Floats, room_factor: Floats) -> Floats:
        sector = np.rint(angle * (_SECTORS / 2 / np.pi)).astype(np.int64) % _SECTORS
        keys = rows * _SECTORS + sector
        unknown = np.flatnonzero(np.isnan(self._horizons.take(keys)))
        unknown = unknown[np.unique(keys[unknown], return_index=True)[1]]
        can_move = ~self.is_fixed[rows[unknown]]
        for rays, moves in ((unknown[can_move], _ASIDE_AND_BACK), (unknown[~can_move], np.zeros(1))):
            for first in range(0, len(rays), _HORIZONS_AT_ONCE):
                ray = rays[first : first + _HORIZONS_AT_ONCE]
                self._horizons[keys[ray]] = self._horizon(rows[ray], sector[ray], room_factor[ray], moves)
        return self._horizons.take(keys)

    def _horizon(self, rows: Ints, sector: Ints, room_factor: Floats, moves: np.ndarray) -> Floats:
        """On the raster itself: the resampled DEM would round off the very brows that matter."""
        spots, onward = self._spots, np.exp(2j * np.pi * sector / _SECTORS)
        offsets_m = moves[:, None] * spots.leeway_m[rows] + np.append(0, _HORIZON_M)[:, None, None]
        ground_m = self._dem.raster_heights_m(spots.points_m[rows], onward * offsets_m)
        antenna_m = ground_m[0] + spots.mast_m[rows] + _BENEFIT_OF_DOUBT_M
        distance_m = _HORIZON_M[:, None, None]
        slopes = (ground_m[1:] + np.sqrt(distance_m) * room_factor - antenna_m) / distance_m
        return np.nan_to_num(slopes.max(axis=(0, 1)), nan=np.inf)

    def moved(self, rows: Ints, directions: np.ndarray) -> Floats:
        """At the edge of their leeway, in three rows: the resampled DEM's column and row, and the height."""
        shifts_m = directions * self._spots.leeway_m[rows]
        cells = self._dem.cells(
            self._spots.points_m[rows] + np.stack([shifts_m.real, shifts_m.imag], axis=-1)
        )
        column, row = cells[..., 0], cells[..., 1]
        return np.array([column, row, bilinear(self._dem.heights_m, column, row) + self._above_m[rows]])
