"""Judges of a network with prices, hubs and hop limits, which share no code with hexgis."""

import itertools

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.oracles import lengths_m, link_rows

STEPPE = (66.5, 47.0)  # no water for a hundred kilometres


def graph_within(lonlat, reach_m):
    pairs = np.array(list(itertools.combinations(range(len(lonlat)), 2)))
    graph = nx.empty_graph(len(lonlat))
    graph.add_edges_from(pairs[lengths_m(*lonlat[pairs.T]) <= reach_m].tolist())
    return graph


def every_outcome(graph, site_count, prices, hubs=None, max_hops=None):
    """Brute force: (the towers' cost, the count of new hubs, the sites served) for every choice.

    The towers are the last nodes. `hubs` is a list of nodes, "any" or "one".
    """
    first_tower = len(graph) - len(prices)
    for chosen in itertools.product([False, True], repeat=len(prices)):
        is_open = [True] * first_tower + list(chosen)
        near = {node: [other for other in graph[node] if is_open[other]] for node in graph if is_open[node]}
        cost = float(np.dot(chosen, prices))

        def served_from(starts, near=near):
            reached = set(starts)
            frontier = reached
            for _ in range(max_hops or len(graph)):
                frontier = {other for node in frontier for other in near[node]} - reached
                reached = reached | frontier
                if not frontier:
                    break
            return frozenset(node for node in reached if node < site_count)

        if isinstance(hubs, list):
            yield cost, 0, served_from(hubs)
            continue
        balls = {served_from([node]) for node in near}
        if hubs == "one":
            yield from ((cost, 0, ball) for ball in balls)
            continue
        seen, unions = set(), {frozenset()}
        for count in range(site_count + 1):
            yield from ((cost, count, union) for union in unions)
            seen |= unions
            unions = {union | ball for union in unions for ball in balls} - seen


def least_cost_by_milp(graph, site_count, costs, hubs, hub_cost, max_hops):
    """A variable for each node and each count of hops, which is 1 if the node is that far from its hub."""
    count, layers = len(graph), max_hops + 1
    objective = np.tile(np.asarray(costs, dtype=float), layers)
    is_given = np.isin(np.arange(count), hubs)
    objective[:count] += np.where(is_given, 0, hub_cost or 0)
    upper = np.append(is_given | (hub_cost is not None), np.ones(count * max_hops))
    feeds = np.kron(np.eye(layers, k=-1), nx.to_numpy_array(graph, range(count))) - np.eye(count * layers)
    serves = np.tile(np.eye(count)[:site_count], layers)
    constraints = [LinearConstraint(feeds[count:], lb=0), LinearConstraint(serves, lb=1)]
    return milp(
        objective, constraints=constraints, integrality=np.ones(len(upper)), bounds=Bounds(0, upper)
    ).fun


def is_one_network(graph, sites, leaves=(), hubs=(), redundancy=1, max_hops=None):
    """Whether all the sites are joined through nodes that repeat, and with redundancy after any failure."""
    core = graph.subgraph(set(graph) - set(leaves)).copy()
    if max_hops is not None:
        hops = nx.multi_source_dijkstra_path_length(core, set(hubs), cutoff=max_hops)
        if not all(
            site in hops or any(hops.get(n, max_hops) < max_hops for n in graph[site]) for site in sites
        ):
            return False
    core.add_edges_from(itertools.combinations(hubs, 2))
    parts = nx.connected_components(core) if redundancy == 1 else nx.biconnected_components(core)
    return any(
        part >= set(hubs)
        and all(
            len(part & set(graph[site])) >= redundancy if site in leaves else site in part for site in sites
        )
        for part in parts
    )


def assert_serves(plan, reach_m, max_hops=None):
    """Every link is within reach, and `connected` and `hops` are what the links make them."""
    nodes, ends, redundancy = plan.nodes, link_rows(plan), plan.settings.redundancy
    lonlat = nodes.get_coordinates().to_numpy()
    assert (lengths_m(lonlat[ends[:, 0]], lonlat[ends[:, 1]]) <= reach_m).all()
    graph = nx.empty_graph(len(nodes))
    graph.add_edges_from(ends.tolist())
    connected = np.flatnonzero(nodes["connected"]).tolist()
    hubs = np.flatnonzero(nodes["hub"]).tolist() if "hub" in nodes else []
    leaves = set(np.flatnonzero(~nodes["repeats"])) - set(hubs) if "repeats" in nodes else set()
    assert len(connected) <= 1 or is_one_network(graph, connected, leaves, hubs, redundancy)
    hops = (
        nx.multi_source_dijkstra_path_length(graph, hubs or connected[:1], cutoff=max_hops)
        if connected
        else {}
    )
    if redundancy == 1:
        assert sorted(hops) == connected
        assert len(ends) == len(connected) - len(hubs or connected[:1])
    if hubs and not leaves:
        assert nodes["hops"][list(hops)].tolist() == list(hops.values())


def new_relays_of(plan):
    return plan.nodes[(plan.nodes["role"] == "relay") & ~plan.nodes["existing"]]
