"""A first plan that serves every site that can be served."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from ....common.arrays import Bools, Floats
from ....common.graphs import adjacency, component_labels
from .network import Network
from .task import Plan
from .ways import WayFinder, nodes_of
from .window import Window


def within_reach(plan: Plan) -> Bools:
    """The nodes that could be served if all were built, and every hoped-for link held."""
    graph, terms = plan.graph, plan.terms
    if math.isfinite(terms.hub_price):
        return np.ones(len(graph), dtype=bool)
    if terms.is_one_network:
        labels = component_labels(len(graph), graph.open_pairs())
        # A lone site is a plan too, but one where no link can end is the last choice.
        worth = np.bincount(labels[: graph.site_count])
        worth = worth - 0.5 * np.isin(np.arange(len(worth)), labels[list(terms.hopeless_sites)])
        return labels == worth.argmax()
    matrix = adjacency(len(graph), graph.open_pairs())
    return (
        csgraph.dijkstra(matrix, indices=terms.given_hubs, unweighted=True, min_only=True) <= terms.max_hops
    )


def serve_all(plan: Plan, guide: Floats | None = None) -> Plan:
    """Add to the plan each site's cheapest way, by the prices of `guide` if it is given. Ignores a budget."""
    graph, terms = plan.graph, plan.terms
    plan = replace(plan, terms=replace(terms, budget=math.inf))
    while True:
        sites = np.flatnonzero(within_reach(plan)[: graph.site_count])
        if terms.is_one_network:
            plan = plan.rooted_at(sites[0])
        if plan.served[sites].all():
            return replace(plan.trimmed(), terms=terms)
        grown = _with_cheapest_ways(plan, graph.prices if guide is None else guide)
        # What was blocked once is often blocked again: settle the doubts of the relays that were let down.
        let_down = np.flatnonzero(grown.built & ~plan.built & ~grown.in_use)
        rows = np.unique(graph.rows_at(let_down)[0])
        graph.confirm(rows[:: 1 + len(rows) // 2000])
        plan = grown


def _with_cheapest_ways(plan: Plan, prices: Floats) -> Plan:
    everything = np.ones(len(plan.graph), dtype=bool)
    window = Window(plan, ~plan.is_open, everything)
    network = Network(window)
    finder = WayFinder(network)
    finder.prices = prices[window.nodes].tolist()
    finder.toll = 1e-3 * float(prices[prices > 0].min(initial=1.0))
    fewest_hops = window.fewest_hops()
    for site in sorted(filter(finder.can_reach, window.weights), key=fewest_hops.__getitem__):
        if site not in network.hops:
            plan.graph.reporter.pulse()
            way = finder.cheapest(site, window.max_hops, finder.hub_price)
            if way is None:
                network.make_hub(site)
            network.build(nodes_of(way))
    return window.pasted(network.built, network.hubs)
