"""A first valid plan: scout ever further until every site that can be reached is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..common.graphs import blocks, component_labels
from ..placement.graph.ears import add_ears, drop_spare_relays
from ..placement.graph.graph import BLOCKED, HOPED
from ..placement.graph.trees import confirmed_forest, join_by_shortest_paths, without_dead_ends
from ..scouting.links import LinkGraph
from ..scouting.looks import Looks
from ..scouting.relief import Relief
from .job import Job

_PASSES_OF_TRUST = 20  # more than an honest screening needs


class FirstPlan(NamedTuple):
    graph: LinkGraph  # every spot that was looked at
    members: Bools  # the sites that are reached, and their relays


def find_first_plan(job: Job, graph: LinkGraph, trouble_m: Floats) -> FirstPlan:
    """`graph` holds the sites and any relays worth keeping; `trouble_m` is where more are needed."""
    scout, relief, redundancy = job.scout, job.relief, job.problem.redundancy
    seed_count, looks, last_resort = len(graph), Looks(scout, relief), scout.last_resort
    graph.reporter.step("Scouting for relay spots")
    confirmed_forest(graph, graph.sites_mask())
    graph = graph.extended(looks.first_look(graph.spots, trouble_m), relief)
    while True:
        graph.reporter.pulse()
        usable = _largest_group(graph, redundancy)
        stranded_m = _stranded_m(graph, usable)
        more = looks.look_again(graph.spots, stranded_m)
        if more is None and len(stranded_m) and last_resort is not None:
            looks, last_resort = Looks(last_resort, relief), None
            gaps_m = cKDTree(graph.points_m[usable]).query(trouble_m)[0]
            more = looks.first_look(
                graph.spots, np.concatenate([stranded_m, trouble_m[gaps_m > scout.scale_m]])
            )
        if more is not None:
            graph = graph.extended(more, relief)
            continue
        members = _confirmed_network(job, graph, usable, seed_count)
        if members is not None:
            return FirstPlan(graph, members)


def _largest_group(graph: LinkGraph, redundancy: int) -> Bools:
    """The spots of the connected, or biconnected, part that holds the most sites."""
    site_count, nodes = graph.site_count, np.arange(len(graph))
    labels = component_labels(len(graph), graph.open_pairs())
    # A lone site is a plan too, but one on unknown ground is the last choice.
    worth = np.bincount(labels[:site_count], 1 + 1e-9 * np.isfinite(graph.spots.antenna_m[:site_count]))
    if redundancy == 1:
        return labels == worth.argmax()
    groups = [np.array(block) for block in blocks(len(graph), graph.open_pairs())]
    best = max(groups, key=lambda block: (block < site_count).sum(), default=nodes[:0])
    return np.isin(nodes, best if (best < site_count).sum() > 1 else np.argmax(labels == worth.argmax()))


def _stranded_m(graph: LinkGraph, usable: Bools) -> Floats:
    """Where to look next: round the sites that are cut off, and the spots that they can reach."""
    cut_off = graph.sites_mask() & ~usable & np.isfinite(graph.spots.antenna_m)
    if cut_off.any():
        pairs = graph.open_pairs()
        labels = component_labels(len(graph), pairs[~usable[pairs].any(axis=1)])
        beyond = np.isin(labels, labels[cut_off])
        # If the largest group is the one hemmed in, the way out is found from its side.
        cut_off = beyond if beyond.sum() <= usable.sum() else usable
    return graph.spots.points_m[cut_off]


def _confirmed_network(job: Job, graph: LinkGraph, usable: Bools, seed_count: int) -> Bools | None:
    """The members of a network over the usable spots; None if hoped-for links proved blocked."""
    part, redundancy, rng = graph.restricted(usable), job.problem.redundancy, job.scout.rng
    rows = np.flatnonzero(usable[graph.pairs].all(axis=1) & (graph.states != BLOCKED))
    seeds = np.arange(len(part)) < usable[:seed_count].sum()
    seeds = without_dead_ends(part.site_count, seeds, part.links_among(seeds))[0]
    members = _tree(part, seeds, job.relief)
    if members is not None and redundancy > 1:
        members = add_ears(part, members | seeds, rng)
        if members is not None:
            members = drop_spare_relays(part, members, np.flatnonzero(members & ~seeds), rng)
    graph.states[rows] = part.states
    return None if members is None else np.isin(np.arange(len(graph)), np.flatnonzero(usable)[members])


def _tree(graph: LinkGraph, seeds: Bools, relief: Relief | None) -> Bools | None:
    """Each pass keeps what proved clear, and joins it up again round what did not."""
    members, passes = seeds, 0
    while True:
        graph.reporter.pulse()
        grown = join_by_shortest_paths(graph, members)
        is_stuck, was_open = (grown == members).all(), graph.states != BLOCKED
        members, tree = without_dead_ends(graph.site_count, grown, confirmed_forest(graph, grown))
        if len(tree) == members.sum() - 1:
            return members
        failed = graph.pairs[was_open & (graph.states == BLOCKED)]
        if is_stuck and not len(failed):
            return None
        # What was blocked once is often blocked again: settle ever more doubts of the nodes involved.
        passes += 1
        if passes == _PASSES_OF_TRUST and relief is not None and not relief.has_thin_walls:
            relief.has_thin_walls = True
            graph.screen_again(relief)
        for node in np.unique(failed):
            graph.rule_out(_doubts_at(graph, node)[: 3 ** min(passes, 10)])
            if node < graph.site_count:
                graph.confirm(_doubts_at(graph, node)[:passes])


def _doubts_at(graph: LinkGraph, node: int) -> Ints:
    rows = graph.rows_at(np.array([node]))[0]
    return rows[graph.states[rows] == HOPED]
