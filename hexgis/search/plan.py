"""A choice of relays and hubs on a graph, and whom it serves."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix

from ..candidates.link_graph import LinkGraph
from ..common.arrays import Bools, Floats, Ints
from ..common.graphs import adjacency, blocks, component_labels
from ..network.hops import NOWHERE, Forest
from ..problem import Terms

SAME_WALK_M = 100.0  # walks are compared in steps of this


@dataclass(frozen=True)
class Plan:
    graph: LinkGraph
    terms: Terms
    built: Bools  # the new relays
    hubs: Bools  # with no hubs in the terms, at most one node, from which the network is counted

    def __post_init__(self) -> None:
        if self.terms.is_star:
            object.__setattr__(self, "hubs", self.is_open & self.graph.spots.repeats)

    @classmethod
    def empty(cls, graph: LinkGraph, terms: Terms) -> Plan:
        nodes = np.arange(len(graph))
        return cls(graph, terms, nodes < 0, np.isin(nodes, terms.given_hubs))

    def on(self, graph: LinkGraph) -> Plan:
        """The same plan, on a graph that has more nodes at its end."""
        padding = (0, len(graph) - len(self.graph))
        return Plan(graph, self.terms, np.pad(self.built, padding), np.pad(self.hubs, padding))

    def compacted(self) -> Plan:
        """On a graph with no vacant spot."""
        kept = self.is_open
        return Plan(self.graph.restricted(kept), self.terms, self.built[kept], self.hubs[kept])

    def rooted_at(self, node: int) -> Plan:
        return replace(self, hubs=np.arange(len(self.hubs)) == node)

    def trimmed(self) -> Plan:
        """Less the relays and new hubs that serve no site, and with no root."""
        hubs = self.hubs & (self.in_use | ~self.new_hubs) & self.terms.has_hubs
        return replace(self, built=self.built & self.in_use, hubs=hubs)

    @cached_property
    def is_open(self) -> Bools:
        """The nodes that can carry a link."""
        return self.built | (np.arange(len(self.built)) < self.graph.fixed_count)

    @cached_property
    def links(self) -> Ints:
        """Clear pairs of open nodes, shortest first: all of them, or enough to tell who is served."""
        graph, terms = self.graph, self.terms
        if graph.link_test is None or terms.needs_every_link:
            links = graph.links_among(self.is_open)
        else:
            links = graph.spanning_links(self.is_open)
            if not graph.spots.repeats.all():
                # A leaf needs a link to one node of each part, as any may be the one that is served.
                labels = component_labels(len(graph), links)
                links = np.concatenate([links, graph.uplinks(np.where(self.is_open, labels, -1), 1)])
        lengths_m = np.hypot(*(graph.points_m[links[:, 0]] - graph.points_m[links[:, 1]]).T)
        return links[np.argsort(lengths_m, kind="stable")]

    @cached_property
    def joined(self) -> Bools:
        """The nodes of the network."""
        return self.network_over(self.links) & self.is_open

    @cached_property
    def served(self) -> Bools:
        return self.joined & self.graph.sites_mask()

    @cached_property
    def forest(self) -> Forest:
        """From the hubs, or else from the first node of the network that repeats."""
        repeats = self.graph.spots.repeats
        roots = np.flatnonzero(self.hubs) if self.hubs.any() else np.flatnonzero(self.joined & repeats)[:1]
        return Forest.of(self.links, repeats | self.hubs, roots)

    @cached_property
    def in_use(self) -> Bools:
        """The served sites, and the nodes on their ways to the hubs."""
        if self.terms.has_demands or (self.terms.redundancy > 1 and not self.terms.is_star):
            return self.joined
        if self.terms.redundancy > 1:
            return self.served | np.isin(
                np.arange(len(self.graph)), self.links[self.served[self.links].any(axis=1)]
            )
        if self.served.sum() == 1 and not self.terms.has_hubs:
            return self.served
        in_use, parents = [*self.served.tolist(), False], self.forest.parents.tolist()
        for node in self.forest.outward()[::-1].tolist():
            in_use[parents[node]] |= in_use[node]
        return np.array(in_use[:NOWHERE])

    @cached_property
    def new_hubs(self) -> Bools:
        chosen = self.hubs & self.terms.has_hubs
        chosen[self.terms.given_hubs] = False
        return chosen

    @property
    def cost(self) -> float:
        return math.fsum([*self.graph.spots.cost[self.built], self.terms.hub_cost * self.new_hubs.sum()])

    @property
    def price(self) -> float:
        hub_prices = [self.terms.hub_price] * int(self.new_hubs.sum()) * self.terms.buys_hubs
        return math.fsum([*self.graph.prices[self.built], *hub_prices])

    @property
    def merit(self) -> tuple[float, float, float]:
        """Greater is better."""
        return math.fsum(self._worths[self.served[: self.graph.site_count]]), -self.shortfall, -self.price

    @cached_property
    def shortfall(self) -> float:
        """By how much the share that is served is under the one that is wanted."""
        service, spots = self.terms.service, self.graph.spots
        if service is None:
            return 0.0
        share = service.hearing(spots[self.joined & spots.repeats]).any(axis=0) @ service.weights
        return round(max(service.wanted_share - float(share), 0.0), 6)

    @cached_property
    def is_movable(self) -> Bools:
        """The new relays, but for those that are hubs which must stay."""
        return self.built if self.terms.buys_hubs or self.terms.is_star else self.built & ~self.hubs

    def within_reach(self) -> Bools:
        """The nodes that could be joined if all were built, and every untested pair were a link."""
        graph, pairs = self.graph, self.graph.open_pairs()
        if self.terms.buys_hubs:
            return graph.spots.repeats | (np.bincount(pairs.ravel(), minlength=len(graph)) > 0)
        return self.network_over(pairs)

    def network_over(self, links: Ints) -> Bools:
        """The nodes that these links join to a hub or, with no hubs, into the best network."""
        if not len(self.graph):
            return self.built
        terms, repeats, hubs = self.terms, self.graph.spots.repeats | self.hubs, np.flatnonzero(self.hubs)
        if terms.is_star:
            return repeats | (np.bincount(links.ravel(), minlength=len(repeats)) >= terms.redundancy)
        is_rooted = terms.has_hubs or len(hubs) > 0
        while True:
            joined = np.ones(len(repeats), dtype=bool)
            if terms.redundancy > 1 or not is_rooted:
                # One that stands on unknown ground is the last choice of a lone site.
                worths = self._worths * (
                    1 - 1e-9 * np.isnan(self.graph.spots.antenna_m[: len(terms.weights)])
                )
                joined = best_part(links, repeats, self.is_open, worths, terms.redundancy, hubs)
            if not is_rooted:
                return joined
            links = links[joined[links[:, 0]] & joined[links[:, 1]]]
            is_near = Forest.of(links, repeats, hubs).hops <= terms.max_hops
            if terms.redundancy == 1:
                return is_near
            too_far = joined & ~is_near & self.graph.sites_mask()
            if not too_far.any():
                return joined
            links = links[~too_far[links].any(axis=1)]

    @property
    def _worths(self) -> Floats:
        """What it counts to serve each site."""
        return self.terms.weights if self.terms.leaves_sites_out else np.ones(len(self.terms.weights))


def best_part(
    links: Ints, repeats: Bools, is_open: Bools, worths: Floats, redundancy: int, hubs: Ints | None = None
) -> Bools:
    """The nodes of the connected, or biconnected, part whose sites are worth the most, or else the largest.

    The sites are the first nodes. A leaf belongs to each part to which it has enough links. A lone open node
    is a part too. With hubs, it is a part that holds them all.
    """
    count, is_core = len(repeats), repeats[links[:, 0]] & repeats[links[:, 1]]
    core = links.compress(is_core, axis=0)
    if redundancy == 1:
        parts, nodes = component_labels(count, core), np.arange(count)
    else:
        found = [*blocks(count, core), *np.flatnonzero(is_open)[:, None].tolist()]
        parts = np.repeat(np.arange(len(found)), [len(block) for block in found])
        nodes = np.array([node for block in found for node in block], dtype=np.int64)
    holds = coo_matrix((np.ones(len(nodes)), (parts, nodes)), (int(parts.max(initial=0)) + 1, count)).tocsr()
    if not is_core.all():
        heard = holds @ adjacency(count, links[~is_core]).multiply(~repeats[None, :]).tocsr()
        holds = holds + (heard >= redundancy).astype(float)
    scores = holds[:, : len(worths)] @ worths
    if hubs is not None and len(hubs):
        scores[holds[:, hubs].getnnz(axis=1) < len(hubs)] = -1
    best = np.lexsort((-holds.getnnz(axis=1), -(holds @ is_open.astype(float)), -scores))[0]
    return holds[int(best)].toarray()[0] > 0


def is_within(cost: float, limit: float) -> bool:
    """Forgives the rounding of a sum: 0.1 and 0.2 come to 0.3."""
    return cost <= limit * (1 + 1e-15)
