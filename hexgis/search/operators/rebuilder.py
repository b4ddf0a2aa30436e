"""Ruin and recreate in a matrix of bits: for links that are many and dear to test, and for second routes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..plan import Plan
from .bit_graph import BitGraph, bits_of, each_node
from .topologies import Mesh, Tree
from .window import WORK_A_PIECE, Window

_STEPS_A_PIECE = 16
_MOST_MEMBERS = 20_000  # for a window that must hold them all
_UPHILL_CHANCE = 0.05
_RUIN_SIZES = (1, 2, 2, 2, 3, 3, 4, 4, 6)
_MENDING_ROUNDS = 12
_MENDING_TRIES = 25
_PRICE_CLASSES = 8
_DEAR = 5.0  # times the usual price: a last resort, which only a path may use


class Rebuilder:
    """It walks among plans whose links are untested, and tests those of a plan that it would keep."""

    most_pieces = 30  # in a window

    @staticmethod
    def supports(plan: Plan) -> bool:
        terms = plan.terms
        if terms.redundancy > 1 and plan.joined.sum() > _MOST_MEMBERS:
            return False
        return not (terms.buys_hubs or terms.counts_hops or math.isfinite(terms.budget))

    def __init__(self, window: Window, rng: np.random.Generator) -> None:
        self._window, self._rng, plan = window, rng, window.plan
        self._graph = graph = BitGraph(window)
        self._topology = (Mesh if plan.terms.redundancy > 1 else Tree)(graph, rng)
        self._prices: list[float] = graph.prices.tolist()
        self._classes = self._price_classes()
        # Among equals, a spot that sees more of the network is likelier to make another relay needless.
        fixed = graph.nodes_in(graph.fixed).tolist()
        seen = sum((graph.mask_of(graph.beside[node]) for node in fixed), np.zeros(graph.size))
        self._topology.merit = seen / max(len(fixed), 1) - 0.5 * np.minimum(
            graph.prices / graph.least_price, 4
        )
        self._topology.merit += 0.5

        # A step of a mesh's search looks at the whole network, so a large one gets fewer.
        slowness = max(int(plan.joined.sum()) / 200, 0.5) if plan.terms.redundancy > 1 else 1
        self.work, self._step_work = 0, math.ceil(slowness * WORK_A_PIECE / _STEPS_A_PIECE)
        relays = sorted(node for node in window.holding(plan.in_use) if graph.vacancies >> node & 1)
        self._best = self._current = self._latest_good = relays
        self._first_cost = float(window.costs[sorted(window.built)].sum())
        self._consider(self._pruned(relays))

    @property
    def saving(self) -> tuple[int, float]:
        """Of the best plan over the first: in relays, and in money."""
        built = self._built(self._best)
        return len(self._window.built) - len(built), self._first_cost - self._window.costs[list(built)].sum()

    def best(self) -> Plan:
        """Of equals the latest, so that the next window starts from new ground."""
        self._keep_if_sound(self._latest_good, self._price(self._best))
        return self._window.pasted(self._built(self._best), set())

    def members(self) -> list[int]:
        """The window's nodes that the best plan needs, existing relays among them."""
        return [*each_node(self._graph.fixed), *self._pruned(self._best)]

    def step(self, progress: float) -> None:
        self.work += self._step_work
        centres = [relay for relay in self._current if self._prices[relay]]
        if not centres:
            return
        unit = self._graph.least_price
        most = self._price(self._current) + unit * (self._rng.random() < _UPHILL_CHANCE)
        relays = self._changed(
            self._current, self._one_of(centres), min(most, self._price(self._best) + unit)
        )
        if relays is not None:
            self._consider(relays)

    def _consider(self, relays: list[int]) -> None:
        self._current, saving = relays, self._price(self._best) - self._price(relays)
        if saving > 0:
            self._keep_if_sound(relays, self._price(self._best) - min(saving, self._graph.least_price) / 2)
        elif saving == 0:
            self._latest_good = relays

    def _keep_if_sound(self, relays: list[int], most: float) -> None:
        """Test the plan's links, and mend it where they fail, for as long as it costs no more than `most`."""
        for _ in range(_MENDING_ROUNDS):
            hurt = self._graph.confirm(relays)
            if not self._topology.gaps(self._members(relays)):
                self._best = relays
                break
            tries = (self._changed(relays, self._one_of(hurt or relays), most) for _ in range(_MENDING_TRIES))
            mended = next((each for each in tries if each is not None), None) if relays else None
            if mended is None:
                break
            relays = mended
        self._current = self._latest_good = self._best

    def _changed(self, relays: list[int], centre: int, most: float) -> list[int] | None:
        """A plan that is built anew round the relay `centre`, if one is found at no more than this price."""
        recreated = self._recreated(self._ruined(relays, centre), most + self._graph.least_price)
        if recreated is None:
            return None
        recreated = self._pruned(recreated)
        return recreated if self._price(recreated) <= most else None

    def _ruined(self, relays: list[int], centre: int) -> list[int]:
        """Less a few relays that stand near the `centre`, and those that then lead nowhere."""
        points_m = self._window.points_m
        gaps_m = np.hypot(*(points_m[relays] - points_m[centre]).T)
        by_gap = [relays[row] for row in np.argsort(gaps_m * self._rng.uniform(1, 3, len(gaps_m))).tolist()]
        count = self._one_of(_RUIN_SIZES)
        suspects = self._graph.around(bits_of(by_gap[:count]))
        return self._less(by_gap[count:], suspects, self._topology.after_ruin)

    def _recreated(self, relays: list[int], most: float) -> list[int] | None:
        graph, relays = self._graph, list(relays)
        while gaps := self._topology.gaps(members := self._members(relays)):
            spare = most - self._price(relays)
            affordable = [spots for price, spots in self._classes if price <= spare]
            if not affordable:
                return None
            added = self._topology.mend(gaps, members, self._one_of(affordable) & ~members, spare)
            added = [node for node in dict.fromkeys(added) if (graph.vacancies & ~members) >> node & 1]
            if not added:
                return None
            relays += added
        return relays

    def _pruned(self, relays: list[int]) -> list[int]:
        """Less each relay that the rest can do without."""
        return self._less(
            relays, ~self._topology.needed(relays, self._members(relays)), self._topology.without
        )

    def _less(self, relays: list[int], suspects: int, without: Callable[[int, int], int | None]) -> list[int]:
        """Less the suspects that may go, and then their neighbours: the dearest first, and equals by lot."""
        graph, members = self._graph, self._members(relays)
        waiting = [relay for relay in relays if suspects >> relay & 1]
        luck = dict(zip(waiting, self._rng.random(len(waiting)).tolist()))
        waiting.sort(key=lambda relay: (self._prices[relay], luck[relay]))
        while waiting:
            relay = waiting.pop()
            rest = without(relay, members) if members >> relay & 1 else None
            if rest is not None:
                members = rest
                waiting += each_node(graph.beside[relay] & members & graph.vacancies)
        return [relay for relay in relays if members >> relay & 1]

    def _price_classes(self) -> list[tuple[float, int]]:
        """A few prices, and the spots at no more than each. A step draws one, to pit cheap against tall."""
        graph = self._graph
        prices = graph.prices[self._window.first_spot :]
        prices = np.sort(prices[prices < _DEAR * np.median(prices)]) if len(prices) else np.ones(1)
        ceilings = np.unique(prices[np.linspace(0, len(prices) - 1, _PRICE_CLASSES + 1).astype(int)[1:]])
        return [
            (
                graph.least_price if rank == 0 else ceiling,
                graph.bits_where(graph.prices <= ceiling) & graph.vacancies,
            )
            for rank, ceiling in enumerate(ceilings.tolist())
        ]

    def _members(self, relays: list[int]) -> int:
        return self._graph.fixed | bits_of(relays)

    def _built(self, relays: list[int]) -> set[int]:
        return {relay for relay in relays if relay >= self._window.first_spot}

    def _price(self, relays: list[int]) -> float:
        return math.fsum([self._prices[relay] for relay in relays])

    def _one_of(self, options: Sequence[int]) -> int:
        return options[int(self._rng.random() * len(options))]
