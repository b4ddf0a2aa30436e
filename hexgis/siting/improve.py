"""Improve a plan window by window, each time over fresh spots that suit the plan as it stands."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..placement.effort import Effort
from ..placement.graph.ears import MeshRebuilder
from ..placement.graph.rebuild import TreeRebuilder
from ..scouting.links import LinkGraph
from ..scouting.pairs import likely_links, pairs_within
from ..scouting.relief import Relief
from ..scouting.spots import Scout, Spots
from .job import Job

_WINDOW_RELAYS = 30
_WINDOW_REACHES = 8.0
_WINDOW_SPOTS = 2000
_SPOTS_A_RELAY = 300
_SPOTS_SCREENED_FOR_EACH_KEPT = 12
_MOST_VIEWERS = 150
_STEPS_A_RELAY = 18
_MOST_VISITS = 8  # to each window of a small plan
_LEAST_VISITS = 2


def improve_plan(job: Job, plan: LinkGraph, trouble_m: Floats | None) -> LinkGraph:
    """`plan` holds members only. Relays far from `trouble_m`, if it is given, are good as they are."""
    scout = job.scout
    suspects = len(_suspects(plan, trouble_m, scout.reach_m))
    windows = max(min(_MOST_VISITS, 1 + suspects), math.ceil(_LEAST_VISITS * suspects / _WINDOW_RELAYS))
    effort = Effort(windows, job.problem.time_s, job.reporter)
    visited_m: Floats = np.empty((0, 2))
    while effort.remains(len(plan) - plan.site_count):
        relays = _suspects(plan, trouble_m, scout.reach_m)
        if not len(relays):
            break
        free = _window(plan, relays, visited_m, scout)
        visited_m = np.concatenate([visited_m, plan.spots.points_m[free[:1]]])[
            -math.ceil(windows / _LEAST_VISITS) :
        ]
        plan = _rebuilt(job, plan, free, effort)
    return plan


def _suspects(plan: LinkGraph, trouble_m: Floats | None, reach_m: float) -> Ints:
    relays = np.arange(plan.site_count, len(plan))
    if trouble_m is None or not len(relays):
        return relays
    return relays[cKDTree(trouble_m).query(plan.spots.points_m[relays])[0] < 2 * reach_m]


def _window(plan: LinkGraph, suspects: Ints, visited_m: Floats, scout: Scout) -> Ints:
    """The relays nearest to a suspect that lies far from the latest windows, nearest first."""
    points_m = plan.spots.points_m
    neglect = cKDTree(visited_m).query(points_m[suspects])[0] if len(visited_m) else 1.0
    centre = suspects[np.argmax(neglect * scout.rng.uniform(0.5, 1, len(suspects)))]
    gaps_m = np.hypot(*(points_m[plan.site_count :] - points_m[centre]).T)
    nearest = np.argsort(gaps_m, kind="stable")[:_WINDOW_RELAYS]
    return plan.site_count + nearest[gaps_m[nearest] <= _WINDOW_REACHES * scout.reach_m]


def _rebuilt(job: Job, plan: LinkGraph, free: Ints, effort: Effort) -> LinkGraph:
    scout, relief, redundancy = job.scout, job.relief, job.problem.redundancy
    if relief is not None and relief.is_coarse:
        relief = job.relief_round(plan.points_m[free], 2.5 * scout.reach_m)
    graph = plan.extended(_fresh_spots(plan, free, scout, relief), relief)
    members = np.arange(len(graph)) < len(plan)
    rebuilder = (TreeRebuilder if redundancy == 1 else MeshRebuilder)(graph, members, free, scout.rng)
    # A step of the mesh's search looks at the whole network, so a large one gets fewer.
    steps = math.ceil(_STEPS_A_RELAY * len(free) * (1 if redundancy == 1 else min(0.5, 50 / len(plan))))
    staying = len(plan) - plan.site_count - len(free)
    for _ in range(steps):
        if not effort.remains(staying + rebuilder.relay_count):
            break
        rebuilder.step()
        effort.spend(1 / steps)
    return graph.restricted(rebuilder.best())


def _fresh_spots(plan: LinkGraph, free: Ints, scout: Scout, relief: Relief | None) -> Spots:
    foci_m, reach_m = plan.spots.points_m[free], scout.reach_m
    count = min(_WINDOW_SPOTS, _SPOTS_A_RELAY * (len(free) + 1))
    if scout.towers is not None:
        towers = scout.around(
            foci_m, _WINDOW_REACHES * reach_m / 2, count * _SPOTS_SCREENED_FOR_EACH_KEPT, relief
        )
        return _best_placed(
            towers[~np.isin(towers.tower_rows, plan.spots.tower_rows)], plan, count, scout, relief
        )
    screened = count * (_SPOTS_SCREENED_FOR_EACH_KEPT if relief is not None else 4)
    wide = scout.around(foci_m, reach_m, screened, relief)
    # A small shift of a relay can bring one more node within its reach or sight.
    shifts_m = reach_m * 10 ** scout.rng.uniform(-2.5, -0.7, (screened // 4, 1))
    shifted_m = scout.rng.choice(foci_m, len(shifts_m)) + shifts_m * scout.rng.standard_normal(
        (len(shifts_m), 2)
    )
    return _best_placed(wide, plan, count * 4 // 5, scout, relief) + _best_placed(
        scout.at(shifted_m), plan, count // 5, scout, relief
    )


def _best_placed(spots: Spots, plan: LinkGraph, count: int, scout: Scout, relief: Relief | None) -> Spots:
    """For each member in turn, the spot that it sees which sees the most members; and a quarter at random."""
    if len(spots) <= count:
        return spots
    rng, members = scout.rng, plan.spots
    viewers = np.flatnonzero(cKDTree(spots.points_m).query(members.points_m)[0] < scout.reach_m)
    members = members[rng.permutation(viewers)[:_MOST_VIEWERS]]
    pairs = pairs_within(members.points_m, spots.points_m, scout.reach_m)
    viewer, seen = pairs[likely_links(members, spots, pairs, plan.rule, relief)].T
    # To be seen by a member that sees little counts for more.
    worth = np.bincount(seen, np.bincount(viewer)[viewer] ** -0.5, len(spots)) * rng.uniform(
        1, 1.3, len(spots)
    )
    order = np.lexsort((-worth[seen], viewer))
    place = np.arange(len(order)) - np.searchsorted(viewer[order], viewer[order])
    best_place = np.full(len(spots), len(spots))
    np.minimum.at(best_place, seen[order], place)
    best_place[rng.permutation(len(spots))[: count // 4]] = -1
    return spots[np.sort(np.argsort(best_place, kind="stable")[:count])]
