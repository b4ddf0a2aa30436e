"""The one loop: cut a window out of the plan, give it fresh spots, and let an operator rebuild it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Callable, Protocol

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..placement.effort import Effort
from .bound import Bound
from .candidate_sources import LEAST_PIECES, Source
from .operators.annealer import Annealer
from .operators.budget_annealer import BudgetAnnealer
from .operators.rebuilder import Rebuilder
from .operators.window import WORK_A_PIECE, Window
from .operators.window_network import WindowNetwork
from .plan import Plan
from .polish import preferred

_CORE_SHARE = 0.6  # of a window's pieces: those that are far enough from its edge to count as visited
_SURCHARGES = (0.0, 0.2, 0.5, 1.0, 3.0)  # as shares of a usual relay's cost
_FINALISTS = 6
_REBUILDER_SHARE_OFF_HILLS = 0.25  # its windows take longer than those that such a pace is set for
_PATIENCE_WITH_DEMANDS = 0.6  # their gains lead a window straight to what it has to give
_MOST_FIRST_SPOTS = 4000
_HUB_SITES_TRIED = 12


class Operator(Protocol):
    """A search within one window, whose best plan is never worse than the one that it was given."""

    most_pieces: int  # in a window

    @staticmethod
    def supports(plan: Plan) -> bool: ...

    def __init__(self, window: Window, rng: np.random.Generator) -> None: ...

    def step(self, progress: float) -> None: ...

    @property
    def work(self) -> int:
        """So far. It is stopped at `WORK_A_PIECE` for each piece of the window."""

    @property
    def saving(self) -> tuple[int, float]:
        """Of the best plan over the first: in relays, and in money."""

    def best(self) -> Plan: ...


def operator_for(plan: Plan, source: Source) -> type[Operator] | None:
    """The first that supports the plan's terms. On hills links are many and dear to test, and bits pay."""
    operators: list[type[Operator]] = [Annealer, BudgetAnnealer]
    operators.insert(len(operators) if source.dem is None else 0, Rebuilder)
    return next((each for each in operators if each.supports(plan)), None)


def improved(
    plan: Plan,
    source: Source,
    share: float,
    time_s: float | None,
    bound: Bound | None,
    trouble_m: Floats | None,
    is_futile: Callable[[Plan, float], bool] | None = None,
) -> Plan:
    """After this share of the usual effort, or else this long. With `trouble_m`, only near those points.

    It ends early if `is_futile`, given the share of the effort that is spent, says that a later stage will
    undo its work.
    """
    rng, pace, operator = source.sampler.rng, source.pace, operator_for(plan, source)
    if operator is Rebuilder and source.dem is None:
        share *= _REBUILDER_SHARE_OFF_HILLS
    effort, fruitless = Effort(share, time_s, plan.graph.reporter), 0
    visited_m: Floats = np.empty((0, 2))
    equals, patience = [plan], pace.patience * plan.terms.redundancy
    patience *= _PATIENCE_WITH_DEMANDS if plan.terms.has_demands else 1
    while operator and effort.remains(int(plan.built.sum())) and not _is_finished(plan, bound):
        if _is_least(plan) and len(equals) > _FINALISTS / 2 * source.problem.has_preferences:
            break
        plan = source.compacted(plan)
        merit, points_m, centres = plan.merit, plan.graph.points_m, _suspects(plan, trouble_m)
        waiting = centres[~np.isin(points_m[centres] @ [1, 1j], visited_m @ [1, 1j])]
        if not len(waiting):
            waiting, visited_m = centres, visited_m[:0]
        pieces = _pieces_round(plan, int(rng.choice(waiting)), operator.most_pieces, source)
        visited_m = np.concatenate([visited_m, points_m[pieces[: math.ceil(len(pieces) * _CORE_SHARE)]]])

        search = operator(_window(plan, pieces, source, bound, is_rooted=operator is not Rebuilder), rng)
        work, done = WORK_A_PIECE * max(len(pieces), LEAST_PIECES), 0
        all_work = WORK_A_PIECE * pace.work(len(centres)) * plan.terms.redundancy
        relays, gap = int(plan.built.sum()), plan.cost - bound.cost if bound and bound.cost else math.inf
        while done < work and effort.remains(relays - search.saving[0]) and search.saving[1] < gap:
            search.step(done / work)
            effort.spend((search.work - done) / all_work * (1 + 1e-9))
            done = search.work
            if (
                done >= WORK_A_PIECE * LEAST_PIECES / 2
                and search.saving[0] >= len(pieces) / 2 > LEAST_PIECES / 2
            ):
                break  # the spots were chosen for quite another plan
        plan = search.best().trimmed()

        fruitless = 0 if plan.merit > merit else fruitless + 1
        equals = [*(equals[1 - _FINALISTS :] if plan.merit == merit else []), source.compacted(plan)]
        if time_s is None and fruitless >= max(patience, relays / 7.5):
            break
        if is_futile and is_futile(plan, effort.fraction):
            return plan
    return _with_hubs_at_sites(preferred(equals, source.problem))


def with_service(plan: Plan, rng: np.random.Generator) -> Plan:
    """With the spots that add the most to the share served, until it is reached or they add too little."""
    is_vacant = ~plan.is_open & (plan.graph.spots.leeway_m == plan.graph.spots.leeway_m.max(initial=0))
    is_vacant[rng.permutation(np.flatnonzero(is_vacant))[_MOST_FIRST_SPOTS:]] = False
    return Rebuilder(Window(plan, is_vacant, is_vacant | plan.is_open), rng).best().trimmed()


def is_proven(plan: Plan, bound: Bound | None) -> bool:
    return bound is not None and bound.cost > 0 and math.isclose(plan.cost, bound.cost)


def _is_finished(plan: Plan, bound: Bound | None) -> bool:
    return (is_proven(plan, bound) and not plan.shortfall) or not len(_pieces(plan))


def _is_least(plan: Plan) -> bool:
    """Whether it is one relay at the usual price, and no limit could be put to better use."""
    terms = plan.terms
    is_one = len(_pieces(plan)) == 1 and 0.99 < plan.price < 1.01 and plan.graph.spots.tower_rows.max() < 0
    return is_one and math.isinf(terms.budget) and not terms.buys_hubs and not plan.shortfall


def _pieces(plan: Plan) -> Ints:
    """What a search may change: relays, new hubs, and under a budget the sites that are left out."""
    pieces = plan.is_movable | (plan.new_hubs & plan.terms.buys_hubs)
    return np.flatnonzero(pieces | (plan.graph.sites_mask() & ~plan.served & plan.terms.leaves_sites_out))


def _suspects(plan: Plan, trouble_m: Floats | None) -> Ints:
    """The few pieces nearest to each point of trouble, or else all the pieces."""
    pieces = _pieces(plan)
    if trouble_m is None or not len(trouble_m) or len(pieces) <= LEAST_PIECES:
        return pieces
    return pieces[np.unique(cKDTree(plan.graph.points_m[pieces]).query(trouble_m, LEAST_PIECES)[1])]


def _pieces_round(plan: Plan, centre: int, most: int, source: Source) -> Ints:
    """Nearest first. Under a budget there is a second centre, so that money can move from place to place."""
    pieces, points_m = _pieces(plan), plan.graph.points_m
    gaps_m = np.hypot(*(points_m[pieces] - points_m[centre]).T)
    if plan.terms.leaves_sites_out:
        other = source.sampler.rng.choice(np.flatnonzero(plan.in_use) if plan.in_use.any() else pieces)
        gaps_m = np.minimum(gaps_m, np.hypot(*(points_m[pieces] - points_m[other]).T))
    nearest = np.argsort(gaps_m, kind="stable")[:most]
    return pieces[nearest[gaps_m[nearest] <= source.window_radius_m]]


def _window(plan: Plan, pieces: Ints, source: Source, bound: Bound | None, *, is_rooted: bool) -> Window:
    """An operator that counts hops needs a node to count them from, which stays."""
    rng, repeats = source.sampler.rng, plan.graph.spots.repeats
    if is_rooted and not plan.terms.has_hubs:
        choices = (plan.served & repeats, plan.in_use & repeats, plan.served)
        plan = plan.rooted_at(rng.choice(np.flatnonzero(next(each for each in choices if each.any()))))
    plan, nearby = source.offer(plan, pieces)
    nearby &= _promising(plan, bound, rng)
    movable = nearby & ~plan.is_open
    movable[pieces] = plan.is_movable[pieces]
    return Window(plan, movable, nearby)


def _promising(plan: Plan, bound: Bound | None, rng: np.random.Generator) -> Bools:
    """No better plan has a node whose surcharge is over the gap, and most have only those with little."""
    if bound is None or not plan.built.any() or plan.terms.redundancy > 1 or plan.terms.has_demands:
        return np.ones(len(plan.built), dtype=bool)
    most = min(
        plan.cost - bound.cost, rng.choice(_SURCHARGES) * float(plan.graph.spots.cost[plan.built].mean())
    )
    return plan.is_open | (bound.surcharges <= most + 1e-9 * plan.cost)


def _with_hubs_at_sites(plan: Plan) -> Plan:
    """Each hub on a new relay moves to a near site, which is likelier to have power and a backhaul."""
    if not plan.terms.buys_hubs or not (plan.new_hubs & plan.built).any():
        return plan
    window = Window(replace(plan, terms=plan.terms.unlimited), plan.built, plan.is_open)
    network, sites = WindowNetwork(window), np.array(sorted(window.needs.keys() - window.leaves), dtype=int)
    for hub in sorted(network.hubs & network.built):
        plan.graph.reporter.pulse()
        gaps_m = np.hypot(*(window.points_m[sites] - window.points_m[hub]).T)
        for site in sites[np.argsort(gaps_m, kind="stable")[:_HUB_SITES_TRIED]].tolist():
            if site not in network.hubs:
                network.make_hub(site)
                if network.clear_if_spare(hub):
                    break
                network.clear(site)
    return replace(window.pasted(network.built, network.hubs), terms=plan.terms).trimmed()
