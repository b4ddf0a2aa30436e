"""How many links a packet crosses."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints, no_pairs
from ..common.graphs import adjacency
from .reach import Reach

_MOST_LINKS_SWEPT = 3_000_000


def hops_to_hubs(node_count: int, links: Ints, hubs: Ints) -> Floats:
    """Along these links; infinite for a node with no way."""
    if not len(hubs):
        return np.full(node_count, np.inf)
    return csgraph.dijkstra(adjacency(node_count, links), indices=hubs, unweighted=True, min_only=True)


def hops_to_farthest_site(links: Ints, is_site: Bools) -> Floats:
    """For each node of a connected network; NaN for one outside it. In a huge mesh it may fall short."""
    matrix, nodes = adjacency(len(is_site), links), np.unique(links)
    untried, most = np.zeros(len(is_site), dtype=bool), np.full(len(is_site), np.nan)
    untried[nodes] = is_site[nodes]
    # In a tree, the site farthest from any node is an end of the longest way.
    sweeps = 3 if len(links) < len(nodes) else max(_MOST_LINKS_SWEPT // max(len(links), 1), 4)
    hops = np.zeros(len(is_site))
    for _ in range(min(sweeps, int(untried.sum()))):
        start = int(np.where(untried, hops, -1).argmax())
        untried[start] = False
        hops = csgraph.dijkstra(matrix, indices=start, unweighted=True)
        most = np.fmax(most, np.where(np.isfinite(hops), hops, np.nan))
    return most


def fewest_hops(reach: Reach, hubs: Ints, limit_m: float) -> tuple[Floats, Ints]:
    """Over every pair that can link: each node's hops, and for each its best link toward a hub."""
    hops, links = np.full(len(reach.lonlat), np.inf), [no_pairs()]
    hops[hubs], frontier, level = 0, hubs, 0
    while len(frontier):
        level += 1
        for steadily in (True, False) if reach.has_leeway else (False,):
            links.append(_links_to(frontier, np.flatnonzero(np.isinf(hops)), reach, limit_m, steadily))
            hops[links[-1][:, 1]] = level
        frontier = np.flatnonzero(hops == level)
    return hops, np.concatenate(links)


def _links_to(frontier: Ints, waiting: Ints, reach: Reach, limit_m: float, steadily: bool) -> Ints:
    """For each waiting node that has one, its shortest link from the frontier."""
    points_m, links = reach.space.points_m, [no_pairs()]
    tree = cKDTree(points_m[frontier])
    for rank in range(1, len(frontier) + 1):
        gaps_m, nearest = tree.query(points_m[waiting], [rank], distance_upper_bound=limit_m + 1e-3)
        is_near = np.isfinite(gaps_m[:, 0])
        if not is_near.any():
            break
        pairs = np.column_stack([frontier[nearest[is_near, 0]], waiting[is_near]])
        works = reach.can_link(pairs, limit_m, steadily=steadily)
        links.append(pairs[works])
        waiting = pairs[~works, 1]
    return np.concatenate(links)
