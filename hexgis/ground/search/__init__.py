"""`optimize` on real ground: a node-weighted Steiner network over the spots where a relay may stand."""

from __future__ import annotations

import dataclasses
from functools import partial

import numpy as np

from ...arrays import Floats, Ints
from ...geo.projection import Projection
from ...placement.biconnected import Web
from ...placement.neighbours import delaunay_pairs
from ...placement.optimize import place_optimize
from ...placement.optimize.rotation import promising_rotations_deg
from ...placement.problem import Layout, Problem
from ...placement.shapes import LinkRule
from ...placement.smt import place_smt
from ...progress import Reporter
from ...settings import Settings
from ..constraints import Ground, Places
from ..siting import Siting
from .first_plan import find_first_plan
from .graph import LinkGraph
from .headroom import with_headroom
from .improve import improve_plan
from .reasons import explain_unreached
from .relief import Relief
from .spots import Scout
from .trees import shortest_tree, without_dead_ends

_OPEN_PLAN_TIME_SHARE = 0.3


def site_on_ground(
    problem: Problem,
    sites: Places,
    settings: Settings,
    ground: Ground,
    projection: Projection,
    reporter: Reporter,
) -> Siting:
    scout = Scout(
        ground, projection, problem.reach_m, settings.mast_m or 0.0, np.random.default_rng(problem.seed)
    )
    sight, relief = ground.sight(settings), None
    low_m, high_m = problem.sites_m.min(axis=0), problem.sites_m.max(axis=0)
    if sight is not None:
        reporter.step("Reading the terrain")
        margin_m = max(2 * problem.reach_m, 0.2 * float((high_m - low_m).max()))
        relief = Relief(sight, projection, low_m - margin_m, high_m + margin_m, reporter)

    only_zones = ground.terrain is None and ground.towers is None
    if only_zones:
        # Most of the best plan for open country usually stands, and is better than any over sampled spots.
        open_plan = place_optimize(_with_time_share(problem, _OPEN_PLAN_TIME_SHARE), reporter)
        rotation_deg, allowed = open_plan.grid.rotation_deg, scout.allows(open_plan.relays_m)
        seeds_m, trouble_m = open_plan.relays_m[allowed], open_plan.relays_m[~allowed]
        if allowed.all():
            return Siting(open_plan, Places(projection.metres_to_lonlat(seeds_m), [""] * len(seeds_m)))
        problem = _with_time_share(problem, 1 - _OPEN_PLAN_TIME_SHARE)
    else:
        rotation_deg = promising_rotations_deg(problem, delaunay_pairs(problem.sites_m))[0]
        seeds_m = np.empty((0, 2))
        trouble_m = np.concatenate([problem.sites_m, place_smt(problem, reporter).relays_m])

    reporter.step("Scouting for relay spots")
    rule = LinkRule(problem.shape, problem.reach_m, rotation_deg)
    graph = LinkGraph.of_sites(scout.spots_of(sites), rule, sight, relief, reporter).extended(
        scout.at(seeds_m), relief
    )
    seed_count = len(graph)
    graph, members = find_first_plan(graph, trouble_m, scout, relief, problem.redundancy)
    detours_m = np.concatenate([trouble_m, graph.spots.points_m[seed_count:][members[seed_count:]]])
    plan = improve_plan(
        graph.restricted(members), detours_m if only_zones else None, problem, scout, relief, reporter
    )

    reporter.step("Choosing the links")
    plan, links = _links_to_build(plan, problem.redundancy, reporter)
    spots = plan.spots
    if sight is not None and ground.towers is None:
        spots = with_headroom(spots, plan.site_count, links, rule, sight, scout, reporter)
    relays = spots[plan.site_count :]
    rows = np.concatenate(
        [np.flatnonzero(members[: graph.site_count]), graph.site_count + np.arange(len(relays))]
    )
    towers = ground.towers
    names = ["" if towers is None else towers.name_of(row, "Tower") for row in relays.tower_rows.tolist()]
    return Siting(
        Layout(relays.points_m, rows[links], problem.grid(rotation_deg)),
        Places(relays.lonlat, names, relays.mast_m),
        tower_rows=None if towers is None else relays.tower_rows,
        unreached=explain_unreached(graph, members, ground, settings),
        unknown_ground_share=None if relief is None else _unknown_share(relief, low_m, high_m),
    )


def _with_time_share(problem: Problem, share: float) -> Problem:
    return problem if problem.time_s is None else dataclasses.replace(problem, time_s=share * problem.time_s)


def _links_to_build(plan: LinkGraph, redundancy: int, reporter: Reporter) -> tuple[LinkGraph, Ints]:
    members = np.ones(len(plan), dtype=bool)
    links = plan.links_among(members)
    if redundancy == 1:
        members, links = without_dead_ends(plan.site_count, members, shortest_tree(plan, links))
        return plan.restricted(members), (np.cumsum(members) - 1)[links]
    links = links[np.argsort(-plan.rule.pair_reaches(plan.spots.points_m, links), kind="stable")]
    on_progress = partial(reporter.step, "Choosing the links")
    return plan, Web(plan.spots.points_m, links).drop_spare_edges(links, on_progress)


def _unknown_share(relief: Relief, low_m: Floats, high_m: Floats) -> float:
    """Of the box that holds the sites."""
    probes_m = low_m + (high_m - low_m) * (np.indices((500, 500)).reshape(2, -1).T + 0.5) / 500
    return round(float(np.isnan(relief.height_m(probes_m)).mean()), 5)
