"""Which of many handhelds hear one antenna. Only the loss has a say: no network rests on such a path."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats
from ..geo.geodesics import length_m as geodesic_m
from ..options import Settings
from .loss_test import LossTest
from .probes import least_losses, probed_above_ray_m
from .sections import LEAST_LENGTH_M

# They crowd toward the handheld, whose horizon is near.
_PROBES = (
    np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.985]),
    np.sin(np.linspace(0.01, 0.97, 40) * np.pi / 2),
)


def handheld_range_m(test: LossTest, settings: Settings, tallest_mast_m: float, receiver_m: float) -> float:
    """How far to look for handhelds. With no raster, a range that was worked out is that of the links'
    lowest masts, and a tall one is heard from further.
    """
    if test.terrain is not None or "range_m" not in settings.derived:
        return settings.range_m
    return max(settings.range_m, float(test.smooth_range_m(np.array([[tallest_mast_m], [receiver_m]]))[0]))


def hears(
    test: LossTest, lonlat: Floats, mast_m: float, points: Floats, receiver_m: float, range_m: float
) -> Bools:
    """For a handheld at each point: whether it is in range, with a loss that is within the budget."""
    length_m = np.maximum(geodesic_m(lonlat, points), LEAST_LENGTH_M)
    rows, masts_m = np.flatnonzero(length_m <= range_m), np.array([mast_m, receiver_m])
    if test.terrain is not None:
        start, ends = (test.terrain.lonlat_to_pixel(each) for each in (lonlat[None], points))
        for shares in _PROBES:
            path = length_m[rows], masts_m[:, None], shares
            above_ray_m = probed_above_ray_m(test.terrain, start, ends[rows], *path)
            rows = rows[least_losses(test.model, above_ray_m, *path).total_db <= test.max_loss_db]
    pairs = np.column_stack([np.zeros_like(rows), np.arange(len(rows)) + 1])
    losses = test.losses(np.vstack([lonlat, points[rows]]), masts_m.repeat([1, len(rows)]), pairs)
    is_heard = np.zeros(len(points), dtype=bool)
    is_heard[rows] = losses.total_db <= test.max_loss_db
    return is_heard
