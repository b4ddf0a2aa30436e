"""How trees and buildings change the profile under a path."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from ..ground.land_cover import BUILDINGS_M, TREES_M
from ..ground.terrain import Terrain

# Nearer to an antenna they do not count. The loss model's term for low antennas stands for the near houses.
TREES_FROM_M, BUILDINGS_FROM_M = 50.0, 200.0
CLUTTER_NAMES = {TREES_M: "trees", BUILDINGS_M: "buildings"}


def rise_on_bare_earth_m(clutter_m: Floats, to_antenna_m: Floats) -> Floats:
    """What stands at each point and counts, given its distance from the nearer antenna."""
    return clutter_m * (to_antenna_m >= np.where(clutter_m == TREES_M, TREES_FROM_M, BUILDINGS_FROM_M))


def rise_on_surface_m(antenna_clutter_m: Floats, to_antenna_m: Floats) -> Floats:
    """A surface has the canopy already, so an antenna among trees stands under it: 0, or a fall."""
    return -TREES_M * ((antenna_clutter_m == TREES_M) & (to_antenna_m < TREES_FROM_M))


def clutter_along(terrain: Terrain, lonlat: Floats, along_m: Floats) -> tuple[Floats, Floats | None]:
    """For one path's points: what to add to the raster, and how much of the sum is trees or buildings."""
    if terrain.land_cover is None:
        return np.zeros(len(along_m)), None
    clutter_m, to_antenna_m = terrain.land_cover.clutter_m(lonlat), np.minimum(along_m, along_m[-1] - along_m)
    if not terrain.is_surface:
        rise_m = rise_on_bare_earth_m(clutter_m, to_antenna_m)
        return rise_m, rise_m
    rise_m = rise_on_surface_m(np.where(along_m < along_m[-1] / 2, clutter_m[0], clutter_m[-1]), to_antenna_m)
    return rise_m, clutter_m * (rise_m == 0)
