"""Ruin and recreate for a node-weighted Steiner tree, in a window of a graph."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Bools, Ints
from .graph import Graph
from .window import FAR, Window, each_node

_UPHILL_CHANCE = 0.05
_SPIDER_CHANCE = 0.05
_ONE_PART_CHANCE = 0.7
_SECOND_BEST_CHANCE = 0.2
_NOISE = (0.02, 0.1, 0.25)
_RUIN_SIZES = (1, 2, 2, 2, 3, 3, 4, 4, 6)
_BRIDGE_TRIES = 12
_MENDING_ROUNDS = 12
_MENDING_TRIES = 25


class TreeRebuilder:
    """Moves the `free` relays among the spots that are not members. All other members stay.

    It walks among plans whose links are only hoped clear, and tests those of a plan that it would keep.
    """

    def __init__(self, graph: Graph, members: Bools, free: Ints, rng: np.random.Generator) -> None:
        staying = members.copy()
        staying[free] = False
        self._graph, self._rng = graph, rng
        self._window = window = self._window_on(graph, staying)
        self._prices: list[float] = window.prices.tolist()
        self._cheap = sum(1 << node for node in np.flatnonzero(window.tolls == 1).tolist())
        # Among equals, a spot that sees more groups is likelier to make another relay needless.
        self._merit = window.near[: window.group_count, : window.size].sum(axis=0) / window.group_count
        self._best = self._current = self._latest_good = window.node_of[free].tolist()
        self._consider(self._pruned(self._current))

    def best(self) -> Bools:
        """Of equals the latest, so that the next window starts from new ground."""
        self._keep_if_sound(self._latest_good, self._price(self._best))
        return self._window.members_with(self._best)

    @property
    def relay_count(self) -> int:
        """Of the movable relays, in the best plan."""
        return len(self._best)

    def step(self) -> None:
        if not self._current:
            return
        unit = self._window.least_price
        most = self._price(self._current) + unit * (self._rng.random() < _UPHILL_CHANCE)
        relays = self._changed(
            self._current, self._one_of(self._current), min(most, self._price(self._best) + unit)
        )
        if relays is not None:
            self._consider(relays)

    def _window_on(self, graph: Graph, staying: Bools) -> Window:
        return Window(graph, staying)

    def _is_whole(self, relays: list[int]) -> bool:
        return len(self._window.parts(self._window.bits_with(relays))) == 1

    def _consider(self, relays: list[int]) -> None:
        self._current, saving = relays, self._price(self._best) - self._price(relays)
        if saving > 0:
            self._keep_if_sound(relays, self._price(self._best) - min(saving, self._window.least_price) / 2)
        elif saving == 0:
            self._latest_good = relays

    def _keep_if_sound(self, relays: list[int], most: float) -> None:
        """Test the plan's links, and mend it where they fail, for as long as it costs no more than `most`."""
        for _ in range(_MENDING_ROUNDS):
            hurt = self._window.confirm(relays)
            if self._is_whole(relays):
                self._best = relays
                break
            tries = (self._changed(relays, self._one_of(hurt or relays), most) for _ in range(_MENDING_TRIES))
            mended = next((each for each in tries if each is not None), None)
            if mended is None:
                break
            relays = mended
        self._current = self._latest_good = self._best

    def _price(self, relays: list[int]) -> float:
        return math.fsum([self._prices[relay] for relay in relays])

    def _dearest_last(self, relays: list[int]) -> list[int]:
        luck = dict(zip(relays, self._rng.random(len(relays)).tolist()))
        return sorted(relays, key=lambda relay: (self._prices[relay], luck[relay]))

    def _one_of(self, options: list[int] | tuple[int, ...]) -> int:
        return options[int(self._rng.random() * len(options))]

    def _changed(self, relays: list[int], centre: int, most: float) -> list[int] | None:
        """A plan that is built anew round the relay `centre`, if one is found at no more than this price."""
        recreated = self._recreated(self._ruined(relays, centre), most + self._window.least_price)
        if recreated is None:
            return None
        recreated = self._pruned(recreated)
        return recreated if self._price(recreated) <= most else None

    def _split_by_ruin(self, relays: list[int], centre: int) -> tuple[list[int], list[int]]:
        """A few relays that stand near the `centre`, and the others."""
        points_m = self._graph.points_m[self._window.spots_of(relays)]
        gaps_m = np.hypot(*(points_m - points_m[relays.index(centre)]).T)
        by_gap = [relays[row] for row in np.argsort(gaps_m * self._rng.uniform(1, 3, len(gaps_m))).tolist()]
        count = self._one_of(_RUIN_SIZES)
        return by_gap[:count], by_gap[count:]

    def _ruined(self, relays: list[int], centre: int) -> list[int]:
        """Less a few relays, and those that then lead nowhere."""
        lost, kept = self._split_by_ruin(relays, centre)
        return self._pruned(kept, suspects=self._window.around(sum(1 << relay for relay in lost)))

    def _recreated(self, relays: list[int], most: float) -> list[int] | None:
        """Klein and Ravi's greedy, with noise: add whatever joins the most parts for its price."""
        window, relays = self._window, list(relays)
        parts = window.parts(window.bits_with(relays))
        while len(parts) > 1:
            spare = most - self._price(relays)
            if spare < window.least_price:
                return None
            added = self._star([around for _, around in parts])
            if not added and spare >= 2 * window.least_price:
                added = self._half_bridge(parts) or self._spider(parts, spare)
            added = [
                node for node in dict.fromkeys(added) if node >= window.group_count and node not in relays
            ]
            if not added:
                return None
            relays += added
            for node in added:
                part, around = 1 << node, window.beside[node]
                for other, around_other in [each for each in parts if each[1] >> node & 1]:
                    part, around = part | other, around | around_other
                parts = [*(each for each in parts if not each[0] & part), (part, around)]
        return relays

    def _star(self, arounds: list[int]) -> list[int]:
        """A cheap spot that alone joins parts. Often a part is drawn by lot, as greed shuns the awkward."""
        if len(arounds) > 2:
            chance = self._rng.random()
            if chance < _SPIDER_CHANCE:
                return []
            if chance < _ONE_PART_CHANCE:
                star = self._beside_most(arounds, self._cheap & self._one_of(arounds), least=2)
                if star:
                    return star
        return self._beside_most(arounds, self._cheap, least=2)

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
        return [self._favourite(self._window.nodes_in(in_at_least[count]))]

    def _half_bridge(self, parts: list[tuple[int, int]]) -> list[int]:
        """Mostly, one of the cheapest spots beside a part from which a second would reach others."""
        if self._rng.random() < _SPIDER_CHANCE:
            return []
        window, gates = self._window, [around & self._cheap for _, around in parts]
        options = window.nodes_in(gates.pop(int(self._rng.integers(len(gates)))))
        liking = self._merit[options] + 0.3 * self._rng.random(len(options))
        options = options[np.argsort(-liking)[:_BRIDGE_TRIES]].tolist()
        reached = [sum(bool(window.beside[node] & gate) for gate in gates) for node in options]
        return [options[reached.index(max(reached))]] if any(reached) else []

    def _favourite(self, options: Ints) -> int:
        return int(options[(self._merit[options] + 0.2 * self._rng.random(len(options))).argmax()])

    def _spider(self, parts: list[tuple[int, int]], spare: float) -> list[int]:
        """A spot and the paths from it to some of the parts, none of them dearer than `spare`."""
        window, rng = self._window, self._rng
        steps = np.array(
            [window.steps_from(part, math.ceil(spare / window.least_price)) for part, _ in parts]
        )
        centres = np.flatnonzero((steps < FAR).sum(axis=0) > 1)
        if not len(centres):
            return []
        legs = np.sort(steps.T[centres], axis=1).T - np.float32(1)
        joins = np.arange(1, len(parts), dtype=np.float32)[:, None]
        tolls = np.where(legs[0] < 0, np.int16(1), window.tolls[centres])  # a member is paid for
        price_a_join = (tolls + np.cumsum(legs, axis=0)[1:]) / joins
        noise = 1 + _NOISE[rng.integers(len(_NOISE))] * (rng.random(len(centres)) - self._merit[centres])
        chosen = int((price_a_join.min(axis=0) * noise).argmin())
        centre, part_count = int(centres[chosen]), 2 + int(price_a_join[:, chosen].argmin())
        joined = np.argsort(steps[:, centre], kind="stable")[:part_count]
        return [centre] + [node for part in joined for node in self._path(centre, steps[part])]

    def _path(self, node: int, steps: Ints) -> Iterator[int]:
        window = self._window
        passed_at = steps + window.tolls
        while 1 < steps[node] < FAR:
            node = self._favourite(
                (window.near[node, : window.size] & (passed_at == steps[node])).nonzero()[0]
            )
            yield node

    def _pruned(self, relays: list[int], suspects: int = -1) -> list[int]:
        """Less each relay whose loss would part nothing: the dearest first, and equals in a random order."""
        window, members = self._window, self._window.bits_with(relays)
        groups, beside = window.bits_with(()), window.beside
        once = twice = 0
        for relay in relays:
            once, twice = once | beside[relay], twice | once & beside[relay]
        on_one_relay = groups & ~twice
        waiting = [
            relay
            for relay in relays
            if suspects >> relay & 1
            and (not beside[relay] & on_one_relay or _is_leaf(beside[relay] & members))
        ]
        waiting = self._dearest_last(waiting)
        while waiting:
            relay = waiting.pop()
            if members >> relay & 1 and window.is_spare(relay, members):
                members ^= 1 << relay
                waiting += each_node(beside[relay] & members & ~groups)
        return [relay for relay in relays if members >> relay & 1]


def _is_leaf(neighbours: int) -> bool:
    return not neighbours & (neighbours - 1)
