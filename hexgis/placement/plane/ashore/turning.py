"""Turn the hexagons to suit the crossings, where a relay saved is worth many."""

from __future__ import annotations

import numpy as np

from ...shapes import hops
from ..skeleton import Skeleton
from .chains import bend_mask, run_ends
from .country import DEAR, FORBIDDEN, Country

_TURNS_DEG = np.arange(60.0)
_LEAST_SAVING = 0.03  # of the plan's price; less is not worth a second search


def better_turn_deg(plan: Skeleton, country: Country) -> float:
    """By an estimate of the price at each turn; 0 if none is much better. Every relay of `plan` is a node."""
    prices, length = country.node_prices(plan), country.geometry.length
    is_dear = prices > DEAR
    if not is_dear.any():
        return 0.0
    is_afloat = is_dear[plan.edges[:, 0]] | is_dear[plan.edges[:, 1]]
    run, ends = run_ends(plan.edges[is_afloat], is_dear & bend_mask(plan))
    run_prices = np.zeros(len(ends))
    np.maximum.at(run_prices, run, prices[plan.edges[is_afloat]].max(axis=1))

    # A crossing with slack starts inland, and would not if that saved a relay.
    spans = np.diff(plan.points[ends]).ravel()
    straits = np.diff(country.facing_shores(plan.points[ends])).ravel()
    is_narrower = (np.abs(straits - spans) < 2) & (np.abs(straits) < np.abs(spans))
    spans = np.where(is_narrower & ~is_dear[ends].any(axis=1), straits, spans)
    dry_links = plan.edges[~is_afloat & (plan.edges.max(axis=1) >= plan.site_count)]
    dry_hops = np.diff(plan.points[dry_links]).ravel()

    estimates, forbidden = [], []
    for turn in np.exp(-1j * np.radians(_TURNS_DEG)):
        relay_counts = hops(length(spans * turn)) - 1
        forbidden.append(((relay_counts > 0) & (run_prices >= FORBIDDEN)).sum())
        estimates.append(
            relay_counts @ np.where(run_prices < FORBIDDEN, run_prices, 0) + length(dry_hops * turn).sum()
        )
    best = np.lexsort((estimates, forbidden))[0]
    is_cheaper = estimates[0] - estimates[best] > max(_LEAST_SAVING * estimates[0], DEAR)
    saves = forbidden[best] < forbidden[0] or (not forbidden[0] and is_cheaper)
    return float(_TURNS_DEG[best]) if saves else 0.0
