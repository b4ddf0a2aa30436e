"""Graphs given as a node count and an array of pairs."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix, csgraph, csr_matrix

from .arrays import Bools, Ints


def adjacency(node_count: int, pairs: Ints) -> csr_matrix:
    """The symmetric matrix of the graph."""
    ends = np.concatenate([pairs, pairs[:, ::-1]]).astype(np.int32)
    return coo_matrix((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(node_count, node_count)).tocsr()


def component_labels(node_count: int, pairs: Ints) -> Ints:
    """For each node, the number of its connected part, counting from 0."""
    return csgraph.connected_components(adjacency(node_count, pairs), directed=False)[1].astype(np.int64)


def blocks(node_count: int, pairs: Ints) -> list[list[int]]:
    """The nodes of each biconnected part. A node in two of them is a single point of failure."""
    matrix = adjacency(node_count, pairs)
    starts, neighbours = matrix.indptr.tolist(), matrix.indices.tolist()
    cursor, depth, low = starts[:-1], [-1] * node_count, [0] * node_count
    found = []
    for root in range(node_count):
        if depth[root] >= 0:
            continue
        depth[root] = 0
        path, unassigned = [root], []
        while path:
            node = path[-1]
            if cursor[node] < starts[node + 1]:
                other = neighbours[cursor[node]]
                cursor[node] += 1
                if depth[other] < 0:
                    depth[other] = low[other] = len(path)
                    path.append(other)
                    unassigned.append(other)
                elif depth[other] < low[node]:
                    low[node] = depth[other]
                continue
            path.pop()
            if not path:
                break
            parent = path[-1]
            if low[node] >= depth[parent]:
                block = [parent]
                while block[-1] != node:
                    block.append(unassigned.pop())
                found.append(block)
            elif low[node] < low[parent]:
                low[parent] = low[node]
    return found


def without_dead_ends(is_needed: Bools, members: Bools, links: Ints) -> tuple[Bools, Ints]:
    """Less the members that are not needed and have fewer than two links, again and again."""
    members = members.copy()
    while True:
        is_dead_end = members & ~is_needed & (np.bincount(links.ravel(), minlength=len(members)) < 2)
        if not is_dead_end.any():
            return members, links
        members &= ~is_dead_end
        links = links[members[links].all(axis=1)]


class SpanningForest:
    """A minimum spanning forest that can name the heaviest edge on the path between any two nodes.

    Of equal weights the earlier pair is the lighter. Borůvka's rounds are batched, and each round's
    merges are kept: the heaviest edge between two nodes is the heaviest that their parts chose
    before they met (King, 1997).
    """

    def __init__(self, node_count: int, pairs: Ints, weights: np.ndarray) -> None:
        self._by_weight = np.argsort(weights, kind="stable")
        self._rounds: list[tuple[Ints, Ints]] = []
        first, second = pairs[self._by_weight, 0], pairs[self._by_weight, 1]
        ranks, part_count = np.arange(len(pairs)), node_count
        in_forest = np.zeros(len(pairs), dtype=bool)
        while True:
            crossing = np.flatnonzero(first != second)
            if not len(crossing):
                break
            first, second, ranks = first[crossing], second[crossing], ranks[crossing]
            lightest, merged = _merge_along_lightest(part_count, first, second)
            chosen = np.append(ranks, -1)[lightest]
            in_forest[chosen[chosen >= 0]] = True
            self._rounds.append((chosen, merged))
            first, second, part_count = merged[first], merged[second], int(merged.max()) + 1
        self.edges: Ints = self._by_weight[in_forest]  # rows of `pairs`, lightest first

    def heaviest_between(self, first: Ints, second: Ints) -> Ints:
        """The row of `pairs` for each pair of distinct, connected nodes."""
        heaviest = np.zeros(first.shape, dtype=np.int64)
        for chosen, merged in self._rounds:
            heaviest = np.maximum(heaviest, np.maximum(chosen[first], chosen[second]) * (first != second))
            first, second = merged[first], merged[second]
        return self._by_weight[heaviest]


def _merge_along_lightest(part_count: int, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Each part's first edge (or the edge count, if it has none), and its number after the merge."""
    edge_count, parts = len(first), np.arange(part_count)
    lightest = np.full(part_count, edge_count)
    np.minimum.at(lightest, first, np.arange(edge_count))
    np.minimum.at(lightest, second, np.arange(edge_count))
    leader = np.where(lightest < edge_count, np.append(first + second, 0)[lightest] - parts, parts)
    is_root = (leader[leader] == parts) & (parts <= leader)
    leader = np.where(is_root, parts, leader)
    while not is_root[leader].all():
        leader = leader[leader]
    return lightest, (np.cumsum(is_root) - 1)[leader]
