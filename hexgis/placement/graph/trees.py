"""A first tree through a graph of spots, and the trimming of any tree."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ...common.arrays import Bools, Ints
from ...common.graphs import SpanningForest, adjacency
from .graph import BLOCKED, HOPED, Graph

_ROUNDS_OF_FEW_TESTS = 30
_LEAST_TOLL = 1e-9  # scipy takes a zero for no edge


def join_by_shortest_paths(graph: Graph, members: Bools) -> Bools:
    """Mehlhorn's heuristic: add the cheapest paths that join the members, as far as the graph allows."""
    pairs = graph.open_pairs()
    tolls = adjacency(len(graph), pairs)
    tolls.data = np.maximum(graph.prices, _LEAST_TOLL)[tolls.indices]  # a step costs the spot that it enters
    costs, came_from, source = csgraph.dijkstra(
        tolls, indices=np.flatnonzero(members), return_predecessors=True, min_only=True
    )
    bridges = pairs[source[pairs[:, 0]] != source[pairs[:, 1]]]
    forest = SpanningForest(len(graph), source[bridges].astype(np.int64), costs[bridges].sum(axis=1))
    joined, walkers = members.copy(), bridges[forest.edges].ravel()
    while len(walkers):
        walkers = walkers[~joined[walkers]]
        joined[walkers] = True
        walkers = came_from[walkers]
    return joined


def confirmed_forest(graph: Graph, members: Bools, shortest: bool = False) -> Ints:
    """Clear links that join the members as far as any can, found with few tests.

    Links known to be clear are preferred, unless the forest is to be the `shortest`.
    """
    rows, near, far = graph.rows_at(np.flatnonzero(members))
    rows, number = rows[members[far] & (near < far)], np.cumsum(members) - 1
    lengths_m = np.hypot(*(graph.points_m[graph.pairs[rows, 0]] - graph.points_m[graph.pairs[rows, 1]]).T)
    doubt_m, patience = 0 if shortest else 1 + lengths_m.max(initial=0), _ROUNDS_OF_FEW_TESTS
    while True:
        weights = lengths_m + doubt_m * (graph.states[rows] == HOPED)
        forest = rows[SpanningForest(int(members.sum()), number[graph.pairs[rows]], weights).edges]
        if graph.confirm(forest).all():
            return graph.pairs[forest]
        patience -= 1
        if not patience:
            graph.confirm(rows)
        is_open = graph.states[rows] != BLOCKED
        rows, lengths_m = rows[is_open], lengths_m[is_open]


def without_dead_ends(site_count: int, members: Bools, links: Ints) -> tuple[Bools, Ints]:
    """Less the relays with fewer than two links, again and again."""
    members = members.copy()
    while True:
        is_dead_end = members & (np.bincount(links.ravel(), minlength=len(members)) < 2)
        is_dead_end[:site_count] = False
        if not is_dead_end.any():
            return members, links
        members &= ~is_dead_end
        links = links[members[links].all(axis=1)]
