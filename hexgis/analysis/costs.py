"""What a network costs. The tenfold for water, which steers the search, is no part of it."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats
from ..geo.geodesics import EARTH_RADIUS_M
from ..geo.projection import unit_vectors
from ..ground.constraints import AT_TOWER_M
from ..ground.places import Places
from ..options import Settings


def node_costs(
    lonlat: Floats,
    is_new_relay: Bools,
    is_bought_hub: Bools | None,
    settings: Settings,
    towers: Places | None,
) -> Floats:
    costs = is_new_relay * settings.relay_cost
    if towers is not None and towers.prices is not None and is_new_relay.any():
        relays = np.flatnonzero(is_new_relay)
        tree = cKDTree(unit_vectors(towers.lonlat))
        at_relays = tree.query_ball_point(unit_vectors(lonlat[relays]), AT_TOWER_M / EARTH_RADIUS_M)
        for relay, rows in zip(relays.tolist(), at_relays):
            if rows:  # of several offers for one place, the cheapest
                costs[relay] = towers.prices[rows].min()
    return costs if is_bought_hub is None else costs + is_bought_hub * (settings.hub_cost or 0.0)


def exact_sum(amounts: Floats) -> float:
    """Rounded, so that three relays at 0.1 fit a budget of 0.3."""
    return float(f"{math.fsum(amounts.tolist()):.14g}")
