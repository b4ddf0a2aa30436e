"""Find each chain, and each junction with its chains, a cheaper way between the same ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....common.arrays import Bools, Floats, Ints, unique_pairs
from ..geometry import Points
from ..skeleton import Neighbours, Skeleton
from .chains import bend_mask, degrees, knotted, run_ends, runs, straightened
from .country import DEAR, Country
from .ways import Ways

_SPOTS_A_NODE = 14
_CHORD_STRIDES = (2, 2, 3, 4, 6, 12)  # in nodes
_DEARER_SHARE = 0.15
_CLOSED = 1e15  # a price that no way pays


class _Pieces(NamedTuple):
    """Chains and stars pulled apart. The sites of `skeleton` are their ends, each a copy of a node."""

    skeleton: Skeleton
    piece: Ints  # of each node
    originals: Ints  # of each end
    legs: Ints  # of each end: its number within its piece


def reroute(plan: Skeleton, country: Country, keeps_form: bool) -> Skeleton:
    """Each piece has spots of its own, its present nodes among them, so none can get dearer.

    With `keeps_form`, no junction merges with a neighbour and no leg passes through another's end.
    """
    plan = knotted(plan, country.geometry, country.rng)
    pieces = _pulled_apart(plan, bend_mask(plan) | _free_junctions(plan, country.rng))
    end_pieces = pieces.piece[: len(pieces.legs)]
    is_closed = keeps_form & (np.bincount(end_pieces)[end_pieces] > 2)
    ways, piece = _ways_round(pieces, np.where(is_closed, _CLOSED, 0.0), country)
    leg_counts = np.bincount(end_pieces)[piece]
    fields = [ways.field(np.flatnonzero(pieces.legs == leg)) for leg in range(leg_counts.max())]
    costs = ways.prices.copy()
    for leg, field in enumerate(fields):
        costs += np.where(leg < leg_counts, field.costs - ways.prices, 0.0)
    costs[np.flatnonzero(is_closed)] = np.inf
    by_cost = np.argsort(costs, kind="stable")
    centres = by_cost[np.unique(piece[by_cost], return_index=True)[1]]

    # Legs that pass the same spot each get a relay there, so that the network keeps its form.
    is_shared = np.arange(len(piece)) < len(pieces.legs)
    is_shared[centres] = True
    found = []
    for leg, field in enumerate(fields):
        edges = field.paths(centres[leg < leg_counts[centres]])[0]
        found.append(np.where(is_shared[edges], edges, edges + leg * len(piece)))
    rows = len(plan.points) + np.arange(len(fields) * len(piece))
    rows[: len(pieces.legs)] = pieces.originals
    points = np.append(plan.points, np.tile(ways.points, len(fields)))
    return straightened(Skeleton(points, plan.site_count, rows[np.concatenate(found)]), country.geometry)


def _free_junctions(plan: Skeleton, rng: np.random.Generator) -> Bools:
    """Random junctions, of which no two share a chain."""
    chains = run_ends(plan.edges, bend_mask(plan))[1]
    is_free = Neighbours.of(len(plan.points), chains, rng).free_junctions(plan.site_count, rng)
    return is_free & (degrees(plan) > 2)


def _pulled_apart(plan: Skeleton, is_inner: Bools) -> _Pieces:
    run, nodes = runs(plan.edges, is_inner), plan.edges.ravel()
    ends = np.flatnonzero(~is_inner[nodes])
    ends = ends[np.argsort(run[ends >> 1], kind="stable")]
    copies = (len(ends) - 1 + np.cumsum(is_inner))[nodes]
    copies[ends] = np.arange(len(ends))
    points = np.append(plan.points[nodes[ends]], plan.points[is_inner])
    piece = np.empty(len(points), dtype=np.int64)
    piece[copies] = run.repeat(2)
    legs = np.arange(len(ends)) - np.searchsorted(piece[: len(ends)], piece[: len(ends)])
    return _Pieces(Skeleton(points, len(ends), copies.reshape(-1, 2)), piece, nodes[ends], legs)


def _ways_round(pieces: _Pieces, end_prices: Floats, country: Country) -> tuple[Ways, Ints]:
    """And the piece of each spot."""
    skeleton, rng = pieces.skeleton, country.rng
    near, node_count = Neighbours.of(len(skeleton.points), skeleton.edges, rng), len(skeleton.points)
    node_prices = np.append(end_prices, country.prices_at(skeleton.points[skeleton.site_count :]))
    spots, anchors = _spots_round(skeleton, near, country)
    prices = country.prices_at(spots)
    # A dearer spot pays only now and then, as when two relays trade places across a shore.
    kept = (prices < node_prices[anchors] + DEAR) | (rng.random(len(spots)) < _DEARER_SHARE)
    anchors = np.append(np.arange(node_count), anchors[kept])
    chords = [_chords(anchors, near, strides, rng) for strides in ((1,), _CHORD_STRIDES)]
    points, prices = np.append(skeleton.points, spots[kept]), np.append(node_prices, prices[kept])
    piece = pieces.piece[anchors]
    return Ways(country, points, prices, unique_pairs(np.concatenate(chords)), piece), piece


def _spots_round(skeleton: Skeleton, near: Neighbours, country: Country) -> tuple[Points, Ints]:
    """And the node that each is near. Some lie a whole number of reaches from that node's neighbours."""
    points, inner = skeleton.points, np.arange(skeleton.site_count, len(skeleton.points))
    anchors = inner.repeat(_SPOTS_A_NODE * (near.degree[inner] - 1))
    a, b, c = (points[near.other[near.first[inner] + turn % near.degree[inner]]] for turn in range(3))
    about = country.scattered(points[inner])
    c = np.where(near.degree[inner] > 2, c, about)
    crossings = country.geometry.junctions(a, b, c, about, country.rng)
    spots = np.append(country.scattered(points[anchors]), crossings.ravel())
    return spots, np.append(anchors, np.tile(inner, len(crossings)))


def _chords(anchors: Ints, near: Neighbours, strides: tuple[int, ...], rng: np.random.Generator) -> Ints:
    """From each spot, along each edge of its anchor, to the node one of these `strides` away."""
    spots = np.arange(len(anchors)).repeat(near.degree[anchors])
    turns = np.arange(len(spots)) - np.searchsorted(spots, spots)
    behind, ahead = anchors[spots], near.other[near.first[anchors[spots]] + turns]
    stride = rng.choice(strides, len(spots))
    for step in range(1, max(strides)):
        rows = np.flatnonzero((stride > step) & (near.degree[ahead] > 1))
        one, other = (near.other[near.first[ahead[rows]] + turn] for turn in range(2))
        behind[rows], ahead[rows] = ahead[rows], np.where(one == behind[rows], other, one)
    return np.column_stack([spots, ahead])
