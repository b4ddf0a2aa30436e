"""Bring a plan for the empty plane ashore, and give up the sites that only a forbidden relay could join."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.graphs import blocks, component_labels
from ..placement.graph.trees import without_dead_ends
from ..placement.plane import place_optimize
from ..placement.plane.ashore import DEAR, FORBIDDEN, better_turn_deg, mend
from ..placement.plane.skeleton import Skeleton
from ..placement.problem import Layout
from ..placement.shapes import LinkRule
from ..scouting.links import LinkGraph
from .coast import Coast
from .job import Job, Siting
from .reasons import explain_unreached

_DETOUR_REACHES = (15, 200)  # how far from the trouble ways round are sought, at least and at most
_MOST_DETOUR_M = 1_000_000
_RETRY_TIME_SHARE = 0.1


def is_far_out(job: Job, layout: Layout) -> bool:
    """For a plan whose relays are all on water: whether no land is worth the way there and back."""
    everyone = np.ones(len(layout.relays_m), dtype=bool)
    longest_run = np.bincount(_runs(layout, len(job.problem.sites_m), everyone)).max()
    landfall_m = min((longest_run / 2 + 2) * job.problem.reach_m, _MOST_DETOUR_M)
    return not len(Coast(job, layout.grid.rotation_deg).land_shores_m(layout.relays_m, landfall_m))


def site_ashore(job: Job, open_plan: Layout) -> Siting:
    every_site, redundancy = np.arange(len(job.problem.sites_m)), job.problem.redundancy
    retries = (job.problem.shape == "hexagon") + (job.ground.sea == "never") * redundancy
    first, turn_deg = _mended(job.with_time_share(1 - retries * _RETRY_TIME_SHARE), open_plan)
    if turn_deg and not job.reporter.stopped_early:
        turned = _planned_afresh(job, every_site, redundancy, (first.grid.rotation_deg + turn_deg) % 60)
        first = min(first, turned, key=lambda layout: _rank(job, layout))
    if _allowed(job, first).all():
        return Siting.of_layout(first, job.projection)

    # The sites that can be reached are planned again, since the plan was bent to serve the others too.
    rotation_deg = first.grid.rotation_deg
    tree = first if redundancy == 1 else _planned_afresh(job, every_site, 1, rotation_deg)
    reachable = np.flatnonzero(_largest_part(job, tree, redundancy=1)[: len(every_site)])
    second = _planned_afresh(job, reachable, redundancy, rotation_deg)
    best = min(second, first, key=lambda layout: _rank(job, layout))
    return _siting_of_part(job, best, seen_m=np.concatenate([tree.relays_m, best.relays_m]))


def _rank(job: Job, layout: Layout) -> tuple[int, float]:
    """More sites come first, and then a lower price."""
    site_count, members = len(job.problem.sites_m), _largest_part(job, layout, job.problem.redundancy)
    prices = Coast(job, layout.grid.rotation_deg).prices(layout.relays_m[members[site_count:]])
    return -int(members[:site_count].sum()), float(prices.sum())


def _mended(job: Job, layout: Layout) -> tuple[Layout, float]:
    """And a turn of the hexagons that would suit its crossings much better, or 0."""
    coast, sites_m, reach_m = Coast(job, layout.grid.rotation_deg), job.problem.sites_m, job.problem.reach_m
    prices = coast.prices(layout.relays_m)
    trouble_m = layout.relays_m[prices > DEAR]
    if not len(trouble_m):
        return layout, 0.0
    run = _runs(layout, len(sites_m), prices > DEAR)
    detour_m = np.clip(np.bincount(run, prices[prices > DEAR]).max() / 2, *_DETOUR_REACHES) * reach_m
    job.reporter.step("Reading the coasts")
    shores_m = coast.shores_m(trouble_m, min(detour_m, _MOST_DETOUR_M))
    if not len(shores_m):
        return layout, 0.0
    country = coast.country(shores_m)
    plan = Skeleton(coast.as_points(np.concatenate([sites_m, layout.relays_m])), len(sites_m), layout.links)
    mended = mend(plan, country, job.problem.redundancy, job.problem.time_s)
    turn_deg = better_turn_deg(mended, country) if job.problem.shape == "hexagon" else 0.0
    if mended is plan:
        return layout, turn_deg
    return Layout(coast.as_metres(mended.points[len(sites_m) :]), mended.edges, layout.grid), turn_deg


def _runs(layout: Layout, site_count: int, among: Bools) -> Ints:
    """For each of these relays, a number that it shares with those of them that it is linked to."""
    is_among = np.append(np.zeros(site_count, dtype=bool), among)
    return component_labels(len(is_among), layout.links[is_among[layout.links].all(axis=1)])[is_among]


def _planned_afresh(job: Job, sites: Ints, redundancy: int, rotation_deg: float) -> Layout:
    """For these sites only, but numbered as if the others were there."""
    job, site_count = job.with_time_share(_RETRY_TIME_SHARE / 2), len(job.problem.sites_m)
    problem = dataclasses.replace(job.problem, sites_m=job.problem.sites_m[sites], redundancy=redundancy)
    open_plan = place_optimize(problem, job.reporter, rotation_deg)
    layout, _ = _mended(dataclasses.replace(job, problem=problem), open_plan)
    rows = np.append(sites, site_count + np.arange(len(layout.relays_m)))
    return dataclasses.replace(layout, links=rows[layout.links])


def _allowed(job: Job, layout: Layout) -> Bools:
    return Coast(job, layout.grid.rotation_deg).prices(layout.relays_m) < FORBIDDEN


def _largest_part(job: Job, layout: Layout, redundancy: int) -> Bools:
    """The nodes of the connected, or biconnected, part with the most sites, less the forbidden relays."""
    site_count = len(job.problem.sites_m)
    allowed = np.append(np.ones(site_count, dtype=bool), _allowed(job, layout))
    links = layout.links[allowed[layout.links].all(axis=1)]
    if redundancy == 1:
        labels = component_labels(len(allowed), links)
        members = labels == np.bincount(labels[:site_count]).argmax()
        return without_dead_ends(site_count, members, links[members[links[:, 0]]])[0]
    found = [np.array(block) for block in blocks(len(allowed), links)]
    best = max([np.arange(1), *found], key=lambda block: (block < site_count).sum())
    return np.isin(np.arange(len(allowed)), best)


def _siting_of_part(job: Job, layout: Layout, seen_m: Floats) -> Siting:
    """The relays of `seen_m` stand where the gaps to the other sites are narrowest."""
    site_count, scout = len(job.problem.sites_m), job.scout
    members = _largest_part(job, layout, job.problem.redundancy)
    is_kept = members | (np.arange(len(members)) < site_count)
    links = (np.cumsum(is_kept) - 1)[layout.links[members[layout.links].all(axis=1)]]
    part = Layout(layout.relays_m[members[site_count:]], links, layout.grid)

    rule = LinkRule(job.problem.shape, job.problem.reach_m, layout.grid.rotation_deg)
    graph = LinkGraph.of_sites(scout.spots_of(job.sites), rule, None, None, job.reporter)
    graph = graph.extended((scout.last_resort or scout).at(seen_m), None)
    reached = np.append(members[:site_count], np.zeros(len(graph) - site_count, dtype=bool))
    unreached = explain_unreached(graph, reached, job.ground, job.settings)
    return dataclasses.replace(Siting.of_layout(part, job.projection), unreached=unreached)
