"""Places where a mast could stand, and how to find promising ones."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints, ragged_range
from ..geo.geodesics import EARTH_RADIUS_M
from ..geo.projection import Projection
from ..ground.constraints import Ground
from ..ground.places import Places
from .relief import Relief

NO_TOWER = -1
_METRES_A_DEGREE = np.radians(EARTH_RADIUS_M)
_ZONE_MARGIN_M = 1.0  # so that no change of CRS can carry a relay over a zone's edge
_MOST_RIM_POINTS = 2_000_000
_RIM_SHARE = 0.3


@dataclass(frozen=True)
class Spots:
    points_m: Floats
    lonlat: Floats
    mast_m: Floats
    antenna_m: Floats  # above sea level; NaN where the ground's height is unknown
    tower_rows: Ints
    price: Floats  # what a search counts a relay there as

    def __len__(self) -> int:
        return len(self.points_m)

    def __getitem__(self, rows: np.ndarray | slice) -> Spots:
        return Spots(*(getattr(self, field.name)[rows] for field in dataclasses.fields(self)))

    def __add__(self, more: Spots) -> Spots:
        names = [field.name for field in dataclasses.fields(self)]
        return Spots(*(np.concatenate([getattr(self, name), getattr(more, name)]) for name in names))


@dataclass(frozen=True)
class Scout:
    """Finds spots that the ground allows."""

    ground: Ground
    projection: Projection
    reach_m: float
    mast_m: float
    rng: np.random.Generator

    def spots_of(self, places: Places) -> Spots:
        """Sites or towers as they are, allowed or not."""
        return self._spots(
            self.projection.lonlat_to_metres(places.lonlat), places.lonlat, places.masts_or(self.mast_m)
        )

    @cached_property
    def towers(self) -> Spots | None:
        """The towers that can be used."""
        if self.ground.towers is None:
            return None
        towers = self.spots_of(self.ground.towers)
        towers = dataclasses.replace(towers, tower_rows=np.arange(len(towers)))
        return towers[~self.ground.in_no_go_zone(towers.lonlat) & np.isfinite(towers.antenna_m)]

    def allows(self, points_m: Floats) -> Bools:
        return self._keeps_margin(self.projection.metres_to_lonlat(points_m))

    def at(self, points_m: Floats) -> Spots:
        """Those of the points where a relay may stand."""
        lonlat = self.projection.metres_to_lonlat(points_m)
        allowed = self._keeps_margin(lonlat)
        spots = self._spots(points_m[allowed], lonlat[allowed], np.full(int(allowed.sum()), self.mast_m))
        return spots[np.isfinite(spots.antenna_m)]

    def around(self, foci_m: Floats, radius_m: float, count: int, relief: Relief | None) -> Spots:
        """About `count` spots near the foci: towers, or else open ground, zones' rims and high places."""
        if self.towers is not None:
            return self.towers[self._some_within(self.towers.points_m, foci_m, radius_m, count)]
        return self.in_cells(cells_near(foci_m, radius_m / 2), radius_m / 2, count, relief)

    def in_cells(self, cells: Ints, cell_m: float, count: int, relief: Relief | None) -> Spots:
        """About `count` spots in these square cells of the plane."""
        picked = cells[self.rng.integers(0, len(cells), count)]
        points_m: Floats = (picked + self.rng.random((count, 2))) * cell_m
        if relief is not None:
            points_m = self._climbed(points_m, relief, min(2 * cell_m, self.reach_m))
        rim_rows = self._some_within(
            self._rim_m, (cells + 0.5) * cell_m, 0.71 * cell_m, int(_RIM_SHARE * count)
        )
        rim_m = self._rim_m[rim_rows].repeat(3, axis=0)
        return self.at(
            np.concatenate([points_m, rim_m + self.rng.normal(0, 4 * _ZONE_MARGIN_M, rim_m.shape)])
        )

    def _spots(self, points_m: Floats, lonlat: Floats, mast_m: Floats) -> Spots:
        terrain = self.ground.terrain
        antenna_m = mast_m if terrain is None else mast_m + terrain.elevation_m(lonlat)
        return Spots(
            points_m,
            lonlat,
            mast_m,
            antenna_m,
            np.full(len(lonlat), NO_TOWER),
            self.ground.relay_prices(lonlat),
        )

    def _keeps_margin(self, lonlat: Floats) -> Bools:
        allowed = self.ground.allows_relay(lonlat)
        if self.ground.avoid is None and self.ground.only_inside is None:
            return allowed
        stretch = np.column_stack(
            [1 / np.maximum(np.cos(np.radians(lonlat[:, 1])), 1e-3), np.ones(len(lonlat))]
        )
        for direction in ((1, 0), (0, 1), (-1, 0), (0, -1)):
            shifts = stretch[allowed] * direction * _ZONE_MARGIN_M / _METRES_A_DEGREE
            allowed[allowed] = self.ground.allows_relay(lonlat[allowed] + shifts)
        return allowed

    def _some_within(self, points_m: Floats, foci_m: Floats, radius_m: float, most: int) -> Ints:
        rows = np.flatnonzero(cKDTree(foci_m).query(points_m, distance_upper_bound=radius_m)[0] <= radius_m)
        return rows if len(rows) <= most else np.sort(self.rng.choice(rows, most, replace=False))

    def _climbed(self, points_m: Floats, relief: Relief, span_m: float) -> Floats:
        """Walk uphill for a while. Long walks end on summits; short ones on ridges and shoulders."""
        strides_m = span_m * 10 ** self.rng.uniform(-2.5, -1, (len(points_m), 1))
        steps_left = self.rng.integers(0, 24, len(points_m))
        heights_m = np.nan_to_num(relief.height_m(points_m), nan=-np.inf)
        for step in range(int(steps_left.max(initial=0))):
            tried_m = points_m + strides_m * 0.88**step * self.rng.standard_normal(points_m.shape)
            tried_heights_m = relief.height_m(tried_m)
            higher = (tried_heights_m > heights_m) & (steps_left > step)
            points_m[higher], heights_m[higher] = tried_m[higher], tried_heights_m[higher]
        return points_m

    @cached_property
    def _rim_m(self) -> Floats:
        """Points along the zones' edges, where a detour turns and where a small plot is found at all."""
        zones = [each for each in (self.ground.avoid, self.ground.only_inside) if each is not None]
        starts = np.concatenate([np.empty((0, 2)), *(each.starts for each in zones)])
        steps = np.concatenate([np.empty((0, 2)), *(each.ends for each in zones)]) - starts
        lengths_m = np.hypot(*steps.T) * _METRES_A_DEGREE
        spacing_m = max(self.reach_m / 30, lengths_m.sum() / _MOST_RIM_POINTS)
        counts = np.ceil(lengths_m / spacing_m).astype(np.int64)
        edge, position = ragged_range(counts)
        return self.projection.lonlat_to_metres(
            starts[edge] + (position / counts[edge])[:, None] * steps[edge]
        )


def cells_near(foci_m: Floats, cell_m: float) -> Ints:
    """The square cells within two of one that holds a focus, each once."""
    held = np.unique(np.floor(foci_m / cell_m).astype(np.int64), axis=0)
    return np.unique((held[:, None] + np.indices((5, 5)).reshape(2, -1).T - 2).reshape(-1, 2), axis=0)
