"""Places where a mast could stand, and how to sample promising ones."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..geo.geodesics import travel
from ..ground.places import Places
from ..problem import Problem
from ..radio.leeway import room_from_zones_m
from .resampled_dem import ResampledDem

NO_TOWER = -1
# Valleys, their ridges and a mast's horizon are no wider than this, however far the radios reach.
_LANDSCAPE_M = 15_000.0
_ZONE_MARGIN_M = 1.0  # so that no change of CRS can carry a relay over a zone's edge
_BOUNDARY_SHARE = 0.6
_BOUNDARY_TURN_RADIANS = 0.3
_BEYOND_MARGIN_M = 3.0
_SURCHARGE_FOR_NO_LEEWAY = 6.0
_PRICE_A_METRE = 1e-12  # of the walk to a tower, which only breaks ties


@dataclass(frozen=True)
class Spots:
    points_m: Floats
    lonlat: Floats
    mast_m: Floats
    antenna_m: Floats  # above sea level; NaN where the ground's height is unknown
    tower_rows: Ints
    cost: Floats
    price: Floats  # what a search counts a relay there as
    leeway_m: Floats  # its links must hold wherever it stands within this distance
    repeats: Bools
    clutter_m: (
        Floats  # the tallest trees or buildings within its leeway, on a surface whose canopy is over it
    )
    walk_m: Floats  # from a road, if there are any

    def __len__(self) -> int:
        return len(self.points_m)

    def __getitem__(self, rows: np.ndarray | slice) -> Spots:
        return Spots(*(column[rows] for column in vars(self).values()))

    def __add__(self, more: Spots) -> Spots:
        return Spots(*map(np.concatenate, zip(vars(self).values(), vars(more).values())))

    def put(self, rows: Ints, others: Spots) -> None:
        """Overwrite these rows."""
        for column, values in zip(vars(self).values(), vars(others).values()):
            column[rows] = values


@dataclass(frozen=True)
class Sampler:
    """Finds spots that the ground allows."""

    problem: Problem
    rng: np.random.Generator
    leeway_m: float
    surcharge: float = 1.0  # a factor on the prices of the spots that it finds

    @classmethod
    def of(cls, problem: Problem) -> Sampler:
        return cls(problem, np.random.default_rng(problem.plane.seed), problem.settings.leeway_m)

    @property
    def scale_m(self) -> float:
        """The distance by which spots are spread."""
        reach_m = self.problem.plane.reach_m
        return reach_m if self.problem.ground.terrain is None else min(reach_m, _LANDSCAPE_M)

    @cached_property
    def last_resort(self) -> Sampler | None:
        """A sampler of spots with no leeway, which are dear. None if it would find nothing new."""
        ground = self.problem.ground
        if not self.leeway_m or all(
            each is None for each in (ground.terrain, ground.avoid, ground.only_inside)
        ):
            return None
        return dataclasses.replace(self, leeway_m=0.0, surcharge=_SURCHARGE_FOR_NO_LEEWAY)

    @cached_property
    def fixed(self) -> Spots:
        """The sites, and then the existing relays. They are free. One that is yet to be built has leeway."""
        problem = self.problem
        spots = dataclasses.replace(self._of_places(problem.sites), repeats=problem.sites_repeat)
        if problem.existing is not None and len(problem.existing.relays.lonlat):
            relays = problem.existing.relays
            existing = self._of_places(relays)
            if relays.is_unbuilt is not None and problem.ground.towers is None:
                existing.leeway_m[relays.is_unbuilt] = self.leeway_m
            spots += existing
        return dataclasses.replace(spots, cost=np.zeros(len(spots)), price=np.zeros(len(spots)))

    def on_towers(self, towers: Places) -> Spots:
        """The towers that can be used. One that states no height comes with each mast that is on offer."""
        masts_m, own_m = self.problem.masts_m, towers.masts_or(np.nan)
        rows, masts = np.nonzero(np.isnan(own_m)[:, None] | (masts_m == masts_m[0]))
        spots = self.fixed_at(
            towers.lonlat[rows], np.where(np.isnan(own_m[rows]), masts_m[masts], own_m[rows])
        )
        spots = dataclasses.replace(spots, tower_rows=rows, price=spots.price + _PRICE_A_METRE * spots.walk_m)
        return spots[self.problem.ground.allows_relay(spots.lonlat) & np.isfinite(spots.antenna_m)]

    def fixed_at(self, lonlat: Floats, mast_m: Floats) -> Spots:
        """Antennas where they are, allowed or not. They do not move."""
        return self._spots(self.problem.projection.lonlat_to_metres(lonlat), lonlat, mast_m, 0.0)

    def allows(self, points_m: Floats) -> Bools:
        return self._keeps_margin(self.problem.projection.metres_to_lonlat(points_m))

    def at(self, points_m: Floats) -> Spots:
        """Those of the points where a relay may stand, each on one of the masts that are on offer."""
        masts_m = self.problem.masts_m
        picks = (
            self.rng.integers(len(masts_m), size=len(points_m)) if len(masts_m) > 1 else [0] * len(points_m)
        )
        return self.rows_at(points_m, masts_m[picks])[1]

    def on_other_masts(self, spots: Spots) -> Spots:
        """The same places, on each of the other masts that are on offer."""
        rows, masts = np.nonzero(spots.mast_m[:, None] != self.problem.masts_m)
        return self.rows_at(spots.points_m[rows], self.problem.masts_m[masts])[1]

    def at_best_leeway(self, points_m: Floats) -> Spots:
        """Likewise, and as a last resort those that are too near a zone."""
        is_tight = ~self.allows(points_m) if self.last_resort else np.zeros(len(points_m), dtype=bool)
        return self.at(points_m[~is_tight]) + (self.last_resort or self).at(points_m[is_tight])

    def rows_at(self, points_m: Floats, mast_m: Floats) -> tuple[Ints, Spots]:
        """The rows of the points where a relay may stand, and their spots, on these masts."""
        lonlat = self.problem.projection.metres_to_lonlat(points_m)
        rows = np.flatnonzero(self._keeps_margin(lonlat))
        spots = self._spots(points_m[rows], lonlat[rows], mast_m[rows], self.leeway_m)
        is_known = np.isfinite(spots.antenna_m)
        return rows[is_known], spots[is_known]

    def around(self, foci_m: Floats, radius_m: float, count: int, dem: ResampledDem | None) -> Spots:
        """About `count` spots near the foci: open ground, zones' boundaries and high places."""
        return self.in_cells(cells_near(foci_m, radius_m / 2), radius_m / 2, count, dem)

    def in_cells(self, cells: Ints, cell_m: float, count: int, dem: ResampledDem | None) -> Spots:
        """About `count` spots in these square cells of the plane."""
        picked = cells[self.rng.integers(0, len(cells), count)]
        points_m: Floats = (picked + self.rng.random((count, 2))) * cell_m
        if dem is not None:
            strides_m = min(2 * cell_m, self.scale_m) * 10 ** self.rng.uniform(-2.5, -1, count)
            known = np.isfinite(dem.height_m(points_m))
            if known.sum() > count / 20:  # else the few that climb onto known ground matter
                points_m, strides_m = points_m[known], strides_m[known]
            points_m = dem.climbed(points_m, strides_m, self.rng)
        boundaries, most = self._boundaries, int(_BOUNDARY_SHARE * len(points_m) / (1 if dem is None else 4))
        gaps_m = cKDTree((cells + 0.5) * cell_m).query(boundaries.points_m, distance_upper_bound=cell_m)[0]
        rows = np.flatnonzero(gaps_m <= 0.71 * cell_m)
        rows = rows if len(rows) <= most else np.sort(self.rng.choice(rows, most, replace=False))
        return self._by_roads(np.concatenate([points_m, boundaries.beside(rows, self._margin_m, self.rng)]))

    def near(self, foci_m: Floats, count: int) -> Spots:
        """Up to `count` small shifts of the foci, which can bring one more node within reach or sight."""
        widest = -0.7 if self.problem.ground.terrain is None else -1.3
        shifts_m = self.scale_m * 10 ** self.rng.uniform(-2.7, widest, (count, 1))
        return self._by_roads(
            self.rng.choice(foci_m, count) + shifts_m * self.rng.standard_normal((count, 2))
        )

    def in_view(self, viewers_m: Floats, count: int, dem: ResampledDem) -> Spots:
        """Up to `count` high places, thickest near the viewers, where a hollow's few outlets lie."""
        distance_m = np.minimum(
            self.scale_m * self.rng.lognormal(-1.4, 1.1, count), self.problem.plane.reach_m
        )
        angle = self.rng.uniform(0, 2 * np.pi, count)
        points_m = self.rng.choice(viewers_m, count) + distance_m[:, None] * _unit_steps(angle)
        strides_m = np.minimum(distance_m, self.scale_m) * 10 ** self.rng.uniform(-1.7, -0.7, count)
        return self._by_roads(dem.climbed(points_m, strides_m, self.rng))

    def _by_roads(self, points_m: Floats) -> Spots:
        """As `at`, with each point that is too far to walk to drawn toward its road, and some others too."""
        ground, projection = self.problem.ground, self.problem.projection
        if ground.roads is None or not len(points_m):
            return self.at(points_m)
        roads_m = projection.lonlat_to_metres(ground.roads.points_near(projection.metres_to_lonlat(points_m)))
        walks_m = np.maximum(np.hypot(*(points_m - roads_m).T), 1e-9)
        wanted_m = np.minimum(walks_m, 0.995 * (ground.max_walk_m or np.inf))
        wanted_m *= np.clip(self.rng.uniform(-0.3, 3, len(points_m)), 0, 1) ** 2
        is_near = walks_m - wanted_m < self.scale_m / 4  # or a road would gather a whole region's points
        return self.at(
            np.where(
                is_near[:, None], roads_m + (points_m - roads_m) * (wanted_m / walks_m)[:, None], points_m
            )
        )

    def _of_places(self, places: Places) -> Spots:
        return self.fixed_at(places.lonlat, places.masts_or(self.problem.settings.mast_m or 0.0))

    def _spots(self, points_m: Floats, lonlat: Floats, mast_m: Floats, leeway_m: float) -> Spots:
        ground, count, costs = self.problem.ground, len(lonlat), self.problem.costs(lonlat, mast_m)
        return Spots(
            points_m,
            lonlat,
            mast_m,
            antenna_m=mast_m + (0.0 if ground.terrain is None else ground.terrain.elevation_m(lonlat)),
            tower_rows=np.full(count, NO_TOWER),
            cost=costs,
            price=self.problem.prices(costs) * self.surcharge * ground.relay_prices(lonlat),
            leeway_m=np.full(count, leeway_m),
            repeats=np.ones(count, dtype=bool),
            clutter_m=self._clutter_m(lonlat, leeway_m),
            walk_m=np.nan_to_num(ground.walk_m(lonlat)),
        )

    def _clutter_m(self, lonlat: Floats, leeway_m: float) -> Floats:
        terrain = self.problem.ground.terrain
        if terrain is None or terrain.land_cover is None or not terrain.is_surface:
            return np.zeros(len(lonlat))
        if leeway_m:
            lonlat = travel(lonlat, np.arange(0.0, 405, 45)[:, None], leeway_m * (np.arange(9) > 0)[:, None])
        return (
            terrain.land_cover.clutter_m(lonlat.reshape(-1, 2)).reshape(9 if leeway_m else 1, -1).max(axis=0)
        )

    @property
    def _margin_m(self) -> float:
        return self.leeway_m + _ZONE_MARGIN_M

    def _keeps_margin(self, lonlat: Floats) -> Bools:
        ground = self.problem.ground
        allowed = ground.allows_relay(lonlat)
        allowed[allowed] = room_from_zones_m(ground, lonlat[allowed], self._margin_m) >= self._margin_m
        return allowed

    @cached_property
    def _boundaries(self) -> ZoneBoundaries:
        return ZoneBoundaries(self.problem, self.scale_m / 15)


class ZoneBoundaries:
    """Points on the edges of zones, where a detour turns and where a small plot is found at all."""

    def __init__(self, problem: Problem, spacing_m: float) -> None:
        points_m: list[Floats] = [np.empty((0, 2))]
        outward: list[Floats] = [np.empty(0)]  # in radians, toward the side where a relay may stand
        for zones, turn in ((problem.ground.avoid, -np.pi / 2), (problem.ground.only_inside, np.pi / 2)):
            if zones is not None:
                starts, steps = zones.edge_pieces(spacing_m)
                starts_m, middles_m = map(problem.projection.lonlat_to_metres, (starts, starts + steps / 2))
                east_m, north_m = (middles_m - starts_m).T
                points_m += [starts_m, middles_m]
                outward += 2 * [np.arctan2(north_m, east_m) + turn]
        self.points_m, self._outward = np.concatenate(points_m), np.concatenate(outward)

    def beside(self, rows: Ints, margin_m: float, rng: np.random.Generator) -> Floats:
        """A point just clear of the margin by each of these."""
        turn = rng.uniform(-_BOUNDARY_TURN_RADIANS, _BOUNDARY_TURN_RADIANS, len(rows))
        distance_m = margin_m / np.cos(turn) + rng.exponential(_BEYOND_MARGIN_M, len(rows))
        return self.points_m[rows] + distance_m[:, None] * _unit_steps(self._outward[rows] + turn)


def cells_near(foci_m: Floats, cell_m: float) -> Ints:
    """The square cells within two of one that holds a focus, each once."""
    held = np.unique(np.floor(foci_m / cell_m).astype(np.int64), axis=0)
    return np.unique((held[:, None] + np.indices((5, 5)).reshape(2, -1).T - 2).reshape(-1, 2), axis=0)


def _unit_steps(angle: Floats) -> Floats:
    return np.column_stack([np.cos(angle), np.sin(angle)])
