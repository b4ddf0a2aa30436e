import networkx as nx
import numpy as np
import pytest

from hexgis.common.graphs import SpanningForest, blocks, component_labels


def random_graph(seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(int(rng.integers(1, 40)), int(rng.integers(0, 70)), seed=seed)
    for a, b in graph.edges:
        graph[a][b]["weight"] = int(rng.integers(0, 5))
    return graph, np.array(graph.edges, dtype=int).reshape(-1, 2)


@pytest.mark.parametrize("seed", range(25))
def test_parts_and_blocks_match_networkx(seed):
    graph, pairs = random_graph(seed)
    assert component_labels(len(graph), pairs).max() + 1 == nx.number_connected_components(graph)
    expected = sorted(map(sorted, nx.biconnected_components(graph)))
    assert sorted(map(sorted, blocks(len(graph), pairs))) == expected


@pytest.mark.parametrize("seed", range(25))
def test_forest_is_minimal_and_knows_its_heaviest_edges(seed):
    graph, pairs = random_graph(seed)
    weights = np.array([graph[a][b]["weight"] for a, b in pairs])
    forest = SpanningForest(len(graph), pairs, weights)
    assert weights[forest.edges].sum() == nx.minimum_spanning_tree(graph).size("weight")

    tree = nx.Graph((*pairs[row], {"key": (weights[row], row)}) for row in forest.edges)
    for start in list(tree)[:3]:
        for end, path in nx.shortest_path(tree, start).items():
            if end != start:
                expected = max(tree[a][b]["key"] for a, b in nx.utils.pairwise(path))[1]
                assert forest.heaviest_between(np.array([start]), np.array([end]))[0] == expected
