"""A proven least cost, by Wong's dual ascent (1984).

A moat is the set of arcs into some nodes that hold a site and no hub, so every plan uses an arc of it. Moats
grow round the sites, narrowest first, and each takes what it can from what is left of its arcs' costs. No arc
gives more than it costs, so the sum of the takings is a bound.
"""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from ....common.arrays import Floats, Ints, ragged_range
from .arcs import Arcs
from .task import Plan

_TURN_WORK = 1500  # in arcs


class Bound(NamedTuple):
    cost: float
    surcharges: Floats  # for each node, how much more than `cost` any plan costs that builds on it


class DualAscent:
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
        root = int(rng.choice(self._sites)) if self._plan.terms.is_one_network else self._root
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
