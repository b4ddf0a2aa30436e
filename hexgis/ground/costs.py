"""The one price of a new relay, by its spot and its mast, for the search and for every account."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats
from ..geo.geodesics import EARTH_RADIUS_M
from ..geo.projection import unit_vectors
from ..options import Settings
from .constraints import AT_TOWER_M, Ground
from .places import Places


def relay_costs(settings: Settings, ground: Ground, lonlat: Floats, mast_m: Floats | None = None) -> Floats:
    """What a new relay costs at each point, on these masts. NaN or None stands for the plan's own mast.

    A mast that is not on offer costs as the next taller does, and is added to a tower's price. A walk is
    priced in whole metres, as the plan gives it.
    """
    heights_m, prices = np.array(list(settings.prices_by_mast_m.items())).T
    masts_m = np.nan_to_num(
        np.full(len(lonlat), np.nan) if mast_m is None else mast_m, nan=settings.mast_m or 0
    )
    costs = prices[np.searchsorted(heights_m[:-1], masts_m - 1e-6)]
    if ground.towers is not None and ground.towers.prices is not None:
        offers = _cheapest_offers(lonlat, ground.towers, ground.towers.prices)
        costs = np.where(np.isfinite(offers), offers + costs * (settings.mast_prices is not None), costs)
    if ground.roads is not None and settings.walk_cost:
        costs = costs + settings.walk_cost * np.rint(ground.roads.walk_m(lonlat)) / 1000
    return costs if ground.cost_map is None else costs + ground.cost_map.prices(lonlat)


def _cheapest_offers(lonlat: Floats, towers: Places, prices: Floats) -> Floats:
    """For each point, the lowest price of a tower there; infinite where there is none."""
    offers = np.full(len(lonlat), np.inf)
    if len(lonlat) and len(prices):
        points, places = cKDTree(unit_vectors(lonlat)), cKDTree(unit_vectors(towers.lonlat))
        near = points.sparse_distance_matrix(places, AT_TOWER_M / EARTH_RADIUS_M, output_type="ndarray")
        np.minimum.at(offers, near["i"], prices[near["j"]])
    return offers
