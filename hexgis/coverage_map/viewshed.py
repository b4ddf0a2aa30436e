"""One node's coverage."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.progress import Reporter
from ..geo.geodesics import azimuth_and_length
from ..ground.terrain import Terrain
from ..radio.fan import Fan, RaySteps, Receivers
from ..radio.loss_test import LossTest
from ..radio.sections import LEAST_LENGTH_M
from ..radio.surroundings import Surroundings
from .grid import CellGrid, raster_cell_m
from .style import FAINTEST_DB

_RAYS_A_FAN = 64
_CELLS_BETWEEN_RAYS = 1.25  # where they end
_MOST_STEPS_A_RAY = 2000
_MOST_STEPS_A_CELL, _MOST_RAYS_A_CELL = 3, 1
_KNOT_M, _KNOT_DEG = 3000.0, 0.25  # a cell's place is worked out this often, and interpolated between
_SMOOTH_SAMPLES = 2000
_FIRST_LOOK_CELLS = (80, 44)  # across a node's view: alone, and where others fill in what it may miss
_SECTORS, _KNOLL_M = 48, 15.0


@dataclass(frozen=True)
class Viewshed:
    test: LossTest
    lonlat: Floats
    mast_m: float
    receiver_m: float
    radius_m: float
    reporter: Reporter
    reaches_m: Floats | None = None  # if the rays stop short of the radius: where, in each sector

    def stopped(self, grid: CellGrid, *, is_among_many: bool) -> tuple[Viewshed, float]:
        """This view with each ray stopped where the signal is gone for good, and about how many of the
        grid's cells are left in it. A coarse look finds that, with a receiver high enough for any knoll.
        """
        across_m = min(2 * self.radius_m, max(grid.rows, grid.columns) * grid.cell_m)
        times = max(round(across_m / _FIRST_LOOK_CELLS[is_among_many] / grid.cell_m), 1)
        coarse, cell_m = grid.coarser(times), times * grid.cell_m
        hopeful = dataclasses.replace(self, receiver_m=self.receiver_m + _KNOLL_M)
        reaches_m, mapped = np.zeros(_SECTORS), []
        for part in (coarse.part(*window) for window in coarse.windows_round(self.lonlat, self.radius_m)):
            margin_db = hopeful.margins_db(part, np.full((part.rows, part.columns), -np.inf)).ravel()
            length_m, turns = self._polar(_Knots(part))
            is_heard, is_mapped = margin_db >= FAINTEST_DB, np.isfinite(margin_db)
            np.maximum.at(reaches_m, _sectors(turns[is_heard]), length_m[is_heard])
            mapped.append((length_m[is_mapped], _sectors(turns[is_mapped])))
        reaches_m = np.max([np.roll(reaches_m, turn) for turn in (-1, 0, 1)], axis=0) + 2 * cell_m
        # Near the node a coarse cell spans several sectors.
        reaches_m = np.minimum(np.maximum(reaches_m, cell_m * _SECTORS / 12), self.radius_m)
        cells = times**2 * sum(int((length_m <= reaches_m[sector]).sum()) for length_m, sector in mapped)
        return dataclasses.replace(self, radius_m=float(reaches_m.max()), reaches_m=reaches_m), cells

    def margins_db(self, grid: CellGrid, to_beat_db: Floats) -> Floats:
        """NaN out of range and behind unknown ground; and maybe where it does not beat `to_beat_db`."""
        knots, model = _Knots(grid), self.test.model
        length_m, turns = self._polar(knots)
        wanted_db = self.test.max_loss_db - to_beat_db.ravel()
        low_antennas_db = float(model.low_antenna_db(self._masts_m).sum())
        is_open = (length_m <= self.radius_m) & (model.free_space_db(length_m) + low_antennas_db < wanted_db)
        if self.reaches_m is not None:
            is_open &= length_m <= self.reaches_m[_sectors(turns)]
        loss_db = np.full(len(length_m), np.nan, dtype=np.float32)
        if self.test.terrain is None:
            samples_m = np.geomspace(LEAST_LENGTH_M, max(self.radius_m, LEAST_LENGTH_M), _SMOOTH_SAMPLES)
            samples_db = model.over_smooth_earth(samples_m, self._masts_m).total_db
            loss_db[is_open] = np.interp(length_m[is_open], samples_m, samples_db)
        else:
            for cells, fan, receivers in self._fans(self.test.terrain, knots, is_open, length_m, turns):
                if np.isfinite(wanted_db[cells]).any():
                    may_win = fan.least_loss_db(receivers) < wanted_db[cells]
                    cells, receivers = cells[may_win], receivers.take(may_win)
                if len(cells):
                    loss_db[cells] = fan.loss_db(receivers)
        return self.test.max_loss_db - loss_db.reshape(grid.rows, grid.columns)

    @property
    def _masts_m(self) -> Floats:
        return np.array([[self.mast_m], [self.receiver_m]])

    def _polar(self, knots: _Knots) -> tuple[Floats, Floats]:
        """Each cell's distance, and its bearing as a share of a turn from the south."""
        azimuth_deg, length_m = azimuth_and_length(self.lonlat, knots.lonlat)
        east_m, north_m = (
            knots.spread(length_m * axis(np.radians(azimuth_deg))) for axis in (np.sin, np.cos)
        )
        length_m = np.maximum(np.sqrt(east_m * east_m + north_m * north_m), LEAST_LENGTH_M)
        return length_m, np.arctan2(east_m, north_m) / (2 * math.pi) + 0.5

    def _fans(
        self, terrain: Terrain, knots: _Knots, is_open: Bools, length_m: Floats, turns: Floats
    ) -> Iterator[tuple[Ints, Fan, Receivers]]:
        """The open cells, a sector at a time. Its rays owe nothing to which cells those are."""
        ground = Surroundings(terrain, self.lonlat, self.radius_m, len(length_m))
        columns, rows = map(knots.spread, ground.places_of(knots.lonlat))
        on_raster = ground.covers(columns, rows) & (length_m <= self.radius_m)
        cells = np.flatnonzero(is_open & on_raster)
        if not len(cells):
            return
        on_cover = np.empty((0, len(length_m)), dtype=np.float32)
        if ground.clutter is not None:
            on_cover = np.array([knots.spread(axis) for axis in ground.clutter.places_of(knots.lonlat)])
        farthest_m = float(length_m[on_raster].max())
        finest_m = max(farthest_m / _MOST_STEPS_A_RAY, knots.grid.cell_m / _MOST_STEPS_A_CELL)
        step_m, long_side_m = (max(side_m, finest_m) for side_m in raster_cell_m(terrain, self.lonlat))
        ray_steps = RaySteps(step_m, farthest_m, ground.clutter)
        long_side_m = max(long_side_m, knots.grid.cell_m / _MOST_RAYS_A_CELL)

        rays = _RAYS_A_FAN * math.ceil(
            2 * math.pi * farthest_m / (_CELLS_BETWEEN_RAYS * long_side_m) / _RAYS_A_FAN
        )
        sectors, ray = np.divmod((np.rint(turns[cells] * rays) % rays).astype(np.uint16), _RAYS_A_FAN)
        order = np.argsort(sectors, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(sectors[order])) + 1):
            self.reporter.pulse()
            azimuth_deg = 180 + (int(sectors[group[0]]) * _RAYS_A_FAN + np.arange(_RAYS_A_FAN)) * 360 / rays
            at = cells[group]
            fan = Fan(
                self.test.model, ground, ray_steps, azimuth_deg, self._masts_m, float(length_m[at].max())
            )
            yield at, fan, Receivers(ray[group], length_m[at], columns[at], rows[at], on_cover[:, at])


def _sectors(turns: Floats) -> Ints:
    return (turns * _SECTORS).astype(np.int64) % _SECTORS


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
        values: Floats = at_knots.astype(np.float32)
        shares = np.arange(self._cells, dtype=np.float32)[:, None] / self._cells
        for count in (self.grid.columns, self.grid.rows):
            at_rows = np.ascontiguousarray(values.T)[:, None]
            between = shares * np.diff(at_rows, axis=0)
            between += at_rows[:-1]
            values = between.reshape(-1, at_rows.shape[-1])[:count]
        return values.ravel()
