"""A proven least cost, by Wong's dual ascent (1984).

A moat is the set of arcs into some nodes that hold a site and no hub, so every plan uses an arc of it. Moats
grow round the sites, narrowest first, and each takes what it can from what is left of its arcs' costs. No arc
gives more than it costs, so the sum of the takings is a bound. The arcs hope for every pair that is not
known to be blocked.
"""

from __future__ import annotations

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from ..common.arrays import Floats, Ints, ragged_range
from ..common.graphs import adjacency
from .plan import Plan

_TURN_WORK = 1500  # in arcs
_ASCENT_WORK = 3 * [30_000_000] + 6 * [500_000]  # each ascent is begun only if less has been spent
_MOST_ASCENT_WORK = 2_000_000_000
_MOST_LAYERED_ARCS = 6_000_000


class Bound(NamedTuple):
    cost: float
    surcharges: Floats  # for each node, how much more than `cost` any plan costs that builds on it


def lower_bounds(plan: Plan, rng: np.random.Generator) -> list[Bound]:
    """Some bounds for serving the plan's sites, if its graph has every spot and link that there is."""
    terms, sites, bounds = plan.terms, np.flatnonzero(plan.served), []
    kinds = [_tree_arcs(plan)]
    if terms.redundancy > 1 and not terms.has_hubs and plan.graph.spots.repeats.all():
        kinds.insert(0, _mesh_arcs(plan))
    if (2 * len(plan.graph.pairs) + len(plan.graph)) * terms.max_hops <= _MOST_LAYERED_ARCS:
        kinds.insert(0, _hop_arcs(plan, sites))
    for most_work, ascent in itertools.product(
        _ASCENT_WORK, [_DualAscent(plan, sites, arcs) for arcs in kinds]
    ):
        bound = ascent.run(rng, _MOST_ASCENT_WORK) if ascent.work < most_work else None
        if bound is not None:
            bounds.append(bound)
            if math.isclose(bound.cost, plan.cost):
                break
    return bounds


class Arcs(NamedTuple):
    """Each node has a copy in each layer. After all the copies comes a root, with an arc to each hub."""

    tails: Ints
    heads: Ints
    costs: Floats
    layers: int = 1
    counts_hops: bool = False


def _tree_arcs(plan: Plan) -> Arcs:
    """A link points away from its hub, and costs what the node at its head does."""
    (tails, heads), (hubs, hub_costs) = _both_ways(plan), _hubs(plan)
    roots = np.full(len(hubs), len(plan.graph))
    return Arcs(
        np.append(tails, roots), np.append(heads, hubs), np.append(plan.graph.spots.cost[heads], hub_costs)
    )


def _hop_arcs(plan: Plan, sites: Ints) -> Arcs:
    """Likewise, with a layer for each count of hops."""
    (tails, heads), (hubs, hub_costs) = _both_ways(plan), _hubs(plan)
    count, layers = len(plan.graph), plan.terms.max_hops + 1
    matrix, costs = adjacency(count, plan.graph.open_pairs()), plan.graph.spots.cost
    from_hub = csgraph.dijkstra(matrix, indices=hubs, unweighted=True, min_only=True)
    to_site = csgraph.dijkstra(matrix, indices=sites, unweighted=True, min_only=True)
    parts = [(np.full(len(hubs), layers * count), hubs, hub_costs)]
    for hops in range(1, layers):
        useful = (from_hub[tails] < hops) & (to_site[heads] + hops < layers)
        parts.append((tails[useful] + (hops - 1) * count, heads[useful] + hops * count, costs[heads[useful]]))
    tails, heads, costs = (np.concatenate(each) for each in zip(*parts))
    return Arcs(tails, heads, costs, layers, counts_hops=True)


def _mesh_arcs(plan: Plan) -> Arcs:
    """Links are free, and each node is an arc. A plan with two routes uses two of each moat."""
    (tails, heads), count = _both_ways(plan), len(plan.graph)
    costs = np.append(np.zeros(len(tails)), 2 * plan.graph.spots.cost)
    nodes = np.arange(count)
    return Arcs(np.append(tails, count + nodes), np.append(count + heads, nodes), costs, layers=2)


def _both_ways(plan: Plan) -> tuple[Ints, Ints]:
    pairs = plan.graph.open_pairs()
    tails, heads = pairs.ravel(), pairs[:, ::-1].ravel()
    is_used = plan.graph.spots.repeats[tails] | (
        not plan.terms.has_hubs
    )  # with no hubs a leaf may be the root
    return tails[is_used], heads[is_used]


def _hubs(plan: Plan) -> tuple[Ints, Floats]:
    """The nodes that are hubs or may be, and what each would cost."""
    terms = plan.terms
    hubs = np.flatnonzero(plan.graph.spots.repeats) if terms.buys_hubs or terms.is_star else terms.given_hubs
    return hubs, plan.graph.spots.cost[hubs] + terms.hub_cost * ~np.isin(hubs, terms.given_hubs)


class _DualAscent:
    """For serving `sites` over these arcs."""

    def __init__(self, plan: Plan, sites: Ints, arcs: Arcs) -> None:
        self._plan, self._sites, self._count, self._arcs = plan, sites, len(plan.graph), arcs
        self._layers, self._root = arcs.layers, arcs.layers * self._count
        order = np.argsort(arcs.heads, kind="stable")
        self._tails, self._costs = arcs.tails[order], arcs.costs[order]
        self._starts = np.searchsorted(arcs.heads[order], np.arange(self._root + 2))
        self._degrees = np.diff(self._starts)
        self.work = 0

    def run(self, rng: np.random.Generator, most_work: float) -> Bound | None:
        """Runs differ by chance, and each is valid. None if `work` comes to `most_work` first."""
        root = self._root if self._plan.terms.has_hubs else int(rng.choice(self._sites))
        self._left, self._inside = self._costs.copy(), np.zeros(self._root + 1, dtype=bool)
        self._is_stop = np.zeros(self._root + 1, dtype=bool)
        self._is_stop[root] = True
        sites = self._sites[self._sites != root]
        # A moat gives way to that of a site that can feed it.
        self._is_stop[sites] = not self._arcs.counts_hops
        moats = {}
        for site in sites.tolist():
            copies = site + self._count * np.arange(self._layers)
            moats[site] = copies, self._arcs_into(copies)
        waiting = sorted((0.0, rng.random(), site) for site in moats)
        takings, noise = [], rng.uniform(0, 0.2)
        while waiting:
            if self.work > most_work:
                return None
            self._plan.graph.reporter.pulse()
            site = heapq.heappop(waiting)[2]
            moat = self._widened(*moats.pop(site))
            if moat is None:
                self._is_stop[site] = False
                continue
            moats[site], arcs = moat, moat[1]
            if not waiting or len(arcs) <= 1.25 * waiting[0][0]:
                takings.append(float(self._left[arcs].min()))
                self._left[arcs] -= takings[-1]
            heapq.heappush(waiting, (len(arcs) * (1 + noise * rng.random()), rng.random(), site))
        return Bound(math.fsum(takings), self._surcharges(root))

    def _arcs_into(self, nodes: Ints) -> Ints:
        owners, positions = ragged_range(self._degrees[nodes])
        return self._starts[nodes][owners] + positions

    def _widened(self, nodes: Ints, arcs: Ints) -> tuple[Ints, Ints] | None:
        """The nodes and the moat, moved out past the arcs that are paid for. None if it need not go on."""
        inside, left, tails = self._inside, self._left, self._tails
        inside[nodes] = True
        all_nodes, all_arcs, is_over = [nodes], [arcs], False
        while not is_over:
            self.work += _TURN_WORK + len(arcs)
            fresh = tails[arcs[left[arcs] <= 0]]
            fresh = fresh[~inside[fresh]]
            if not len(fresh):
                break
            fresh = np.unique(fresh)
            inside[fresh], is_over, arcs = True, bool(self._is_stop[fresh].any()), self._arcs_into(fresh)
            all_nodes.append(fresh)
            all_arcs.append(arcs)
        nodes, arcs = np.concatenate(all_nodes), np.concatenate(all_arcs)
        arcs = arcs[~inside[tails[arcs]]]
        inside[nodes] = False
        return None if is_over or not len(arcs) else (nodes, arcs)

    def _surcharges(self, root: int) -> Floats:
        """What is left unpaid on the cheapest way from the root through each node to a site."""
        size, tiny = self._root + 1, 1e-300  # scipy may drop an arc of length 0
        arrays = self._left + tiny, self._tails.astype(np.int32), self._starts.astype(np.int32)
        backward = csr_matrix(arrays, shape=(size, size))
        ends = (self._sites + self._count * np.arange(self._layers)[:, None]).ravel()
        onward = csgraph.dijkstra(backward, indices=ends, min_only=True)
        through = csgraph.dijkstra(backward.T.tocsr(), indices=root) + onward
        return through[:-1].reshape(self._layers, -1).min(axis=0)
