"""What a priced search is asked, and a plan that answers it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....common.arrays import Bools, Floats, Ints
from ..graph import Graph
from .forest import Forest

NO_LIMIT = 2**30  # hops


@dataclass(frozen=True)
class Terms:
    """A *cost* is money. A *price* is what the search counts: a cost, or more for what is best avoided."""

    weights: Floats  # of the sites
    fixed_count: int  # the sites and then the standing relays, which come first and are free
    given_hubs: Ints
    hub_cost: float = 0.0
    hub_price: float = math.inf  # finite if any node may be made a hub
    max_hops: int = NO_LIMIT
    budget: float = math.inf
    hopeless_sites: tuple[int, ...] = ()  # where no link can end

    @property
    def is_one_network(self) -> bool:
        """Whether there are no hubs, so that any one site can stand in for them."""
        return not len(self.given_hubs) and math.isinf(self.hub_price)

    @property
    def has_free_hubs(self) -> bool:
        return math.isfinite(self.hub_price) and not self.hub_cost

    @property
    def leaves_sites_out(self) -> bool:
        return math.isfinite(self.budget) and not self.has_free_hubs


@dataclass(frozen=True)
class Plan:
    graph: Graph
    costs: Floats  # of a relay at each node
    terms: Terms
    built: Bools  # the new relays
    hubs: Bools

    @classmethod
    def empty(cls, graph: Graph, costs: Floats, terms: Terms) -> Plan:
        nodes = np.arange(len(graph))
        return cls(graph, costs, terms, nodes < 0, np.isin(nodes, terms.given_hubs))

    @cached_property
    def is_open(self) -> Bools:
        """The nodes that can carry a link."""
        return self.built | (np.arange(len(self.built)) < self.terms.fixed_count)

    @cached_property
    def links(self) -> Ints:
        """All the clear pairs of open nodes, shortest first."""
        links, points_m = self.graph.links_among(self.is_open), self.graph.points_m
        return links[np.argsort(np.hypot(*(points_m[links[:, 0]] - points_m[links[:, 1]]).T), kind="stable")]

    @cached_property
    def forest(self) -> Forest:
        return Forest.of(len(self.built), self.links, np.flatnonzero(self.hubs))

    @cached_property
    def served(self) -> Bools:
        """The sites with a short enough way to a hub."""
        return (self.forest.hops <= self.terms.max_hops) & self.graph.sites_mask()

    @cached_property
    def in_use(self) -> Bools:
        """The served sites, and the nodes on their ways to the hubs."""
        return self.forest.totals(self.served) > 0

    @cached_property
    def new_hubs(self) -> Bools:
        chosen = self.hubs & math.isfinite(self.terms.hub_price)
        chosen[self.terms.given_hubs] = False
        return chosen

    @property
    def cost(self) -> float:
        return math.fsum([*self.costs[self.built], self.terms.hub_cost * self.new_hubs.sum()])

    @property
    def price(self) -> float:
        return math.fsum([*self.graph.prices[self.built], *[self.terms.hub_price] * int(self.new_hubs.sum())])

    @property
    def merit(self) -> tuple[float, float]:
        """Greater is better."""
        return math.fsum(self.terms.weights[self.served[: self.graph.site_count]]), -self.price

    def trimmed(self) -> Plan:
        """Less the relays and new hubs that serve no site."""
        return replace(self, built=self.built & self.in_use, hubs=self.hubs & (self.in_use | ~self.new_hubs))

    def rooted_at(self, site: int) -> Plan:
        return replace(self, hubs=np.arange(len(self.hubs)) == site)


def is_within(cost: float, limit: float) -> bool:
    """Forgives the rounding of a sum: 0.1 and 0.2 come to 0.3."""
    return cost <= limit * (1 + 1e-15)
