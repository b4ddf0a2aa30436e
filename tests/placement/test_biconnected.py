import networkx as nx
import numpy as np
import pytest

from hexgis.placement.biconnected import Web


@pytest.mark.parametrize("seed", range(30))
def test_two_routes_match_networkx(seed):
    graph = nx.gnm_random_graph(14, 14 + seed % 8, seed=seed)
    web = Web(np.random.default_rng(seed).random((14, 2)), np.array(graph.edges))
    for a, b in nx.non_edges(graph):
        assert web.has_two_routes(a, b) == (nx.node_connectivity(graph, a, b) >= 2)
