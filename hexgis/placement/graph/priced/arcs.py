"""A job as arcs with costs, for a bound. They hope for every pair that is not known to be blocked."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from ....common.arrays import Floats, Ints
from ....common.graphs import adjacency
from .task import Plan


class Arcs(NamedTuple):
    """Each node has a copy in each layer. After all the copies comes a root, with an arc to each hub."""

    tails: Ints
    heads: Ints
    costs: Floats
    layers: int = 1
    counts_hops: bool = False


def tree_arcs(plan: Plan) -> Arcs:
    """A link points away from its hub, and costs what the node at its head does."""
    (tails, heads), (hubs, hub_costs) = _both_ways(plan), _hubs(plan)
    roots = np.full(len(hubs), len(plan.graph))
    return Arcs(np.append(tails, roots), np.append(heads, hubs), np.append(_costs(plan)[heads], hub_costs))


def hop_arcs(plan: Plan, sites: Ints) -> Arcs:
    """Likewise, with a layer for each count of hops."""
    (tails, heads), (hubs, hub_costs) = _both_ways(plan), _hubs(plan)
    count, layers = len(plan.graph), plan.terms.max_hops + 1
    matrix, costs = adjacency(count, plan.graph.open_pairs()), _costs(plan)
    from_hub = csgraph.dijkstra(matrix, indices=hubs, unweighted=True, min_only=True)
    to_site = csgraph.dijkstra(matrix, indices=sites, unweighted=True, min_only=True)
    parts = [(np.full(len(hubs), layers * count), hubs, hub_costs)]
    for hops in range(1, layers):
        useful = (from_hub[tails] < hops) & (to_site[heads] + hops < layers)
        parts.append((tails[useful] + (hops - 1) * count, heads[useful] + hops * count, costs[heads[useful]]))
    tails, heads, costs = (np.concatenate(each) for each in zip(*parts))
    return Arcs(tails, heads, costs, layers, counts_hops=True)


def mesh_arcs(plan: Plan) -> Arcs:
    """Links are free, and each node is an arc. A plan with two routes uses two of each moat."""
    (tails, heads), count = _both_ways(plan), len(plan.graph)
    costs = np.append(np.zeros(len(tails)), 2 * _costs(plan))
    nodes = np.arange(count)
    return Arcs(np.append(tails, count + nodes), np.append(count + heads, nodes), costs, layers=2)


def _both_ways(plan: Plan) -> tuple[Ints, Ints]:
    pairs = plan.graph.open_pairs()
    return pairs.ravel(), pairs[:, ::-1].ravel()


def _costs(plan: Plan) -> Floats:
    return np.where(np.arange(len(plan.graph)) < plan.terms.fixed_count, 0.0, plan.costs)


def _hubs(plan: Plan) -> tuple[Ints, Floats]:
    """The nodes that are hubs or may be, and what each would cost."""
    terms = plan.terms
    hubs = np.arange(len(plan.graph)) if math.isfinite(terms.hub_price) else terms.given_hubs
    return hubs, _costs(plan)[hubs] + terms.hub_cost * ~np.isin(hubs, terms.given_hubs)
