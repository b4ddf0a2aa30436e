"""A part of a graph, small enough to hold as a matrix. Sets of its nodes are the bits of an integer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ...common.arrays import Bools, Ints
from ...common.graphs import component_labels
from .graph import BLOCKED, Graph
from .trees import confirmed_forest

FAR = 10_000  # more steps than any path is followed for
_MOST_TOLL = 100


class Window:
    """Has a node for each connected group of staying members, and then one for each other spot.

    For a mesh, each staying member is a group of its own.
    """

    def __init__(self, graph: Graph, staying: Bools, for_mesh: bool = False) -> None:
        self._graph, self._staying, self._spots = graph, staying, np.flatnonzero(~staying)
        self._confirmed = Graph.links_among if for_mesh else confirmed_forest
        links = self._confirmed(graph, staying)
        groups = np.arange(len(graph)) if for_mesh else component_labels(len(graph), links)
        self.node_of = np.empty(len(graph), dtype=np.int64)
        self.node_of[staying] = np.unique(groups[staying], return_inverse=True)[1]
        self.group_count = int(self.node_of[staying].max()) + 1
        self.node_of[self._spots] = self.group_count + np.arange(len(self._spots))
        self.size = self.group_count + len(self._spots)

        self.near = np.zeros((self.size, self.size + -self.size % 64), dtype=bool)
        first, second = self.node_of[graph.open_pairs()].T
        self.near[first, second] = self.near[second, first] = first != second
        self._words = np.packbits(self.near, axis=1, bitorder="little").view(np.uint64)
        self.beside = [int.from_bytes(bytes(row), "little") for row in self._words]

        self.prices = np.concatenate([np.zeros(self.group_count), graph.prices[self._spots]])
        self.least_price = float(min(self.prices[self.prices > 0], default=1.0))
        # Paths are measured in whole steps, of which the cheapest spot takes one to pass.
        self.tolls = np.clip(np.rint(self.prices / self.least_price), 1, _MOST_TOLL).astype(np.int16)

    def spots_of(self, relays: list[int]) -> Ints:
        return self._spots[np.array(relays, dtype=np.int64) - self.group_count]

    def members_with(self, relays: list[int]) -> Bools:
        members = self._staying.copy()
        members[self.spots_of(relays)] = True
        return members

    def bits_with(self, relays: Iterable[int]) -> int:
        """These relays and the groups."""
        bits = (1 << self.group_count) - 1
        for relay in relays:
            bits |= 1 << relay
        return bits

    def nodes_in(self, bits: int) -> Ints:
        """For a large set; `each_node` is quicker for a small one."""
        packed = np.frombuffer(bits.to_bytes(self.size // 8 + 1, "little"), dtype=np.uint8)
        return np.unpackbits(packed, bitorder="little").view(bool).nonzero()[0]

    def parts(self, members: int) -> list[tuple[int, int]]:
        """Each connected part of the members, and all the nodes beside it."""
        parts, beside = [], self.beside
        while members:
            part = frontier = 1 << members.bit_length() - 1
            around = 0
            while frontier:
                members ^= frontier
                for node in each_node(frontier):
                    around |= beside[node]
                frontier = around & members
                part |= frontier
            parts.append((part, around))
        return parts

    def around(self, nodes: int) -> int:
        around, beside = 0, self.beside
        for node in each_node(nodes):
            around |= beside[node]
        return around

    def blocks(self, members: int) -> list[int]:
        """The biconnected parts of the members, by a depth-first walk. A lone node is one too."""
        found: list[int] = []
        beside = self.beside
        while members:
            node = members.bit_length() - 1
            members ^= 1 << node
            # Of the node in hand: its ancestors, what is beside its subtree, and its block so far.
            above, around, block = 0, beside[node], 1 << node
            trail, found_before = [], len(found)
            while True:
                if onward := beside[node] & members:
                    trail.append((node, above, around, block))
                    above, node = above | 1 << node, onward.bit_length() - 1
                    around, block = beside[node], 1 << node
                    members ^= block
                    continue
                if not trail:
                    break
                child_around, child_block = around, block
                node, above, around, block = trail.pop()
                if child_around & above:
                    around, block = around | child_around, block | child_block
                else:
                    found.append(child_block | 1 << node)
            if len(found) == found_before:
                found.append(block)
        return found

    def is_spare(self, relay: int, members: int) -> bool:
        """Whether the relay's neighbours among the members stay joined without it."""
        beside, unseen = self.beside, members ^ (1 << relay)
        sought = beside[relay] & unseen
        frontier = sought & -sought
        unseen ^= frontier
        while frontier and sought & unseen:
            node = frontier.bit_length() - 1
            fresh = beside[node] & unseen
            unseen, frontier = unseen ^ fresh, frontier ^ (1 << node) | fresh
        return not sought & unseen

    def steps_from(self, part: int, most: int, closed: int = 0) -> Ints:
        """To each node: one, and the tolls of those between. `FAR` where that is over `most`."""
        steps = np.full(self.size, FAR, dtype=np.int16)
        due = steps.copy()  # when each node that is reached will have been passed
        sources = self.nodes_in(part)
        steps[sources], due[sources], level = 0, 1, 1
        if closed:
            steps[self.nodes_in(closed)] = FAR + 1  # never entered
        while level <= min(most, FAR - 1):
            frontier = (due == level).nonzero()[0]
            words = np.bitwise_or.reduce(self._words.take(frontier, axis=0))
            reached = np.unpackbits(words.view(np.uint8), count=self.size, bitorder="little").view(bool)
            fresh = (reached & (steps == FAR)).nonzero()[0]
            steps[fresh], due[fresh], due[frontier] = level, level + self.tolls[fresh], FAR
            level = int(due.min())
        return steps

    def confirm(self, relays: list[int]) -> list[int]:
        """Test the hoped-for links that the members need. Gives the relays that have lost a link."""
        graph, members = self._graph, self.members_with(relays)
        rows, near, far = graph.rows_at(self.spots_of(relays))
        rows, near, far = (
            rows[members[far]],
            self.node_of[near[members[far]]],
            self.node_of[far[members[far]]],
        )
        self._confirmed(graph, members)
        is_open = graph.states[rows] != BLOCKED
        ends = list(zip(near.tolist(), far.tolist()))
        # A group may have several ways to a spot.
        lost = sorted(set(ends) - {pair for pair, kept in zip(ends, is_open.tolist()) if kept})
        for pair in lost:
            for node, other in (pair, pair[::-1]):
                self.near[node, other] = False
                self.beside[node] &= ~(1 << other)
                self._words[node] = np.packbits(self.near[node], bitorder="little").view(np.uint64)
        return [relay for relay, _ in lost]


def each_node(bits: int) -> Iterator[int]:
    while bits:
        node = bits.bit_length() - 1
        bits ^= 1 << node
        yield node
