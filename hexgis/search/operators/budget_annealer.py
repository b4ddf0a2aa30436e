"""Ruin and recreate within a window, for the most weight that a budget buys."""

from __future__ import annotations

import math

import numpy as np

from ..plan import Plan
from .annealer import Annealer
from .cheapest_paths import nodes_of
from .window import Window

_SWAY = 5.0  # in usual prices: how far the spending strays from the budget before it is pulled back
_LEARNING_RATE = 0.01
_NEIGHBOURS_OFFERED = 3


class BudgetAnnealer(Annealer):
    """The walk may overspend. Weight has a worth in money, which moves so as to keep it near the budget."""

    most_pieces = 300

    @staticmethod
    def supports(plan: Plan) -> bool:
        terms = plan.terms
        return terms.redundancy == 1 and terms.leaves_sites_out and not (terms.has_demands or terms.is_star)

    def __init__(self, window: Window, rng: np.random.Generator) -> None:
        super().__init__(window, rng)
        self._sites = [site for site in window.weights if self._finder.can_reach(site)]
        self._usual_cost = float(np.median(window.costs[window.costs > 0])) if window.costs.any() else 1.0
        weights = [window.weights[site] for site in self._sites] or [1.0]
        self._worth = 2 * self._usual_price / float(np.median(weights) + np.mean(weights))

    def best(self) -> Plan:
        """With what is left of the budget spent, where it buys anything."""
        network, finder, window = self._network, self._finder, self._window
        network.restore(self._best)
        self._current = self._best
        finder.prices, finder.toll = (window.costs + 1e-9 * window.prices).tolist(), 0.0
        for site in sorted(self._unserved(), key=lambda site: -window.weights[site]):
            left = window.budget - self._spent()
            network.build(nodes_of(finder.cheapest(site, window.max_hops, left + 1e-6 * self._usual_price)))
            hub_price, hub = finder.own_hub(site)
            if site not in network.hops and math.isfinite(hub_price):
                network.make_hub(hub)
            if self._is_affordable() and network.confirm(network.built - self._best.built):
                self._best = network.state()
            network.restore(self._best)
        return super().best()

    def step(self, progress: float) -> None:
        super().step(progress)
        self._worth *= math.exp(-_LEARNING_RATE * max(-1.0, min(1.0, self._overspent() / _SWAY)))
        self._worth = min(max(self._worth, 1e-100), 1e100)

    def _overspent(self) -> float:
        return (self._spent() - self._window.budget) / self._usual_cost

    def _weight(self) -> float:
        hops = self._network.hops
        return math.fsum([weight for site, weight in self._window.weights.items() if site in hops])

    def _energy(self) -> float:
        price = self._price_of(self._network.built, self._network.hubs)
        return price - self._worth * self._weight() + self._usual_price * self._overspent() ** 2 / (2 * _SWAY)

    def _merit(self) -> tuple[float, ...]:
        if not self._is_affordable():
            return (-math.inf, 0.0)
        return self._weight(), -self._price_of(self._network.built, self._network.hubs)

    def _drop_spare(self, suspects: set[int], fresh: set[int]) -> None:
        self._keep_served()
        super()._drop_spare(suspects, fresh)

    def _keep_served(self) -> None:
        network, window = self._network, self._window
        network.needs = {site: window.max_hops for site in window.weights if site in network.hops}
        network.needs.update(window.needs)

    def _unserved(self) -> list[int]:
        return [site for site in self._sites if site not in self._network.hops]

    def _change(self) -> bool:
        move, unserved, removable = self._rng.random(), self._unserved(), self._removable()
        if move < 0.35 and unserved:
            return self._reach_out(unserved)
        if move < 0.6 and removable:
            return self._withdraw(self._pick(removable)) and (move < 0.5 or self._reach_out(self._unserved()))
        return super()._change()

    def _reach_out(self, unserved: list[int]) -> bool:
        """Serve a promising site at any price, and its neighbours if they are then worth it."""
        if not unserved:
            return True
        network, window = self._network, self._window
        served = self._places[list(network.hops)]

        def promise(site: int) -> float:
            return window.weights[site] / (1 + np.abs(served - self._places[site]).min(initial=1e9))

        target = max((self._pick(unserved) for _ in range(self._pick((1, 2, 4, 8)))), key=promise)
        for site in self._nearest(unserved, target, self._pick((1, 1, 1, 2, 3))):
            network.needs[site] = window.max_hops
        if not self._recreate(self._ruin(target, self._pick((0, 0, 1, 2)))):
            return False
        self._serve_bargains(target)
        return True

    def _withdraw(self, centre: int) -> bool:
        """Give up the sites that depend on a few relays, but for those that are worth another way."""
        edge = self._ruin(centre, self._pick((1, 1, 2)))
        self._keep_served()
        if self._rng.random() < 0.5:
            self._serve_bargains(centre)
        return self._recreate(edge)

    def _serve_bargains(self, centre: int) -> None:
        network, window = self._network, self._window
        before = network.state()
        for site in self._nearest(self._unserved(), centre, _NEIGHBOURS_OFFERED):
            limit = min(self._worth * window.weights[site] * self._rng.uniform(1, 2), 6 * self._usual_price)
            network.build(nodes_of(self._finder.cheapest(site, window.max_hops, limit)))
        if network.built != before.built:
            self._tidy(before, set())
