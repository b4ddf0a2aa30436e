"""The searches in a window, on random graphs, judged by networkx and brute force."""

import itertools
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

from hexgis.common.progress import Reporter
from hexgis.placement.graph.graph import HOPED, Graph
from hexgis.placement.graph.rebuild import TreeRebuilder
from hexgis.placement.graph.rebuild_mesh import WindowMeshRebuilder
from hexgis.placement.graph.window import Window, each_node

SITES, NODES = 5, 15


@dataclass(frozen=True)
class Doubtful(Graph):
    """Some of its hoped-for pairs are not in `truth`."""

    truth: nx.Graph
    table: np.ndarray

    points_m = property(lambda self: self.table[:, :2])
    prices = property(lambda self: self.table[:, 2])

    def are_clear(self, pairs):
        return np.array([self.truth.has_edge(*pair) for pair in pairs.tolist()], dtype=bool)


def doubtful(truth, seed):
    rng, lies = np.random.default_rng(seed), nx.gnp_random_graph(NODES, 0.08, seed + 100)
    pairs = np.array(sorted(map(sorted, nx.compose(truth, lies).edges)))
    table = np.column_stack([rng.random((NODES, 2)), rng.choice([1, 1, 1, 4], NODES)])
    return Doubtful(SITES, pairs, np.full(len(pairs), HOPED, np.int8), Reporter(), truth, table)


@pytest.mark.parametrize("seed", range(10))
def test_blocks_match_networkx(seed):
    truth = nx.gnp_random_graph(NODES, 0.17, seed)
    window = Window(doubtful(truth, seed), np.ones(NODES, dtype=bool), for_mesh=True)
    expected = [*nx.biconnected_components(truth), *({node} for node in nx.isolates(truth))]
    found = window.blocks(window.bits_with([]))
    assert sorted(sorted(each_node(block)) for block in found) == sorted(map(sorted, expected))


@pytest.mark.parametrize(
    ("search", "holds"), [(TreeRebuilder, nx.is_connected), (WindowMeshRebuilder, nx.is_biconnected)]
)
@pytest.mark.parametrize("seed", range(6))
def test_the_cheapest_network_of_true_links_is_found(seed, search, holds):
    graphs = (nx.gnp_random_graph(NODES, 0.25, 1000 * seed + attempt) for attempt in itertools.count())
    truth = next(each for each in graphs if nx.is_biconnected(each))
    graph, spots = doubtful(truth, seed), np.arange(SITES, NODES)
    rebuilder = search(graph, np.ones(NODES, dtype=bool), spots, np.random.default_rng(0))
    for _ in range(300):
        rebuilder.step()
    members = np.flatnonzero(rebuilder.best())

    assert holds(truth.subgraph(members))
    subsets = (list(chosen) for size in range(11) for chosen in itertools.combinations(spots, size))
    by_price = sorted(subsets, key=lambda chosen: graph.prices[chosen].sum())
    cheapest = next(chosen for chosen in by_price if holds(truth.subgraph([*range(SITES), *chosen])))
    assert graph.prices[members[SITES:]].sum() == graph.prices[cheapest].sum()
