"""A few points of each path's ground. Most paths fail by far, which these show cheaply."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from ..ground.terrain import Terrain
from .diffraction import Skyline
from .fresnel import bulge_m
from .loss import Losses, LossModel

# The probes lie on a straight line of the raster, a little off the geodesic, and see no land cover.
_ERROR_M = 3.0
_ERROR_M_PER_KM2 = 0.01


def probed_above_ray_m(
    terrain: Terrain, starts: Floats, ends: Floats, length_m: Floats, masts_m: Floats, shares: Floats
) -> Floats:
    """A lower bound on the ground's height over each ray, with a row a share. NaN if an end is unknown.

    `starts` and `ends` are in pixels. `masts_m` has a row for each.
    """
    share = shares[:, None]
    probes = starts + share[..., None] * terrain.pixel_steps(starts, ends)
    ground_m = terrain.sample_m(probes.reshape(-1, 2)).reshape(len(shares), -1)
    first_m, second_m = terrain.sample_m(starts) + masts_m[0], terrain.sample_m(ends) + masts_m[1]
    above_ray_m = ground_m + bulge_m(share * length_m, length_m) - first_m - share * (second_m - first_m)
    error_m = _ERROR_M + _ERROR_M_PER_KM2 * (length_m / 1000) ** 2
    return np.nan_to_num(above_ray_m - error_m, nan=-1e6) + 0 * (first_m + second_m)


def least_losses(
    model: LossModel, above_ray_m: Floats, length_m: Floats, masts_m: Floats, shares: Floats
) -> Losses:
    """Lower bounds, since Bullington's edge for some of a path's ground is no higher than for all of it."""
    skyline = Skyline.of(shares[:, None], above_ray_m, lambda each: each.max(axis=0))
    edge_db = model.bullington_db(skyline, length_m)
    return Losses(model.free_space_db(length_m), edge_db, model.low_antenna_db(masts_m).sum(axis=0), edge_db)
