"""The whole search: a bound, some first plans, and windows of annealing."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ....common.arrays import Bools, Floats, Ints
from ....common.graphs import component_labels
from ...effort import Effort
from .arcs import Arcs, hop_arcs, mesh_arcs, tree_arcs
from .bound import Bound, DualAscent
from .first import serve_all
from .hubs import with_hubs_at_sites
from .improve import LEAST_PIECES, Supply, improve, is_finished, suspects_of
from .starts import from_fewest_hubs, lone_networks, with_nothing_built, within_budget
from .task import NO_LIMIT, Plan, is_within

_NEARLY_AFFORDABLE = 1.3
_FAVOUR = 0.1
_ASCENTS = 3
_ASCENT_WORK = 30_000_000  # in arcs: after this much no more ascents are begun
_MOST_ASCENT_WORK = 2_000_000_000
_MOST_LAYERED_ARCS = 6_000_000


class Pace(NamedTuple):
    visits: float  # to each piece of a plan
    usual_pieces: int  # in a larger plan the effort grows only as the square root of the size

    def work(self, pieces: int) -> float:
        visits, pieces = min(self.visits, 1 + pieces), max(pieces, LEAST_PIECES)
        return visits * min(pieces, math.sqrt(pieces * self.usual_pieces))


class Solution(NamedTuple):
    plan: Plan
    reachable: Bools  # the sites that the plan serves, or would with more money
    lower_bound: float | None = None


@dataclass(frozen=True)
class Search:
    supply: Supply
    rng: np.random.Generator
    pace: Pace
    time_s: float | None = None
    seeds: Bools | None = None  # spots that are known to be good
    trouble_m: Floats | None = None  # if given, the seeds make a good plan but near these points
    is_complete: bool = False  # whether the graph has every spot and link there is, so that a bound holds
    _started_s: float = field(default_factory=time.monotonic)

    def solve(self, empty: Plan) -> Solution:
        terms, full = empty.terms, self._first_plan(empty)
        reachable = full.served[: empty.graph.site_count]
        if not terms.leaves_sites_out:
            plan, lower_bound = self._cheapest(empty, full, 1.0)
            return Solution(plan, reachable, lower_bound)
        if is_within(full.cost, _NEARLY_AFFORDABLE * terms.budget):
            unlimited = replace(terms, budget=math.inf)
            full = self._cheapest(replace(empty, terms=unlimited), replace(full, terms=unlimited), 0.6)[0]
            full = replace(full, terms=terms)
            if is_within(full.cost, terms.budget) and (reachable.all() or not terms.is_one_network):
                return Solution(full, reachable)
        starts = [within_budget(full)]
        if terms.is_one_network:
            starts += lone_networks(empty, self._guide(empty), self.rng)
            starts = [self._improved(plan, 0.6 / len(starts)) for plan in starts]
        plan = self._improved(max(starts, key=lambda plan: plan.merit), 1.0)
        if terms.is_one_network:
            labels = component_labels(len(empty.graph), empty.graph.open_pairs())[: len(reachable)]
            served = plan.served[: len(reachable)]
            reachable = reachable if (reachable & served).any() else labels == labels[served.argmax()]
        return Solution(plan, reachable | plan.served[: len(reachable)])

    def mesh_bound(self, empty: Plan, sites: Ints) -> float | None:
        """A least cost for joining the sites with no single point of failure."""
        if not self.is_complete:
            return None
        bounds = self._ascents(empty, sites, [mesh_arcs(empty), tree_arcs(empty)], math.inf)
        return max((bound.cost for bound in bounds), default=None)

    def _guide(self, empty: Plan) -> Floats | None:
        return None if self.seeds is None else _favouring(empty, self.seeds)

    def _first_plan(self, empty: Plan) -> Plan:
        plans = [serve_all(empty)]
        if self.seeds is not None:
            plans.append(serve_all(empty, self._guide(empty)))
            plans.append(serve_all(replace(empty, built=self.seeds)))
        return max(plans, key=lambda plan: plan.merit)

    def _cheapest(self, empty: Plan, first: Plan, share: float) -> tuple[Plan, float | None]:
        terms, sites = empty.terms, np.flatnonzero(first.served)
        bounds = self._bounds(empty, sites, first.cost)
        bound = max(bounds, key=lambda each: each.cost, default=None)
        starts = [first]
        starts += [
            serve_all(empty, _favouring(empty, each.surcharges <= 1e-9 * each.cost)) for each in bounds
        ]
        if math.isfinite(terms.hub_price):
            starts.append(with_nothing_built(empty, self.rng))
            if terms.max_hops != NO_LIMIT:
                starts.append(from_fewest_hubs(empty, empty.graph.open_pairs(), self.rng))
            if terms.max_hops != NO_LIMIT and self.seeds is not None:
                seeded = replace(empty, built=self.seeds)
                starts.append(from_fewest_hubs(seeded, seeded.links, self.rng))
        affordable = [each for each in starts if is_within(each.cost, terms.budget)]
        plan = self._improved(max(affordable, key=lambda each: each.merit), share, bound)
        if bound is None:
            return plan, 0.0 if self.is_complete and not plan.cost else None
        if not is_finished(plan, bound) and not plan.graph.reporter.stopped_early:
            # Another run may be luckier, and on terrain the search has since found more links blocked.
            bound = max([bound, *self._bounds(empty, sites, plan.cost)], key=lambda each: each.cost)
        return plan, plan.cost if math.isclose(bound.cost, plan.cost) else bound.cost

    def _bounds(self, empty: Plan, sites: Ints, known_cost: float) -> list[Bound]:
        if not self.is_complete or not known_cost or empty.terms.has_free_hubs:
            return []
        layered_arcs = (2 * len(empty.graph.pairs) + len(empty.graph)) * empty.terms.max_hops
        by_hops = [hop_arcs(empty, sites)] if layered_arcs <= _MOST_LAYERED_ARCS else []
        return self._ascents(empty, sites, [*by_hops, tree_arcs(empty)], known_cost)

    def _ascents(self, empty: Plan, sites: Ints, kinds: list[Arcs], known_cost: float) -> list[Bound]:
        bounds = []
        for ascent in [DualAscent(empty, sites, arcs) for arcs in kinds] * _ASCENTS:
            bound = ascent.run(self.rng, _MOST_ASCENT_WORK) if ascent.work < _ASCENT_WORK else None
            if bound is not None:
                bounds.append(bound)
                if math.isclose(bound.cost, known_cost):
                    break
        return bounds

    def _improved(self, plan: Plan, share: float, bound: Bound | None = None) -> Plan:
        """`share` is of the usual effort, or of the time that is left."""
        work, time_s = share * self.pace.work(len(suspects_of(plan, self.trouble_m))), self.time_s
        if time_s is not None:
            time_s = share * max(time_s - (time.monotonic() - self._started_s), 1e-6)
        effort = Effort(work, time_s, plan.graph.reporter)
        return with_hubs_at_sites(improve(plan, self.supply, effort, self.rng, bound, self.trouble_m))


def _favouring(plan: Plan, favourites: Bools) -> Floats:
    return plan.graph.prices * np.where(favourites, _FAVOUR, 1.0)
