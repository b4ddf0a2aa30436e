"""Pairs between the parts of a network, found without listing the many pairs inside a dense part."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints, no_pairs
from ..common.graphs import component_labels

# Which of some pairs of nodes can link.
PairTest = Callable[["Ints"], "Bools"]

_PAIRS_AT_ONCE = 500_000


def all_pairs_across(points: Floats, labels: Ints, radius: float, most: int) -> Ints | None:
    """Every pair within `radius` whose labels differ, or None if there are more than `most`."""
    tree = _tree(points)
    if tree.count_neighbors(tree, radius) <= 2 * most:
        pairs = tree.query_pairs(radius, output_type="ndarray").astype(np.int64)
        return pairs[labels[pairs[:, 0]] != labels[pairs[:, 1]]]
    found = [no_pairs()]
    for first, first_points, second, second_points in _halves(points, labels, radius):
        first_tree, second_tree = _tree(first_points), _tree(second_points)
        most -= first_tree.count_neighbors(second_tree, radius)
        if most < 0:
            return None
        near = first_tree.sparse_distance_matrix(second_tree, radius, output_type="ndarray")
        found.append(np.column_stack([first[near["i"]], second[near["j"]]]))
    return np.concatenate(found)


def join_parts(points: Floats, labels: Ints, radius: float, can_link: PairTest) -> tuple[Ints, Ints]:
    """Merge parts wherever a pair within `radius` can link. Returns the new labels, and the pairs used.

    Near pairs are tried first, and farther ones only between the parts that are still apart.
    """
    used, nearest, has_more = [no_pairs()], 1, True
    while has_more:
        found, has_more = [no_pairs()], False
        for pairs, is_cut_short in nearest_across(points, labels, radius, nearest):
            found.append(_shortest_between_parts(points, labels, pairs[can_link(pairs)]))
            has_more |= is_cut_short
        used.append(_shortest_between_parts(points, labels, np.concatenate(found)))
        labels = merged(labels, used[-1])
        nearest *= 4
    return labels, np.concatenate(used)


def merged(labels: Ints, pairs: Ints) -> Ints:
    """The labels, from 0, once the parts at the ends of each pair are one."""
    return component_labels(int(labels.max(initial=-1)) + 1, labels[pairs])[labels]


def nearest_across(points: Floats, labels: Ints, radius: float, nearest: int) -> Iterator[tuple[Ints, bool]]:
    """Batches of pairs whose labels differ, and whether a node had more than its `nearest` to offer."""
    for first, first_points, second, second_points in _halves(points, labels, radius):
        tree, ranks = _tree(second_points), np.arange(min(nearest, len(second))) + 1
        step = max(_PAIRS_AT_ONCE // len(ranks), 1)
        for start in range(0, len(first), step):
            gaps, near = tree.query(
                first_points[start : start + step], ranks, distance_upper_bound=radius * (1 + 1e-12)
            )
            row, rank = np.nonzero(np.isfinite(gaps))
            is_cut_short = nearest < len(second) and bool(np.isfinite(gaps[:, -1]).any())
            yield np.column_stack([first[start + row], second[near[row, rank]]]), is_cut_short


def _halves(points: Floats, labels: Ints, radius: float) -> Iterator[tuple[Ints, Floats, Ints, Floats]]:
    """Two sets of rows, and their points, for each bit of the labels.

    The higher bits become one more coordinate, so two nodes are near only at the highest bit that differs.
    """
    for bit in range(int(labels.max(initial=0)).bit_length()):
        lifted = np.column_stack([points, (labels >> (bit + 1)) * (2.0 * radius + 1)])
        first, second = (np.flatnonzero((labels >> bit) & 1 == side) for side in (0, 1))
        if len(first) and len(second):
            yield first, lifted[first], second, lifted[second]


def _tree(points: Floats) -> cKDTree:
    return cKDTree(points, balanced_tree=False)


def _shortest_between_parts(points: Floats, labels: Ints, pairs: Ints) -> Ints:
    pairs = pairs[
        np.argsort(np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1), kind="stable")
    ]
    low, high = np.sort(labels[pairs], axis=1).T
    return pairs[np.unique(low << 32 | high, return_index=True)[1]]
