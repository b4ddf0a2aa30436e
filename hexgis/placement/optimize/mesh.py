"""The fewest relays for a network with no single point of failure."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Ints, ragged_range, unique_pairs
from ...graphs import blocks
from ...progress import Reporter
from ..biconnected import drop_spare_edges, neighbour_sets
from ..effort import Effort
from ..neighbours import delaunay_pairs
from ..problem import Layout, Problem
from ..shapes import string_relays
from .exchange import Exchanger
from .geometry import GEOMETRIES, Geometry, Points, as_metres, as_points, as_xy, hops_between
from .rotation import promising_rotations_deg

_NEAREST = 8
_EXCHANGES_A_CHAIN = 600
_MOST_EXCHANGES = 80_000
_LEAST_EXCHANGES_A_CHAIN = 10
_EXCHANGES_AT_ONCE = 250
_HOT, _COLD = 0.6, 0.08  # in relays
_CROWDED_REACHES = 0.02


def optimize_mesh(problem: Problem, reporter: Reporter) -> Layout:
    site_pairs = delaunay_pairs(problem.sites_m)
    rotation_deg = promising_rotations_deg(problem, site_pairs)[0]
    sites, geometry = as_points(problem.sites_m, problem.reach_m, rotation_deg), GEOMETRIES[problem.shape]
    if len(sites) == 2:  # two routes between the same ends
        edges = np.array([[0, 1]] * min(int(hops_between(geometry, sites[:1], sites[1:])[0]), 2))
    else:
        edges = _best_edges(problem, sites, _candidate_pairs(sites, site_pairs), geometry, reporter)
    relays, links = _strung_apart(sites, edges, geometry)
    return Layout(as_metres(relays, problem.reach_m, rotation_deg), links, problem.grid(rotation_deg))


def _candidate_pairs(sites: Points, site_pairs: Ints) -> Ints:
    """A sparse graph that is sure to be biconnected."""
    xy = as_xy(sites)
    nearest = cKDTree(xy).query(xy, min(_NEAREST + 1, len(sites)))[1]
    close = np.column_stack([np.arange(len(sites)).repeat(nearest.shape[1]), nearest.ravel()])
    pairs = unique_pairs(np.concatenate([site_pairs, close]))
    if len(blocks(len(sites), pairs)) == 1:
        return pairs
    # Sites in a line have no triangles. Each site's next two along the line close every gap.
    order = np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable")
    ladder = [np.column_stack([order[:-step], order[step:]]) for step in (1, 2)]
    return unique_pairs(np.concatenate([pairs, *ladder]))


def _best_edges(problem: Problem, sites: Points, pairs: Ints, geometry: Geometry, reporter: Reporter) -> Ints:
    def longest_first(edges: Ints) -> Ints:
        return edges[np.argsort(-geometry.length(sites[edges[:, 0]] - sites[edges[:, 1]]), kind="stable")]

    pairs = longest_first(pairs)
    is_free = hops_between(geometry, sites[pairs[:, 0]], sites[pairs[:, 1]]) == 1
    beside = neighbour_sets(len(sites), pairs)
    chains = drop_spare_edges(beside, pairs[~is_free], partial(reporter.step, "Finding a first plan"))

    nearest: list[list[int]] = [[] for _ in sites]
    for a, b in pairs[::-1].tolist():
        nearest[a].append(b)
        nearest[b].append(a)
    rng, places = np.random.default_rng(problem.seed), sites.tolist()
    exchanger = Exchanger(
        beside, chains, nearest, lambda a, b: geometry.length_of(places[a] - places[b]), rng
    )
    exchanges = min(
        _EXCHANGES_A_CHAIN * len(chains), max(_MOST_EXCHANGES, _LEAST_EXCHANGES_A_CHAIN * len(chains))
    )
    if len(chains):
        chains = _anneal(exchanger, Effort(exchanges, problem.time_s, reporter), exchanges, rng)

    edges = longest_first(np.concatenate([chains, pairs[is_free]]))
    beside = neighbour_sets(len(sites), edges)
    return drop_spare_edges(beside, edges, partial(reporter.step, "Choosing the links"))


def _anneal(exchanger: Exchanger, effort: Effort, exchanges: int, rng: np.random.Generator) -> Ints:
    best, fewest = exchanger.chains(), exchanger.relay_count
    # With few exchanges for each chain there would be no time to cool again.
    hottest = _COLD + (_HOT - _COLD) * min(exchanges / len(best) / _EXCHANGES_A_CHAIN, 1.0)
    while fewest and effort.remains(fewest):
        chains = exchanger.chains()
        if exchanger.relay_count < fewest:
            best, fewest = chains, exchanger.relay_count
        if not chains:
            break
        anchors = rng.choice(np.ravel(chains), max(_EXCHANGES_AT_ONCE, len(chains) // 10))
        temperature = hottest + (_COLD - hottest) * effort.fraction
        for anchor in anchors.tolist():
            exchanger.try_exchange(anchor, temperature)
        effort.spend(len(anchors))
    return np.array(exchanger.chains() if exchanger.relay_count <= fewest else best, dtype=np.int64).reshape(
        -1, 2
    )


def _strung_apart(sites: Points, edges: Ints, geometry: Geometry) -> tuple[Points, Ints]:
    """Chains that lie on one another would fail together, so they bow apart as far as their slack allows."""
    starts, ends = sites[edges.T]
    edge_hops = hops_between(geometry, starts, ends)
    relays_xy, links = string_relays(as_xy(sites), edges, edge_hops)
    relays, edge_of = relays_xy[:, 0] + 1j * relays_xy[:, 1], ragged_range(edge_hops - 1)[0]
    if not len(relays):
        return relays, links
    nodes = cKDTree(np.concatenate([as_xy(sites), relays_xy]))
    crowded = np.unique(edge_of[nodes.query(relays_xy, 2)[0][:, 1] < _CROWDED_REACHES])
    hop, aside = ((ends - starts) / edge_hops)[crowded], np.zeros(len(edges), dtype=complex)
    sideways = hop * np.where(np.arange(len(crowded)) % 2, 1j, -1j)
    for share in 0.25 * 0.7 ** np.arange(16)[::-1]:
        fits = (
            np.maximum(geometry.length(hop + share * sideways), geometry.length(hop - share * sideways)) <= 1
        )
        aside[crowded[fits]] = share * sideways[fits]
    return relays + aside[edge_of], links
