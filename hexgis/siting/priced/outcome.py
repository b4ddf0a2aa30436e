"""From a solved plan to its links, its relays' places, and the reasons for what it leaves out."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...common.arrays import Bools, Ints
from ...common.graphs import SpanningForest
from ...common.units import counted
from ...ground.places import Places
from ...placement.biconnected import Web
from ...placement.graph.ears import drop_spare_relays
from ...placement.graph.priced.solve import Solution
from ...placement.graph.priced.task import Plan
from ...placement.graph.trees import without_dead_ends
from ...placement.problem import Layout
from ...scouting.links import LinkGraph
from ...scouting.spots import Spots
from ..headroom import with_headroom
from ..job import Job, Siting
from ..reasons import explain_unreached
from .easing import with_even_links
from .meshes import mesh_members
from .supplies import graph_of
from .terms import given_hubs, hubs_are_unpriced

_PROBES_ACROSS = 300


def siting_of(job: Job, solution: Solution, scouted: LinkGraph, by_circles: Bools | None = None) -> Siting:
    """`scouted` holds every spot that was looked at."""
    job.reporter.step("Choosing the links")
    plan, site_count, fixed_count = solution.plan, scouted.site_count, solution.plan.terms.fixed_count
    members, links = _links_to_build(job, solution)
    served = members[:site_count].copy()
    members[:site_count] = True
    nodes, links = np.flatnonzero(members), (np.cumsum(members) - 1)[links]
    graph = replace(graph_of(plan).restricted(members), site_count=int(members[:fixed_count].sum()))
    spots = graph.spots if job.ground.towers is not None else _settled(job, graph, links)
    relays, standing_rows = (
        spots[site_count:],
        np.where(nodes < fixed_count, nodes - site_count, -1)[site_count:],
    )
    hubs = None if plan.terms.is_one_network else np.flatnonzero(plan.hubs[nodes])
    reached = np.pad(solution.reachable, (0, len(scouted) - site_count))
    return Siting(
        Layout(relays.points_m, links, job.problem.grid(graph.rule.rotation_deg)),
        Places(relays.lonlat, _tower_names(job, relays), relays.mast_m),
        tower_rows=None if job.ground.towers is None else relays.tower_rows,
        standing_rows=None if job.standing is None else standing_rows,
        unreached=explain_unreached(scouted, reached, job.ground, job.settings, given_hubs(job), by_circles),
        over_budget=np.flatnonzero(solution.reachable & ~served).tolist(),
        hubs=hubs,
        lower_bound=solution.lower_bound,
        unknown_ground_share=_unknown_ground_share(job),
        warnings=[_hubs_chosen(job, len(hubs))] if hubs is not None and hubs_are_unpriced(job) else [],
    )


def _links_to_build(job: Job, solution: Solution) -> tuple[Bools, Ints]:
    """The nodes that the network needs, and its links."""
    plan = solution.plan
    if job.problem.redundancy > 1:
        return _mesh(plan, solution.reachable, job.scout.rng)
    if not plan.terms.is_one_network:
        nodes = plan.forest.outward()
        nodes = nodes[plan.in_use[nodes]]
        return plan.in_use.copy(), np.column_stack([plan.forest.parents[nodes], nodes])
    is_joined = np.isfinite(plan.forest.hops)
    links = plan.links[is_joined[plan.links[:, 0]]]
    # The links are shortest first. An existing relay is used only where the sites and new relays need it.
    standing_ends = ((links >= plan.graph.site_count) & ~plan.built[links]).sum(axis=1)
    tree = links[SpanningForest(len(is_joined), links, standing_ends).edges]
    return without_dead_ends(plan.graph.site_count, is_joined, tree)


def _mesh(plan: Plan, sites: Bools, rng: np.random.Generator) -> tuple[Bools, Ints]:
    members = mesh_members(plan, sites)
    part = graph_of(plan).restricted(members)
    if plan.terms.fixed_count > len(sites):
        everything = np.ones(len(part), dtype=bool)
        members[members.copy()] = drop_spare_relays(part, everything, np.flatnonzero(~part.sites_mask()), rng)
        part = graph_of(plan).restricted(members)
    links = part.links_among(np.ones(len(part), dtype=bool))
    links = links[np.argsort(-part.rule.pair_reaches(part.points_m, links), kind="stable")]
    links = Web(part.points_m, links).drop_spare_edges(
        links, partial(part.reporter.step, "Choosing the links")
    )
    return members, np.flatnonzero(members)[links]


def _settled(job: Job, graph: LinkGraph, links: Ints) -> Spots:
    if job.link_test is None:
        graph = replace(graph, spots=with_even_links(job.scout, graph, links))
    return with_headroom(job, graph, links)


def _tower_names(job: Job, relays: Spots) -> list[str]:
    towers = job.ground.towers
    return [
        "" if towers is None or row < 0 else towers.name_of(row, "Tower")
        for row in relays.tower_rows.tolist()
    ]


def _unknown_ground_share(job: Job) -> float | None:
    """Of the box that holds the sites."""
    terrain, sites_m = job.ground.terrain, job.problem.sites_m
    if terrain is None:
        return None
    shares = (np.indices((_PROBES_ACROSS, _PROBES_ACROSS)).reshape(2, -1).T + 0.5) / _PROBES_ACROSS
    probes = job.projection.metres_to_lonlat(sites_m.min(axis=0) + np.ptp(sites_m, axis=0) * shares)
    return round(float(np.isnan(terrain.elevation_m(probes)).mean()), 5)


def _hubs_chosen(job: Job, count: int) -> str:
    within = "" if job.settings.budget is None else " within the budget"
    return (
        f"--max-hops needs hubs, and none was given or priced, so hexgis chose as few as it could"
        f"{within}: {counted(count, 'hub')}, at no cost. Each needs a backhaul. Name your own with --hubs, "
        "or price them with --hub-cost."
    )
