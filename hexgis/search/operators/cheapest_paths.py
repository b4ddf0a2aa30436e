"""The cheapest ways to serve the nodes that a network has lost."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterator
from heapq import heapify, heappop, heappush
from typing import Any

import numpy as np

from ...problem import NO_LIMIT
from .window_network import WindowNetwork

# The price so far, the hops, the last node, and the way to the node before it. Plain tuples are quickest.
Way = tuple[float, int, int, Any]


def nodes_of(way: Way | None) -> list[int]:
    nodes = []
    while way is not None:
        nodes.append(way[2])
        way = way[3]
    return nodes


class WayFinder:
    """`prices` are those of the nodes that are not open. A small `toll` on the rest keeps a search local."""

    def __init__(self, network: WindowNetwork) -> None:
        window = network.window
        self._network, self._stride = network, int(window.max_hops != NO_LIMIT)
        self._floor = np.minimum(window.fewest_hops(), NO_LIMIT + 1).astype(int).tolist()
        self._no_floor = [0] * window.size
        self.prices: list[float] = window.prices.tolist()
        self.hub_price, self.toll = window.plan.terms.hub_price, 0.0

    def can_reach(self, node: int) -> bool:
        return self._floor[node] <= self._network.window.max_hops

    def own_hub(self, node: int) -> tuple[float, int]:
        """The price and the place of a new hub for a node: itself, or for a leaf its cheapest neighbour."""
        network = self._network
        if node not in network.leaves:
            return self.hub_price, node
        offers = (
            (0.0 if other in network.beside else self.prices[other], other) for other in network.near[node]
        )
        price, hub = min(offers, default=(math.inf, node))
        return self.hub_price + price, hub

    def cheapest(self, start: int, most_hops: int, limit: float, seen: list[Way] | None = None) -> Way | None:
        """The way to a served node at a price under `limit`. `seen` collects the cheaper ways to nowhere."""
        hops = self._network.hops
        for way in self._explore([(0.0, 0, start, None)], most_hops, limit, self._floor):
            if way[2] in hops and hops[way[2]] + way[1] <= most_hops:
                return way
            if seen is not None:
                seen.append(way)
        return None

    def best_junction(self, orphans: list[int]) -> Way | None:
        """The way to the node where the orphans, by meeting, save the most over going alone.

        It starts from the network, or else is one node that should be made a hub.
        """
        network = self._network
        savings: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        for orphan in orphans:
            seen: list[Way] = []
            price, most_hops = self.own_hub(orphan)[0], network.needs[orphan]
            alone = self.cheapest(orphan, most_hops, price, seen)
            price = price if alone is None else alone[0]
            for _, hops, node, before in seen if math.isfinite(price) else ():
                savings[node].append((orphan, most_hops - hops, price - (before[0] if before else 0.0)))
        shared = {node: each for node, each in savings.items() if each[0][0] != each[-1][0]}
        best, best_gain = None, 0.0
        for way in self._supplies(shared, savings) if shared else ():
            gain, counted = -way[0], None
            for orphan, hops_left, saving in shared.get(way[2], ()):  # each orphan's cheapest is first
                if orphan != counted and hops_left >= way[1]:
                    gain, counted = gain + saving, orphan
            if gain > best_gain:
                best, best_gain = way, gain
        return best

    def _supplies(self, ends: dict[int, Any], within: dict[int, Any]) -> Iterator[Way]:
        network = self._network
        if math.isfinite(self.hub_price):
            for node in ends:
                yield self.hub_price + (0.0 if node in network.beside else self.prices[node]), 0, node, None
        inside = set(within)
        starts: list[Way] = [
            (0.0, hops * self._stride, node, None)
            for node, hops in network.hops.items()
            if not inside.isdisjoint(network.near[node]) and node not in network.leaves
        ]
        limit = min(self.hub_price, max(sum(each[2] for each in savings) for savings in ends.values()))
        for way in self._explore(starts, network.window.max_hops, limit, self._no_floor, inside):
            if way[3] is not None:
                yield way

    def _explore(
        self,
        ways: list[Way],
        most_hops: int,
        limit: float,
        floor: list[int],
        within: Container[int] | None = None,
    ) -> Iterator[Way]:
        """Cheapest first, each way that has fewer hops than all cheaper ways to its node."""
        network, prices, toll, stride = self._network, self.prices, self.toll, self._stride
        near, is_open = network.near, network.beside
        fewest = {way[2]: way[1] for way in ways}
        offered: dict[int, set[int]] = defaultdict(network.leaves.copy)  # by hops; no way enters a leaf
        heapify(ways)
        while ways:
            way = heappop(ways)
            yield way
            price, hops, node, _ = way
            hops += stride
            network.work += 2
            if hops > most_hops:
                continue
            fresh = near[node] - offered[hops]
            offered[hops] |= fresh
            network.work += (len(fresh) >> 1) + (len(near[node]) >> 4)
            for other in fresh:
                if fewest.get(other, NO_LIMIT) > hops and floor[other] + hops <= most_hops:
                    fewest[other] = hops
                    further = price + (toll if other in is_open else prices[other])
                    if further < limit and (within is None or other in within):
                        heappush(ways, (further, hops, other, way))
