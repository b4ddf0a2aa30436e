"""Ruin and recreate for a network with no single point of failure, in a window that holds all its nodes."""

from __future__ import annotations

import math

import numpy as np

from ...common.arrays import Bools
from .graph import Graph
from .rebuild import TreeRebuilder
from .window import FAR, Window, each_node


class WindowMeshRebuilder(TreeRebuilder):
    """Far quicker than `MeshRebuilder` where links are many and dear to test, but needs room for a matrix."""

    def _window_on(self, graph: Graph, staying: Bools) -> Window:
        return Window(graph, staying, for_mesh=True)

    def _is_whole(self, relays: list[int]) -> bool:
        return len(self._window.blocks(self._window.bits_with(relays))) == 1

    def _ruined(self, relays: list[int], centre: int) -> list[int]:
        kept = self._split_by_ruin(relays, centre)[1]
        members = self._without_dead_ends(self._window.bits_with(kept), kept)
        return [relay for relay in kept if members >> relay & 1]

    def _recreated(self, relays: list[int], most: float) -> list[int] | None:
        """Give a block at an end of the network a second way out, by a spot that does so for others too."""
        window, relays = self._window, list(relays)
        while True:
            members, spare = window.bits_with(relays), most - self._price(relays)
            ends = self._end_blocks(members)
            if not ends:
                return relays
            if spare < window.least_price:
                return None
            vacant = self._cheap & ~members
            ways_out = [window.around(inner) & window.around(rest) & vacant for inner, rest in ends]
            end = int(self._rng.random() * len(ends))
            added = self._beside_most(ways_out, ways_out[end], least=1) or self._ear(
                *ends[end], members, spare
            )
            if not added:
                return None
            relays += added

    def _end_blocks(self, members: int) -> list[tuple[int, int]]:
        """For each block with at most one cut node: its other nodes, and the members outside it."""
        blocks = self._window.blocks(members)
        seen = cuts = 0
        for block in blocks:
            seen, cuts = seen | block, cuts | seen & block
        ends = [block for block in blocks if not (block & cuts) & (block & cuts) - 1]
        return [(block & ~cuts, members & ~block) for block in ends] if len(blocks) > 1 else []

    def _ear(self, inner: int, rest: int, members: int, spare: float) -> list[int]:
        """The new spots of a cheapest path between two sets of members, if one costs no more than `spare`."""
        window = self._window
        steps = window.steps_from(inner, math.ceil(spare / window.least_price), closed=members & ~inner)
        lasts = window.nodes_in(window.around(rest) & ~members)
        lasts = lasts[steps[lasts] < FAR]
        if not len(lasts):
            return []
        costs = steps[lasts] + window.tolls[lasts]
        last = self._favourite(lasts[np.flatnonzero(costs == costs.min())])
        return [node for node in (last, *self._path(last, steps)) if not members >> node & 1]

    def _pruned(self, relays: list[int], suspects: int = -1) -> list[int]:
        """Less each relay, with any chain through it, that the rest can do without."""
        window, members = self._window, self._window.bits_with(relays)
        groups = window.bits_with(())
        for relay in self._dearest_last(relays)[::-1]:
            staying_beside = each_node(window.beside[relay] & groups)
            is_needed = window.group_count > 2 and any(
                self._link_count(node, members) < 3 for node in staying_beside
            )
            if members >> relay & 1 and not is_needed:
                rest = self._without_dead_ends(members ^ 1 << relay, relays)
                if len(window.blocks(rest)) == 1:
                    members = rest
        return [relay for relay in relays if members >> relay & 1]

    def _without_dead_ends(self, members: int, relays: list[int]) -> int:
        while True:
            dead = [
                relay for relay in relays if members >> relay & 1 and self._link_count(relay, members) < 2
            ]
            if not dead:
                return members
            members ^= sum(1 << relay for relay in dead)

    def _link_count(self, node: int, members: int) -> int:
        """Counted no further than three."""
        neighbours, count = self._window.beside[node] & members, 0
        while neighbours and count < 3:
            neighbours, count = neighbours & neighbours - 1, count + 1
        return count
