"""Places where a mast could stand, and how to find promising ones."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..geo.projection import Projection
from ..ground.constraints import Ground
from ..ground.places import Places
from ..radio.leeway import room_from_zones_m
from .relief import Relief
from .rims import Rims

NO_TOWER = -1
# Valleys, their ridges and a mast's horizon are no wider than this, however far the radios reach.
_LANDSCAPE_M = 15_000.0
_ZONE_MARGIN_M = 1.0  # so that no change of CRS can carry a relay over a zone's edge
_RIM_SHARE = 0.6
_SURCHARGE_FOR_NO_LEEWAY = 6.0


@dataclass(frozen=True)
class Spots:
    points_m: Floats
    lonlat: Floats
    mast_m: Floats
    antenna_m: Floats  # above sea level; NaN where the ground's height is unknown
    tower_rows: Ints
    price: Floats  # what a search counts a relay there as
    leeway_m: Floats  # its links must hold wherever it stands within this distance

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
    leeway_m: float = 0.0
    surcharge: float = 1.0  # a factor on the prices of the spots that it finds

    @property
    def scale_m(self) -> float:
        """The distance by which spots are spread."""
        return self.reach_m if self.ground.terrain is None else min(self.reach_m, _LANDSCAPE_M)

    @cached_property
    def last_resort(self) -> Scout | None:
        """A scout of spots with no leeway, which are dear. None if it would find nothing new."""
        ground = self.ground
        is_bounded = any(each is not None for each in (ground.terrain, ground.avoid, ground.only_inside))
        if not (self.leeway_m and is_bounded) or ground.towers is not None:
            return None
        return dataclasses.replace(self, leeway_m=0.0, surcharge=_SURCHARGE_FOR_NO_LEEWAY)

    def spots_of(self, places: Places) -> Spots:
        """Sites or towers as they are, allowed or not. They do not move."""
        points_m = self.projection.lonlat_to_metres(places.lonlat)
        return self._spots(points_m, places.lonlat, places.masts_or(self.mast_m), leeway_m=0.0)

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
        masts_m = np.full(int(allowed.sum()), self.mast_m)
        spots = self._spots(points_m[allowed], lonlat[allowed], masts_m, self.leeway_m)
        return spots[np.isfinite(spots.antenna_m)]

    def around(self, foci_m: Floats, radius_m: float, count: int, relief: Relief | None) -> Spots:
        """About `count` spots near the foci: open ground, zones' rims and high places."""
        return self.in_cells(cells_near(foci_m, radius_m / 2), radius_m / 2, count, relief)

    def in_cells(self, cells: Ints, cell_m: float, count: int, relief: Relief | None) -> Spots:
        """About `count` spots in these square cells of the plane."""
        picked = cells[self.rng.integers(0, len(cells), count)]
        points_m: Floats = (picked + self.rng.random((count, 2))) * cell_m
        if relief is not None:
            strides_m = min(2 * cell_m, self.scale_m) * 10 ** self.rng.uniform(-2.5, -1, count)
            known = np.isfinite(relief.height_m(points_m))
            if known.sum() > count / 20:  # else the few that climb onto known ground matter
                points_m, strides_m = points_m[known], strides_m[known]
            points_m = relief.climbed(points_m, strides_m, self.rng)
        centres_m, most_on_rims = (
            (cells + 0.5) * cell_m,
            _RIM_SHARE * len(points_m) / (1 if relief is None else 4),
        )
        rim_rows = self._some_within(self._rims.points_m, centres_m, 0.71 * cell_m, int(most_on_rims))
        return self.at(np.concatenate([points_m, self._rims.beside(rim_rows, self._margin_m, self.rng)]))

    def near(self, foci_m: Floats, count: int) -> Spots:
        """Up to `count` small shifts of the foci, which can bring one more node within reach or sight."""
        widest = -0.7 if self.ground.terrain is None else -1.3
        shifts_m = self.scale_m * 10 ** self.rng.uniform(-2.7, widest, (count, 1))
        return self.at(self.rng.choice(foci_m, count) + shifts_m * self.rng.standard_normal((count, 2)))

    def in_view(self, viewers_m: Floats, count: int, relief: Relief) -> Spots:
        """Up to `count` high places, thickest near the viewers, where a hollow's few outlets lie."""
        distance_m = np.minimum(self.scale_m * self.rng.lognormal(-1.4, 1.1, count), self.reach_m)
        angle = self.rng.uniform(0, 2 * np.pi, count)
        points_m = (
            self.rng.choice(viewers_m, count) + (distance_m * np.array([np.cos(angle), np.sin(angle)])).T
        )
        strides_m = np.minimum(distance_m, self.scale_m) * 10 ** self.rng.uniform(-1.7, -0.7, count)
        return self.at(relief.climbed(points_m, strides_m, self.rng))

    def _spots(self, points_m: Floats, lonlat: Floats, mast_m: Floats, leeway_m: float) -> Spots:
        terrain, count = self.ground.terrain, len(lonlat)
        antenna_m = mast_m if terrain is None else mast_m + terrain.elevation_m(lonlat)
        prices = self.surcharge * self.ground.relay_prices(lonlat)
        return Spots(
            points_m, lonlat, mast_m, antenna_m, np.full(count, NO_TOWER), prices, np.full(count, leeway_m)
        )

    @property
    def _margin_m(self) -> float:
        return self.leeway_m + _ZONE_MARGIN_M

    def _keeps_margin(self, lonlat: Floats) -> Bools:
        allowed = self.ground.allows_relay(lonlat)
        allowed[allowed] = room_from_zones_m(self.ground, lonlat[allowed], self._margin_m) >= self._margin_m
        return allowed

    def _some_within(self, points_m: Floats, foci_m: Floats, radius_m: float, most: int) -> Ints:
        rows = np.flatnonzero(cKDTree(foci_m).query(points_m, distance_upper_bound=radius_m)[0] <= radius_m)
        return rows if len(rows) <= most else np.sort(self.rng.choice(rows, most, replace=False))

    @cached_property
    def _rims(self) -> Rims:
        return Rims.of(self.ground, self.projection, self.scale_m / 15)


def cells_near(foci_m: Floats, cell_m: float) -> Ints:
    """The square cells within two of one that holds a focus, each once."""
    held = np.unique(np.floor(foci_m / cell_m).astype(np.int64), axis=0)
    return np.unique((held[:, None] + np.indices((5, 5)).reshape(2, -1).T - 2).reshape(-1, 2), axis=0)
