"""Which pairs of spots are worth a thought."""

from __future__ import annotations

import math
from itertools import islice

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..common.arrays import Bools, Floats, Ints, no_pairs, unique_pairs
from ..common.graphs import SpanningForest
from ..common.progress import Reporter
from ..placement.neighbours import delaunay_pairs
from ..placement.shapes import HOP_TOLERANCE, LinkRule
from .relief import Relief
from .screening import probably_in_sight
from .spots import Spots

_MOST_PAIRS = 3_000_000  # each counted from both ends
_LEAST_NEIGHBOURS = 60  # fewer than this for each point is no crowd, however many points there are
_MOST_PAIRS_TO_MEASURE = 6_000_000  # up to here, measuring them all is quicker than a tree
_POINTS_SAMPLED = 300
_FORESTS = 5


def likely_links(first: Spots, second: Spots, pairs: Ints, rule: LinkRule, relief: Relief | None) -> Bools:
    """For pairs of a row of `first` and a row of `second`: within reach, and in sight by the relief."""
    rows = np.arange(len(pairs))
    if relief is not None:
        rows = np.flatnonzero(probably_in_sight(relief, first, second, pairs))
    offsets_m = second.points_m.take(pairs[rows, 1], axis=0) - first.points_m.take(pairs[rows, 0], axis=0)
    likely = np.zeros(len(pairs), dtype=bool)
    likely[rows] = rule.reaches(offsets_m) <= 1 + HOP_TOLERANCE
    return likely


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


def close_pairs(
    points_m: Floats, first_new: int, rule: LinkRule, reporter: Reporter, is_hilly: bool = False
) -> Ints:
    """The pairs within reach that have a new point: all of them, or in a crowd enough to lose no route."""
    new_m, everything = points_m[first_new:], cKDTree(points_m)
    if not len(new_m):
        return no_pairs()
    sample_m = new_m[:: len(new_m) // _POINTS_SAMPLED + 1]

    def count_within(radius_m: float) -> float:
        return len(new_m) * everything.query_ball_point(sample_m, radius_m, return_length=True).mean()

    def all_within(radius_m: float) -> Ints:
        first, second = pairs_within(points_m, new_m, radius_m).T
        kept = np.flatnonzero(first < second + first_new)
        return np.column_stack([first.take(kept), second.take(kept) + first_new])

    pair_count = count_within(rule.reach_m)
    if pair_count <= max(_MOST_PAIRS, _LEAST_NEIGHBOURS * len(new_m)):
        return all_within(rule.reach_m)
    # Near neighbours keep a crowd joined. The long links that cross it come from a thinned crowd.
    stride = math.ceil(math.sqrt(pair_count / _MOST_PAIRS))
    thinned = stride * pairs_within(points_m[::stride], new_m[::stride], rule.reach_m) + np.array(
        [0, first_new]
    )
    reporter.pulse()
    delaunay = delaunay_pairs(points_m)
    reporter.pulse()
    nearest = everything.query(new_m, 5)[1]
    close = np.column_stack([first_new + np.arange(len(new_m)).repeat(5), nearest.ravel()])
    tree = rule.spanning_tree(points_m, delaunay)
    reporter.pulse()
    kept = [close, thinned, delaunay, tree]
    if is_hilly:  # short links are the likeliest to be clear
        radii_m = (rule.reach_m * 0.8**step for step in range(1, 40))
        kept += [
            all_within(each) for each in islice((r for r in radii_m if count_within(r) < _MOST_PAIRS / 2), 1)
        ]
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
