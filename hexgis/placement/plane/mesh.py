"""The fewest relays for a network with no single point of failure."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Ints, ragged_range, unique_pairs
from ...common.graphs import blocks
from ...common.progress import Reporter
from ..biconnected import Web
from ..effort import Effort
from ..neighbours import delaunay_pairs
from ..problem import Layout, PlaneProblem
from ..shapes import string_relays
from .exchange import Exchanger, chain_cost
from .geometry import GEOMETRIES, Geometry, Points, as_metres, as_points, as_xy, hops_between
from .rotation import promising_rotations_deg
from .skeleton import Skeleton
from .slack import spread_slack
from .spurs import bend_chains, straighten

_NEAREST = 8
_EXCHANGES_A_CHAIN = (10, 800)  # the least and the most
_MOST_EXCHANGES = 80_000
_BATCH = 250
_CHAINS_A_BATCH = 80
_HOT, _COLD = 0.6, 0.08  # in relays
_CROWDED_REACHES = 0.02


def optimize_mesh(problem: PlaneProblem, reporter: Reporter, rotation_deg: float | None = None) -> Layout:
    site_pairs = delaunay_pairs(problem.sites_m)
    if rotation_deg is None:
        rotation_deg = promising_rotations_deg(problem, site_pairs)[0]
    sites, geometry = as_points(problem.sites_m, problem.reach_m, rotation_deg), GEOMETRIES[problem.shape]
    if len(sites) == 2:  # one link, or else two chains between the same ends
        routes = min(int(hops_between(geometry, sites[:1], sites[1:])[0]), 2)
        skeleton = Skeleton(sites, 2, np.array([[0, 1]] * routes))
    else:
        skeleton = _search(problem, sites, _candidate_pairs(sites, site_pairs), geometry, reporter)
    chain_relays, links = _strung_apart(skeleton.points, skeleton.edges, geometry)
    relays = np.concatenate([skeleton.points[len(sites) :], chain_relays])
    return Layout(as_metres(relays, problem.reach_m, rotation_deg), links, problem.grid(rotation_deg))


def _candidate_pairs(sites: Points, site_pairs: Ints) -> Ints:
    """A sparse graph that is sure to be biconnected."""
    xy = as_xy(sites)
    pairs = unique_pairs(np.concatenate([site_pairs, _nearest_pairs(sites, 0)]))
    if len(blocks(len(sites), pairs)) == 1:
        return pairs
    # Sites in a line have no triangles. Each site's next two along the line close every gap.
    order = np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable")
    ladder = [np.column_stack([order[:-step], order[step:]]) for step in (1, 2)]
    return unique_pairs(np.concatenate([pairs, *ladder]))


def _search(
    problem: PlaneProblem, sites: Points, pairs: Ints, geometry: Geometry, reporter: Reporter
) -> Skeleton:
    """Until the end, a skeleton's edges leave out those of `pairs` that need no relay."""
    pairs = _longest_first(sites, pairs, geometry)
    is_free = hops_between(geometry, sites[pairs[:, 0]], sites[pairs[:, 1]]) == 1
    on_progress = partial(reporter.step, "Finding a first plan")
    chains = Web(as_xy(sites), pairs).drop_spare_edges(pairs[~is_free], on_progress)

    rng = np.random.default_rng(problem.seed)
    best = skeleton = Skeleton(sites, len(sites), chains)
    exchanges_a_chain = np.clip(_MOST_EXCHANGES / max(len(chains), 1), *_EXCHANGES_A_CHAIN)
    effort = Effort(exchanges_a_chain * max(len(chains), 1), problem.time_s, reporter)
    # With few exchanges for each chain there would be no time to cool again.
    hottest = _COLD + (_HOT - _COLD) * exchanges_a_chain / _EXCHANGES_A_CHAIN[1]
    while (fewest := best.relay_count(geometry)) and effort.remains(fewest):
        temperature = hottest + (_COLD - hottest) * effort.fraction
        skeleton = bend_chains(skeleton, geometry, rng)
        exchanger = _exchanger(skeleton, pairs, geometry, rng)
        for anchors in rng.choice(skeleton.edges.ravel(), (1 + len(chains) // _CHAINS_A_BATCH, _BATCH)):
            if effort.remains(fewest):
                exchanger.try_exchanges(anchors.tolist(), temperature)
                effort.spend(_BATCH)
        skeleton = straighten(
            Skeleton(skeleton.points, len(sites), exchanger.chains()), exchanger.web, geometry
        )
        best = min(skeleton, best, key=lambda each: each.relay_count(geometry))

    edges = _longest_first(best.points, unique_pairs(np.concatenate([best.edges, pairs[is_free]])), geometry)
    on_progress = partial(reporter.step, "Choosing the links")
    edges = Web(as_xy(best.points), edges).drop_spare_edges(edges, on_progress)
    return spread_slack(Skeleton(best.points, len(sites), edges), geometry, rng)


def _exchanger(
    skeleton: Skeleton, site_pairs: Ints, geometry: Geometry, rng: np.random.Generator
) -> Exchanger:
    points = skeleton.points
    # An edge between sites that is not among their pairs must stay a chain, or it would be forgotten.
    is_chain = (skeleton.edge_hops(geometry) > 1) | (skeleton.edges.max(axis=1) < skeleton.site_count)
    more = np.concatenate([skeleton.edges[~is_chain], _nearest_pairs(points, skeleton.site_count)])
    pairs = _longest_first(points, unique_pairs(np.concatenate([site_pairs, more])), geometry)
    free = pairs[hops_between(geometry, points[pairs[:, 0]], points[pairs[:, 1]]) == 1]
    nearest: list[list[int]] = [[] for _ in points]
    for a, b in pairs[::-1].tolist():
        nearest[a].append(b)
        nearest[b].append(a)
    places, chains = points.tolist(), skeleton.edges[is_chain]
    return Exchanger(
        Web(as_xy(points), free),
        chains,
        nearest,
        lambda a, b: chain_cost(geometry.length_of(places[a] - places[b])),
        rng,
    )


def _nearest_pairs(points: Points, first: int) -> Ints:
    """Each point from `first` on, with its nearest."""
    nearest = cKDTree(as_xy(points)).query(as_xy(points[first:]), min(_NEAREST + 1, len(points)))[1]
    return np.column_stack([np.arange(first, len(points)).repeat(nearest.shape[1]), nearest.ravel()])


def _longest_first(points: Points, edges: Ints, geometry: Geometry) -> Ints:
    return edges[np.argsort(-geometry.length(points[edges[:, 0]] - points[edges[:, 1]]), kind="stable")]


def _strung_apart(points: Points, edges: Ints, geometry: Geometry) -> tuple[Points, Ints]:
    """Chains that lie on one another would fail together, so they bow apart as far as their slack allows."""
    starts, ends = points[edges.T]
    edge_hops = hops_between(geometry, starts, ends)
    relays_xy, links = string_relays(as_xy(points), edges, edge_hops)
    relays, edge_of = relays_xy[:, 0] + 1j * relays_xy[:, 1], ragged_range(edge_hops - 1)[0]
    if not len(relays):
        return relays, links
    nodes = cKDTree(np.concatenate([as_xy(points), relays_xy]))
    crowded = np.unique(edge_of[nodes.query(relays_xy, 2)[0][:, 1] < _CROWDED_REACHES])
    hop, aside = ((ends - starts) / edge_hops)[crowded], np.zeros(len(edges), dtype=complex)
    sideways = hop * np.where(np.arange(len(crowded)) % 2, 1j, -1j)
    for share in 0.25 * 0.7 ** np.arange(16)[::-1]:
        fits = (
            np.maximum(geometry.length(hop + share * sideways), geometry.length(hop - share * sideways)) <= 1
        )
        aside[crowded[fits]] = share * sideways[fits]
    return relays + aside[edge_of], links
