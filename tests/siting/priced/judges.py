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


def assert_serves(plan, reach_m, max_hops=None):
    """Every link is within reach, and `connected` and `hops` are what the links make them."""
    nodes, ends = plan.nodes, link_rows(plan)
    lonlat = nodes.get_coordinates().to_numpy()
    assert (lengths_m(lonlat[ends[:, 0]], lonlat[ends[:, 1]]) <= reach_m).all()
    graph = nx.empty_graph(len(nodes))
    graph.add_edges_from(ends.tolist())
    connected = np.flatnonzero(nodes["connected"]).tolist()
    hubs = np.flatnonzero(nodes["hub"]).tolist() if "hub" in nodes else connected[:1]
    hops = nx.multi_source_dijkstra_path_length(graph, hubs, cutoff=max_hops) if hubs else {}
    assert sorted(hops) == connected
    if plan.settings.redundancy == 2:
        assert len(connected) == 1 or nx.is_biconnected(graph.subgraph(connected))
    else:
        assert len(ends) == len(connected) - len(hubs)
    if "hub" in nodes:
        assert nodes["hops"].iloc[connected].tolist() == [hops[node] for node in connected]


def new_relays_of(plan):
    return plan.nodes[(plan.nodes["role"] == "relay") & ~plan.nodes["existing"]]
