"""Spread the slack of a finished plan, without moving any relay to dearer ground."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...shapes import hops
from ..geometry import as_xy
from ..skeleton import Neighbours, Skeleton
from .chains import strung
from .country import Country

_SWEEPS = 24
_DIRECTIONS = np.exp(2j * np.pi * np.arange(5) / 5)
_FIRST_STEP_REACHES, _LEAST_STEP_REACHES = 0.05, 0.005
_CROWDED_REACHES = 0.02


def eased(plan: Skeleton, country: Country) -> Skeleton:
    """With every relay as a node. Relays that stand on one another would fail together, so they part."""
    plan, rng = strung(plan, country.geometry), country.rng
    points, prices = plan.points.copy(), country.node_prices(plan)
    near = Neighbours.of(len(points), plan.edges, rng)
    steps, in_use = np.full(len(points), _FIRST_STEP_REACHES), np.flatnonzero(near.degree)
    for _ in range(_SWEEPS if plan.junction_count else 0):
        country.reporter.pulse()
        free = near.free_junctions(plan.site_count, rng)
        movers, degree, legs = np.flatnonzero(free), near.degree[free], free[near.node]
        moves = np.append(0, _DIRECTIONS * np.exp(2j * np.pi * rng.random()))
        candidates = points[movers] + moves[:, None] * steps[movers]
        offsets = candidates.repeat(degree, axis=1) - points[near.other[legs]]
        strain = np.where(hops(country.geometry.length(offsets)) > 1, np.inf, np.abs(offsets) ** 16)
        strain = np.add.reduceat(strain, np.cumsum(degree) - degree, axis=1)

        nearest = in_use[cKDTree(as_xy(points[in_use])).query(as_xy(points[movers]), 2)[1]]
        rival = np.where(nearest[:, 0] == movers, nearest[:, 1], nearest[:, 0])
        strain += 10 * np.maximum(1 - np.abs(candidates - points[rival]) / _CROWDED_REACHES, 0)

        candidate_prices = country.prices_at(candidates.ravel()).reshape(candidates.shape)
        strain[1:][candidate_prices[1:] > prices[movers]] = np.inf

        best = strain.argmin(axis=0), np.arange(len(movers))
        points[movers], prices[movers] = candidates[best], candidate_prices[best]
        steps[movers] = np.maximum(steps[movers] * np.where(best[0] > 0, 1.3, 0.6), _LEAST_STEP_REACHES)
    return Skeleton(points, plan.site_count, plan.edges)
