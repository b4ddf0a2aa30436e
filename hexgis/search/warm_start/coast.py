"""The water and the no-go zones as prices on the plane, with the shores and boundaries where ways turn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...candidates.spots import Sampler, ZoneBoundaries
from ...common.arrays import Floats
from ...ground.land import looks_dry
from ...ground.land.shores import CELL_M, shores_near
from ...ground.sea import WATER_PRICE
from ...ground.zones import Zones
from ...placement.plane.ashore import FORBIDDEN, Country
from ...placement.plane.geometry import GEOMETRIES, Points, as_metres, as_points
from ...problem import Problem

_OPEN_WATER_SURCHARGE = 0.1  # of two places that count as water, one that may be an islet is the better
_SHORE_SPACING_REACHES = 0.05
_BOUNDARY_MARGIN_M = 1.0


@dataclass(frozen=True)
class Coast:
    sampler: Sampler
    rotation_deg: float

    @property
    def problem(self) -> Problem:
        return self.sampler.problem

    def prices(self, points_m: Floats) -> Floats:
        ground, lonlat = self.problem.ground, self.problem.projection.metres_to_lonlat(points_m)
        is_wet, prices = ~ground.on_land(lonlat), np.ones(len(lonlat))
        if ground.sea == "never":
            prices[is_wet] = FORBIDDEN
        else:
            prices[is_wet] = WATER_PRICE + _OPEN_WATER_SURCHARGE * ~looks_dry(lonlat[is_wet])
        if ground.avoid is not None:
            return np.minimum(prices * self._zone_factors(points_m, lonlat, ground.avoid), FORBIDDEN)
        return prices

    def land_shores_m(self, near_m: Floats, within_m: float) -> Floats:
        problem, spacing_m = self.problem, _SHORE_SPACING_REACHES * self.problem.plane.reach_m
        lonlat = shores_near(
            problem.projection.metres_to_lonlat(near_m), within_m, spacing_m, problem.reporter
        )
        return _within(problem.projection.lonlat_to_metres(lonlat), near_m, within_m)

    def shores_m(self, near_m: Floats, within_m: float) -> Floats:
        """With the zones' boundaries, and less the places that are forbidden."""
        problem, spacing_m = self.problem, _SHORE_SPACING_REACHES * self.problem.plane.reach_m
        points_m = self.land_shores_m(near_m, within_m)
        if problem.ground.avoid is not None:
            points_m = np.concatenate(
                [points_m, _within(self._boundaries_m(2 * spacing_m), near_m, within_m)]
            )
        if problem.ground.avoid is None and problem.ground.sea != "never":
            return points_m
        return points_m[self.prices(points_m) < FORBIDDEN]

    def country(self, shores_m: Floats) -> Country:
        plane = self.problem.plane
        return Country(
            GEOMETRIES[plane.shape],
            lambda points: self.prices(self.as_metres(points)),
            self.as_points(shores_m),
            grain=CELL_M / plane.reach_m,
            rng=np.random.default_rng(plane.seed),
            reporter=self.problem.reporter,
        )

    def as_points(self, points_m: Floats) -> Points:
        return as_points(points_m, self.problem.plane.reach_m, self.rotation_deg)

    def as_metres(self, points: Points) -> Floats:
        return as_metres(points, self.problem.plane.reach_m, self.rotation_deg)

    def _zone_factors(self, points_m: Floats, lonlat: Floats, zones: Zones) -> Floats:
        """A place nearer to a zone than the leeway is a last resort, and the dearer the nearer."""
        sampler, last_resort = self.sampler, self.sampler.last_resort
        factors = np.where(sampler.allows(points_m), 1.0, FORBIDDEN)
        if last_resort is not None:
            tight = np.flatnonzero(factors > 1)
            tight = tight[last_resort.allows(points_m[tight])]
            factors[tight] = (
                last_resort.surcharge
                - zones.edge_distance_m(lonlat[tight], sampler.leeway_m) / sampler.leeway_m
            )
        return factors

    def _boundaries_m(self, spacing_m: float) -> Floats:
        """Beyond the leeway, or as near as need be where two zones leave no room for that."""
        boundaries, rng = ZoneBoundaries(self.problem, spacing_m), self.sampler.rng
        points_m = boundaries.beside(
            np.arange(len(boundaries.points_m)), self.sampler.leeway_m + _BOUNDARY_MARGIN_M, rng
        )
        cramped = np.flatnonzero(self.prices(points_m) >= FORBIDDEN)
        points_m[cramped] = boundaries.beside(cramped, _BOUNDARY_MARGIN_M, rng)
        return points_m


def _within(points_m: Floats, near_m: Floats, radius_m: float) -> Floats:
    return points_m[np.isfinite(cKDTree(near_m).query(points_m, distance_upper_bound=radius_m)[0])]
