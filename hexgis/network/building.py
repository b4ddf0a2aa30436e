"""The order in which to build a network, from its hubs out: each node works as soon as it stands."""

from __future__ import annotations

import heapq
import math
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..coverage_map.service import Service
from .hops import NOWHERE, Forest


class Building(NamedTuple):
    order: Ints  # from 1; 0 for a node with nothing to build, or with no way to a hub
    steps: list[dict[str, Any]]  # the cost, weight and any served_share before any is built, and after each


def order_building(
    forest: Forest, costs: Floats, weights: Floats, is_new: Bools, service: Service | None = None
) -> Building:
    """The best value first. The arrays have an entry a node. An area is worth as much as all the sites."""
    has_way = np.isfinite(forest.hops)
    costs, weights = np.where(is_new & has_way, costs, 0.0), weights * has_way
    worth = weights if service is None else weights + (weights.sum() or 1) * service.credited_shares
    sequence = best_value_first(forest, costs, worth)
    built, order = sequence[is_new[sequence]], np.zeros(len(costs), dtype=np.int64)
    order[built] = 1 + np.arange(len(built))

    served_at, outward = order.tolist(), forest.outward()
    for node, parent in zip(outward.tolist(), forest.parents[outward].tolist()):
        served_at[node] = max(served_at[node], served_at[parent])
    spent = np.bincount(order, costs, len(built) + 1).cumsum().tolist()
    served = np.bincount(served_at, weights, len(built) + 1).cumsum().tolist()
    steps = [
        {"order": step, "cost": round(cost, 6), "weight": round(weight, 6)}
        for step, (cost, weight) in enumerate(zip(spent, served))
    ]
    if service is not None:
        for step, share in zip(steps, service.shares_by_step(np.array(served_at)).tolist()):
            step["served_share"] = share
    return Building(order, steps)


def best_value_first(forest: Forest, prices: Floats, weights: Floats) -> Ints:
    """The forest's nodes, each after its parent, with the most area under weight against money.

    This is Horn's rule (1972): the run of nodes with the most weight for its price is best built straight
    after the run that holds its parent, so the two become one.
    """
    start = len(prices)
    parents = np.where(forest.parents == NOWHERE, start, forest.parents).tolist()
    price, weight = [*prices.tolist(), 0.0], [*weights.tolist(), 0.0]
    head, last, following = list(range(start + 1)), list(range(start + 1)), [NOWHERE] * (start + 1)

    def rank(run: int) -> tuple[float, int]:
        return (-weight[run] / price[run] if price[run] else -math.inf), run

    waiting = sorted(map(rank, np.flatnonzero(np.isfinite(forest.hops)).tolist()))
    while waiting:
        entry = heapq.heappop(waiting)
        run = entry[1]
        if head[run] != run or entry != rank(run):
            continue
        before = parents[run]
        while head[before] != before:
            head[before] = head[head[before]]
            before = head[before]
        following[last[before]], last[before], head[run] = run, last[run], before
        price[before] += price[run]
        weight[before] += weight[run]
        if before != start:
            heapq.heappush(waiting, rank(before))
    sequence = [start]
    while following[sequence[-1]] != NOWHERE:
        sequence.append(following[sequence[-1]])
    return np.array(sequence[1:], dtype=np.int64)
