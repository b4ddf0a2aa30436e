"""Ruin and recreate for a node-weighted Steiner tree, on a graph small enough to hold as a matrix."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.graphs import component_labels
from .graph import BLOCKED, HOPED, Graph

_FAR = 10_000  # more steps than any path is followed for
_MOST_TOLL = 100
_UPHILL_CHANCE = 0.03
_NOISE = (0.02, 0.1, 0.25)


class TreeRebuilder:
    """Moves the `free` relays among the spots that are not members. All other members stay.

    The matrix has a node for each connected group of staying members, and then one for each movable spot.
    """

    def __init__(self, graph: Graph, members: Bools, free: Ints, rng: np.random.Generator) -> None:
        self._graph, self._rng = graph, rng
        self._staying = members.copy()
        self._staying[free] = False
        self._spots = np.flatnonzero(~self._staying)
        groups = component_labels(len(graph), graph.links_among(self._staying))
        self._node = np.empty(len(graph), dtype=np.int64)
        self._node[self._staying] = np.unique(groups[self._staying], return_inverse=True)[1]
        self._group_count = int(self._node[self._staying].max()) + 1
        self._node[self._spots] = self._group_count + np.arange(len(self._spots))

        size = self._group_count + len(self._spots)
        self._near = np.zeros((size, size + -size % 64), dtype=bool)
        first, second = self._node[graph.open_pairs()].T
        self._near[first, second] = self._near[second, first] = first != second
        self._bits = np.packbits(self._near, axis=1).view(np.uint64)
        self._prices = np.concatenate([np.zeros(self._group_count), graph.prices[self._spots]])
        self._unit = float(min(self._prices[self._prices > 0], default=1.0))
        # Paths are measured in whole steps, of which the cheapest spot takes one to pass.
        self._tolls = np.clip(np.rint(self._prices / self._unit), 1, _MOST_TOLL).astype(np.int16)
        self._steps: dict[int, Ints] = {}
        # Among equals, a spot that sees more groups is likelier to make another relay needless.
        self._merit = self._near[: self._group_count, :size].sum(axis=0) / self._group_count
        self._current = self._best = self._pruned(self._node[free].tolist())

    def best(self) -> Bools:
        members = self._staying.copy()
        members[self._spots_of(self._best)] = True
        return members

    @property
    def relay_count(self) -> int:
        """Of the movable relays, in the best plan."""
        return len(self._best)

    def step(self) -> None:
        most = self._price(self._current) + self._unit * (self._rng.random() < _UPHILL_CHANCE)
        most = min(most, self._price(self._best) + self._unit)
        relays = self._recreated(self._ruined(), most + 2 * self._unit) if self._current else None
        if relays is None:
            return
        relays = self._pruned(relays)
        if self._price(relays) <= most and self._is_truly_joined(relays):
            self._current = relays
            if self._price(relays) <= self._price(self._best):
                self._best = relays

    def _price(self, relays: list[int]) -> float:
        return math.fsum(self._prices[relays])

    def _ruined(self) -> list[int]:
        """Less a few relays that stand near one another, and those that then lead nowhere."""
        points_m = self._graph.points_m[self._spots_of(self._current)]
        gaps_m = np.hypot(*(points_m - points_m[self._rng.integers(len(points_m))]).T)
        order = np.argsort(gaps_m * self._rng.uniform(1, 2.5, len(gaps_m)))
        return self._pruned([self._current[row] for row in order[self._rng.choice([1, 1, 2, 2, 3, 4]) :]])

    def _recreated(self, relays: list[int], most: float) -> list[int] | None:
        """Klein and Ravi's greedy: add the spider that joins the most parts for each relay, with noise."""
        relays, noise = list(relays), self._rng.choice(_NOISE)
        while self._price(relays) <= most:
            parts = self._parts(relays)
            if len(parts) == 1:
                return relays
            steps = np.array([np.min([self._steps_from(node) for node in part], axis=0) for part in parts])
            legs = np.sort(steps.T, axis=1).T - np.float32(1)
            joins = np.arange(1, len(parts), dtype=np.float32)[:, None]
            tolls = self._tolls.copy()
            tolls[relays] = 1
            relays_a_join = (tolls + np.cumsum(legs, axis=0)[1:]) / joins
            scores = relays_a_join.min(axis=0) * self._noise(noise)
            centre = int(scores.argmin())
            joined = np.argsort(steps[:, centre])[: 2 + int(relays_a_join[:, centre].argmin())]
            added = [centre] + [node for part in joined for node in self._path(centre, steps[part])]
            added = [
                node for node in dict.fromkeys(added) if node >= self._group_count and node not in relays
            ]
            if not added:
                self._steps.clear()  # a link that they counted on has proved blocked
                return None
            relays += added
        return None

    def _noise(self, strength: float) -> Floats:
        return 1 + strength * (self._rng.random(len(self._merit), dtype=np.float32) - self._merit)

    def _path(self, start: int, steps: Ints) -> Iterator[int]:
        node = start
        while steps[node] > 1:
            options = np.flatnonzero(self._near[node, : len(steps)] & (steps + self._tolls == steps[node]))
            if not len(options):
                return
            node = int(options[(self._merit[options] + 0.2 * self._rng.random(len(options))).argmax()])
            yield node

    def _steps_from(self, node: int) -> Ints:
        """Kept, although a link that is later found blocked makes some of them hopeful."""
        if node not in self._steps:
            steps = np.full(len(self._near), _FAR, dtype=np.int16)
            due = steps.copy()  # when each node that is reached has been passed
            steps[node], due[node], level = 0, 1, 1
            while level < _FAR:
                frontier = np.flatnonzero(due == level)
                reached = np.unpackbits(np.bitwise_or.reduce(self._bits[frontier]).view(np.uint8))
                fresh = np.flatnonzero(reached[: len(steps)] & (steps == _FAR))
                steps[fresh], due[fresh], due[frontier] = level, level + self._tolls[fresh], _FAR
                level = int(due.min())
            self._steps[node] = steps
        return self._steps[node]

    def _member_bits(self, relays: list[int]) -> tuple[list[int], list[int]]:
        """The groups and relays, and for each its neighbours among them as the bits of an integer."""
        nodes = [*range(self._group_count), *relays]
        rows = np.packbits(self._near[nodes][:, nodes], axis=1, bitorder="little")
        return nodes, [int.from_bytes(row, "little") for row in map(bytes, rows)]

    def _parts(self, relays: list[int]) -> list[list[int]]:
        nodes, beside = self._member_bits(relays)
        left, parts = (1 << len(nodes)) - 1, []
        while left:
            part = _flood(beside, left & -left, left, left)
            parts.append([node for bit, node in enumerate(nodes) if part >> bit & 1])
            left &= ~part
        return parts

    def _pruned(self, relays: list[int]) -> list[int]:
        """Less each relay whose loss would part nothing: the dearest first, and equals in a random order."""
        nodes, beside = self._member_bits(relays)
        present = (1 << len(nodes)) - 1
        order = np.lexsort((self._rng.random(len(relays)), self._prices[relays]))
        waiting = (self._group_count + order).tolist()
        while waiting:
            bit = waiting.pop()
            others, around = present & ~(1 << bit), beside[bit] & present
            if others != present and _flood(beside, around & -around, others, around) & around == around:
                present = others
                waiting += [each for each in range(self._group_count, len(nodes)) if around >> each & 1]
        return [node for bit, node in enumerate(nodes) if bit >= self._group_count and present >> bit & 1]

    def _is_truly_joined(self, relays: list[int]) -> bool:
        """Test the relays' hoped-for links on the raster, and strike out those that fail."""
        graph, spots = self._graph, self._spots_of(relays)
        members = self._staying.copy()
        members[spots] = True
        rows, near, far = graph.rows_at(spots)
        rows, near, far = rows[members[far]], self._node[near[members[far]]], self._node[far[members[far]]]
        if not (graph.states[rows] == HOPED).any():
            return True
        graph.confirm(np.unique(rows))
        blocked = graph.states[rows] == BLOCKED
        for ends in ((near, far), (far, near)):
            self._near[ends[0][blocked], ends[1][blocked]] = False
            self._near[ends[0][~blocked], ends[1][~blocked]] = True  # a group may have several ways to a spot
        for node in {*near[blocked].tolist(), *far[blocked].tolist()}:
            self._bits[node] = np.packbits(self._near[node]).view(np.uint64)
            self._steps.pop(node, None)
        return len(self._parts(relays)) == 1

    def _spots_of(self, relays: list[int]) -> Ints:
        return self._spots[np.array(relays, dtype=np.int64) - self._group_count]


def _flood(beside: list[int], start: int, within: int, goal: int) -> int:
    """The nodes reached from `start`, as bits. It may stop early once it holds all of `goal`."""
    reached = frontier = start
    while frontier and reached & goal != goal:
        lowest = frontier & -frontier
        fresh = beside[lowest.bit_length() - 1] & within & ~reached
        reached, frontier = reached | fresh, (frontier ^ lowest) | fresh
    return reached
