"""The order in which to build: each node works as soon as it stands, and the best value comes first."""

from __future__ import annotations

import heapq
import math

import numpy as np

from ....common.arrays import Bools, Floats, Ints
from .forest import NOWHERE, Forest


def build_order(
    node_count: int, links: Ints, hubs: Ints, prices: Floats, weights: Floats, is_new: Bools
) -> Ints:
    """1, 2, ... for each new node that has a way to a hub, and 0 for the rest.

    `prices` and `weights` have an entry for each node; the price of a node that is not new is ignored.
    """
    forest = Forest.of(node_count, links, hubs)
    sequence = best_value_first(forest, np.where(is_new, prices, 0.0), weights)
    built = sequence[is_new[sequence]]
    order = np.zeros(node_count, dtype=np.int64)
    order[built] = 1 + np.arange(len(built))
    return order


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
