"""The rule for a link, as a norm whose unit is one reach."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints, ragged_range
from ..common.graphs import SpanningForest
from ..hcs import Grid, range_norm
from .neighbours import delaunay_pairs, sector_pairs

# Forgives rounding in a length that is a whole number of reaches by construction.
HOP_TOLERANCE = 1e-9


@dataclass(frozen=True)
class LinkRule:
    shape: str
    reach_m: float
    rotation_deg: float = 0.0

    def reaches(self, offsets_m: Floats) -> Floats:
        """The length of each offset in reaches: a link holds up to 1."""
        if self.shape == "circle":
            return np.hypot(offsets_m[..., 0], offsets_m[..., 1]) / self.reach_m
        return range_norm(Grid(self.reach_m, self.rotation_deg).metres_to_hcs(offsets_m))

    def pair_reaches(self, points_m: Floats, pairs: Ints) -> Floats:
        return self.reaches(points_m[pairs[:, 0]] - points_m[pairs[:, 1]])

    def spanning_tree(self, points_m: Floats, delaunay: Ints | None = None) -> Ints:
        """The edges of a minimum spanning tree by this rule's lengths, shortest first.

        A caller that has the points' Delaunay pairs can save their being found again.
        """
        if self.shape == "circle":
            pairs = delaunay_pairs(points_m) if delaunay is None else delaunay
        else:
            # Seen along its corners, a hexagon's norm is the HCS distance. Fine cells keep sums exact.
            extent_m = float(np.abs(points_m).max(initial=1.0))
            fine = Grid(math.ldexp(extent_m, -45), self.rotation_deg + 30)
            pairs = sector_pairs(fine.metres_to_cell(points_m))
        return pairs[SpanningForest(len(points_m), pairs, self.pair_reaches(points_m, pairs)).edges]


def hops(reaches: Floats) -> Ints:
    """The links needed to span each length."""
    return np.maximum(np.ceil(reaches - HOP_TOLERANCE), 1).astype(np.int64)


def string_relays(points: Floats, edges: Ints, edge_hops: Ints) -> tuple[Floats, Ints]:
    """Evenly spaced relays along each edge, numbered after `points`, and the links through them."""
    edge, step = ragged_range(edge_hops)
    is_last = step == edge_hops[edge] - 1
    head = np.where(is_last, edges[edge, 1], len(points) - 1 + np.cumsum(~is_last))
    tail = np.where(step == 0, edges[edge, 0], np.roll(head, 1))
    start, end = points[edges[edge[~is_last], 0]], points[edges[edge[~is_last], 1]]
    share = ((step + 1) / edge_hops[edge])[~is_last, None]
    return start + share * (end - start), np.column_stack([tail, head])
