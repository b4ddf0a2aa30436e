"""The search for redundancy weighs prices, and takes free spots as free."""

import itertools
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

from hexgis.common.progress import Reporter
from hexgis.placement.graph.ears import MeshRebuilder, add_ears, drop_spare_relays
from hexgis.placement.graph.graph import CLEAR, Graph


@dataclass(frozen=True)
class Priced(Graph):
    places: np.ndarray
    costs: np.ndarray

    points_m = property(lambda self: self.places)
    prices = property(lambda self: self.costs)


def ladders(*prices_of_routes):
    """Two sites, and between them a route of its own for each list of prices."""
    pairs, prices = [], [0.0, 0.0]
    for route in prices_of_routes:
        pairs += itertools.pairwise([0, *range(len(prices), len(prices) + len(route)), 1])
        prices += route
    places = np.random.default_rng(0).random((len(prices), 2))
    return Priced(2, np.array(pairs), np.full(len(pairs), CLEAR), Reporter(), places, np.array(prices))


def is_biconnected(graph, members):
    return nx.is_biconnected(nx.Graph(graph.pairs.tolist()).subgraph(np.flatnonzero(members).tolist()))


@pytest.mark.parametrize(
    ("routes", "least"),
    [
        ([[10], [1, 1, 1], [1] * 6, [10, 1]], 9),
        ([[1], [0] * 7, [0] * 5, [0.5, 0]], 0),
        ([[0, 0], [0], [0, 0, 0]], 0),
        ([[900], [250, 300.5], [0, 0, 120, 0], [1e6]], 670.5),
    ],
)
def test_ears_take_the_two_cheapest_routes_however_long(routes, least):
    graph = ladders(*routes)
    members = add_ears(graph, graph.sites_mask(), np.random.default_rng(1))
    assert is_biconnected(graph, members)
    assert graph.prices[members].sum() == least


def test_the_dearest_spare_route_is_dropped():
    graph, everything = ladders([1, 1], [10], [1, 1, 1]), np.ones(8, dtype=bool)
    for seed in range(5):
        members = drop_spare_relays(graph, everything, np.arange(2, 8), np.random.default_rng(seed))
        assert graph.prices[members].sum() == 5


def test_rebuilding_swaps_few_dear_relays_for_many_cheap_ones():
    graph = ladders([10], [10], [1] * 5, [0] * 8)
    rebuilder = MeshRebuilder(graph, np.arange(len(graph)) < 4, np.array([2, 3]), np.random.default_rng(0))
    for _ in range(30):
        rebuilder.step()
    assert is_biconnected(graph, rebuilder.best())
    assert graph.prices[rebuilder.best()].sum() == 5
