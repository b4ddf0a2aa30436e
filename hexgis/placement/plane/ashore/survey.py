"""Spots round a plan and along the shores, over which its parts might be joined another way."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ....common.arrays import Ints, no_pairs
from ....common.graphs import SpanningForest
from ...neighbours import delaunay_pairs, triangles
from ..geometry import Points, as_xy, fermat_points, hops_between
from ..skeleton import Skeleton
from .chains import degrees, relay_mask
from .country import DEAR, Country
from .patch import Patch
from .ways import Ways

_SPOTS_A_NODE = 5
_SHORE_SPACING_REACHES = 0.4
_SHORE_SPOTS, _MORE_SHORE_SPOTS_A_NODE = 5000, 10
_ALWAYS_PRICED_HOPS = 60  # a longer chord is dear to price, so it is tried only now and then
_LEAST_STRAIT_REACHES = 0.7


class Survey(NamedTuple):
    """The first spots are nodes of the plan."""

    ways: Ways
    nodes: Ints  # the plan's row for each of those

    def skeleton(self, plan: Skeleton, edges: Ints) -> Skeleton:
        """The plan's nodes and all the spots, with these edges between spots."""
        spots = self.ways.points[len(self.nodes) :]
        rows = np.append(self.nodes, len(plan.points) + np.arange(len(spots)))
        return Skeleton(np.append(plan.points, spots), plan.site_count, rows[edges])


def survey(patch: Patch, plan: Skeleton, country: Country, width: float) -> Survey:
    """`plan` is the patch's loose part. The shores within `width` reaches of it are looked at."""
    in_use, rng = np.flatnonzero(degrees(plan)), country.rng
    shores = _thinned(country, plan.points[in_use], width) if width else country.shores[:0]
    scattered = country.scattered(plan.points[in_use].repeat(_SPOTS_A_NODE))
    scattered = scattered[country.prices_at(scattered) < DEAR]
    nodes = np.union1d(in_use, patch.fixed_near(np.concatenate([plan.points[in_use], shores, scattered])))
    points = np.append(plan.points[nodes], shores)

    chords = [delaunay_pairs(as_xy(points))]
    if width:
        capes, cape_chords = _capes(points, chords[0], country)
        points, chords = np.append(points, capes), [*chords, cape_chords]
    corners = np.flatnonzero(~relay_mask(plan)[nodes] | (rng.random(len(nodes)) < rng.uniform(0.1, 0.7)))
    junctions, legs = _junctions(points, corners, country)
    points, tried = np.concatenate([points, junctions, scattered]), np.concatenate([*chords, legs])

    is_priced = (
        hops_between(country.geometry, *points[tried.T]) * rng.random(len(tried)) < _ALWAYS_PRICED_HOPS
    )
    edges = np.concatenate([np.searchsorted(nodes, plan.edges), tried[is_priced]])
    prices = country.prices_at(points)  # a way that passes a site, and does not start there, needs a relay
    return Survey(Ways(country, points, prices, edges), nodes)


def _thinned(country: Country, near: Points, width: float) -> Points:
    """One shore spot at random from each square of a grid; of too many, mostly those near the plan."""
    shores = country.rng.permutation(country.shores)
    column, row = np.floor(as_xy(shores) / _SHORE_SPACING_REACHES).astype(np.int64).T
    shores = shores[np.unique((column << 32) + row, return_index=True)[1]]
    gaps = cKDTree(as_xy(near)).query(as_xy(shores), distance_upper_bound=width)[0]
    remoteness = (1 + gaps) * country.rng.uniform(0.01, 1, len(shores))
    count = min(np.isfinite(gaps).sum(), _SHORE_SPOTS + _MORE_SHORE_SPOTS_A_NODE * len(near))
    return shores[np.argsort(remoteness, kind="stable")[:count]]


def _capes(points: Points, pairs: Ints, country: Country) -> tuple[Points, Ints]:
    """The shores that face each other across the gaps that no way can go round, and chords to them."""
    lengths = country.geometry.length(points[pairs[:, 0]] - points[pairs[:, 1]])
    tree = SpanningForest(len(points), pairs, lengths).edges
    straits = pairs[tree[lengths[tree] > _LEAST_STRAIT_REACHES]]
    capes = country.facing_shores(points[straits])
    rows = len(points) + np.arange(capes.size).reshape(-1, 2)
    to_shore = np.column_stack([rows.ravel(), straits.ravel()])
    across = np.column_stack([rows.ravel(), straits[:, ::-1].ravel()])
    return capes.ravel(), np.concatenate([rows, to_shore, across])


def _junctions(points: Points, corners: Ints, country: Country) -> tuple[Points, Ints]:
    """A place for a junction in each triangle of these corners, and chords for its legs and the sides."""
    triples = corners[triangles(as_xy(points[corners]))]
    if not len(triples):
        return points[:0], no_pairs()
    triples = np.roll(triples, country.rng.integers(3), axis=1)
    a, b, c = points[triples.T]
    candidates = country.geometry.junctions(a, b, c, country.scattered(fermat_points(a, b, c)), country.rng)
    star_hops = hops_between(country.geometry, candidates, points[triples.T][:, None]).sum(axis=0)
    best = (star_hops + country.rng.random(star_hops.shape)).argmin(axis=0)
    side_hops = hops_between(country.geometry, points[triples], points[np.roll(triples, 1, axis=1)])
    is_worth = star_hops.min(axis=0) <= side_hops.sum(axis=1) - side_hops.max(axis=1)
    legs = np.column_stack([triples[is_worth].ravel(), len(points) + np.arange(is_worth.sum()).repeat(3)])
    sides = np.column_stack([triples.ravel(), np.roll(triples, 1, axis=1).ravel()])
    return candidates[best, np.arange(len(best))][is_worth], np.concatenate([legs, sides])
