"""Junctions in a biconnected network: a chain bends, at no cost, to link with a third node on its way."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..biconnected import Web
from .geometry import Geometry, as_xy, hops_between
from .skeleton import Skeleton

_SHARE_BENT = 0.5  # a bent chain cannot be exchanged whole, so some must stay straight
_THIRD_NODES_TRIED = 5


def bend_chains(skeleton: Skeleton, geometry: Geometry, rng: np.random.Generator) -> Skeleton:
    """Turn one relay of some chains into a junction that also reaches a node beside the chain."""
    points, edge_hops = skeleton.points, skeleton.edge_hops(geometry)
    rows = np.flatnonzero((edge_hops > 1) & (rng.random(len(edge_hops)) < _SHARE_BENT))
    if not len(rows):
        return skeleton
    a, b = points[skeleton.edges[rows].T]
    relays = a + (b - a) * rng.integers(1, edge_hops[rows]) / edge_hops[rows]
    tried = min(_THIRD_NODES_TRIED, len(points))
    thirds = cKDTree(as_xy(points)).query(as_xy(relays), tried)[1].ravel()
    rows, a, b, relays = (each.repeat(tried) for each in (rows, a, b, relays))

    candidates = geometry.junctions(a, b, points[thirds], relays, rng)
    fits = hops_between(geometry, candidates, a) + hops_between(geometry, candidates, b) == edge_hops[rows]
    fits &= hops_between(geometry, candidates, points[thirds]) == 1
    fits &= (skeleton.edges[rows] != thirds[:, None]).all(axis=1)
    found = rng.permutation(np.flatnonzero(fits))
    bent, first = np.unique(rows[found % len(rows)], return_index=True)
    legs = np.column_stack([skeleton.edges[bent].ravel(), len(points) + np.arange(len(bent)).repeat(2)])
    edges = np.concatenate([np.delete(skeleton.edges, bent, axis=0), legs])
    return Skeleton(np.concatenate([points, candidates.ravel()[found[first]]]), skeleton.site_count, edges)


def straighten(skeleton: Skeleton, web: Web, geometry: Geometry) -> Skeleton:
    """Take out the junctions whose third links are not needed.

    `web` is the whole network. The edges returned are the chains and every link of a junction.
    """
    points, site_count, beside = skeleton.points, skeleton.site_count, web.beside

    def junction_edges() -> np.ndarray:
        found = [(a, b) for a in range(site_count, len(points)) for b in sorted(beside[a]) if b < a]
        return np.array(found, dtype=np.int64).reshape(-1, 2)

    legs = junction_edges()
    longest_first = np.argsort(-geometry.length(points[legs[:, 0]] - points[legs[:, 1]]), kind="stable")
    web.drop_spare_edges(legs[longest_first])
    gone, spliced = np.zeros(len(points), dtype=bool), []
    for junction in range(site_count, len(points)):
        if len(beside[junction]) == 2:
            a, b = beside[junction]
            if b not in beside[a]:
                spliced.append((a, b))
            beside[a], beside[b] = beside[a] - {junction} | {b}, beside[b] - {junction} | {a}
            gone[junction], beside[junction] = True, set()
    chains = np.concatenate([skeleton.edges, np.array(spliced, dtype=np.int64).reshape(-1, 2)])
    edges = np.concatenate([chains[chains.max(axis=1) < site_count], junction_edges()])
    return Skeleton(points, site_count, edges).without(gone)
