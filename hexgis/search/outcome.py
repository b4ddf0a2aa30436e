"""From the plan that a search ends with to its links, its relays' places, and what it leaves out."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..candidates.link_graph import LinkGraph
from ..candidates.spots import Spots
from ..common.arrays import Bools, Ints, unique_pairs
from ..common.graphs import SpanningForest, without_dead_ends
from ..common.units import counted
from ..ground.places import Places
from ..network.hops import Forest, HopGraph
from ..placement.biconnected import Web
from ..placement.problem import Layout
from ..problem import NO_LIMIT, Problem, Siting
from .candidate_sources import Source
from .operators.rebuilder import Rebuilder
from .operators.window import Window
from .plan import Plan
from .polish import polished
from .reasons import explain_unreached

_PROBES_ACROSS = 300


class Outcome(NamedTuple):
    plan: Plan
    reachable: Bools  # the sites that the plan serves, or would with more money
    scouted: LinkGraph  # every spot that was looked at for the first plan
    lower_bound: float | None = None


def siting_of(source: Source, outcome: Outcome) -> Siting:
    problem, plan, site_count = source.problem, outcome.plan, outcome.plan.graph.site_count
    problem.reporter.step("Choosing the links")
    members, links = _links_to_build(plan, source.sampler.rng)
    members = members | plan.graph.sites_mask()
    graph, nodes, links = (
        plan.graph.restricted(members),
        np.flatnonzero(members),
        (np.cumsum(members) - 1)[links],
    )
    relays = (graph.spots if problem.ground.towers is not None else polished(source.sampler, graph, links))[
        site_count:
    ]
    hubs = np.flatnonzero(plan.hubs[nodes]) if plan.terms.has_hubs else None
    existing_rows = np.where(nodes < plan.graph.fixed_count, nodes - site_count, -1)[site_count:]
    return Siting(
        Layout(relays.points_m, links, problem.plane.grid(graph.rule.rotation_deg)),
        Places(relays.lonlat, _tower_names(problem, relays), relays.mast_m),
        tower_rows=None if problem.ground.towers is None else relays.tower_rows,
        existing_rows=None if problem.existing is None else existing_rows,
        unreached=explain_unreached(source, outcome.scouted, outcome.reachable),
        over_budget=np.flatnonzero(outcome.reachable & ~plan.served[:site_count]).tolist(),
        hubs=hubs,
        lower_bound=outcome.lower_bound,
        unknown_ground_share=_unknown_ground_share(problem),
        warnings=[_hubs_chosen(problem, len(hubs))] if hubs is not None and problem.hubs_are_unpriced else [],
    )


def _links_to_build(plan: Plan, rng: np.random.Generator) -> tuple[Bools, Ints]:
    """The nodes that the network needs, and its links."""
    graph, terms, repeats = plan.graph, plan.terms, plan.graph.spots.repeats
    members, is_existing = plan.joined, ~plan.built & ~graph.sites_mask()
    is_tree, unlimited = terms.redundancy == 1 and not terms.has_demands, replace(plan, terms=terms.unlimited)
    if not is_tree and (members & is_existing & ~plan.hubs).any() and Rebuilder.supports(unlimited):
        window = Window(unlimited, np.zeros(len(graph), dtype=bool), plan.joined)
        members = members & np.isin(window.local, Rebuilder(window, rng).members())
    if terms.redundancy > 1:
        links = np.concatenate(
            [_mesh(graph, members & repeats, plan.hubs), graph.uplinks(members - 1, 2, True)]
        )
    elif terms.has_hubs:
        links = _ways_to_hubs(graph, members, plan.hubs)
    else:
        links = graph.spanning_links(members, shortest=True)
        if (members & is_existing).any():  # one is used only where the sites and new relays need it
            links = _shortest_first(graph, graph.links_among(members & repeats))
            links = links[SpanningForest(len(graph), links, is_existing[links].sum(axis=1)).edges]
        uplinks = graph.uplinks((members & ~is_existing) - 1, 1, True)
        others = graph.uplinks((members & is_existing) - 1, 1, True)
        links = np.concatenate([links, uplinks, others[~np.isin(others[:, 0], uplinks[:, 0])]])
    links = links[members[links].all(axis=1)]
    if is_tree:
        members, links = without_dead_ends(plan.served | plan.hubs, members, links)
    elif terms.counts_hops and terms.redundancy > 1:
        ways = without_dead_ends(plan.served | plan.hubs, members, _ways_to_hubs(graph, members, plan.hubs))[
            1
        ]
        links = unique_pairs(np.concatenate([links, ways]))
    if terms.max_hops_between != NO_LIMIT:
        links = _with_short_cuts(plan, members, links)
    is_idle_hub = plan.hubs & ~graph.sites_mask() & ~np.isin(np.arange(len(graph)), links)
    return members & ~(is_idle_hub & (terms.service is None)), links


def _with_short_cuts(plan: Plan, members: Bools, links: Ints) -> Ints:
    """With the further links on which the limit between sites rests, so that they keep their leeway too."""
    graph, sites = plan.graph, np.flatnonzero(plan.served)
    every = _shortest_first(graph, graph.links_among(members))
    every = every[~plan.hubs[every].all(axis=1)]
    for site in sites.tolist():
        hops = HopGraph(links, graph.spots.repeats).hops_from(np.array([site]))[0]
        is_far = plan.served & (hops > plan.terms.max_hops_between)
        if is_far.any():
            is_start = np.arange(len(graph)) == site
            forest = Forest.of(every, graph.spots.repeats | is_start, np.array([site]))
            ways = np.column_stack([forest.parents[forest.outward()], forest.outward()])
            links = unique_pairs(
                np.concatenate([links, without_dead_ends(is_far | is_start, members, ways)[1]])
            )
    return links


def _ways_to_hubs(graph: LinkGraph, members: Bools, hubs: Bools) -> Ints:
    """Each member's link toward a hub, by the fewest hops."""
    links = _shortest_first(graph, graph.links_among(members))
    forest = Forest.of(links, graph.spots.repeats, np.flatnonzero(hubs))
    return np.column_stack([forest.parents[forest.outward()], forest.outward()])


def _mesh(graph: LinkGraph, members: Bools, hubs: Bools) -> Ints:
    """Links that leave no single point of failure, the backhaul being given. The longest are spared first."""
    links = _shortest_first(graph, graph.links_among(members))[::-1]
    on_progress = partial(graph.reporter.step, "Choosing the links")
    return Web(graph.points_m, links).drop_spare_edges(links[~hubs[links].all(axis=1)], on_progress)


def _shortest_first(graph: LinkGraph, links: Ints) -> Ints:
    return links[np.argsort(graph.rule.pair_reaches(graph.points_m, links), kind="stable")]


def _tower_names(problem: Problem, relays: Spots) -> list[str]:
    towers, rows = problem.ground.towers, relays.tower_rows.tolist()
    return ["" if towers is None or row < 0 else towers.name_of(row, "Tower") for row in rows]


def _unknown_ground_share(problem: Problem) -> float | None:
    """Of the box that holds the sites."""
    terrain, points_m = problem.ground.terrain, problem.extent_m
    if terrain is None:
        return None
    shares = (np.indices((_PROBES_ACROSS, _PROBES_ACROSS)).reshape(2, -1).T + 0.5) / _PROBES_ACROSS
    probes = problem.projection.metres_to_lonlat(points_m.min(axis=0) + np.ptp(points_m, axis=0) * shares)
    return round(float(np.isnan(terrain.elevation_m(probes)).mean()), 5)


def _hubs_chosen(problem: Problem, count: int) -> str:
    within = "" if problem.settings.budget is None else " within the budget"
    return (
        f"--max-hops needs hubs, and none was given or priced, so hexgis chose as few as it could"
        f"{within}: {counted(count, 'hub')}, at no cost. Each needs a backhaul. Name your own with --hubs, "
        "or price them with --hub-cost."
    )
