"""The fewest relays for one connected network."""

from __future__ import annotations

import itertools

import numpy as np

from ...common.progress import Reporter
from ..effort import Effort
from ..neighbours import delaunay_pairs
from ..problem import Layout, PlaneProblem
from ..shapes import string_relays
from ..smt import count_smt_relays, place_smt
from .field import Field
from .geometry import as_metres
from .rotation import promising_rotations_deg
from .slack import longest_hop, spread_slack

# Work is counted in nodes visited by a round.
_DEFAULT_WORK = 170_000
_MIN_ROUNDS = 4
_MAX_ROUNDS_A_GROUP = 12
_POLISH_WORK = 4_000

_HEAT_SHARE = 0.14  # of the effort, after which the worse half of the rotations leave the race
_ROUNDS_A_ROTATION = 30  # one more rotation enters for each so many rounds of the whole search
_ROUNDS_A_SECOND = 100_000  # of one node; only sizes the race when the user gives a time

_FIRST_DROP_SHARE = 0.04
_COOLING_ROUNDS = 150


def optimize_tree(problem: PlaneProblem, reporter: Reporter, rotation_deg: float | None = None) -> Layout:
    rng = np.random.default_rng(problem.seed)
    site_pairs = delaunay_pairs(problem.sites_m)

    def field_at(angle_deg: float) -> Field:
        reporter.pulse()
        return Field(problem, site_pairs, angle_deg, rng)

    reporter.pulse()
    rotations_deg = promising_rotations_deg(problem, site_pairs) if rotation_deg is None else [rotation_deg]
    field = field_at(rotations_deg[0])
    rounds = min(max(_DEFAULT_WORK // field.round_work, _MIN_ROUNDS), _MAX_ROUNDS_A_GROUP * field.group_count)
    effort = Effort(rounds, problem.time_s, reporter)
    if problem.time_s is not None:
        rounds = int(problem.time_s * _ROUNDS_A_SECOND / field.round_work)

    rivals = rotations_deg[1 : rounds // _ROUNDS_A_ROTATION]
    field = _race([field, *map(field_at, rivals)], effort)
    _cool(field, effort)

    reporter.step("Spreading the slack")
    layout = _polished(problem, field, rng)
    reporter.pulse()
    return _no_worse_than_smt(problem, layout, reporter) if rotation_deg is None else layout


def _race(fields: list[Field], effort: Effort) -> Field:
    """Successive halving: only a search shows what a rotation is worth."""
    while len(fields) > 1 and not fields[0].is_solved:
        heat_end = effort.fraction + _HEAT_SHARE
        for field in itertools.cycle(fields):
            if not effort.remains(min(each.relay_count for each in fields)) or effort.fraction > heat_end:
                break
            if not field.is_solved:
                field.step(0.0)
            effort.spend(1)
        fields = sorted(fields, key=lambda field: field.relay_count)[: (len(fields) + 1) // 2]
    return min(fields, key=lambda field: field.relay_count)


def _cool(field: Field, effort: Effort) -> None:
    """Drop ever fewer junctions a round, so that each spell and the whole search end on level ground."""
    round_number = 0
    while effort.remains(field.relay_count) and not field.is_solved:
        spell, age = divmod(round_number, _COOLING_ROUNDS)
        if age == 0 and spell % 4 == 0:
            field.return_to_best()
        warmth = min(
            1 - 1.25 * age / _COOLING_ROUNDS, 5 * (0.9 - effort.fraction), round_number / _MIN_ROUNDS - 1
        )
        field.step(_FIRST_DROP_SHARE * max(warmth, 0.0))
        effort.spend(1)
        round_number += 1


def _polished(problem: PlaneProblem, field: Field, rng: np.random.Generator) -> Layout:
    """Of the plans with the least count, the one with the largest least margin."""
    geometry = field.geometry
    finalists = field.finalists(most=max(1, _POLISH_WORK // len(problem.sites_m)))
    best = min(
        (spread_slack(skeleton, geometry, rng) for skeleton in finalists),
        key=lambda skeleton: (skeleton.relay_count(geometry), longest_hop(skeleton, geometry)),
    )
    points_m = as_metres(best.points, problem.reach_m, field.rotation_deg)
    chain_m, links = string_relays(points_m, best.edges, best.edge_hops(geometry))
    relays_m = np.concatenate([points_m[best.site_count :], chain_m])
    return Layout(relays_m, links, problem.grid(field.rotation_deg))


def _no_worse_than_smt(problem: PlaneProblem, layout: Layout, reporter: Reporter) -> Layout:
    """Unturned, the walk starts from smt's tree. Turned, a search that was cut short may trail it."""
    if layout.grid.rotation_deg and count_smt_relays(problem) < len(layout.relays_m):
        return place_smt(problem, reporter)
    return layout
