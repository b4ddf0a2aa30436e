"""How trees and buildings change the profile under a path."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from ..ground.land_cover import TREES_M

# Nearer to an antenna they do not count. The loss model's term for low antennas stands for the near houses.
TREES_FROM_M, BUILDINGS_FROM_M = 50.0, 200.0


def rise_on_bare_earth_m(clutter_m: Floats, to_antenna_m: Floats) -> Floats:
    """What stands at each point and counts, given its distance from the nearer antenna."""
    return clutter_m * (to_antenna_m >= np.where(clutter_m == TREES_M, TREES_FROM_M, BUILDINGS_FROM_M))


def rise_on_surface_m(antenna_clutter_m: Floats, to_antenna_m: Floats) -> Floats:
    """A surface has the canopy already, so an antenna among trees stands under it: 0, or a fall."""
    return -TREES_M * ((antenna_clutter_m == TREES_M) & (to_antenna_m < TREES_FROM_M))
