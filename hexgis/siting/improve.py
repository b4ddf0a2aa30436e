"""Improve a plan window by window, each time over fresh spots that suit the plan as it stands."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..placement.effort import Effort
from ..placement.graph.ears import MeshRebuilder
from ..placement.graph.graph import BLOCKED
from ..placement.graph.rebuild import TreeRebuilder
from ..placement.graph.rebuild_mesh import WindowMeshRebuilder
from ..scouting.links import LinkGraph
from ..scouting.prospects import fresh_spots
from ..scouting.relief import Relief
from ..scouting.spots import Scout
from .job import Job

_WINDOW_RELAYS = 30
_WINDOW_SCALES = 8.0
_STEPS_A_RELAY = 16
_MOST_MESH_MEMBERS = 3000  # for a window that holds them all
_MOST_VISITS = 8  # to each window of a small plan
_LEAST_VISITS = 2
_PATIENCE = 8  # windows in a row that gain nothing
_FINER = 0.6  # a window gets a relief of its own if the cells would shrink to this share


def improve_plan(job: Job, plan: LinkGraph, trouble_m: Floats | None) -> LinkGraph:
    """`plan` holds members only. Relays far from `trouble_m`, if it is given, are good as they are."""
    scout, effort = job.scout, Effort(1.0, job.problem.time_s, job.reporter)
    visited_m: Floats = np.empty((0, 2))
    proven_m: Floats = np.empty((0, 2))
    fruitless = 0
    while effort.remains(len(plan) - plan.site_count):
        relays = _suspects(plan, trouble_m, scout.reach_m)
        if not len(relays):
            break
        free, windows = _window(plan, relays, visited_m, scout), _window_count(job, len(relays))
        remembered = math.ceil(max(_MOST_VISITS / 2, len(relays) / _WINDOW_RELAYS))
        visited_m = np.concatenate([visited_m, plan.points_m[free[:1]]])[-remembered:]
        relief = _relief_for(job, plan.points_m[free])
        spots = fresh_spots(plan, free, scout, relief, proven_m)
        tight = free[plan.spots.leeway_m[free] < scout.leeway_m]
        if len(tight) and scout.last_resort is not None:
            spots += fresh_spots(plan, tight, scout.last_resort, relief)
        price, member_count, graph = _price(plan), len(plan), plan.extended(spots, relief)
        plan = _rebuilt(job, graph, member_count, free, effort, 1 / windows)
        deceptive = graph.pairs[graph.states == BLOCKED]
        proven_m = graph.points_m[np.setdiff1d(np.arange(member_count, len(graph)), deceptive)]
        fruitless = fruitless + 1 if _price(plan) >= price else 0
        if _is_settled(job, plan, fruitless):
            break
    return plan


def _window_count(job: Job, suspects: int) -> float:
    """How many windows a plan of this size deserves in all."""
    small, large = min(_MOST_VISITS, 1 + suspects), _LEAST_VISITS * suspects / _WINDOW_RELAYS
    if job.relief is None:
        return max(small, math.ceil(large))
    # On terrain the best spots are rare, and a window of few relays is cheap.
    cheapness = np.clip(job.problem.redundancy * _WINDOW_RELAYS / suspects, 1, 2 * job.problem.redundancy)
    return max(small * cheapness, 4 * large)


def _price(plan: LinkGraph) -> float:
    return math.fsum(plan.prices[plan.site_count :])


def _is_settled(job: Job, plan: LinkGraph, fruitless_windows: int) -> bool:
    """Whether more windows are unlikely to gain. A time limit is used up, unless none could."""
    if len(plan) - plan.site_count <= 1 and _price(plan) <= 1:
        return True
    if job.relief is None or job.problem.time_s is not None:
        return False
    relays = len(plan) - plan.site_count
    return fruitless_windows >= max(_PATIENCE * job.problem.redundancy, 4 * relays / _WINDOW_RELAYS)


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
    return plan.site_count + nearest[gaps_m[nearest] <= _WINDOW_SCALES * scout.scale_m]


def _relief_for(job: Job, relays_m: Floats) -> Relief | None:
    """The job's own, unless that is coarse because the plan is large."""
    relief, margin_m = job.relief, 2.5 * job.scout.scale_m
    if relief is None or relief.cell_for_m(np.ptp(relays_m, axis=0) + 2 * margin_m) > _FINER * relief.cell_m:
        return relief
    return job.relief_round(relays_m, margin_m)


def _rebuilt(
    job: Job, graph: LinkGraph, member_count: int, free: Ints, effort: Effort, work: float
) -> LinkGraph:
    members, rng = np.arange(len(graph)) < member_count, job.scout.rng
    rebuilder: TreeRebuilder | MeshRebuilder
    steps = _STEPS_A_RELAY * len(free)
    if job.problem.redundancy == 1:
        rebuilder = TreeRebuilder(graph, members, free, rng)
    elif job.link_test is not None and member_count <= _MOST_MESH_MEMBERS:
        # A step of a mesh's search looks at the whole network, so a large one gets fewer.
        rebuilder = WindowMeshRebuilder(graph, members, free, rng)
        steps = math.ceil(steps * min(2, 200 / member_count))
    else:
        rebuilder = MeshRebuilder(graph, members, free, rng)
        steps = math.ceil(steps * min(0.56, 56 / member_count))
    staying = member_count - graph.site_count - len(free)
    for _ in range(steps):
        if not effort.remains(staying + rebuilder.relay_count):
            break
        rebuilder.step()
        effort.spend(work / steps * (1 + 1e-9))
    return graph.restricted(rebuilder.best())
