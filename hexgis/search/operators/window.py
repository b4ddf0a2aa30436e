"""A part of a plan, cut out as a small problem of its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph, csr_matrix, diags

from ...candidates.link_graph import BLOCKED, UNTESTED
from ...common.arrays import Bools, Floats, Ints
from ...common.graphs import component_labels
from ...network.hops import NOWHERE
from ...problem import NO_LIMIT
from ..plan import Plan

WORK_A_PIECE = 3000  # what an operator spends on each relay or hub that it may change


class Window:
    """The spots of `movable` may be built on or cleared. The open nodes of `around` stay, and may be used.

    The window numbers its own nodes: first those that stay, then the spots. Unless hops or second routes
    count, each connected group of the nodes that stay is one node, however far it stretches.
    """

    def __init__(self, plan: Plan, movable: Bools, around: Bools) -> None:
        self.plan, self.max_hops, self.around = plan, plan.terms.max_hops, around
        graph, staying = plan.graph, plan.is_open & ~movable
        is_merged = not plan.terms.needs_every_link
        self.local, is_single = self._groups(staying, movable) if is_merged else self._singles(movable)
        self.first_spot = int(self.local.max(initial=-1)) + 1
        self.local[movable] = self.first_spot + np.arange(movable.sum())
        self._inside = np.flatnonzero(self.local >= 0)
        self.size = self.first_spot + int(movable.sum())
        # A group is known by a node that repeats, in the window if it has one, and by a site before a relay.
        ranked = self._inside[np.lexsort((~around[self._inside], ~graph.spots.repeats[self._inside]))]
        self.nodes: Ints = ranked[np.unique(self.local[ranked], return_index=True)[1]]
        is_spot = np.arange(self.size) >= self.first_spot
        self.points_m: Floats = graph.points_m[self.nodes]
        self.prices: Floats = np.where(is_spot, graph.prices[self.nodes], 0.0)
        self.costs: Floats = np.where(is_spot, graph.spots.cost[self.nodes], 0.0)
        self.built, self.hubs = self.holding(plan.built & movable), self.holding(plan.hubs)
        self.fixed_hubs = self.holding(plan.hubs & ~plan.new_hubs) if plan.terms.buys_hubs else self.hubs
        self.leaves = set(np.flatnonzero(~graph.spots.repeats[self.nodes]).tolist()) - self.hubs
        self._link_up(movable | is_single)
        self._read_demands(staying)

    def holding(self, mask: Bools) -> set[int]:
        """The window's nodes that hold any of these."""
        return set(self.local[mask & (self.local >= 0)].tolist())

    def neighbours(self, node: int) -> set[int]:
        return set(self._far[self._starts[node] : self._starts[node + 1]].tolist())

    def count_beside(self, nodes: list[int]) -> Floats:
        """For each node, its pairs with these."""
        is_listed = np.zeros(self.size, dtype=np.float32)
        is_listed[nodes] = 1
        return self.matrix @ is_listed

    def fewest_hops(self) -> Floats:
        """From each node to a hub, if everything were built."""
        if self.plan.terms.buys_hubs:
            return np.zeros(self.size)
        if not self.hubs:
            return np.full(self.size, np.inf)
        arcs = self.matrix
        if self.leaves:
            arcs = diags(1.0 - np.isin(np.arange(self.size), list(self.leaves))) @ arcs
        return csgraph.dijkstra(arcs, indices=sorted(self.hubs), unweighted=True, min_only=True)

    def blocked(self, links: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """Those of the links that fail the exact test."""
        rows, graph = [], self.plan.graph
        for node, other in links:
            at_node = slice(self._starts[node], self._starts[node + 1])
            rows.append(self._rows[at_node][self._far[at_node] == other])
        graph.confirm(np.unique(np.concatenate(rows)))
        return [link for link, each in zip(links, rows) if not graph.confirm(each).any()]

    def lost_neighbours(self, node: int) -> set[int]:
        """Those to which every pair is by now known to be blocked."""
        at_node = slice(self._starts[node], self._starts[node + 1])
        is_blocked, far = self.plan.graph.states[self._rows[at_node]] == BLOCKED, self._far[at_node]
        return set(far[is_blocked].tolist()).difference(far[~is_blocked & (far < self.first_spot)].tolist())

    def pasted(self, built: set[int], hubs: set[int]) -> Plan:
        """The whole plan, with these in the window."""
        plan = self.plan
        all_built, all_hubs = plan.built.copy(), plan.hubs.copy()
        all_built[self.nodes[self.first_spot :]] = False
        all_built[self.nodes[sorted(built)]] = True
        if plan.terms.buys_hubs:
            all_hubs[self._inside] &= ~plan.new_hubs[self._inside]
            all_hubs[self.nodes[sorted(hubs - self.fixed_hubs)]] = True
        return replace(plan, built=all_built, hubs=all_hubs)

    def _groups(self, staying: Bools, movable: Bools) -> tuple[Ints, Bools]:
        """The window's number of each node, and the leaves that belong to no group."""
        plan, graph = self.plan, self.plan.graph
        links, is_single = graph.spanning_links(staying), ~graph.spots.repeats
        if is_single.any():
            is_sure = staying & plan.in_use & (plan.built | graph.sites_mask())
            uplinks = graph.uplinks(is_sure - 1, 1)
            links, is_single[uplinks[:, 0]] = np.concatenate([links, uplinks]), False
        labels = component_labels(len(staying), links)
        touched = self.around.copy()
        touched[graph.rows_at(np.flatnonzero(movable))[2]] = True
        touched[graph.rows_at(np.flatnonzero(touched & is_single))[2]] = True
        inside = staying & np.isin(labels, labels[touched & staying])
        local = np.full(len(staying), -1)
        local[inside] = np.unique(labels[inside], return_inverse=True)[1]
        return local, is_single & inside

    def _singles(self, movable: Bools) -> tuple[Ints, Bools]:
        """The nodes around and those on their ways to the hubs; for some terms, the whole network."""
        plan = self.plan
        inside = (self.around | movable) & plan.is_open
        if plan.terms.redundancy > 1 or plan.terms.has_demands:
            inside |= plan.joined
        climbers: Ints = np.flatnonzero(inside)
        while len(climbers):
            climbers = np.setdiff1d(plan.forest.parents[climbers], [NOWHERE])
            climbers = climbers[~inside[climbers]]
            inside[climbers] = True
        inside &= ~movable
        return np.where(inside, np.cumsum(inside) - 1, -1), inside

    def _link_up(self, is_single: Bools) -> None:
        """The pairs at the nodes that are no groups. A leaf in a group has the link that it needs."""
        graph, local = self.plan.graph, self.local
        rows, near, far = graph.rows_at(np.flatnonzero(is_single))
        inward = (local[far] >= 0) & (is_single | graph.spots.repeats)[far]
        rows, near, far = rows[inward], near[inward], far[inward]
        back = ~is_single[far]
        rows, near, far = np.append(rows, rows[back]), np.append(near, far[back]), np.append(far, near[back])
        near, far = local[near], local[far]
        order = np.argsort(near.astype(np.uint16) if self.size < 2**16 else near, kind="stable")
        self._rows, self._far = rows[order], far[order]
        starts = np.searchsorted(near[order], np.arange(self.size + 1))
        self._starts = starts.tolist()
        arrays = np.ones(len(rows), dtype=np.float32), self._far.astype(np.int32), starts.astype(np.int32)
        self.matrix = csr_matrix(arrays, shape=(self.size, self.size))  # a group's pairs may repeat
        self.has_doubts = bool((graph.states[rows] == UNTESTED).any())

    def _read_demands(self, staying: Bools) -> None:
        """`needs`: the most hops for each node that must be served. `weights`: of those that may be."""
        plan, local = self.plan, self.local
        sites = np.flatnonzero(local[: plan.graph.site_count] >= 0)
        weights = np.bincount(local[sites], plan.terms.weights[sites], self.size)
        self.weights = {node: float(weights[node]) for node in np.unique(local[sites]).tolist()}
        needed = plan.built & staying & plan.in_use if plan.terms.leaves_sites_out else plan.served
        if self.max_hops != NO_LIMIT:
            needed = needed & plan.served
        self.needs = dict.fromkeys(sorted(self.holding(needed)), self.max_hops)
        if self.max_hops != NO_LIMIT:
            self._keep_branches_outside()
        spent_inside = self.costs[sorted(self.built)].sum()
        spent_inside += plan.terms.hub_cost * len(self.hubs - self.fixed_hubs)
        self.budget = plan.terms.budget - (plan.cost - spent_inside)

    def _keep_branches_outside(self) -> None:
        """A node from which a branch leaves the window must leave it enough hops."""
        forest, local = self.plan.forest, self.local
        walkers: Ints = np.flatnonzero(self.plan.served & (local < 0))
        hops_left = self.max_hops
        while len(walkers):
            walkers, hops_left = np.setdiff1d(forest.parents[walkers], [NOWHERE]), hops_left - 1
            self.needs.update(dict.fromkeys(local[walkers][local[walkers] >= 0].tolist(), hops_left))
            walkers = walkers[local[walkers] < 0]
