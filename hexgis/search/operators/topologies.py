"""What makes the members of a window one network, and which spots to add when they are not."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...common.arrays import Floats, Ints
from .bit_graph import FAR, STEPS_A_RELAY, BitGraph, bits_of, each_node

_SPIDER_CHANCE, _SPIDER_CHANCE_AMONG_FREE = 0.05, 0.25
_ONE_PART_CHANCE = 0.7
_SECOND_BEST_CHANCE = 0.2
_NOISE = (0.02, 0.1, 0.25)
_BRIDGE_TRIES = 12

# Some members that lack a link to the others, and the spots that could give them one.
Gap = tuple[int, int]


class Tree:
    """The members that repeat are connected, and each leaf has a link to one."""

    def __init__(self, graph: BitGraph, rng: np.random.Generator) -> None:
        self._graph, self._rng = graph, rng
        self.merit: Floats = np.zeros(graph.size)  # of equal spots, the one with the most is taken
        has_free = (graph.tolls[graph.nodes_in(graph.vacancies)] == 1).any()
        self._spider_chance = _SPIDER_CHANCE_AMONG_FREE if has_free else _SPIDER_CHANCE
        self._heard_by_fixed = graph.heard(graph.fixed & ~graph.leaves)

    def gaps(self, members: int) -> list[Gap]:
        """None, if the members are one network."""
        graph = self._graph
        parts, unheard = graph.parts(members & ~graph.leaves), members & graph.leaves
        for _, around in parts if unheard else ():
            unheard &= ~around
        parts += [(1 << leaf, graph.beside[leaf]) for leaf in each_node(unheard)]
        return parts if len(parts) > 1 else []

    def mend(self, gaps: list[Gap], members: int, options: int, spare: float) -> list[int]:
        """Klein and Ravi's greedy, with noise: whatever joins the most parts for its price."""
        added = self._star([around for _, around in gaps], options)
        if added or (spare < 2 * self._graph.least_price and self._spider_chance == _SPIDER_CHANCE):
            return added
        return self._half_bridge(gaps, options) or self._spider(gaps, spare)

    def needed(self, relays: list[int], members: int) -> int:
        """Some of the relays that plainly cannot go: each is the one neighbour of a fixed node."""
        graph, (once, twice) = self._graph, self._heard_by_fixed
        for relay in relays:
            once, twice = once | graph.beside[relay], twice | once & graph.beside[relay]
        on_one, core = graph.fixed & ~twice & ~self._heard_by_fixed[0], members & ~graph.leaves
        return bits_of(
            relay
            for relay in relays
            if graph.beside[relay] & on_one & (graph.leaves | -_is_plural(graph.beside[relay] & core))
            and _is_plural(graph.fixed)
        )

    def without(self, relay: int, members: int) -> int | None:
        """The members less this relay, if its neighbours stay joined and heard."""
        graph = self._graph
        beside, core = graph.beside, members & ~graph.leaves ^ 1 << relay
        if _is_plural(members ^ 1 << relay) and any(
            not beside[leaf] & core for leaf in each_node(beside[relay] & members & graph.leaves)
        ):
            return None
        sought = beside[relay] & core
        frontier = sought & -sought
        unseen = core ^ frontier
        while frontier and sought & unseen:
            node = frontier.bit_length() - 1
            fresh = beside[node] & unseen
            unseen, frontier = unseen ^ fresh, frontier ^ (1 << node) | fresh
        return None if sought & unseen else members ^ 1 << relay

    def after_ruin(self, relay: int, members: int) -> int | None:
        """Likewise, for a network that is not whole, and a relay that may now lead nowhere."""
        return self.without(relay, members)

    def _star(self, arounds: list[int], options: int) -> list[int]:
        """A spot that alone joins parts. Often a part is drawn by lot, as greed shuns the awkward."""
        if len(arounds) > 2 or self._spider_chance > _SPIDER_CHANCE:
            chance = self._rng.random()
            if chance < self._spider_chance:
                return []
            if chance < _ONE_PART_CHANCE:
                star = self._beside_most(arounds, options & self._one_of(arounds), least=2)
                if star:
                    return star
        return self._beside_most(arounds, options, least=2)

    def _beside_most(self, sets: list[int], options: int, least: int) -> list[int]:
        """One of the options that is in as many of the sets as any, or nearly; nothing if that is too few."""
        in_at_least = [options]  # by the number of sets
        for nodes in sets:
            if in_at_least[-1] & nodes:
                in_at_least.append(0)
            for count in range(len(in_at_least) - 1, 0, -1):
                in_at_least[count] |= in_at_least[count - 1] & nodes
        count = len(in_at_least) - 1
        if count < least:
            return []
        if least < count < len(sets) and self._rng.random() < _SECOND_BEST_CHANCE:
            count -= 1
        return [self._favourite(self._graph.nodes_in(in_at_least[count]))]

    def _half_bridge(self, parts: list[Gap], options: int) -> list[int]:
        """Mostly, a spot beside a part from which a second would reach others."""
        if self._rng.random() < self._spider_chance or (
            len(parts) == 2 and self._spider_chance > _SPIDER_CHANCE
        ):
            return []
        graph, gates = self._graph, [around & options for _, around in parts]
        nodes = graph.nodes_in(gates.pop(int(self._rng.integers(len(gates)))))
        liking = self.merit[nodes] + 0.3 * self._rng.random(len(nodes))
        tried = nodes[np.argsort(-liking)[:_BRIDGE_TRIES]].tolist()
        reached = [sum(bool(graph.beside[node] & gate) for gate in gates) for node in tried]
        return [tried[reached.index(max(reached))]] if any(reached) else []

    def _spider(self, parts: list[Gap], spare: float) -> list[int]:
        """A spot and the paths from it to some of the parts, none of them dearer than `spare`."""
        graph, rng = self._graph, self._rng
        steps = np.array([graph.steps_from(part, spare + graph.least_price / 2) for part, _ in parts])
        centres = np.flatnonzero((steps < FAR).sum(axis=0) > 1)
        if not len(centres):
            return []
        legs = np.sort(steps.T[centres], axis=1).T - np.float32(1)
        joins = np.arange(1, len(parts), dtype=np.float32)[:, None]
        tolls = np.where(legs[0] < 0, np.int16(1), graph.tolls[centres])  # a member is paid for
        price_a_join = (tolls + np.cumsum(legs, axis=0)[1:]) / joins
        noise = 1 + _NOISE[rng.integers(len(_NOISE))] * (rng.random(len(centres)) - self.merit[centres])
        chosen = int((price_a_join.min(axis=0) * noise).argmin())
        centre, part_count = int(centres[chosen]), 2 + int(price_a_join[:, chosen].argmin())
        joined = np.argsort(steps[:, centre], kind="stable")[:part_count]
        return [centre] + [node for part in joined for node in self._path(centre, steps[part])]

    def _path(self, node: int, steps: Ints) -> Iterator[int]:
        graph = self._graph
        passed_at = steps + graph.tolls
        while 1 < steps[node] < FAR:
            near = graph.nodes_in(graph.beside[node])
            node = self._favourite(near[(passed_at[near] == steps[node]) & (steps[near] > 0)])
            yield node

    def _favourite(self, options: Ints) -> int:
        return int(options[(self.merit[options] + 0.2 * self._rng.random(len(options))).argmax()])

    def _one_of(self, options: list[int]) -> int:
        return options[int(self._rng.random() * len(options))]


class Mesh(Tree):
    """The members that repeat are biconnected, and each leaf has links to two."""

    def gaps(self, members: int) -> list[Gap]:
        """For each block with at most one cut node, its other nodes; and each leaf that lacks a link."""
        graph = self._graph
        core = members & ~graph.leaves
        blocks, seen, cuts = graph.blocks(core), 0, 0
        for block in blocks:
            seen, cuts = seen | block, cuts | seen & block
        ends = [block for block in blocks if len(blocks) > 1 and not _is_plural(block & cuts)]
        gaps = [(block & ~cuts, graph.around(block & ~cuts) & graph.around(core & ~block)) for block in ends]
        return gaps + self._lacking_leaves(members, 2)

    def mend(self, gaps: list[Gap], members: int, options: int, spare: float) -> list[int]:
        """Give one of them a second way out, by a spot that does so for others too."""
        ways_out = [spots & options for _, spots in gaps]
        gap = int(self._rng.random() * len(gaps))
        return self._beside_most(ways_out, ways_out[gap], least=1) or self._ear(gaps[gap][0], members, spare)

    def needed(self, relays: list[int], members: int) -> int:
        graph = self._graph
        core = members & ~graph.leaves
        if not _is_plural(graph.fixed & graph.fixed - 1):
            return 0
        near = graph.around(bits_of(relays)) & graph.fixed
        return graph.around(bits_of(n for n in each_node(near) if _count(graph.beside[n] & core, 3) < 3))

    def without(self, relay: int, members: int) -> int | None:
        """With any chain through it."""
        rest, graph = members ^ 1 << relay, self._graph
        waiting = list(each_node(graph.beside[relay] & rest & graph.vacancies))
        while waiting:
            node = waiting.pop()
            if rest >> node & 1 and self.after_ruin(node, rest) is not None:
                rest ^= 1 << node
                waiting += each_node(graph.beside[node] & rest & graph.vacancies)
        is_whole = not self._lacking_leaves(rest, 2) and len(graph.blocks(rest & ~graph.leaves)) <= 1
        return rest if is_whole else None

    def after_ruin(self, relay: int, members: int) -> int | None:
        neighbours = self._graph.beside[relay] & members
        return None if _is_plural(neighbours) else members ^ 1 << relay

    def _lacking_leaves(self, members: int, links: int) -> list[Gap]:
        graph = self._graph
        if not members & graph.leaves or not (_is_plural(members) or graph.window.plan.terms.is_star):
            return []
        lacking = members & graph.leaves & ~graph.heard(members & ~graph.leaves)[links - 1]
        return [(1 << leaf, graph.beside[leaf]) for leaf in each_node(lacking)]

    def _ear(self, inner: int, members: int, spare: float) -> list[int]:
        """The new spots of a cheapest path from some members to another block, within the `spare`."""
        graph = self._graph
        core = members & ~graph.leaves
        own = next((block for block in graph.blocks(core) if block & inner), inner)
        steps = graph.steps_from(inner, spare + graph.least_price / 2, closed=members & ~inner)
        lasts = graph.nodes_in(graph.around(core & ~own or inner) & graph.vacancies & ~members)
        lasts = lasts[steps[lasts] < FAR]
        if not len(lasts):
            return []
        costs = (steps[lasts] + graph.tolls[lasts]) // (STEPS_A_RELAY // 2)
        last = self._favourite(lasts[np.flatnonzero(costs == costs.min())])
        return [last, *self._path(last, steps)]


class Star(Mesh):
    """Every member that repeats is a hub, and each leaf has links to as many as the redundancy asks."""

    def gaps(self, members: int) -> list[Gap]:
        return self._lacking_leaves(members, self._graph.window.plan.terms.redundancy)

    def mend(self, gaps: list[Gap], members: int, options: int, spare: float) -> list[int]:
        hearers = [spots & ~members & self._graph.vacancies for _, spots in gaps]
        chosen = self._one_of(hearers)
        return self._beside_most(hearers, chosen & options or chosen, least=1)

    def needed(self, relays: list[int], members: int) -> int:
        graph = self._graph
        return graph.around(members & graph.leaves & ~graph.heard(members & ~graph.leaves)[1])

    def without(self, relay: int, members: int) -> int | None:
        return None if self.gaps(members ^ 1 << relay) else members ^ 1 << relay

    def after_ruin(self, relay: int, members: int) -> int | None:
        return None


def _is_plural(nodes: int) -> bool:
    return bool(nodes & nodes - 1)


def _count(nodes: int, most: int) -> int:
    """Counted no further than `most`."""
    count = 0
    while nodes and count < most:
        nodes, count = nodes & nodes - 1, count + 1
    return count
