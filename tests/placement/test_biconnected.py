import networkx as nx
import numpy as np
import pytest

from hexgis.placement.biconnected import has_two_routes, neighbour_sets


@pytest.mark.parametrize("seed", range(30))
def test_two_routes_match_networkx(seed):
    graph = nx.gnm_random_graph(14, 14 + seed % 8, seed=seed)
    beside = neighbour_sets(len(graph), np.array(graph.edges))
    for a, b in nx.non_edges(graph):
        assert has_two_routes(beside, a, b) == (nx.node_connectivity(graph, a, b) >= 2)
