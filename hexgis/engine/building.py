"""The order in which to build a network that has hubs, and what each step brings."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..network.hops import hops_to_hubs
from ..placement.graph.priced import build_order


class Building(NamedTuple):
    hops: Floats  # NaN for a node with no way to a hub
    order: Floats  # from 1; NaN for a node with nothing to build
    steps: list[dict[str, Any]]


def order_building(links: Ints, hubs: Ints, costs: Floats, weights: Floats, is_new: Bools) -> Building:
    """`links` is a forest with one hub a tree. The last three have an entry a node."""
    hops = hops_to_hubs(len(costs), links, hubs)
    order = build_order(len(costs), links, hubs, costs, weights, is_new)
    steps = _build_steps(links, hops, order, costs, weights)
    return Building(np.where(np.isfinite(hops), hops, np.nan), np.where(order > 0, order, np.nan), steps)


def _build_steps(
    links: Ints, hops: Floats, order: Ints, costs: Floats, weights: Floats
) -> list[dict[str, Any]]:
    """The cost and the weight served before anything is built, and after each step."""
    served_at = order.tolist()  # a node works once the last node on its way to the hub is built
    outward = np.where((hops[links[:, 0]] <= hops[links[:, 1]])[:, None], links, links[:, ::-1])
    for near, far in outward[np.argsort(hops[outward[:, 0]], kind="stable")].tolist():
        served_at[far] = max(served_at[far], served_at[near])
    step_count = int(order.max()) + 1
    spent, served = (
        np.bincount(order, costs, step_count).cumsum(),
        np.bincount(served_at, weights, step_count).cumsum(),
    )
    return [
        {"order": step, "cost": round(cost, 6), "weight": round(weight, 6)}
        for step, (cost, weight) in enumerate(zip(spent.tolist(), served.tolist()))
    ]
