"""A first tree through a graph of spots, and the trimming of any tree."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ...common.arrays import Bools, Ints
from ...common.graphs import SpanningForest, adjacency
from .graph import Graph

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


def shortest_tree(graph: Graph, links: Ints) -> Ints:
    """Of these links, the tree whose longest link is shortest."""
    lengths_m = np.hypot(*(graph.points_m[links[:, 0]] - graph.points_m[links[:, 1]]).T)
    return links[SpanningForest(len(graph), links, lengths_m).edges]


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
