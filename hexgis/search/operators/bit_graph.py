"""A window as a matrix of bits. A set of its nodes is the bits of an integer."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from .window import Window

FAR = 20_000  # more steps than any path is followed for
STEPS_A_RELAY = 8  # paths are measured in whole steps, of which the cheapest spot takes this many to pass
_MOST_TOLL = 100 * STEPS_A_RELAY
_ROWS_AT_ONCE = 2000


class BitGraph:
    """The `fixed` nodes are in every plan. The `vacancies` may be: spots, and existing relays for free."""

    def __init__(self, window: Window) -> None:
        plan, self.window, self.size = window.plan, window, window.size
        self._words = np.zeros((self.size, -(-self.size // 64)), dtype=np.uint64)
        for first in range(0, self.size, _ROWS_AT_ONCE):
            rows = np.packbits(window.matrix[first : first + _ROWS_AT_ONCE].toarray() > 0, 1, "little")
            self._words.view(np.uint8)[first : first + _ROWS_AT_ONCE, : rows.shape[1]] = rows
        self.beside = [int.from_bytes(bytes(row), "little") for row in self._words]

        is_existing = plan.is_open & ~plan.built & ~plan.graph.sites_mask() & ~plan.hubs
        is_spot = window.local >= window.first_spot
        self.fixed = bits_of(window.holding(plan.joined & ~is_spot & ~(is_existing & window.around)))
        unserved = bits_of(window.holding(plan.graph.sites_mask() & ~plan.served))
        self.vacancies = bits_of(window.holding(is_existing | is_spot)) & ~self.fixed & ~unserved
        self.leaves = bits_of(window.leaves)
        self._closed = self.nodes_in((1 << self.size) - 1 & ~(self.fixed | self.vacancies) | self.leaves)

        self.prices: Floats = window.prices
        self.least_price = float(min(self.prices[window.first_spot :], default=1.0))
        if (self.prices > 0.01).any():  # not those that are free, but for their tie-break
            self.least_price = float(self.prices[self.prices > 0.01].min())
        tolls = np.rint(STEPS_A_RELAY * self.prices / self.least_price)
        tolls[self.nodes_in(self.fixed)] = STEPS_A_RELAY  # so that even prices make few levels
        self.tolls = np.clip(tolls, 1, _MOST_TOLL).astype(np.int16)

    def skip_fixed_chains(self) -> None:
        """Put a link in place of each fixed node that only lies between two others. No block changes."""
        beside, core = self.beside, self.fixed & ~self.leaves
        for node in each_node(core):
            ends = list(itertools.islice(each_node(beside[node]), 3))
            if len(ends) == 2 and not beside[node] & ~core and not beside[ends[0]] >> ends[1] & 1:
                for end, other in (ends, ends[::-1]):
                    beside[end] = beside[end] ^ 1 << node | 1 << other
                self.fixed ^= 1 << node

    def bits_where(self, mask: np.ndarray) -> int:
        return int.from_bytes(bytes(np.packbits(mask, bitorder="little")), "little")

    def mask_of(self, bits: int) -> np.ndarray:
        """Ones and zeros, with an entry for each node."""
        packed = np.frombuffer(bits.to_bytes(self.size // 8 + 1, "little"), dtype=np.uint8)
        return np.unpackbits(packed, count=self.size, bitorder="little")

    def nodes_in(self, bits: int) -> Ints:
        """For a large set; `each_node` is quicker for a small one."""
        return self.mask_of(bits).view(bool).nonzero()[0]

    def rows_of(self, nodes: Ints) -> Bools:
        """For each of these nodes, which are beside it."""
        return np.unpackbits(self._words[nodes].view(np.uint8), 1, self.size, "little").view(bool)

    def parts(self, members: int) -> list[tuple[int, int]]:
        """Each connected part of some members that repeat, and all the nodes beside it."""
        parts = []
        while members:
            part = frontier = 1 << members.bit_length() - 1
            around = 0
            while frontier:
                members ^= frontier
                around |= self.around(frontier)
                frontier = around & members
                part |= frontier
            parts.append((part, around))
        return parts

    def around(self, nodes: int) -> int:
        around, beside = 0, self.beside
        while nodes:  # `each_node`, which is too slow for so hot a loop
            node = nodes.bit_length() - 1
            nodes, around = nodes ^ 1 << node, around | beside[node]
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

    def heard(self, members: int) -> tuple[int, int]:
        """The nodes that are beside one of these members at least, and beside two."""
        once = twice = 0
        beside = self.beside
        for node in each_node(members):
            once, twice = once | beside[node], twice | once & beside[node]
        return once, twice

    def steps_from(self, part: int, most_price: float, closed: int = 0) -> Ints:
        """To each node: one, and the tolls of those between. `FAR` where that is over the price."""
        steps = np.full(self.size, FAR, dtype=np.int16)
        due = steps.copy()  # when each node that is reached will have been passed
        steps[self._closed] = FAR + 1  # never entered
        if closed:
            steps[self.nodes_in(closed)] = FAR + 1
        sources, most = self.nodes_in(part), min(STEPS_A_RELAY * most_price / self.least_price, FAR - 1)
        steps[sources], due[sources], level = 0, 1, 1
        while level <= most:
            frontier = (due == level).nonzero()[0]
            words = np.bitwise_or.reduce(self._words.take(frontier, axis=0))
            reached = np.unpackbits(words.view(np.uint8), count=self.size, bitorder="little").view(bool)
            fresh = (reached & (steps == FAR)).nonzero()[0]
            steps[fresh], due[fresh], due[frontier] = level, level + self.tolls[fresh], FAR
            level = int(due.min())
        return steps

    def confirm(self, relays: list[int]) -> list[int]:
        """Test the links that a plan of these relays needs. Returns the relays that have lost one."""
        window, hurt = self.window, []
        if not window.has_doubts:
            return []
        _ = window.pasted({relay for relay in relays if relay >= window.first_spot}, set()).links
        members = self.fixed | bits_of(relays)
        for node in [*relays, *each_node(self.leaves & self.fixed)]:
            lost = bits_of(window.lost_neighbours(node)) & self.beside[node]
            for other in each_node(lost):
                self._strike_out(node, other)
                self._strike_out(other, node)
            if lost & members and node in relays:
                hurt.append(node)
        return hurt

    def _strike_out(self, node: int, other: int) -> None:
        self.beside[node] &= ~(1 << other)
        self._words.view(np.uint8)[node, other >> 3] &= 255 - (1 << (other & 7))


def bits_of(nodes: Iterable[int]) -> int:
    bits = 0
    for node in nodes:
        bits |= 1 << node
    return bits


def each_node(bits: int) -> Iterator[int]:
    while bits:
        node = bits.bit_length() - 1
        bits ^= 1 << node
        yield node
