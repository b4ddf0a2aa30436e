"""The water and the no-go zones as prices on the plane, with the shores and rims where ways turn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats
from ..ground.land import looks_dry
from ..ground.land.shores import CELL_M, shores_near
from ..ground.sea import WATER_PRICE
from ..ground.zones import Zones
from ..placement.plane.ashore import FORBIDDEN, Country
from ..placement.plane.geometry import GEOMETRIES, Points, as_metres, as_points
from ..scouting.rims import Rims
from .job import Job

_OPEN_WATER_SURCHARGE = 0.1  # of two places that count as water, one that may be an islet is the better
_SHORE_SPACING_REACHES = 0.05
_RIM_MARGIN_M = 1.0


@dataclass(frozen=True)
class Coast:
    job: Job
    rotation_deg: float

    def prices(self, points_m: Floats) -> Floats:
        ground, lonlat = self.job.ground, self.job.projection.metres_to_lonlat(points_m)
        is_wet, prices = ~ground.on_land(lonlat), np.ones(len(lonlat))
        if ground.sea == "never":
            prices[is_wet] = FORBIDDEN
        else:
            prices[is_wet] = WATER_PRICE + _OPEN_WATER_SURCHARGE * ~looks_dry(lonlat[is_wet])
        if ground.avoid is not None:
            return np.minimum(prices * self._zone_factors(points_m, lonlat, ground.avoid), FORBIDDEN)
        return prices

    def land_shores_m(self, near_m: Floats, within_m: float) -> Floats:
        job, spacing_m = self.job, _SHORE_SPACING_REACHES * self.job.problem.reach_m
        lonlat = shores_near(job.projection.metres_to_lonlat(near_m), within_m, spacing_m, job.reporter)
        return _within(job.projection.lonlat_to_metres(lonlat), near_m, within_m)

    def shores_m(self, near_m: Floats, within_m: float) -> Floats:
        """With the zones' rims, and less the places that are forbidden."""
        job, spacing_m = self.job, _SHORE_SPACING_REACHES * self.job.problem.reach_m
        points_m = self.land_shores_m(near_m, within_m)
        if job.ground.avoid is not None:
            points_m = np.concatenate([points_m, _within(self._rims_m(2 * spacing_m), near_m, within_m)])
        if job.ground.avoid is None and job.ground.sea != "never":
            return points_m
        return points_m[self.prices(points_m) < FORBIDDEN]

    def country(self, shores_m: Floats) -> Country:
        problem = self.job.problem
        return Country(
            GEOMETRIES[problem.shape],
            lambda points: self.prices(self.as_metres(points)),
            self.as_points(shores_m),
            grain=CELL_M / problem.reach_m,
            rng=np.random.default_rng(problem.seed),
            reporter=self.job.reporter,
        )

    def as_points(self, points_m: Floats) -> Points:
        return as_points(points_m, self.job.problem.reach_m, self.rotation_deg)

    def as_metres(self, points: Points) -> Floats:
        return as_metres(points, self.job.problem.reach_m, self.rotation_deg)

    def _zone_factors(self, points_m: Floats, lonlat: Floats, zones: Zones) -> Floats:
        """A place nearer to a zone than the leeway is a last resort, and the dearer the nearer."""
        scout, last_resort = self.job.scout, self.job.scout.last_resort
        factors = np.where(scout.allows(points_m), 1.0, FORBIDDEN)
        if last_resort is not None:
            tight = np.flatnonzero(factors > 1)
            tight = tight[last_resort.allows(points_m[tight])]
            factors[tight] = (
                last_resort.surcharge - zones.edge_distance_m(lonlat[tight], scout.leeway_m) / scout.leeway_m
            )
        return factors

    def _rims_m(self, spacing_m: float) -> Floats:
        """Beyond the leeway, or as near as need be where two zones leave no room for that."""
        rims, rng = Rims.of(self.job.ground, self.job.projection, spacing_m), self.job.scout.rng
        points_m = rims.beside(np.arange(len(rims.points_m)), self.job.scout.leeway_m + _RIM_MARGIN_M, rng)
        cramped = np.flatnonzero(self.prices(points_m) >= FORBIDDEN)
        points_m[cramped] = rims.beside(cramped, _RIM_MARGIN_M, rng)
        return points_m


def _within(points_m: Floats, near_m: Floats, radius_m: float) -> Floats:
    return points_m[np.isfinite(cKDTree(near_m).query(points_m, distance_upper_bound=radius_m)[0])]
