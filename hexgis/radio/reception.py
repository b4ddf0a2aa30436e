"""Which of many handhelds hear one antenna. Only the loss has a say: no network rests on such a path."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats
from ..geo.geodesics import length_m as geodesic_m
from ..ground.terrain import Terrain
from .diffraction import Skyline
from .loss import excess_loss_db
from .loss_test import LossTest
from .sections import LEAST_LENGTH_M

# Most paths fail by far, which a few points show. Those crowd toward the handheld, whose horizon is near.
_PROBES = (
    np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.985]),
    np.sin(np.linspace(0.01, 0.97, 40) * np.pi / 2),
)
# The probes lie on a straight line of the raster, a few metres off the geodesic, and see no land cover.
_PROBE_ERROR_M = 3.0


def hears(
    test: LossTest, lonlat: Floats, mast_m: float, points: Floats, receiver_m: float, range_m: float
) -> Bools:
    """For a handheld at each point: whether it is in range, with a loss that is within the budget."""
    length_m = np.maximum(geodesic_m(lonlat, points), LEAST_LENGTH_M)
    rows, masts_m = np.flatnonzero(length_m <= range_m), np.array([mast_m, receiver_m])
    if test.terrain is not None:
        start, ends = (test.terrain.lonlat_to_pixel(each) for each in (lonlat[None], points))
        for shares in _PROBES:
            least_db = _least_loss_db(test, test.terrain, start, ends[rows], length_m[rows], masts_m, shares)
            rows = rows[least_db <= test.max_loss_db]
    pairs = np.column_stack([np.zeros_like(rows), np.arange(len(rows)) + 1])
    losses = test.losses(np.vstack([lonlat, points[rows]]), masts_m.repeat([1, len(rows)]), pairs)
    is_heard = np.zeros(len(points), dtype=bool)
    is_heard[rows] = losses.total_db <= test.max_loss_db
    return is_heard


def _least_loss_db(
    test: LossTest,
    terrain: Terrain,
    start: Floats,
    ends: Floats,
    length_m: Floats,
    masts_m: Floats,
    shares: Floats,
) -> Floats:
    """Bullington's edge for some of a path's ground is no higher than for all. NaN if an end is unknown."""
    model, share = test.model, shares[:, None]
    probes = start + share[..., None] * terrain.pixel_steps(start, ends)
    ground_m = terrain.sample_m(probes.reshape(-1, 2)).reshape(len(shares), -1)
    first_m, second_m = terrain.sample_m(start) + masts_m[0], terrain.sample_m(ends) + masts_m[1]
    above_ray_m = ground_m + model.bulge_m(share, length_m) - first_m - share * (second_m - first_m)
    above_ray_m = np.nan_to_num(above_ray_m - _PROBE_ERROR_M, nan=-1e6) + 0 * (first_m + second_m)
    edge_db = model.bullington_db(Skyline.of(share, above_ray_m, lambda each: each.max(axis=0)), length_m)
    return model.free_space_db(length_m) + excess_loss_db(edge_db, model.low_antenna_db(masts_m).sum())
