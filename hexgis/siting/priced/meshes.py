"""The cheapest network with no single point of failure, with prices and existing relays."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...common.arrays import Bools, Ints
from ...common.graphs import blocks
from ...placement.effort import Effort
from ...placement.graph.ears import MeshRebuilder, add_ears, drop_spare_relays
from ...placement.graph.graph import BLOCKED, HOPED
from ...placement.graph.priced.first import within_reach
from ...placement.graph.priced.solve import Search, Solution
from ...placement.graph.priced.task import Plan
from ...placement.graph.trees import join_by_shortest_paths, without_dead_ends
from .supplies import graph_of

_WINDOW_RELAYS = 30
_STEPS_A_RELAY = 7
_MOST_WINDOWS_OF_A_SMALL_PLAN = 8


def largest_block(plan: Plan, *, confirms: bool = False) -> Bools:
    """The biconnected part of the whole graph that holds the most sites, or else one site."""
    graph = plan.graph
    if confirms:
        graph.confirm(np.arange(len(graph.pairs)))
    block = _best_block(len(graph), graph.open_pairs(), graph.site_count)
    if block[: graph.site_count].sum() > 1:
        return block
    return np.arange(len(graph)) == within_reach(plan).argmax()


def mesh_members(plan: Plan, sites: Bools) -> Bools:
    """The open nodes that lie in one block with `sites`."""
    if sites.sum() < 2:
        return np.pad(sites, (0, len(plan.graph) - len(sites)))
    links = plan.links[~np.pad(~sites, (0, len(plan.graph) - len(sites)))[plan.links].any(axis=1)]
    return _best_block(len(plan.graph), links, len(sites))


def best_mesh(search: Search, empty: Plan) -> Solution:
    plan = None
    while plan is None:
        usable = largest_block(empty)
        plan = _first_mesh(search, empty, usable)
    sites = usable[: empty.graph.site_count]
    bound = search.mesh_bound(empty, np.flatnonzero(sites))
    relays = int(plan.built.sum())
    windows = max(min(_MOST_WINDOWS_OF_A_SMALL_PLAN, 1 + relays), math.ceil(2 * relays / _WINDOW_RELAYS))
    effort = Effort(windows, search.time_s, plan.graph.reporter)
    while effort.remains(int(plan.built.sum())) and plan.built.any() and not _is_proven(plan, bound):
        plan = _rebuilt(search, search.supply.compact(plan), sites, effort)
    return Solution(plan, sites, plan.cost if _is_proven(plan, bound) else bound)


def _is_proven(plan: Plan, bound: float | None) -> bool:
    return bool(bound) and math.isclose(plan.cost, bound or 0.0)


def _best_block(node_count: int, pairs: Ints, site_count: int) -> Bools:
    found = [np.array(block) for block in blocks(node_count, pairs)]
    return np.isin(
        np.arange(node_count), max(found, key=lambda block: (block < site_count).sum(), default=[])
    )


def _first_mesh(search: Search, empty: Plan, usable: Bools) -> Plan | None:
    """The cheaper of a tree with ears and the seeds. None if hoped-for links proved blocked."""
    graph, sites = graph_of(empty), usable[: empty.graph.site_count]
    if (mesh_members(empty, sites)[: len(sites)] == sites).all():
        return empty
    part = graph.restricted(usable)
    rows = np.flatnonzero(usable[graph.pairs].all(axis=1) & (graph.states != BLOCKED))
    starts = [part.sites_mask()] + ([] if search.seeds is None else [(search.seeds | empty.is_open)[usable]])
    plans = []
    for start in starts:
        members = without_dead_ends(part.site_count, start, part.links_among(start))[0]
        mesh = add_ears(part, join_by_shortest_paths(part, members), search.rng)
        if mesh is not None:
            mesh = drop_spare_relays(part, mesh, np.flatnonzero(mesh & (part.prices > 0)), search.rng)
            plans.append(_with_members(empty, usable, mesh))
    if not plans and (graph.states[rows] == part.states).all():
        part.confirm(np.flatnonzero(part.states == HOPED))
    graph.states[rows] = part.states
    return min(plans, key=lambda plan: plan.price, default=None)


def _rebuilt(search: Search, plan: Plan, sites: Bools, effort: Effort) -> Plan:
    """After one window."""
    relays, points_m, rng = np.flatnonzero(plan.built), plan.graph.points_m, search.rng
    gaps_m = np.hypot(*(points_m[relays] - points_m[rng.choice(relays)]).T)
    window = relays[np.argsort(gaps_m, kind="stable")[:_WINDOW_RELAYS]]
    plan, nearby = search.supply.offer(plan, window)
    members = mesh_members(plan, sites)
    kept = members | (nearby & ~plan.graph.sites_mask())
    part, is_free = graph_of(plan).restricted(kept), np.isin(np.arange(len(kept)), window) & members
    rebuilder = MeshRebuilder(part, members[kept], np.flatnonzero(is_free[kept]), rng)
    # A step looks at the whole network, so a large one gets fewer.
    steps = math.ceil(_STEPS_A_RELAY * len(window) * min(0.5, 50 / members.sum()))
    for _ in range(steps):
        if not effort.remains(int((rebuilder.best() & (part.prices > 0)).sum())):
            break
        rebuilder.step()
        effort.spend(1 / steps)
    return _with_members(plan, kept, rebuilder.best())


def _with_members(plan: Plan, kept: Bools, members: Bools) -> Plan:
    """`members` has an entry for each node that is `kept`."""
    built = np.zeros(len(kept), dtype=bool)
    built[kept] = members
    built[: plan.terms.fixed_count] = False
    return replace(plan, built=built)
