"""Ruin and recreate by cheapest ways: for prices that differ widely, hubs to choose, and a hop limit."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ...problem import NO_LIMIT
from ..plan import Plan, is_within
from .cheapest_paths import WayFinder, nodes_of
from .window import Window
from .window_network import State, WindowNetwork

_Item = TypeVar("_Item")
_RUIN_SIZES = (1, 1, 1, 2, 2, 3, 4, 6)
_NOISE = (0.03, 0.1, 0.2, 0.35)
_TOLLS = (1e-9, 0.02, 0.05, 0.2)  # these and the heats are shares of a usual relay's price
_FIRST_HEAT, _LAST_HEAT = 0.25, 0.08
_JUNCTION_CHANCE, _HUB_CHANCE = 0.5, 0.9
_MOST_ORPHANS_AT_A_JUNCTION = 6
_STEP_WORK = 100
_REPAIRS = 3


class Annealer:
    most_pieces = 40  # in a window

    @staticmethod
    def supports(plan: Plan) -> bool:
        terms = plan.terms
        return terms.redundancy == 1 and not (terms.leaves_sites_out or terms.has_demands or terms.is_star)

    def __init__(self, window: Window, rng: np.random.Generator) -> None:
        self._window, self._rng, self._terms = window, rng, window.plan.terms
        self._network = network = WindowNetwork(window)
        self._finder = WayFinder(network)
        self._prices, self._costs = window.prices.tolist(), window.costs.tolist()
        self._places = window.points_m @ np.array([1, 1j])
        spots = sorted(network.built) or list(range(window.first_spot, window.size))
        self._usual_price = (
            float(np.median(window.prices[spots])) if spots else min(self._terms.hub_price, 1.0)
        )
        # Among equals, a spot that sees more of the network is likelier to make another relay needless.
        self._appeal = np.minimum(window.count_beside(list(network.beside)), 8) / 4
        self._first_cost = self._spent()
        self._drop_spare(network.built | network.hubs, set())
        self._keep_as_best()
        self._current = self._best

    @property
    def work(self) -> int:
        return self._network.work

    @property
    def saving(self) -> tuple[int, float]:
        """Of the best plan over the first: in relays, and in money."""
        return len(self._window.built) - len(self._best.built), self._first_cost - self._best_cost

    def best(self) -> Plan:
        return self._window.pasted(self._best.built, self._best.hubs)

    def step(self, progress: float) -> None:
        network = self._network
        network.work += _STEP_WORK
        heat = self._usual_price * _FIRST_HEAT * (_LAST_HEAT / _FIRST_HEAT) ** progress
        most_energy = self._energy() + heat * self._rng.exponential()
        self._shake_prices()
        is_whole = self._change()
        for _ in range(_REPAIRS):
            if not is_whole or (self._energy() > most_energy and self._merit() <= self._best_merit):
                break
            if network.confirm(network.built - self._current.built):
                if self._merit() >= self._best_merit:
                    self._keep_as_best()
                if self._energy() <= most_energy:
                    self._current = network.state()
                    return
                break
            is_whole = self._recreate(set(network.built - self._current.built))
        network.restore(self._current)

    def _keep_as_best(self) -> None:
        self._best, self._best_merit = self._network.state(), self._merit()
        self._best_cost = self._spent()

    def _energy(self) -> float:
        return -self._merit()[-1]

    def _merit(self) -> tuple[float, ...]:
        network = self._network
        if math.isfinite(self._window.budget) and not self._is_affordable():
            return (-math.inf,)
        return (-self._price_of(network.built, network.hubs),)

    def _price_of(self, built: set[int], hubs: set[int]) -> float:
        hub_prices = [self._terms.hub_price] * len(hubs - self._window.fixed_hubs)
        return math.fsum([*map(self._prices.__getitem__, built), *hub_prices])

    def _spent(self) -> float:
        network = self._network
        new_hubs = len(network.hubs) - len(self._window.fixed_hubs)
        return math.fsum(map(self._costs.__getitem__, network.built)) + new_hubs * self._terms.hub_cost

    def _is_affordable(self, more: float = 0.0) -> bool:
        spent_outside = self._terms.budget - self._window.budget
        return is_within(spent_outside + self._spent() + more, self._terms.budget)

    def _shake_prices(self) -> None:
        noise = self._pick(_NOISE) * (2 * self._rng.random(self._window.size) - self._appeal)
        self._finder.prices = (self._window.prices * (1 + noise)).tolist()
        self._finder.toll = self._pick(_TOLLS) * self._usual_price

    def _change(self) -> bool:
        """Make a move, and say whether every need is met after it."""
        removable = self._removable()
        return bool(removable) and self._recreate(self._ruin(self._pick(removable), self._pick(_RUIN_SIZES)))

    def _removable(self) -> list[int]:
        return sorted(self._network.built | (self._network.hubs - self._window.fixed_hubs))

    def _ruin(self, centre: int, count: int) -> set[int]:
        """Clear the relays and new hubs near a node, and those that then lead nowhere.

        Returns the open nodes at the edge of the gap.
        """
        network, edge = self._network, set()
        doomed = self._nearest(self._removable(), centre, count)
        if doomed and self._rng.random() < 0.5:  # or the same way is often found again
            self._finder.prices[doomed[0]] *= 3
        clears_stranded = self._window.max_hops != NO_LIMIT and self._rng.random() < 0.5
        for node in doomed:
            if node in network.hubs and node not in self._window.fixed_hubs:
                network.clear(node)
                edge.add(node)
            if node not in network.built:
                continue
            others = set(network.beside[node])
            edge |= others
            network.clear(node)
            for other in (others & network.built) - network.hubs - network.needs.keys():
                if len(network.beside[other]) < 2 or (clears_stranded and other not in network.hops):
                    doomed.append(other)
        return edge

    def _recreate(self, edge: set[int]) -> bool:
        network, before = self._network, self._network.state()
        orphans = network.orphans()
        wants_hubs = self._terms.buys_hubs and len(network.hubs) < len(self._current.hubs)
        while len(orphans) > 1 and self._rng.random() < (_HUB_CHANCE if wants_hubs else _JUNCTION_CHANCE):
            junction = self._finder.best_junction(self._leaders(orphans, edge)[:_MOST_ORPHANS_AT_A_JUNCTION])
            if junction is None:
                break
            if junction[3] is None:
                network.make_hub(junction[2])
            else:
                network.build(nodes_of(junction))
            orphans, earlier = network.orphans(), orphans
            if len(orphans) == len(earlier):
                break
        for orphan in self._leaders(orphans, edge):
            if not self._serve(orphan):
                return False
        self._tidy(before, edge)
        return True

    def _leaders(self, orphans: list[int], edge: set[int]) -> list[int]:
        """The orphans in a random order; with no hop limit, only one from each part, near the gap."""
        self._rng.shuffle(orphans)
        if self._window.max_hops != NO_LIMIT or len(orphans) < 2 or self._window.leaves:
            return orphans
        network, leaders, seen, waiting = self._network, [], set(), set(orphans)
        for start in [*edge, *orphans]:
            if start in seen or start in network.hops or start not in network.beside:
                continue
            part = [start]
            seen.add(start)
            for node in part:
                fresh = network.beside[node] - seen
                seen |= fresh
                part += fresh
            leaders += [node for node in part if node in waiting][:1]
        self._rng.shuffle(leaders)
        return leaders

    def _serve(self, orphan: int) -> bool:
        network, (hub_price, hub) = self._network, self._finder.own_hub(orphan)
        nodes = nodes_of(self._finder.cheapest(orphan, network.needs[orphan], hub_price))
        if self._terms.has_free_hubs and math.isfinite(self._terms.budget):
            cost = sum(self._costs[node] for node in nodes if node not in network.beside)
            nodes = nodes if self._is_affordable(cost) else []
        if nodes:
            network.build(nodes)
        elif math.isfinite(hub_price):
            network.make_hub(hub)
        return bool(nodes) or math.isfinite(hub_price)

    def _tidy(self, before: State, edge: set[int]) -> None:
        """Drop what the change may have made needless."""
        network = self._network
        fresh = (network.built - before.built) | (network.hubs - before.hubs)
        suspects = edge | fresh | (network.built - network.hops.keys())
        for node in fresh:
            for other in network.beside[node]:
                suspects.add(other)
                suspects |= network.beside[other]
        if self._window.max_hops != NO_LIMIT:
            suspects.update(node for node in network.built if network.hops.get(node) != before.hops.get(node))
        self._drop_spare(suspects, fresh)

    def _drop_spare(self, suspects: set[int], fresh: set[int]) -> None:
        """The dearest first, and the old before the fresh."""
        network, prices, fixed_hubs = self._network, self._finder.prices, self._window.fixed_hubs
        waiting = [(node in fresh, -prices[node], node) for node in suspects & (network.built | network.hubs)]
        heapq.heapify(waiting)
        while waiting:
            node = heapq.heappop(waiting)[2]
            if node in network.hubs and (node in fixed_hubs or not network.clear_if_spare(node)):
                continue
            if node in network.built:
                others = network.beside[node] & network.built
                if network.clear_if_spare(node):
                    for other in others:
                        heapq.heappush(waiting, (False, -prices[other], other))

    def _nearest(self, nodes: list[int], centre: int, count: int) -> list[int]:
        """Roughly."""
        gaps_m = np.abs(self._places[nodes] - self._places[centre]) * self._rng.uniform(1, 2.5, len(nodes))
        return [nodes[row] for row in np.argsort(gaps_m, kind="stable")[:count].tolist()]

    def _pick(self, items: Sequence[_Item]) -> _Item:
        return items[int(self._rng.random() * len(items))]
