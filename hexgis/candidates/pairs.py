"""Which pairs of spots are worth a thought."""

from __future__ import annotations

import math
from itertools import islice

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..common.arrays import Floats, Ints, no_pairs, unique_pairs
from ..common.graphs import SpanningForest
from ..common.progress import Reporter
from ..placement.neighbours import delaunay_pairs
from ..placement.shapes import LinkRule

_MOST_PAIRS = 1_500_000
_PAIRS_A_POINT = 30  # fewer than this for each point is no crowd, however many points there are
_MOST_PAIRS_TO_MEASURE = 6_000_000  # up to here, measuring them all is quicker than a tree
_POINTS_SAMPLED = 300
_FORESTS = 5


def pairs_within(first_m: Floats, second_m: Floats, reach_m: float) -> Ints:
    """Rows of the first and of the second, in order."""
    if 0 < len(first_m) * len(second_m) <= _MOST_PAIRS_TO_MEASURE:
        return np.column_stack(
            np.nonzero(cdist(first_m, second_m, "sqeuclidean") <= (reach_m * (1 + 1e-8)) ** 2)
        )
    near = cKDTree(first_m).sparse_distance_matrix(
        cKDTree(second_m), reach_m * (1 + 1e-8), output_type="ndarray"
    )
    keys = np.sort(near["i"].astype(np.int64) << 32 | near["j"])  # one order, whichever scipy this is
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def count_pairs(points_m: Floats, radius_m: float, first_new: int = 0) -> float:
    """Roughly, the pairs within this distance; with `first_new`, half of the new points' own."""
    new_m = points_m[first_new:]
    if not len(new_m):
        return 0.0
    sample_m = new_m[:: len(new_m) // _POINTS_SAMPLED + 1]
    neighbours = cKDTree(points_m).query_ball_point(sample_m, radius_m, return_length=True)
    return len(new_m) * float(neighbours.mean() - 1) / 2


def close_pairs(
    points_m: Floats, first_new: int, rule: LinkRule, reporter: Reporter, is_hilly: bool = False
) -> Ints:
    """The pairs within reach that have a new point: all of them, or in a crowd enough to lose no route."""
    new_m = points_m[first_new:]
    if not len(new_m):
        return no_pairs()

    def all_within(radius_m: float) -> Ints:
        first, second = pairs_within(points_m, new_m, radius_m).T
        kept = np.flatnonzero(first < second + first_new)
        return np.column_stack([first.take(kept), second.take(kept) + first_new])

    pair_count = count_pairs(points_m, rule.reach_m, first_new)
    if pair_count <= max(_MOST_PAIRS, _PAIRS_A_POINT * len(new_m)):
        return all_within(rule.reach_m)
    # Near neighbours keep a crowd joined. The long links that cross it come from a thinned crowd.
    stride = math.ceil(math.sqrt(pair_count / _MOST_PAIRS))
    thinned = stride * pairs_within(points_m[::stride], new_m[::stride], rule.reach_m)
    thinned[:, 1] += first_new
    reporter.pulse()
    delaunay = delaunay_pairs(points_m)
    reporter.pulse()
    nearest = cKDTree(points_m).query(new_m, 5)[1]
    close = np.column_stack([first_new + np.arange(len(new_m)).repeat(5), nearest.ravel()])
    tree = rule.spanning_tree(points_m, delaunay)
    reporter.pulse()
    kept = [close, thinned, delaunay, tree]
    if is_hilly:  # short links are the likeliest to be clear
        radii_m = (rule.reach_m * 0.8**step for step in range(1, 40))
        uncrowded_m = (each for each in radii_m if count_pairs(points_m, each, first_new) < _MOST_PAIRS / 2)
        kept += map(all_within, islice(uncrowded_m, 1))
    pairs = unique_pairs(np.concatenate(kept))
    return pairs[pairs[:, 1] >= first_new]


def shortest_forests(points_m: Floats, pairs: Ints, reporter: Reporter) -> Ints:
    """A few spanning forests with no pair in common, which join the points as well as all the pairs do."""
    kept = []
    for _ in range(_FORESTS):
        reporter.pulse()
        lengths_m = np.hypot(*(points_m[pairs[:, 0]] - points_m[pairs[:, 1]]).T)
        rows = SpanningForest(len(points_m), pairs, lengths_m).edges
        kept.append(pairs[rows])
        pairs = np.delete(pairs, rows, axis=0)
    return np.concatenate(kept)
