"""Improve a plan window by window."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree

from ....common.arrays import Bools, Floats, Ints
from ...effort import Effort
from .anneal import Annealer
from .bound import Bound
from .spending import BudgetAnnealer
from .task import Plan
from .window import Window

_WINDOW_PIECES = 40
_BUDGET_WINDOW_PIECES = 300
_WORK_A_PIECE = 3000
LEAST_PIECES = 10  # a smaller window is worked on as if it had this many
_CORE_SHARE = 0.6  # of a window's pieces: those that are far enough from its edge to count as visited
_SURCHARGES = (0.0, 0.2, 0.5, 1.0, 3.0)  # as shares of a usual relay's cost


class Supply(Protocol):
    """Where the spots for each window come from."""

    def offer(self, plan: Plan, pieces: Ints) -> tuple[Plan, Bools]:
        """The plan, perhaps with more nodes at the end of its graph, and the nodes near the pieces."""

    def compact(self, plan: Plan) -> Plan:
        """The plan, less any nodes that need not be kept."""


def pieces_of(plan: Plan) -> Ints:
    """What a search may change: relays, new hubs, and under a budget the sites that are left out."""
    pieces = plan.built | plan.new_hubs
    return np.flatnonzero(pieces | (plan.graph.sites_mask() & ~plan.served & plan.terms.leaves_sites_out))


def suspects_of(plan: Plan, trouble_m: Floats | None) -> Ints:
    """The few pieces nearest to each point of trouble, or else all the pieces."""
    pieces = pieces_of(plan)
    if trouble_m is None or not len(trouble_m) or len(pieces) <= LEAST_PIECES:
        return pieces
    return pieces[np.unique(cKDTree(plan.graph.points_m[pieces]).query(trouble_m, LEAST_PIECES)[1])]


def improve(
    plan: Plan,
    supply: Supply,
    effort: Effort,
    rng: np.random.Generator,
    bound: Bound | None = None,
    trouble_m: Floats | None = None,
) -> Plan:
    """The effort is counted in visits to a piece. With `trouble_m`, the windows are near its points."""
    visited_m: Floats = np.empty((0, 2))
    while effort.remains(int(plan.built.sum())) and not is_finished(plan, bound):
        plan = supply.compact(plan)
        pieces, points_m = pieces_of(plan), plan.graph.points_m
        centres = suspects_of(plan, trouble_m)
        waiting = centres[~np.isin(points_m[centres] @ [1, 1j], visited_m @ [1, 1j])]
        if not len(waiting):
            waiting, visited_m = centres, visited_m[:0]
        chosen = _window_at(plan, pieces, int(rng.choice(waiting)), rng)
        if plan.terms.is_one_network:
            plan = plan.rooted_at(rng.choice(np.flatnonzero(plan.served)))
        plan, nearby = supply.offer(plan, chosen)
        plan = _improved(plan, chosen, nearby & _promising(plan, bound, rng), effort, rng, bound)
        visited_m = np.concatenate([visited_m, points_m[chosen[: math.ceil(len(chosen) * _CORE_SHARE)]]])
    return plan


def is_finished(plan: Plan, bound: Bound | None) -> bool:
    is_proven = bound is not None and bound.cost > 0 and math.isclose(plan.cost, bound.cost)
    return is_proven or not len(pieces_of(plan))


def _promising(plan: Plan, bound: Bound | None, rng: np.random.Generator) -> Bools:
    """No better plan has a node whose surcharge is over the gap, and most have only those with little."""
    if bound is None or not plan.built.any():
        return np.ones(len(plan.built), dtype=bool)
    most = min(plan.cost - bound.cost, rng.choice(_SURCHARGES) * float(plan.costs[plan.built].mean()))
    return plan.is_open | (bound.surcharges <= most + 1e-9 * plan.cost)


def _window_at(plan: Plan, pieces: Ints, centre: int, rng: np.random.Generator) -> Ints:
    """Nearest first. Under a budget it has a second centre, so that money can move from place to place."""
    points_m = plan.graph.points_m
    gaps_m = np.hypot(*(points_m[pieces] - points_m[centre]).T)
    if not plan.terms.leaves_sites_out:
        return pieces[np.argsort(gaps_m, kind="stable")[:_WINDOW_PIECES]]
    other = rng.choice(np.flatnonzero(plan.built | plan.served) if plan.served.any() else pieces)
    gaps_m = np.minimum(gaps_m, np.hypot(*(points_m[pieces] - points_m[other]).T))
    return pieces[np.argsort(gaps_m, kind="stable")[:_BUDGET_WINDOW_PIECES]]


def _improved(
    plan: Plan, pieces: Ints, nearby: Bools, effort: Effort, rng: np.random.Generator, bound: Bound | None
) -> Plan:
    movable = nearby & ~plan.is_open
    movable[pieces] = plan.built[pieces]
    annealer = (BudgetAnnealer if plan.terms.leaves_sites_out else Annealer)(
        Window(plan, movable, nearby), rng
    )
    work, done = _WORK_A_PIECE * max(len(pieces), LEAST_PIECES), 0
    relays, gap = int(plan.built.sum()), plan.cost - bound.cost if bound and bound.cost else math.inf
    while done < work and effort.remains(relays - annealer.relays_saved) and annealer.cost_saved < gap:
        annealer.step(done / work)
        effort.spend((annealer.work - done) / _WORK_A_PIECE)
        done = annealer.work
    return annealer.best().trimmed()
