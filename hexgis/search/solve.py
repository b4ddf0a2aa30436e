"""The whole search: a warm start, first plans, and windows of ruin and recreate.

The limits are added in stages, each from the plan of the one before, so that a limit that does not bind
costs nothing.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..candidates.service_samples import ServiceSamples
from ..candidates.spots import Sampler
from ..common.arrays import Bools, Floats
from ..common.graphs import component_labels
from ..common.units import format_amount
from ..errors import InputError
from ..ground.service_area import ServiceArea
from ..network.hops import HopGraph, farthest_sites
from ..problem import NO_LIMIT, Problem, Siting, Terms
from .bound import Bound, lower_bounds
from .candidate_sources import Source, source_of
from .first_plans import (
    first_plan,
    lone_networks,
    other_first_plans,
    with_chosen_hubs,
    within_budget,
    within_hops_between,
)
from .improve import improved, is_proven, with_service
from .outcome import Outcome, siting_of
from .plan import Plan, is_within
from .rotation import Rotations
from .warm_start.open_country import WarmStart, is_plain, warm_start

_MOST_SITES_PAIRED = 2000
# Shares of the usual effort.
_SHARE_FOR_TROUBLE = 0.4  # where most of a warm start stands
_SHARE_BEFORE_SERVICE, _SHARE_FOR_SERVICE = 0.25, 0.6
_SHARE_BEFORE_FUTILITY = 0.2
_MOST_SAVED, _MOST_SAVED_ON_TERRAIN = 2.0, 5.0  # no search makes a first plan so many times cheaper,
_MOST_SAVED_LATE = 1.3  # nor so many one that it has worked on for a while
_MOST_HOPS_SAVED, _MOST_HOPS_SAVED_LATE = 1.6, 1.25  # likewise, by the luck of another plan


def solve(problem: Problem) -> Siting:
    """Where the relays go."""
    if problem.terms.max_hops_between != NO_LIMIT and len(problem.sites.lonlat) > _MOST_SITES_PAIRED:
        raise InputError(
            f"--max-hops-between weighs every pair of sites, and takes at most {_MOST_SITES_PAIRED:,} sites. "
            "For more, use --max-hops with --hubs or --hub-cost."
        )
    started_s, sampler = time.monotonic(), Sampler.of(problem)
    rotations = Rotations(sampler)
    start = None if rotations.needs_nothing() else warm_start(problem)
    if start and start.is_allowed and is_plain(problem) and is_within(start.cost, problem.terms.budget):
        return start.siting
    source = source_of(sampler, rotations.rule(start))
    return siting_of(source, _Search(source, start, started_s).run())


class _Search:
    def __init__(self, source: Source, start: WarmStart | None, started_s: float) -> None:
        self._source, self._start, self._started_s = source, start, started_s
        self._problem, self._rng = source.problem, source.sampler.rng
        self._bound: Bound | None = None
        self._first: Plan  # of the latest stage, on every spot that was looked at

    def run(self) -> Outcome:
        terms, stages = self._problem.terms, list(_stages(self._problem))
        plan = Plan.empty(self._source.first_graph(), stages[0])
        if self._start is not None:
            plan = plan.on(self._source.seeded(plan.graph, self._start.siting.layout.relays_m))
            plan = replace(plan, built=np.arange(len(plan.graph)) >= plan.graph.fixed_count)
        for number, stage in enumerate(stages):
            plan = self._cheapest(_under(plan, stage), is_improved=number > 0)
        reachable, scouted = plan.served[: plan.graph.site_count], self._first.graph
        if terms.max_hops_between != NO_LIMIT:
            plan = self._within_hops_between(plan)
        plan = replace(plan, terms=replace(plan.terms, budget=terms.budget))
        # With no hubs, a budget may do more for sites that the largest network cannot reach.
        if not is_within(plan.cost, terms.budget) or (
            plan.terms.leaves_sites_out and not terms.has_hubs and not reachable.all()
        ):
            plan, reachable = self._within_budget(plan, reachable)
        bound = self._lower_bound(plan) if math.isinf(terms.budget) else None
        area = self._problem.ground.service_area
        return Outcome(plan if area is None else self._serving(plan, area), reachable, scouted, bound)

    def _cheapest(self, plan: Plan, *, is_improved: bool) -> Plan:
        """The best plan for its terms. One that `is_improved` for looser terms is kept if it meets these."""
        source, terms, wanted = self._source, plan.terms, self._problem.terms
        if is_improved and not terms.buys_hubs and plan.served.sum() == self._first.served.sum():
            return plan
        if plan.served[: plan.graph.site_count].all() and not (terms.buys_hubs or plan.built.any()):
            self._first = plan
            return plan
        trouble_m = None if is_improved else self._trouble_m(plan)
        self._first = first = first_plan(plan, source, trouble_m)
        bounds = []
        if source.is_complete and first.cost > 0 and not terms.has_free_hubs:
            bounds = lower_bounds(first, self._rng)
        self._bound = max(bounds, key=lambda each: each.cost, default=None)

        seeds = plan.on(first.graph).built
        if trouble_m is not None:  # the detours need work too
            trouble_m = np.concatenate([trouble_m, first.graph.points_m[first.built & ~seeds]])
        favourites = [each.surcharges <= 1e-9 * each.cost for each in bounds]
        plan = max([first, *other_first_plans(first, source, seeds, favourites)], key=lambda each: each.merit)
        most_saved = _MOST_SAVED if source.dem is None else _MOST_SAVED_ON_TERRAIN
        if _may_leave_sites_out(wanted) and plan.cost > most_saved * wanted.budget:
            return plan
        is_rough = self._problem.ground.service_area is not None  # serving the area will move most relays
        share = _SHARE_BEFORE_SERVICE if is_rough else 1.0 if trouble_m is None else _SHARE_FOR_TROUBLE
        return self._improved(plan, share, trouble_m)

    def _within_hops_between(self, plan: Plan) -> Plan:
        limit = self._problem.terms.max_hops_between
        limited = _under(plan, replace(plan.terms, max_hops_between=limit, hub_price=math.inf))
        first = within_hops_between(limited, self._source)
        return first if first.price <= limited.price else self._improved(first)

    def _serving(self, plan: Plan, area: ServiceArea) -> Plan:
        """The sites have come first, and the area gets what it needs of the money that is left."""
        source = self._source
        service = ServiceSamples(area, source.sampler, source.dem)
        plan = _under(plan, replace(plan.terms, service=service, hub_price=math.inf))
        if plan.shortfall:
            plan.graph.reporter.step("Scouting for relay spots")
            plan = with_service(source.for_first_plan(plan, None), self._rng)
        return self._improved(plan, _SHARE_FOR_SERVICE)

    def _within_budget(self, full: Plan, reachable: Bools) -> tuple[Plan, Bools]:
        """The best plan that the money buys, and the sites that more would serve."""
        source, terms, scouted = self._source, full.terms, self._first.graph
        if terms.redundancy > 1 or terms.has_demands:
            if is_within(full.cost, terms.budget):
                return full, reachable
            flag = "--redundancy 2" if terms.redundancy > 1 else "--max-hops-between"
            raise InputError(
                f"{flag} cannot leave sites out, and costs {format_amount(full.cost)} here, which is over "
                "the --budget. Raise the budget, or leave out one of the two."
            )
        if terms.has_free_hubs:
            empty = Plan.empty(full.graph, terms)
            return self._improved(with_chosen_hubs(empty, source, empty.links)), reachable
        if terms.is_star:  # to the annealer, a gateway is a relay and a hub that costs next to nothing
            full = replace(full, terms=replace(terms, is_star=False, hub_price=1e-7))
        starts = [within_budget(full)]
        if not terms.has_hubs:
            starts += lone_networks(full if reachable.all() else replace(self._first, terms=terms), source)
            starts = [self._improved(each, 0.6 / len(starts), is_start=True) for each in starts]
        plan = self._improved(max(starts, key=lambda each: each.merit))
        served = plan.served[: len(reachable)]
        if not terms.has_hubs and not (reachable & served).any():
            labels = component_labels(len(scouted), scouted.open_pairs())[: len(reachable)]
            reachable = labels == labels[served.argmax()]
        return replace(plan, terms=terms), reachable | served

    def _improved(
        self, plan: Plan, share: float = 1.0, trouble_m: Floats | None = None, is_start: bool = False
    ) -> Plan:
        """With this share of the usual effort. A stage that may not be the last gets half the time left."""
        problem, terms, time_s = self._problem, plan.terms, self._problem.plane.time_s
        if time_s is not None:
            limits = ("max_hops", "max_hops_between", "budget", "redundancy")
            is_last = not is_start and all(
                getattr(terms, name) == getattr(problem.terms, name) for name in limits
            )
            is_last &= (terms.service is None) == (problem.ground.service_area is None)
            left_s = max(time_s - (time.monotonic() - self._started_s), 1e-6)
            time_s = left_s if is_last else left_s * min(share, 0.5)
        bound = self._bound if math.isinf(terms.budget) and terms.service is None else None
        return improved(plan, self._source, share, time_s, bound, trouble_m, self._is_futile)

    def _is_futile(self, plan: Plan, spent: float) -> bool:
        """Whether a limit that is yet to come surely binds, so that this plan is only a start."""
        wanted, terms, is_late = self._problem.terms, plan.terms, spent > _SHARE_BEFORE_FUTILITY
        if _may_leave_sites_out(wanted) and math.isinf(terms.budget):
            return is_late and plan.cost > _MOST_SAVED_LATE * wanted.budget + 2 * self._problem.usual_cost
        if wanted.max_hops_between < terms.max_hops_between == NO_LIMIT:
            links = plan.graph.open_pairs()
            hops = HopGraph(links[plan.joined[links].all(axis=1)], plan.graph.spots.repeats)
            most_saved = _MOST_HOPS_SAVED_LATE if is_late else _MOST_HOPS_SAVED
            return farthest_sites(hops, plan.served).most > most_saved * wanted.max_hops_between
        return False

    def _trouble_m(self, plan: Plan) -> Floats | None:
        """Where the warm start falls short, if elsewhere it is as good as a plan can be."""
        start, graph = self._start, plan.graph
        is_alike = graph.spots.repeats.all() and self._problem.has_one_price and graph.link_test is None
        if start is None or plan.terms.has_hubs or not is_alike:
            return None
        relays_m, unserved_m = start.siting.layout.relays_m, graph.points_m[graph.sites_mask() & ~plan.served]
        barred_m = relays_m[~self._source.sampler.allows(relays_m)]
        found_m = np.concatenate([barred_m, graph.points_m[graph.site_count : graph.fixed_count]])
        return found_m if len(found_m) else unserved_m if len(unserved_m) else graph.points_m[:1]

    def _lower_bound(self, plan: Plan) -> float | None:
        bound = self._bound
        if bound is None:
            return 0.0 if self._source.is_complete and not plan.cost else None
        has_its_terms = plan.terms.buys_hubs == self._problem.terms.buys_hubs
        if has_its_terms and not is_proven(plan, bound) and not plan.graph.reporter.stopped_early:
            # Another run may be luckier, and on terrain the search has since found more links blocked.
            bound = max([bound, *lower_bounds(plan, self._rng)], key=lambda each: each.cost)
        return plan.cost if is_proven(plan, bound) else bound.cost


def _stages(problem: Problem) -> Iterator[Terms]:
    """The terms on which the sites are joined, after any looser ones that are worth solving first."""
    terms = replace(problem.terms.unlimited, max_hops_between=NO_LIMIT)
    is_sampled = problem.ground.terrain is not None and problem.ground.towers is None
    if is_sampled and (terms.counts_hops or terms.buys_hubs) and not terms.is_star:
        given = bool(len(terms.given_hubs))
        yield replace(terms, has_hubs=given, hub_price=math.inf, max_hops=NO_LIMIT, redundancy=1)
    if terms.buys_hubs and terms.redundancy > 1:  # the hubs are chosen for one route, and then stay
        yield replace(terms, redundancy=1)
        terms = replace(terms, hub_price=math.inf)
    yield terms


def _may_leave_sites_out(terms: Terms) -> bool:
    return terms.leaves_sites_out and terms.redundancy == 1 and not terms.has_demands


def _under(plan: Plan, terms: Terms) -> Plan:
    if plan.terms.buys_hubs and not terms.buys_hubs:
        plan = replace(plan, graph=plan.graph.with_backhaul(np.flatnonzero(plan.hubs)))
    return replace(plan, terms=terms)
