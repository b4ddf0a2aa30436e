"""The water and the no-go zones as prices on the plane, with the shores and rims where ways turn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, ragged_range
from ..geo.geodesics import EARTH_RADIUS_M
from ..ground.land import looks_dry
from ..ground.land.shores import CELL_M, shores_near
from ..ground.sea import WATER_PRICE
from ..ground.zones import Zones
from ..placement.plane.ashore import FORBIDDEN, Country
from ..placement.plane.geometry import GEOMETRIES, Points, as_metres, as_points
from .job import Job

_OPEN_WATER_SURCHARGE = 0.1  # of two places that count as water, one that may be an islet is the better
_SHORE_SPACING_REACHES = 0.05
_MOST_RIM_POINTS = 300_000
_RIM_MARGIN_M = 3.0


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
            prices[~self.job.scout.allows(points_m)] = FORBIDDEN
        return prices

    def shores_m(self, near_m: Floats, within_m: float) -> Floats:
        job, spacing_m = self.job, _SHORE_SPACING_REACHES * self.job.problem.reach_m
        lonlat = shores_near(job.projection.metres_to_lonlat(near_m), within_m, spacing_m, job.reporter)
        points_m = job.projection.lonlat_to_metres(lonlat)
        if job.ground.avoid is not None:
            points_m = np.concatenate([points_m, self._rims_m(job.ground.avoid, spacing_m)])
        points_m = points_m[np.isfinite(cKDTree(near_m).query(points_m, distance_upper_bound=within_m)[0])]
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

    def _rims_m(self, zones: Zones, spacing_m: float) -> Floats:
        """Just beyond the leeway, on the right of each edge, which is the outside."""
        steps = zones.ends - zones.starts
        lengths_m = np.radians(np.hypot(*steps.T)) * EARTH_RADIUS_M
        counts = np.ceil(lengths_m / max(spacing_m, lengths_m.sum() / _MOST_RIM_POINTS)).astype(np.int64)
        edge, position = ragged_range(counts)
        behind_m, ahead_m = (
            self.job.projection.lonlat_to_metres(
                zones.starts[edge] + (share / counts[edge])[:, None] * steps[edge]
            )
            for share in (position, position + 0.01)
        )
        along_m = ahead_m - behind_m
        outward = along_m[:, ::-1] * (1, -1) / np.maximum(np.hypot(*along_m.T), 1e-9)[:, None]
        return behind_m + outward * (1.1 * self.job.settings.leeway_m + _RIM_MARGIN_M)
