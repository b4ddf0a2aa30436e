"""A part of a plan, cut out as a small problem of its own."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix, csgraph

from ....common.arrays import Bools, Floats, Ints
from ....common.graphs import component_labels
from ..graph import HOPED
from .forest import NOWHERE
from .task import NO_LIMIT, Plan


class Window:
    """The spots of `movable` may be built on or cleared. The open nodes of `around` stay, and may be used.

    The window numbers its own nodes: first those that stay, then the spots. With no hop limit each connected
    group of the nodes that stay is one node, however far it stretches.
    """

    def __init__(self, plan: Plan, movable: Bools, around: Bools) -> None:
        self.plan, self.max_hops = plan, plan.terms.max_hops
        staying = plan.is_open & ~movable
        self._around = around
        self._local = self._groups(staying, movable) if self.max_hops == NO_LIMIT else self._singles(movable)
        self.first_spot = int(self._local.max()) + 1
        self._local[movable] = self.first_spot + np.arange(movable.sum())
        self._inside = np.flatnonzero(self._local >= 0)
        self.size = self.first_spot + int(movable.sum())
        # A group is known by a node in the window if it has one, and by a site before a relay.
        ranked = self._inside[np.argsort(~around[self._inside], kind="stable")]
        self.nodes: Ints = ranked[np.unique(self._local[ranked], return_index=True)[1]]
        is_spot = np.arange(self.size) >= self.first_spot
        self.points_m: Floats = plan.graph.points_m[self.nodes]
        self.prices: Floats = np.where(is_spot, plan.graph.prices[self.nodes], 0.0)
        self.costs: Floats = np.where(is_spot, plan.costs[self.nodes], 0.0)
        self.built, self.hubs = self._holding(plan.built & movable), self._holding(plan.hubs)
        self.fixed_hubs = self._holding(plan.hubs & ~plan.new_hubs)
        self._link_up(movable)
        self._read_demands(staying)

    def neighbours(self, node: int) -> set[int]:
        return set(self._far[self._starts[node] : self._starts[node + 1]].tolist())

    def count_beside(self, nodes: list[int]) -> Floats:
        """For each node, its pairs with these."""
        is_listed = np.zeros(self.size)
        is_listed[nodes] = 1
        return self._matrix @ is_listed

    def fewest_hops(self) -> Floats:
        """From each node to a hub, if everything were built."""
        if math.isfinite(self.plan.terms.hub_price):
            return np.zeros(self.size)
        if not self.hubs:
            return np.full(self.size, np.inf)
        return csgraph.dijkstra(self._matrix, indices=sorted(self.hubs), unweighted=True, min_only=True)

    def blocked(self, links: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """Those of the links that fail the exact test."""
        rows = []
        for node, other in links:
            at_node = slice(self._starts[node], self._starts[node + 1])
            rows.append(self._rows[at_node][self._far[at_node] == other])
        graph = self.plan.graph
        graph.confirm(np.unique(np.concatenate(rows)))
        return [link for link, each in zip(links, rows) if not graph.confirm(each).any()]

    def pasted(self, built: set[int], hubs: set[int]) -> Plan:
        """The whole plan, with these in the window."""
        plan = self.plan
        all_built, all_hubs = plan.built.copy(), plan.hubs.copy()
        all_built[self.nodes[self.first_spot :]] = False
        all_built[self.nodes[sorted(built)]] = True
        all_hubs[self._inside] &= ~plan.new_hubs[self._inside]
        all_hubs[self.nodes[sorted(hubs - self.fixed_hubs)]] = True
        return replace(plan, built=all_built, hubs=all_hubs)

    def _groups(self, staying: Bools, movable: Bools) -> Ints:
        links = self.plan.links
        labels = component_labels(len(staying), links[staying[links].all(axis=1)])
        touched = self._around.copy()
        touched[self.plan.graph.rows_at(np.flatnonzero(movable))[2]] = True
        inside = staying & np.isin(labels, labels[touched & staying])
        local = np.full(len(staying), -1)
        local[inside] = np.unique(labels[inside], return_inverse=True)[1]
        return local

    def _singles(self, movable: Bools) -> Ints:
        """The nodes around, and those on their ways to the hubs."""
        inside = (self._around | movable) & self.plan.is_open
        climbers: Ints = np.flatnonzero(inside)
        while len(climbers):
            climbers = np.setdiff1d(self.plan.forest.parents[climbers], [NOWHERE])
            climbers = climbers[~inside[climbers]]
            inside[climbers] = True
        inside &= ~movable
        return np.where(inside, np.cumsum(inside) - 1, -1)

    def _holding(self, mask: Bools) -> set[int]:
        return set(self._local[mask & (self._local >= 0)].tolist())

    def _link_up(self, movable: Bools) -> None:
        graph, local = self.plan.graph, self._local
        rows, near, far = graph.rows_at(
            np.flatnonzero(movable) if self.max_hops == NO_LIMIT else self._inside
        )
        inward = local[far] >= 0
        rows, near, far = rows[inward], local[near[inward]], local[far[inward]]
        if self.max_hops == NO_LIMIT:
            back = far < self.first_spot
            rows, near, far = (
                np.append(rows, rows[back]),
                np.append(near, far[back]),
                np.append(far, near[back]),
            )
        order = np.argsort(near, kind="stable")
        self._rows, self._far = rows[order], far[order]
        self._starts = np.searchsorted(near[order], np.arange(self.size + 1)).tolist()
        ends = near.astype(np.int32), far.astype(np.int32)
        self._matrix = coo_matrix((np.ones(len(rows)), ends), shape=(self.size, self.size)).tocsr()
        self._matrix.data[:] = 1
        self.has_doubts = bool((graph.states[rows] == HOPED).any())

    def _read_demands(self, staying: Bools) -> None:
        """`needs`: the most hops for each node that must be served. `weights`: of those that may be."""
        plan, local = self.plan, self._local
        sites = np.flatnonzero(local[: plan.graph.site_count] >= 0)
        weights = np.bincount(local[sites], plan.terms.weights[sites], self.size)
        self.weights = {node: float(weights[node]) for node in np.unique(local[sites]).tolist()}
        needed = plan.built & staying & plan.in_use if plan.terms.leaves_sites_out else plan.served
        if self.max_hops != NO_LIMIT:
            needed = needed & plan.served
        self.needs = dict.fromkeys(sorted(self._holding(needed)), self.max_hops)
        if self.max_hops != NO_LIMIT:
            self._keep_branches_outside()
        spent_inside = self.costs[sorted(self.built)].sum()
        spent_inside += plan.terms.hub_cost * len(self.hubs - self.fixed_hubs)
        self.budget = plan.terms.budget - (plan.cost - spent_inside)

    def _keep_branches_outside(self) -> None:
        """A node from which a branch leaves the window must leave it enough hops."""
        forest, local = self.plan.forest, self._local
        walkers: Ints = np.flatnonzero(self.plan.served & (local < 0))
        hops_left = self.max_hops
        while len(walkers):
            walkers, hops_left = np.setdiff1d(forest.parents[walkers], [NOWHERE]), hops_left - 1
            self.needs.update(dict.fromkeys(local[walkers][local[walkers] >= 0].tolist(), hops_left))
            walkers = walkers[local[walkers] < 0]
