"""A node-weighted Steiner network over the spots where a relay may stand."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..common.arrays import Floats, Ints
from ..ground.places import Places
from ..placement.biconnected import Web
from ..placement.graph.trees import confirmed_forest, without_dead_ends
from ..placement.neighbours import delaunay_pairs
from ..placement.plane.rotation import promising_rotations_deg
from ..placement.problem import Layout
from ..placement.shapes import LinkRule
from ..placement.smt import place_smt
from ..scouting.links import LinkGraph
from .first_plan import FirstPlan, find_first_plan
from .headroom import with_headroom
from .improve import improve_plan
from .job import Job, Siting
from .reasons import explain_unreached


def site_from_scratch(job: Job) -> Siting:
    problem = job.problem
    rotation_deg = promising_rotations_deg(problem, delaunay_pairs(problem.sites_m))[0]
    chains_m = place_smt(replace(problem, reach_m=job.scout.scale_m), job.reporter).relays_m
    return site_over_spots(job, rotation_deg, trouble_m=np.concatenate([problem.sites_m, chains_m]))


def site_over_spots(
    job: Job, rotation_deg: float, trouble_m: Floats, sound_m: Floats | None = None
) -> Siting:
    """Relays are needed near `trouble_m`. Those of `sound_m` stay, unless they stand near it."""
    rule, scout, relief = (
        LinkRule(job.problem.shape, job.problem.reach_m, rotation_deg),
        job.scout,
        job.relief,
    )
    job.reporter.step("Scouting for relay spots")
    graph = LinkGraph.of_sites(scout.spots_of(job.sites), rule, job.link_test, relief, job.reporter)
    graph = graph.extended(scout.at(np.empty((0, 2)) if sound_m is None else sound_m), relief)
    first = find_first_plan(job, graph, trouble_m)

    detours_m = first.graph.points_m[len(graph) :][first.members[len(graph) :]]
    suspect_m = None if sound_m is None else np.concatenate([trouble_m, detours_m])
    plan = improve_plan(job, first.graph.restricted(first.members), suspect_m)

    job.reporter.step("Choosing the links")
    return _siting(job, first, *_links_to_build(plan, job.problem.redundancy))


def _links_to_build(plan: LinkGraph, redundancy: int) -> tuple[LinkGraph, Ints]:
    members = np.ones(len(plan), dtype=bool)
    if redundancy == 1:
        tree = confirmed_forest(plan, members, shortest=True)
        members, links = without_dead_ends(plan.site_count, members, tree)
        return plan.restricted(members), (np.cumsum(members) - 1)[links]
    links = plan.links_among(members)
    links = links[np.argsort(-plan.rule.pair_reaches(plan.points_m, links), kind="stable")]
    on_progress = partial(plan.reporter.step, "Choosing the links")
    return plan, Web(plan.points_m, links).drop_spare_edges(links, on_progress)


def _siting(job: Job, first: FirstPlan, plan: LinkGraph, links: Ints) -> Siting:
    site_count, relays = first.graph.site_count, with_headroom(job, plan, links)[plan.site_count :]
    rows = np.concatenate([np.flatnonzero(first.members[:site_count]), site_count + np.arange(len(relays))])
    return Siting(
        Layout(relays.points_m, rows[links], job.problem.grid(plan.rule.rotation_deg)),
        Places(relays.lonlat, [""] * len(relays), relays.mast_m),
        unreached=explain_unreached(first.graph, first.members, job.ground, job.settings),
        unknown_ground_share=None if job.relief is None else job.relief.unknown_share(job.problem.sites_m),
    )
