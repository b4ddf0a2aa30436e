"""Spots, and the links that could be built between them."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, Ints, no_pairs, ragged_range, unique_pairs
from ...placement.neighbours import delaunay_pairs
from ...placement.shapes import HOP_TOLERANCE, LinkRule
from ..sight import Sight
from .relief import Relief
from .spots import Spots

_MOST_PAIRS = 4_000_000
HOPED, CLEAR, BLOCKED = 0, 1, 2


class LinkGraph:
    """The sites come first among the spots. On terrain a pair is only `HOPED` clear until a plan needs it."""

    def __init__(
        self, spots: Spots, site_count: int, pairs: Ints, states: Ints, rule: LinkRule, sight: Sight | None
    ) -> None:
        self.spots, self.site_count, self.pairs, self.states = spots, site_count, pairs, states
        self.rule, self.sight = rule, sight

    @classmethod
    def of_sites(cls, sites: Spots, rule: LinkRule, sight: Sight | None, relief: Relief | None) -> LinkGraph:
        empty = cls(sites[:0], len(sites), no_pairs(), np.empty(0, dtype=np.int8), rule, sight)
        return empty.extended(sites, relief)

    def __len__(self) -> int:
        return len(self.spots)

    def extended(self, more: Spots, relief: Relief | None) -> LinkGraph:
        spots = self.spots + more
        pairs = _close_pairs(spots.points_m, len(self), self.rule)
        in_sight = likely_links(spots, spots, pairs, self.rule, relief)
        # A clear link between two sites is free, so only the raster itself may rule one out.
        in_sight |= (pairs[:, 1] < self.site_count) & likely_links(spots, spots, pairs, self.rule, None)
        states = np.full(int(in_sight.sum()), CLEAR if self.sight is None else HOPED, dtype=np.int8)
        pairs, states = np.concatenate([self.pairs, pairs[in_sight]]), np.concatenate([self.states, states])
        return LinkGraph(spots, self.site_count, pairs, states, self.rule, self.sight)

    def restricted(self, kept: Bools) -> LinkGraph:
        """Only these spots, and the pairs among them that are not known to be blocked."""
        rows = kept[self.pairs[:, 0]] & kept[self.pairs[:, 1]] & (self.states != BLOCKED)
        pairs, site_count = (np.cumsum(kept) - 1)[self.pairs[rows]], int(kept[: self.site_count].sum())
        return LinkGraph(self.spots[kept], site_count, pairs, self.states[rows], self.rule, self.sight)

    def sites_mask(self) -> Bools:
        return np.arange(len(self)) < self.site_count

    def open_pairs(self) -> Ints:
        return self.pairs[self.states != BLOCKED]

    def rows_at(self, nodes: Ints) -> tuple[Ints, Ints, Ints]:
        """The pairs at these nodes that are not known to be blocked: their rows, this end, and the other."""
        first, degree, halves = self._incidence
        owner, position = ragged_range(degree[nodes])
        half = halves[first[nodes][owner] + position]
        is_open = self.states[half >> 1] != BLOCKED
        return half[is_open] >> 1, nodes[owner[is_open]], self.pairs.ravel()[half[is_open] ^ 1]

    def links_among(self, members: Bools) -> Ints:
        """The pairs of members that are truly clear."""
        rows, near, far = self.rows_at(np.flatnonzero(members))
        rows = rows[members[far] & (near < far)]
        return self.pairs[rows[self.confirm(rows)]]

    def confirm(self, rows: Ints) -> Bools:
        """Whether each pair is clear, by the audit's own test."""
        hoped = rows[self.states[rows] == HOPED]
        if self.sight is not None and len(hoped):
            clearance_m = self.sight.clearance_m(self.spots.lonlat, self.spots.mast_m, self.pairs[hoped])
            self.states[hoped] = np.where(clearance_m > 1e-3, CLEAR, BLOCKED)
        return self.states[rows] == CLEAR

    @cached_property
    def _incidence(self) -> tuple[Ints, Ints, Ints]:
        degree = np.bincount(self.pairs.ravel(), minlength=len(self))
        return np.cumsum(degree) - degree, degree, np.argsort(self.pairs.ravel(), kind="stable")


def likely_links(first: Spots, second: Spots, pairs: Ints, rule: LinkRule, relief: Relief | None) -> Bools:
    """For pairs of a row of `first` and a row of `second`: within reach, and in sight by the relief."""
    starts_m, ends_m = first.points_m[pairs[:, 0]], second.points_m[pairs[:, 1]]
    likely = rule.reaches(ends_m - starts_m) <= 1 + HOP_TOLERANCE
    if relief is not None:
        antennas_m = first.antenna_m[pairs[likely, 0]], second.antenna_m[pairs[likely, 1]]
        likely[likely] = relief.probably_clear(starts_m[likely], ends_m[likely], *antennas_m)
    return likely


def pairs_within(first_m: Floats, second_m: Floats, reach_m: float) -> Ints:
    near = cKDTree(first_m).sparse_distance_matrix(
        cKDTree(second_m), reach_m * (1 + 1e-8), output_type="ndarray"
    )
    keys = np.sort(near["i"].astype(np.int64) << 32 | near["j"])  # one order, whichever scipy this is
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def _close_pairs(points_m: Floats, first_new: int, rule: LinkRule) -> Ints:
    """The pairs within reach that have a new point: all of them, or in a crowd enough to lose no route."""
    new_m, everything = points_m[first_new:], cKDTree(points_m)
    if not len(new_m):
        return no_pairs()
    if cKDTree(new_m).count_neighbors(everything, rule.reach_m) <= 2 * _MOST_PAIRS:
        pairs = pairs_within(points_m, new_m, rule.reach_m) + np.array([0, first_new])
        return pairs[pairs[:, 0] < pairs[:, 1]]
    nearest = everything.query(new_m, min(max(_MOST_PAIRS // len(new_m), 4), 16))[1]
    close = np.column_stack([first_new + np.arange(len(new_m)).repeat(nearest.shape[1]), nearest.ravel()])
    # Near neighbours keep a crowd joined. The long links that cross it come from a thinned crowd.
    stride = 2
    while (
        cKDTree(points_m[::stride]).count_neighbors(cKDTree(points_m[::stride]), rule.reach_m) > _MOST_PAIRS
    ):
        stride *= 2
    thinned = stride * pairs_within(points_m[::stride], points_m[::stride], rule.reach_m)
    delaunay = delaunay_pairs(points_m)
    pairs = unique_pairs(np.concatenate([close, thinned, delaunay, rule.spanning_tree(points_m, delaunay)]))
    return pairs[pairs[:, 1] >= first_new]
