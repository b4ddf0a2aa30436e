"""Spread the slack: the search leaves junctions at the very edge of their reach."""

from __future__ import annotations

import numpy as np

from .geometry import Geometry, hops_between
from .skeleton import Neighbours, Skeleton

_SWEEPS = 50
_DIRECTIONS = np.exp(2j * np.pi * np.arange(7) / 7)
_FIRST_STEP_REACHES = 0.05


def longest_hop(skeleton: Skeleton, geometry: Geometry) -> float:
    first, second = skeleton.points[skeleton.edges.T]
    return float((np.abs(first - second) / skeleton.edge_hops(geometry)).max(initial=0.0))


def spread_slack(skeleton: Skeleton, geometry: Geometry, rng: np.random.Generator) -> Skeleton:
    """Move each junction to shorten its longest hop, without adding a hop to any edge."""
    if not skeleton.junction_count:
        return skeleton
    points = skeleton.points.copy()
    near = Neighbours.of(len(points), skeleton.edges[skeleton.edges.max(axis=1) >= skeleton.site_count], rng)
    allowed_hops = hops_between(geometry, points[near.node], points[near.other])
    steps = np.full(len(points), _FIRST_STEP_REACHES)
    for _ in range(_SWEEPS):
        free = near.free_junctions(skeleton.site_count, rng)
        movers, degree, legs = np.flatnonzero(free), near.degree[free], free[near.node]
        moves = np.append(0, _DIRECTIONS * np.exp(2j * np.pi * rng.random()))
        candidates = points[movers] + moves[:, None] * steps[movers]
        offsets = candidates.repeat(degree, axis=1) - points[near.other[legs]]
        # A high power stands in for the maximum, and unlike it has no creases to get stuck in.
        strain = (np.abs(offsets) / allowed_hops[legs]) ** 64
        strain[1:][geometry.length(offsets[1:]) > allowed_hops[legs]] = np.inf
        best = np.add.reduceat(strain, np.cumsum(degree) - degree, axis=1).argmin(axis=0)
        points[movers] = candidates[best, np.arange(len(movers))]
        steps[movers] *= np.where(best > 0, 1.3, 0.6)
    return Skeleton(points, skeleton.site_count, skeleton.edges)
