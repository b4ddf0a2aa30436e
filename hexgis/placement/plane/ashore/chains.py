"""Skeletons whose chains may bend: a node with two edges is a bend, and one with more is a junction."""

from __future__ import annotations

import numpy as np

from ....common.arrays import Bools, Ints
from ....common.graphs import SpanningForest, component_labels, without_dead_ends
from ...shapes import string_relays
from ..geometry import Geometry, as_xy
from ..skeleton import Skeleton

_STRAIGHT = 1e-9  # in reaches: two hops that differ by less are the same
_MOST_KNOTS_AN_EDGE = 3


def degrees(skeleton: Skeleton) -> Ints:
    return np.bincount(skeleton.edges.ravel(), minlength=len(skeleton.points))


def relay_mask(skeleton: Skeleton) -> Bools:
    return np.arange(len(skeleton.points)) >= skeleton.site_count


def bend_mask(skeleton: Skeleton) -> Bools:
    return relay_mask(skeleton) & (degrees(skeleton) == 2)


def runs(edges: Ints, is_inner: Bools) -> Ints:
    """For each edge, the number of its run: edges that meet at an inner node are of one run."""
    halves = np.flatnonzero(is_inner[edges.ravel()])
    halves = halves[np.argsort(edges.ravel()[halves], kind="stable")]
    meet = np.diff(edges.ravel()[halves]) == 0
    return component_labels(len(edges), np.column_stack([halves[:-1][meet], halves[1:][meet]]) >> 1)


def run_ends(edges: Ints, is_bend: Bools) -> tuple[Ints, Ints]:
    """Each edge's run through these bends, and each run's two ends."""
    run, halves = runs(edges, is_bend), np.flatnonzero(~is_bend[edges.ravel()])
    return run, edges.ravel()[halves[np.argsort(run[halves >> 1], kind="stable")]].reshape(-1, 2)


def spliced(skeleton: Skeleton, bends: Bools) -> Skeleton:
    return Skeleton(skeleton.points, skeleton.site_count, run_ends(skeleton.edges, bends)[1]).without(bends)


def strung(skeleton: Skeleton, geometry: Geometry) -> Skeleton:
    """With every relay as a node."""
    relays, links = string_relays(as_xy(skeleton.points), skeleton.edges, skeleton.edge_hops(geometry))
    return Skeleton(np.append(skeleton.points, relays[:, 0] + 1j * relays[:, 1]), skeleton.site_count, links)


def knotted(skeleton: Skeleton, geometry: Geometry, rng: np.random.Generator) -> Skeleton:
    """The same relays, with a few of those along each edge as nodes."""
    relay_counts = skeleton.edge_hops(geometry) - 1
    is_left = rng.random(relay_counts.sum()) * relay_counts.repeat(relay_counts) > _MOST_KNOTS_AN_EDGE
    return spliced(strung(skeleton, geometry), np.append(np.zeros(len(skeleton.points), dtype=bool), is_left))


def straightened(skeleton: Skeleton, geometry: Geometry) -> Skeleton:
    """The same relays, less the nodes that lie evenly along a straight chain, and those with no edge."""
    starts, ends = skeleton.points[skeleton.edges.T]
    hop, pull = (ends - starts) / skeleton.edge_hops(geometry), np.zeros(len(skeleton.points), dtype=complex)
    np.add.at(pull, skeleton.edges[:, 0], hop)
    np.subtract.at(pull, skeleton.edges[:, 1], hop)
    is_unused = relay_mask(skeleton) & (degrees(skeleton) == 0)
    return spliced(skeleton, is_unused | (bend_mask(skeleton) & (np.abs(pull) < _STRAIGHT)))


def as_tree(skeleton: Skeleton, groups: Ints, geometry: Geometry) -> Skeleton:
    """Less its loops and dead ends. The sites of each group are joined already."""
    parts = np.append(groups, groups.max() + 1 + np.arange(skeleton.junction_count))
    forest = SpanningForest(int(parts.max()) + 1, parts[skeleton.edges], skeleton.edge_hops(geometry))
    everything = np.ones(len(parts), dtype=bool)
    is_site = np.arange(len(everything)) < skeleton.site_count
    edges = without_dead_ends(is_site, everything, skeleton.edges[forest.edges])[1]
    return straightened(Skeleton(skeleton.points, skeleton.site_count, edges), geometry)
