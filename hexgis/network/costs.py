"""What a network costs. The tenfold for water, which steers the search, is no part of it."""

from __future__ import annotations

import math

import numpy as np

from ..common.arrays import Bools, Floats
from ..ground.constraints import Ground
from ..ground.costs import relay_costs
from ..options import Settings
from ..radio.presets import is_star


def node_costs(
    lonlat: Floats,
    is_new_relay: Bools,
    is_bought_hub: Bools | None,
    settings: Settings,
    ground: Ground,
    mast_m: Floats | None = None,
) -> Floats:
    """What each node costs: its mast if that is new, and its backhaul if that is bought."""
    costs, masts_m = np.zeros(len(lonlat)), None if mast_m is None else mast_m[is_new_relay]
    costs[is_new_relay] = relay_costs(settings, ground, lonlat[is_new_relay], masts_m)
    if is_star(settings):  # a gateway's backhaul comes with it
        costs[is_new_relay] += settings.hub_cost or 0.0
    return costs if is_bought_hub is None else costs + is_bought_hub * (settings.hub_cost or 0.0)


def exact_sum(amounts: Floats) -> float:
    """Rounded, so that three relays at 0.1 fit a budget of 0.3."""
    return float(f"{math.fsum(amounts.tolist()):.14g}")
