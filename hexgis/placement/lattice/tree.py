"""EGDO's spanning tree, which is repaired near each new relay and never recomputed (Step 4)."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Ints
from ...hcs import distance, range_cells
from .field import CellField, offsets

# How far Step 4 looks from a new relay: this many edges along the tree, and about this many nodes.
SEARCH_DEPTH = 12
SEARCH_NODES = 64


class GapTree:
    """A tree whose edges are links, of weight 0, and gaps, which weigh their HCS distance."""

    def __init__(self, field: CellField, gaps: Ints) -> None:
        self.cells = [(x, y) for x, y in field.cells.tolist()]
        self._link_norm = 2 * range_cells(field.lattice)
        self._weights: list[dict[int, int]] = [{} for _ in self.cells]
        self._longest_first: list[tuple[int, int, int]] = []
        for first, second in field.site_links.tolist():
            self._join(first, second, 0)
        for (first, second), length in zip(gaps.tolist(), distance(offsets(field.cells, gaps)).tolist()):
            self._join(first, second, length)

    def longest_gaps(self) -> Iterator[tuple[int, int]]:
        """The ends of the longest gap at each turn, until every edge is a link."""
        while self._longest_first:
            _, first, second = heapq.heappop(self._longest_first)
            if second in self._weights[first]:
                yield first, second

    def split(self, start: int, end: int, relay_cells: Ints) -> range:
        """Lead an edge through new relays, and give their numbers."""
        relays = range(len(self.cells), len(self.cells) + len(relay_cells))
        self.cells += [(x, y) for x, y in relay_cells.tolist()]
        self._weights += [{} for _ in relays]
        self._cut(start, end)
        for relay, previous in zip(relays, [start, *relays]):
            self._join(relay, previous, self._weigh(relay, previous))
        self._join(relays[-1], end, self._weigh(relays[-1], end))
        return relays

    def repair_around(self, relay: int) -> None:
        """Swap each gap near `relay` for a lighter edge from `relay` to a node beyond that gap.

        A node may replace only the heaviest gap on its own path to the relay. The parts of the tree
        that hang on different gaps in this way are disjoint, so the swaps make no loop.
        """
        best: dict[tuple[int, int, int], tuple[int, int]] = {}
        for node, gap in self._nodes_beyond_gaps(relay):
            weight = self._weigh(relay, node)
            if weight < best.get(gap, gap)[0]:
                best[gap] = weight, node
        for (_, first, second), (weight, node) in best.items():
            self._cut(first, second)
            self._join(relay, node, weight)

    def edges(self) -> Ints:
        return np.array(
            [(node, other) for node, weights in enumerate(self._weights) for other in weights if node < other]
        )

    def _nodes_beyond_gaps(self, relay: int) -> list[tuple[int, tuple[int, int, int]]]:
        """The paper's potentially adjustable nodes, each with the heaviest gap on the way to it."""
        queue = [(relay, relay, 0, (0, relay, relay))]
        for node, parent, depth, heaviest in queue:
            if depth == SEARCH_DEPTH:
                break
            for other, weight in self._weights[node].items():
                if len(queue) > SEARCH_NODES:
                    break
                if other != parent:
                    gap = (weight, node, other) if weight > heaviest[0] else heaviest
                    queue.append((other, node, depth + 1, gap))
        return [(node, gap) for node, _, _, gap in queue if gap[0]]

    def _weigh(self, relay: int, node: int) -> int:
        """`is_link` and `distance` for one pair, in plain integers: numpy is far slower on so few."""
        (relay_x, relay_y), (node_x, node_y) = self.cells[relay], self.cells[node]
        x, y, norm = node_x - relay_x, node_y - relay_y, self._link_norm
        if -norm <= 2 * x + y <= norm and -norm <= x + 2 * y <= norm and -norm <= x - y <= norm:
            return 0
        return (abs(x) + abs(y) + abs(x + y)) // 2

    def _join(self, first: int, second: int, weight: int) -> None:
        self._weights[first][second] = self._weights[second][first] = weight
        if weight:
            heapq.heappush(self._longest_first, (-weight, first, second))

    def _cut(self, first: int, second: int) -> None:
        del self._weights[first][second], self._weights[second][first]
