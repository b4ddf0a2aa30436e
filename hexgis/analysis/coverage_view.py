"""One node's coverage."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.progress import Reporter
from ..geo.geodesics import azimuth_and_length
from ..ground.terrain import Terrain
from ..radio.fan import Fan, Ladder
from ..radio.loss_test import LossTest
from ..radio.sections import LEAST_LENGTH_M
from ..radio.surroundings import Surroundings
from .coverage_grid import CellGrid, raster_cell_m

_RAYS_A_FAN = 48
_MOST_STEPS_A_RAY = 2000
_MOST_STEPS_A_CELL = 4
_KNOT_M, _KNOT_DEG = 3000.0, 0.25  # a cell's place is worked out this often, and interpolated between
_SMOOTH_SAMPLES = 2000


@dataclass(frozen=True)
class View:
    test: LossTest
    lonlat: Floats
    mast_m: float
    receiver_m: float
    radius_m: float
    reporter: Reporter

    def margins_db(self, grid: CellGrid, to_beat_db: Floats) -> Floats:
        """NaN out of range and behind unknown ground, and where free space alone cannot beat `to_beat_db`."""
        knots = _Knots(grid)
        azimuth_deg, length_m = azimuth_and_length(self.lonlat, knots.lonlat)
        east_m, north_m = (
            knots.spread(length_m * axis(np.radians(azimuth_deg))) for axis in (np.sin, np.cos)
        )
        length_m = np.maximum(np.sqrt(east_m * east_m + north_m * north_m), LEAST_LENGTH_M)
        model, masts_m = self.test.model, np.array([[self.mast_m], [self.receiver_m]])
        hoped_db = (
            self.test.max_loss_db - float(model.low_antenna_db(masts_m).sum()) - model.free_space_db(length_m)
        )
        cells = np.flatnonzero((length_m <= self.radius_m) & (hoped_db > to_beat_db.ravel()))
        loss_db = np.full(len(length_m), np.nan, dtype=np.float32)
        if self.test.terrain is None:
            samples_m = np.geomspace(LEAST_LENGTH_M, max(self.radius_m, LEAST_LENGTH_M), _SMOOTH_SAMPLES)
            samples_db = model.over_smooth_earth(samples_m, masts_m).total_db
            loss_db[cells] = np.interp(length_m[cells], samples_m, samples_db)
        elif len(cells):
            turns = np.arctan2(east_m[cells], north_m[cells]) / (2 * math.pi)
            del east_m, north_m, hoped_db
            self._fill_over(self.test.terrain, knots, cells, turns, length_m, loss_db)
        return self.test.max_loss_db - loss_db.reshape(grid.rows, grid.columns)

    def _fill_over(
        self, terrain: Terrain, knots: _Knots, cells: Ints, turns: Floats, length_m: Floats, loss_db: Floats
    ) -> None:
        """Fill in the loss at these cells, whose bearings are `turns` of a circle, a fan at a time."""
        farthest_m = float(length_m[cells].max())
        finest_m = max(farthest_m / _MOST_STEPS_A_RAY, knots.grid.cell_m / _MOST_STEPS_A_CELL)
        step_m = max(raster_cell_m(terrain, self.lonlat[None]), finest_m)
        ground, ladder = Surroundings(terrain, self.lonlat, farthest_m), Ladder(step_m, farthest_m)
        columns, rows = map(knots.spread, ground.places_of(knots.lonlat))
        masts_m = np.array([self.mast_m, self.receiver_m])

        rays = _RAYS_A_FAN * math.ceil(2 * math.pi * farthest_m / step_m / _RAYS_A_FAN)
        fans, ray = np.divmod((np.rint(turns * rays) % rays).astype(np.uint16), _RAYS_A_FAN)
        order = np.argsort(fans, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(fans[order])) + 1):
            self.reporter.pulse()
            azimuth_deg = (int(fans[group[0]]) * _RAYS_A_FAN + np.arange(_RAYS_A_FAN)) * 360 / rays
            at = cells[group]
            fan = Fan(self.test.model, ground, ladder, azimuth_deg, masts_m, float(length_m[at].max()))
            loss_db[at] = fan.loss_db(ray[group], length_m[at], columns[at], rows[at])


class _Knots:
    """Every so many of a grid's cells, between which a smooth function is as good as straight."""

    def __init__(self, grid: CellGrid) -> None:
        self.grid = grid
        self._cells = max(int(min(_KNOT_M / grid.cell_m, _KNOT_DEG / grid.cell_lon, 32)), 1)
        rows, columns = (
            self._cells * np.arange((count - 1) // self._cells + 2) for count in (grid.rows, grid.columns)
        )
        self.lonlat = grid.centres(rows, columns)

    def spread(self, at_knots: Floats) -> Floats:
        """The function at every cell, row after row."""
        values = at_knots.astype(np.float32)
        for count in (self.grid.columns, self.grid.rows):
            values = np.ascontiguousarray(values.T)
            before, past = np.divmod(np.arange(count), self._cells)
            share = (past / self._cells).astype(np.float32)[:, None]
            values = values[before] + share * np.diff(values, axis=0)[before]
        return values.ravel()
