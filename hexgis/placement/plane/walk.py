"""A random walk over junctions, batched across the whole field, whose moves gain or cost nothing."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Ints, unique_pairs
from ...common.graphs import SpanningForest
from ..neighbours import sides, triangles
from ..shapes import HOP_TOLERANCE, hops
from .geometry import Geometry, Points, as_xy, fermat_points, hops_between
from .skeleton import Neighbours, Skeleton

_TAKEN_WITHOUT_GAIN = 0.75  # the share of such junctions that are added, since they open later gains
_JITTER_REACHES = 0.4
_SLIDES_A_ROUND = 2


class Walk:
    """Improves a tree that joins groups of sites. Within a group the sites are joined already."""

    def __init__(self, start: Skeleton, groups: Ints, geometry: Geometry, rng: np.random.Generator) -> None:
        self.skeleton = start
        self._groups, self._geometry, self._rng = groups, geometry, rng

    def step(self, drop_share: float) -> None:
        """One round. With no junction dropped, the relay count cannot rise."""
        skeleton, orphans = self._drop_junctions(drop_share)
        self.skeleton = self._add_junctions(skeleton, orphans).pruned()
        for _ in range(_SLIDES_A_ROUND if self.skeleton.junction_count else 0):
            self._slide_junctions()

    def _drop_junctions(self, share: float) -> tuple[Skeleton, Ints]:
        """What is left, and the triples that lost their junction, which may simply win it back."""
        skeleton = self.skeleton
        gone = self._rng.random(len(skeleton.points)) < share
        gone[: skeleton.site_count] = False
        if not gone.any():
            return skeleton, np.empty((0, 3), dtype=np.int64)
        orphans = Neighbours.of(len(gone), skeleton.edges, self._rng).three_of(np.flatnonzero(gone))
        return skeleton.without(gone), (np.cumsum(~gone) - 1)[orphans[~gone[orphans].any(axis=1)]]

    def _add_junctions(self, skeleton: Skeleton, orphans: Ints) -> Skeleton:
        """Span the nodes afresh, then swap two edges of the tree for a star wherever that costs no more."""
        points, rng = skeleton.points, self._rng
        parts = np.concatenate([self._groups, self._groups.max() + 1 + np.arange(skeleton.junction_count)])
        mesh = triangles(as_xy(points))
        pairs = unique_pairs(np.concatenate([sides(mesh), skeleton.edges]))
        pairs = pairs[parts[pairs[:, 0]] != parts[pairs[:, 1]]]
        lengths = self._geometry.length(points[pairs[:, 0]] - points[pairs[:, 1]])
        pair_hops = hops(lengths)
        # Of edges with equal hops the shorter tends to win, but not always, so that the tree keeps changing.
        weights = pair_hops + 0.45 * (lengths - pair_hops + rng.random(len(pairs)))
        forest = SpanningForest(int(parts.max()) + 1, parts[pairs], weights)

        triples = np.concatenate([mesh, orphans, self._wedges(len(points), pairs, pairs[forest.edges])])
        triples = triples[(parts[triples] != parts[triples[:, [1, 2, 0]]]).all(axis=1)]
        triples = np.take_along_axis(triples, (rng.integers(0, 3, (len(triples), 1)) + np.arange(3)) % 3, 1)
        # Of a triple's three paths in the tree, two share their heaviest edge. A star frees both edges.
        one, two, three = forest.heaviest_between(parts[triples], parts[triples[:, [1, 2, 0]]]).T
        freed = np.column_stack([one, np.where(two == one, three, two)])

        rows, junctions, gains = self._best_stars(points[triples.T], pair_hops[freed].sum(axis=1))
        wanted = np.flatnonzero(gains + (rng.random(len(gains)) < _TAKEN_WITHOUT_GAIN) > 0)
        wanted = wanted[np.argsort(rng.random(len(wanted)) - gains[wanted])]
        taken = wanted[first_claims(freed[rows[wanted]])]

        kept = np.zeros(len(pairs), dtype=bool)
        kept[forest.edges] = True
        kept[freed[rows[taken]]] = False
        legs = np.column_stack([triples[rows[taken]].ravel(), len(points) + np.arange(len(taken)).repeat(3)])
        edges = np.concatenate([pairs[kept], legs])
        return Skeleton(np.concatenate([points, junctions[taken]]), skeleton.site_count, edges)

    def _wedges(self, node_count: int, pairs: Ints, tree: Ints) -> Ints:
        """Each edge of the tree with a random neighbour of one end: triples that no triangle gives."""
        near = Neighbours.of(node_count, pairs, self._rng)
        ends = np.where(self._rng.random((len(tree), 1)) < 0.5, tree, tree[:, ::-1])
        picks = (self._rng.random(len(ends)) * near.degree[ends[:, 0]]).astype(np.int64)
        return np.column_stack([ends, near.other[near.first[ends[:, 0]] + picks]])

    def _best_stars(self, corners: Points, freed_hops: Ints) -> tuple[Ints, Points, Ints]:
        """The triples whose star may be worth the hops that it frees, with its junction and its gain."""
        fermat = fermat_points(*corners)
        shortest = self._geometry.length(corners - fermat).sum(axis=0)
        rows = np.flatnonzero(np.maximum(shortest - HOP_TOLERANCE, 3) <= freed_hops)
        a, b, c = corners[:, rows]
        candidates = self._geometry.junctions(a, b, c, self._jittered(fermat[rows]), self._rng)
        star_hops = hops_between(self._geometry, candidates, corners[:, None, rows]).sum(axis=0)
        best = (star_hops + self._rng.random(star_hops.shape)).argmin(axis=0), np.arange(len(rows))
        return rows, candidates[best], freed_hops[rows] - star_hops[best]

    def _slide_junctions(self) -> None:
        """Move junctions to other corners of the regions where they cost no more."""
        skeleton, rng = self.skeleton, self._rng
        points = skeleton.points.copy()
        near = Neighbours.of(len(points), skeleton.edges, rng)
        free = near.free_junctions(skeleton.site_count, rng)
        movers, degree = np.flatnonzero(free), near.degree[free]
        a, b, c = points[near.three_of(movers).T]
        about = self._jittered(np.where(degree == 3, fermat_points(a, b, c), points[movers]))
        candidates = np.vstack([self._geometry.junctions(a, b, c, about, rng), points[movers]])
        legs = hops_between(
            self._geometry, candidates.repeat(degree, axis=1), points[near.other[free[near.node]]]
        )
        tie_breaks = 0.9 * rng.random(candidates.shape)
        tie_breaks[-1] = 0.95  # staying put is the last resort
        costs = np.add.reduceat(legs, np.cumsum(degree) - degree, axis=1) + tie_breaks
        points[movers] = candidates[costs.argmin(axis=0), np.arange(len(movers))]
        self.skeleton = Skeleton(points, skeleton.site_count, skeleton.edges)

    def _jittered(self, points: Points) -> Points:
        return points + _JITTER_REACHES * self._rng.standard_normal(2 * len(points)).view(complex)


def first_claims(claims: Ints) -> list[int]:
    """The rows whose two edges no earlier row has taken. Stars that free different edges never conflict."""
    claimed: set[int] = set()
    rows = []
    for row, (one, two) in enumerate(claims.tolist()):
        if one not in claimed and two not in claimed:
            claimed.update((one, two))
            rows.append(row)
    return rows
