"""Choose the links that nodes would best have where they now stand, faulty ones included."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import breadth_first_order
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints, no_pairs, unique_pairs
from ..common.graphs import SpanningForest, adjacency, blocks
from ..geo.projection import Projection
from ..options import Settings
from ..placement.neighbours import sides, triangles
from .cuts import Cuts
from .parts import merged
from .reach import Reach, first_of_each, is_among

_GAPS_CLOSED_SINGLY = 5
_NEAREST_TRIED = 8
_THINNING_EFFORT = 300_000  # links visited


def best_tree(reach: Reach, settings: Settings, sound: Ints, needed: Bools, left_out: Bools) -> Ints:
    """The `sound` links, and the least faulty others that join every needed node.

    A link that is only past the reach comes first, then the least blocked, then the least past the range.
    """
    count, left_out = len(needed), left_out | ~reach.repeats
    parts = merged(np.arange(count), sound)
    if not np.ptp(parts[needed]):
        return sound
    shortest = reach.shortest_tree(np.flatnonzero(~left_out)) if left_out.any() else reach.tree
    pairs = unique_pairs(np.concatenate([shortest, reach.parts(settings.range_m)[1], reach.traced_pairs()]))
    pairs = pairs[(parts[pairs[:, 0]] != parts[pairs[:, 1]]) & ~left_out[pairs].any(axis=1)]
    part_count = int(parts.max()) + 1
    pairs = pairs[SpanningForest(part_count, parts[pairs], _fault_ranks(reach, settings, pairs)).edges]
    # A faulty link that leads to no site is no fault of the network.
    bridges = Cuts(part_count, parts[pairs], np.bincount(parts[needed], minlength=part_count)).bridges()
    return np.concatenate([sound, pairs[is_among(parts[pairs], bridges)]])


def least_faulty(reach: Reach, settings: Settings, starts: Ints, leaves: Ints) -> Ints:
    """For each leaf that has no sound link, the least faulty from one of `starts`, as (start, leaf)."""
    if not len(starts):
        return no_pairs()
    ranks = np.arange(min(len(starts), _NEAREST_TRIED)) + 1
    nearest = cKDTree(reach.space.points_m[starts]).query(reach.space.points_m[leaves], ranks)[1]
    pairs = np.column_stack([starts[nearest.ravel()], leaves.repeat(len(ranks))])
    pairs = np.concatenate([pairs, reach.links_from(starts, leaves, settings.range_m)])
    return first_of_each(pairs[np.argsort(_fault_ranks(reach, settings, pairs))])


def with_second_routes(reach: Reach, tree: Ints, spare: Ints) -> Ints:
    """The tree, and each `spare` pair, shortest first, that makes a way round some node."""
    count, root = len(reach.lonlat), int(tree[0, 0])
    order, parents = breadth_first_order(adjacency(count, tree), root, directed=False)
    rank = np.full(count, -1)
    rank[order] = np.arange(len(order))
    spare = spare[(rank[spare] >= 0).all(axis=1)]
    # A node stands for the link to its parent, and a block for the link of its own that is nearest the root.
    parent, ranks, leader, added = parents.tolist(), rank.tolist(), list(range(count)), []

    def block_of(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for pair in spare[np.argsort(reach.length_m(spare), kind="stable")].tolist():
        (first, second), crossed = pair, []
        while first != second:
            if ranks[block_of(first)] < ranks[block_of(second)]:
                first, second = second, first
            crossed.append(block_of(first))
            if crossed[-1] == block_of(second):
                break
            first = parent[crossed[-1]]
        if len(crossed) > 1:
            top = min(crossed, key=ranks.__getitem__)
            for block in crossed:
                leader[block] = top
            added.append(pair)
    return np.concatenate([tree, np.array(added, dtype=np.int64).reshape(-1, 2)])


def with_missing_routes(reach: Reach, links: Ints) -> Ints:
    """Close the rings that have come open. A short gap may spare a longer one, so the first go one by one."""
    for _ in range(_GAPS_CLOSED_SINGLY):
        gaps = _gaps_at_loose_ends(reach, links)
        if not len(gaps):
            return links
        links = np.concatenate([links, gaps[[reach.length_m(gaps).argmin()]]])
    return np.concatenate([links, _gaps_at_loose_ends(reach, links)])


def _gaps_at_loose_ends(reach: Reach, links: Ints) -> Ints:
    """From each block that hangs by one node, the shortest gap that passes by no nearer node."""
    nodes, found = np.unique(links), blocks(len(reach.lonlat), links)
    if len(found) == 1:
        return no_pairs()
    is_hinge = np.bincount(np.concatenate(found), minlength=len(reach.lonlat)) > 1
    lonlat = reach.lonlat[nodes]
    corners = nodes[triangles(Projection.about(lonlat).lonlat_to_metres(lonlat))]
    edges = np.stack([corners[:, :2], corners[:, 1:], corners[:, ::2]], axis=1)
    longest = edges[np.arange(len(edges)), reach.length_m(edges.reshape(-1, 2)).reshape(-1, 3).argmax(axis=1)]
    gaps = sides(corners)
    gaps = gaps[~is_among(gaps, np.concatenate([longest, links]))]
    gaps = gaps[np.argsort(reach.length_m(gaps), kind="stable")]

    loose_end = np.full(len(reach.lonlat), -1)
    for number, block in enumerate(found):
        if is_hinge[block].sum() == 1:
            loose_end[block] = number
    loose_end[is_hinge] = -1
    ends = loose_end[gaps]
    leaves = ends[:, 0] != ends[:, 1]
    numbers, firsts = np.unique(ends[leaves], return_index=True)
    return unique_pairs(gaps[leaves][firsts[numbers >= 0] // 2])


def without_needless(reach: Reach, links: Ints, is_fixed: Bools) -> Ints:
    """Drop, longest first, links that leave no new single point of failure. Large networks keep some."""
    count = len(reach.lonlat)
    block_count, kept = len(blocks(count, links)), np.ones(len(links), dtype=bool)
    degrees, tries = np.bincount(links.ravel(), minlength=count), _THINNING_EFFORT // len(links)
    for link in np.argsort(-reach.length_m(links), kind="stable").tolist():
        if tries and not is_fixed[link] and degrees[links[link]].min() > 2:
            kept[link], tries = False, tries - 1
            kept[link] = len(blocks(count, links[kept])) != block_count
            degrees[links[link]] -= not kept[link]
    return links[kept]


def _fault_ranks(reach: Reach, settings: Settings, pairs: Ints) -> Floats:
    lengths_m = reach.length_m(pairs)
    in_range = lengths_m <= settings.range_m
    blocked_by = np.full(len(pairs), np.inf)
    blocked_by[in_range] = np.nan_to_num(np.maximum(-reach.spare(pairs[in_range]), 0), nan=1e9)
    return np.argsort(np.lexsort((lengths_m, blocked_by))).astype(float)
