"""What a network must do beyond joining its sites: keep within a number of hops, and serve an area."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from ...candidates.link_graph import CLEAR, UNTESTED
from ...candidates.service_samples import ServiceSamples
from ...common.arrays import Floats, Ints, no_pairs
from ...problem import NO_LIMIT
from .bit_graph import BitGraph, bits_of, each_node

_PAIRS_WEIGHED = 12
_NEARER = 0.25  # what a spot gains by bringing two sites nearer, but not near enough
_ANY_SHORTFALL = 1000.0  # in relays, so that a plan that serves the share beats all that do not
_LEAST_GAIN = 0.02  # a mast must add this much of what the best one serves
_WORTH_OF_SURPLUS = 0.3  # in relays, for as much over the share as the best mast serves
_PROBES = 1000


class Demand(Protocol):
    """A term of the rebuilder's objective. `members` are the bits of a window's nodes."""

    tolerance: float  # a change in the penalty that is too small to trust

    def penalty(self, members: int) -> float:
        """In the unit of prices: positive only if it is not met, and infinite if it must be."""

    def gains(self, members: int) -> Floats:
        """For each node, how much adding it would help."""

    def confirm(self, members: int) -> None:
        """Make the penalty of these members exact."""


def demands_of(graph: BitGraph, rng: np.random.Generator) -> list[Demand]:
    terms, demands = graph.window.plan.terms, []
    if terms.max_hops_between != NO_LIMIT or (terms.counts_hops and not terms.is_star):
        demands.append(HopLimits(graph, rng))
    return [*demands, *([] if terms.service is None else [Service(graph, terms.service, rng)])]


class HopLimits:
    """Each site is near enough to a hub, and to every other site. A backhaul is no hop between sites."""

    tolerance = 0.0

    def __init__(self, graph: BitGraph, rng: np.random.Generator) -> None:
        window, self._graph, self._rng = graph.window, graph, rng
        self._terms, self._hubs = window.plan.terms, bits_of(window.hubs)
        self._sites = bits_of(window.holding(window.plan.served))
        self._is_site, self._is_hub = (graph.mask_of(bits).view(bool) for bits in (self._sites, self._hubs))
        self._known: dict[int, Ints] = {}
        self._repeats = ~graph.mask_of(graph.leaves).view(bool)

    def penalty(self, members: int) -> float:
        return math.inf if self._past_hubs(members) or self._far_apart(members).size else 0.0

    def gains(self, members: int) -> Floats:
        """Of some pairs that are too far apart, how many each spot would bring within their limit."""
        terms, hub = self._terms, self._graph.size  # which stands for them all
        apart = self._far_apart(members)
        apart = apart[self._rng.permutation(len(apart))[:_PAIRS_WEIGHED]].tolist()
        past = [[hub, node] for node in each_node(self._past_hubs(members))][:_PAIRS_WEIGHED]
        limits = np.array([terms.max_hops_between] * len(apart) + [terms.max_hops] * len(past))[:, None]
        starts, ends = np.unique(pairs := np.array(apart + past), return_inverse=True)
        hops, ends = self._hops_from(starts, members, int(limits.max()) + 2), ends.reshape(-1, 2)
        through, now = hops[ends[:, 0]] + hops[ends[:, 1]], hops[ends[:, 0], pairs[:, 1], None]
        return (through <= limits).sum(axis=0) + _NEARER * (through < now).sum(axis=0)

    def confirm(self, members: int) -> None:
        """It rests on links alone, of which some may have been struck out."""
        self._known.clear()

    def _hops_from(self, starts: Ints, members: int, most: int) -> Ints:
        """A row for each start: the hops through members to every node, or `most` if that is less."""
        graph, nodes = self._graph, self._graph.nodes_in(members)
        near = graph.rows_of(nodes).astype(np.float32)
        near[np.ix_(self._is_hub[nodes], self._is_hub)] = 0
        frontier = (starts[:, None] == nodes) | ((starts[:, None] == graph.size) & self._is_hub[nodes])
        is_unseen = np.ones((len(starts), graph.size), dtype=bool)
        is_unseen[:, nodes] = ~frontier
        hops = is_unseen.astype(np.int16)
        for _ in range(most - 1):
            reached = is_unseen & (frontier.astype(np.float32) @ near > 0)
            is_unseen ^= reached
            hops += is_unseen
            frontier = reached[:, nodes] & self._repeats[nodes]
            if not frontier.any():
                break
        hops[is_unseen] = most
        return hops

    def _past_hubs(self, members: int) -> int:
        """A relay that serves an area is held to the limit too."""
        if not self._terms.counts_hops or self._terms.is_star:
            return 0
        graph, seen, frontier = self._graph, self._hubs, self._hubs
        for _ in range(self._terms.max_hops):
            frontier = graph.around(frontier & ~graph.leaves) & members & ~seen
            seen |= frontier
            if not frontier:
                break
        return (self._sites if self._terms.service is None else members) & ~seen

    def _far_apart(self, members: int) -> Ints:
        """The pairs of sites past the limit. A member's reach is a row of bits, widened hop by hop."""
        if self._terms.max_hops_between == NO_LIMIT or members in self._known:
            return self._known.get(members, no_pairs())
        nodes = self._graph.nodes_in(members)
        near, rows = self._graph.rows_of(nodes)[:, nodes], np.arange(len(nodes))
        if self._hubs:
            near[np.ix_(self._is_hub[nodes], self._is_hub[nodes])] = False
        near[rows, rows], sites = True, np.flatnonzero(self._is_site[nodes])
        reach = np.zeros((len(nodes), -(-len(sites) // 64)), dtype=np.uint64)
        reach.view(np.uint8)[:, : -(-len(sites) // 8)] = np.packbits(near[:, sites], axis=1)
        near &= self._repeats[nodes]
        near[rows, rows] = True
        node, other = np.nonzero(near)
        firsts = np.searchsorted(node, rows)
        for _ in range(min(self._terms.max_hops_between, len(nodes)) - 1):
            reach = np.bitwise_or.reduceat(reach.take(other, axis=0), firsts)
        is_near = np.unpackbits(reach[sites].view(np.uint8), axis=1, count=len(sites))
        self._known[members] = no_pairs() if is_near.all() else nodes[sites][np.argwhere(is_near == 0)]
        return self._known[members]


class Service:
    """The share of an area that hears the network.

    It is exact for the members that were last confirmed. The change from those is estimated on a few probes,
    which are thickest where few nodes are heard.
    """

    def __init__(self, graph: BitGraph, samples: ServiceSamples, rng: np.random.Generator) -> None:
        window, self._graph, self._samples = graph.window, graph, samples
        plan, spots = window.plan, window.plan.graph.spots
        is_vacancy = np.append(graph.mask_of(graph.vacancies).view(bool), False)[window.local]
        staying = spots[plan.joined & spots.repeats & ~is_vacancy]
        self._heard_anyway = np.asarray(samples.hearing(staying).any(axis=0))
        self._spots, self._nodes = spots[is_vacancy], window.local[is_vacancy]

        counts = samples.hearing(spots[plan.joined & is_vacancy]).sum(axis=0)
        is_open = ~self._heard_anyway & samples.near(self._spots)
        self._probes, self._weights = samples.probes(is_open / (1 + counts**2), _PROBES, rng)
        self._hears = np.zeros((graph.size, len(self._probes)), dtype=np.float32)
        np.maximum.at(self._hears, self._nodes, samples.estimated(self._spots, self._probes))
        best_share = samples.best_share(float((self._hears @ self._weights).max(initial=0)))
        self._worth = graph.least_price / best_share
        self.tolerance = 0.02 * _WORTH_OF_SURPLUS * graph.least_price
        self._offset = 0.0
        self.confirm(bits_of(window.holding(plan.joined)))

    def penalty(self, members: int) -> float:
        shortfall = self._samples.wanted_share - self._offset - float(self._heard(members) @ self._weights)
        if shortfall <= 1e-6:
            return min(shortfall, 0) * self._worth * _WORTH_OF_SURPLUS
        return _ANY_SHORTFALL * self._graph.least_price + shortfall * self._worth / _LEAST_GAIN

    def gains(self, members: int) -> Floats:
        return self._hears @ (self._weights * (1 - self._heard(members)))

    def confirm(self, members: int) -> None:
        rows = np.flatnonzero(self._graph.mask_of(members)[self._nodes])
        verdicts, nodes = self._samples.verdicts(self._spots[rows], ~self._heard_anyway), self._nodes[rows]
        at_probes = verdicts[:, self._probes]
        hears = np.where(at_probes == UNTESTED, self._hears[nodes], at_probes == CLEAR)
        self._hears[nodes] = 0
        np.maximum.at(self._hears, nodes, hears)
        share = float(((verdicts == CLEAR).any(axis=0) | self._heard_anyway) @ self._samples.weights)
        self._offset = share - float(self._heard(members) @ self._weights)

    def _heard(self, members: int) -> Floats:
        return self._hears[list(each_node(members & self._graph.vacancies))].max(axis=0, initial=0)
