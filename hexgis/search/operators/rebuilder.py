"""Ruin and recreate in a matrix of bits: for links that are many and dear to test, and for second routes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Callable, TypeVar

import numpy as np

from ...common.arrays import Floats
from ..plan import SAME_WALK_M, Plan, is_within
from .bit_graph import BitGraph, bits_of, each_node
from .demands import Demand, demands_of
from .topologies import Gap, Mesh, Star, Tree
from .window import WORK_A_PIECE, Window

_Item = TypeVar("_Item")
_STEPS_A_PIECE, _USUAL_PIECES = 16, 10
_MOST_MEMBERS = 20_000  # for a window that must hold them all
_UPHILL_CHANCE = 0.05
_RUIN_SIZES = (1, 2, 2, 2, 3, 3, 4, 4, 6)
_MENDING_ROUNDS = 12
_MENDING_TRIES = 25
_PRICE_CLASSES = 8
_GAPS_FIRST_CHANCE = 0.25
_NOISES = (0.03, 0.1, 0.3, 0.6)
_DEAR = 5.0  # times the usual price: a last resort, which only a path may use


class Rebuilder:
    """It walks among plans whose links are untested, and tests those of a plan that it would keep."""

    most_pieces = 30  # in a window

    @staticmethod
    def supports(plan: Plan) -> bool:
        terms = plan.terms
        if (
            terms.buys_hubs
            or terms.leaves_sites_out
            or (terms.needs_every_link and plan.joined.sum() > _MOST_MEMBERS and not terms.is_star)
        ):
            return False
        return not terms.counts_hops or terms.redundancy > 1 or terms.has_demands or terms.is_star

    def __init__(self, window: Window, rng: np.random.Generator) -> None:
        self._window, self._rng, plan = window, rng, window.plan
        self._graph = graph = BitGraph(window)
        self._fixed = graph.fixed
        if plan.terms.redundancy > 1 and not (plan.terms.counts_hops or plan.terms.has_demands):
            graph.skip_fixed_chains()
        self._topology = (Star if plan.terms.is_star else Mesh if plan.terms.redundancy > 1 else Tree)(
            graph, rng
        )
        self._demands, self._walks_m = demands_of(graph, rng), plan.graph.spots.walk_m[window.nodes]
        self._tolerance = sum(demand.tolerance for demand in self._demands)
        self._prices: list[float] = graph.prices.tolist()
        self._classes = self._price_classes()
        # Where values hardly ever tie, the walk needs a little heat to cross their plateaus.
        self._heat = self._tolerance + 0.05 * graph.least_price * (len(self._classes) > _PRICE_CLASSES / 2)
        # Among equals, a spot that sees more of the network is likelier to make another relay needless.
        fixed = graph.nodes_in(graph.fixed).tolist()
        seen = sum((graph.mask_of(graph.beside[node]) for node in fixed), np.zeros(graph.size))
        dearness = np.minimum(graph.prices / graph.least_price, 4) - 1
        self._merit = seen / max(len(fixed), 1) - 0.5 * dearness - 0.15 * np.minimum(self._walks_m / 500, 1)
        self._topology.merit = self._merit

        # Where a step looks at the whole network a large one gets fewer, and so does a tiny one.
        slowness = max(len(fixed) / 150, 1) if plan.terms.needs_every_link else 1
        slowness *= 1 + 0.5 * len(self._demands)
        slowness *= _USUAL_PIECES / min(max(len(window.built), _USUAL_PIECES / 2), _USUAL_PIECES)
        self.work, self._step_work = 0, math.ceil(slowness * WORK_A_PIECE / _STEPS_A_PIECE)
        relays = sorted(node for node in window.holding(plan.in_use) if graph.vacancies >> node & 1)
        self._best = self._current = self._latest_good = relays
        self._best_value = self._current_value = self._value(relays)
        self._first_cost = self._cost(relays)
        self._consider(self._pruned(self._recreated(relays, self._best_value) or relays))

    @property
    def saving(self) -> tuple[int, float]:
        """Of the best plan over the first: in relays, and in money."""
        return len(self._window.built) - len(self._built(self._best)), self._first_cost - self._cost(
            self._best
        )

    def best(self) -> Plan:
        """Of equals the one with the least walking, and else the latest, so as to start from new ground."""
        self._keep_if_sound(self._latest_good, self._best_value)
        return self._window.pasted(self._built(self._best), set())

    def members(self) -> list[int]:
        """The window's nodes that the best plan needs, existing relays among them."""
        return [*each_node(self._fixed), *self._pruned(self._best)]

    def step(self, progress: float) -> None:
        self.work += self._step_work
        centres = [relay for relay in self._current if self._prices[relay]]
        if not centres:
            self.work += 10 * WORK_A_PIECE
            return
        unit, rng = self._graph.least_price, self._rng
        most = self._current_value + unit * (rng.random() < _UPHILL_CHANCE) + self._heat * rng.exponential()
        relays = self._changed(
            self._current, self._one_of(centres), min(most, self._best_value + unit + self._heat)
        )
        if relays is not None:
            self._consider(relays)

    def _consider(self, relays: list[int]) -> None:
        self._current, self._current_value = relays, self._value(relays)
        saving = self._best_value - self._current_value
        if saving > self._tolerance:
            self._keep_if_sound(relays, self._best_value - min(saving, self._graph.least_price) / 2)
        elif saving >= 0 and self._walking(relays) <= self._walking(self._latest_good):
            self._latest_good = relays

    def _walking(self, relays: list[int]) -> float:
        return float((self._walks_m[relays] // SAME_WALK_M).sum())

    def _keep_if_sound(self, relays: list[int], most: float) -> None:
        """Test the plan's links, and mend it where they fail, for as long as its value is at most `most`."""
        for _ in range(_MENDING_ROUNDS):
            hurt, members = self._graph.confirm(relays), self._members(relays)
            if not self._topology.gaps(members):
                for demand in self._demands:
                    demand.confirm(members)
                if (value := self._value(relays)) <= self._best_value:
                    self._best, self._best_value = relays, value
                    break
            tries = (
                self._changed(relays, self._one_of(hurt or relays), most)
                for _ in range(_MENDING_TRIES // (1 + 2 * len(self._demands)))
            )
            mended = next((each for each in tries if each is not None), None) if relays else None
            if mended is None:
                break
            relays = mended
        for demand in self._demands:
            demand.confirm(self._members(self._best))
        self._current = self._latest_good = self._best
        self._current_value = self._best_value

    def _changed(self, relays: list[int], centre: int, most: float) -> list[int] | None:
        """A plan that is built anew round the relay `centre`, if one is found of no more than this value."""
        recreated = self._recreated(self._ruined(relays, centre), most)
        if recreated is None:
            return None
        recreated = self._pruned(recreated)
        return recreated if self._value(recreated) <= most else None

    def _ruined(self, relays: list[int], centre: int) -> list[int]:
        """Less a few relays that stand near the `centre`, and those that then lead nowhere."""
        points_m = self._window.points_m
        gaps_m = np.hypot(*(points_m[relays] - points_m[centre]).T)
        by_gap = [relays[row] for row in np.argsort(gaps_m * self._rng.uniform(1, 3, len(gaps_m))).tolist()]
        count = self._one_of(_RUIN_SIZES)
        suspects = 0 if self._demands else self._graph.around(bits_of(by_gap[:count]))
        return self._less(by_gap[count:], suspects, self._topology.after_ruin)

    def _recreated(self, relays: list[int], most: float) -> list[int] | None:
        """With spots that close the gaps and meet the demands. It may pass `most` by one relay."""
        graph, relays = self._graph, list(relays)
        while True:
            members = self._members(relays)
            gaps, penalties = self._topology.gaps(members), [each.penalty(members) for each in self._demands]
            unmet = [each for each, penalty in zip(self._demands, penalties) if penalty > 0]
            if not gaps and not unmet:
                return relays
            spare = most + (1.3 if self._demands else 1) * graph.least_price - self._price(relays)
            affordable = [spots for price, spots in self._classes if price <= spare]
            options = self._one_of(affordable) & ~members if affordable else 0
            if math.isfinite(self._window.budget):
                options &= graph.bits_where(
                    self._window.costs <= self._window.budget - self._cost(relays) + 1e-9
                )
            added = self._for_demands(unmet, gaps, members, options) if unmet and options else []
            if added and not gaps and self._value(relays + added) >= self._value(relays) < math.inf:
                added = []  # it would add too little
            if gaps and options and not added:
                added = self._topology.mend(gaps, members, options, spare)
            added = [node for node in dict.fromkeys(added) if (graph.vacancies & ~members) >> node & 1]
            if not added:
                return None if gaps else relays
            relays += added

    def _for_demands(self, unmet: list[Demand], gaps: list[Gap], members: int, options: int) -> list[int]:
        """The spot that helps the most for its price; or none, and the gains then lead the topology."""
        graph, rng = self._graph, self._rng
        gains: Floats = sum(
            (_scaled(each.gains(members) * graph.mask_of(options)) for each in unmet), np.zeros(1)
        )
        self._topology.merit = self._merit + gains
        if not gains.any() or (gaps and rng.random() < _GAPS_FIRST_CHANCE):
            return []
        if gaps:
            joins = sum((graph.mask_of(spots & options) for _, spots in gaps), np.zeros(graph.size))
            gains = gains + rng.random() * _scaled(joins) * (gains > 0)
        core = members & ~graph.leaves
        if core and not self._window.plan.terms.is_star:  # a spot with no link to it needs another relay too
            gains = gains * (0.4 + 0.6 * graph.mask_of(graph.around(core)))
        noise = 1 + self._one_of(_NOISES) * rng.random(graph.size)
        return [int((gains * noise / np.maximum(graph.prices, 0.01 * graph.least_price)).argmax())]

    def _pruned(self, relays: list[int]) -> list[int]:
        """Less each relay that the rest can do without."""
        suspects = ~self._topology.needed(relays, self._members(relays))
        return self._less(relays, suspects, self._without if self._demands else self._topology.without)

    def _without(self, relay: int, members: int) -> int | None:
        rest = self._topology.without(relay, members)
        if rest is None or self._penalty(rest) > self._penalty(members) + self._prices[relay]:
            return None
        return rest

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

    def _value(self, relays: list[int]) -> float:
        """What is minimised."""
        terms = self._window.plan.terms
        if math.isfinite(terms.budget) and not is_within(
            terms.budget - self._window.budget + self._cost(relays), terms.budget
        ):
            return math.inf
        return self._price(relays) + self._penalty(self._members(relays))

    def _penalty(self, members: int) -> float:
        return sum(demand.penalty(members) for demand in self._demands)

    def _cost(self, relays: list[int]) -> float:
        return math.fsum(self._window.costs[relays])

    def _price(self, relays: list[int]) -> float:
        return math.fsum([self._prices[relay] for relay in relays])

    def _one_of(self, options: Sequence[_Item]) -> _Item:
        return options[int(self._rng.random() * len(options))]


def _scaled(gains: Floats) -> Floats:
    return gains / (gains.max() or 1)
