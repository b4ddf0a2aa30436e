import networkx as nx
import numpy as np
import pytest

from hexgis.placement.shapes import LinkRule


def fields():
    rng = np.random.default_rng(0)
    yield from (rng.uniform(-5e4, 5e4, (count, 2)) for count in (1, 2, 3, 4, 5, 60))
    yield rng.integers(0, 5, (60, 2)) * 1e3
    yield np.zeros((7, 2))
    yield np.repeat(rng.uniform(-5e4, 5e4, (2, 2)), 6, axis=0)
    yield np.repeat(rng.uniform(-5e4, 5e4, (10, 2)), 6, axis=0) + rng.normal(0, 300, (60, 2))
    for angle in np.radians([0, 30, 45, 60, 90]):
        yield rng.uniform(-5e4, 5e4, (30, 1)) * [np.cos(angle), np.sin(angle)]


@pytest.mark.parametrize("points", list(fields()))
@pytest.mark.parametrize(
    "rule", [LinkRule("circle", 900), LinkRule("hexagon", 900), LinkRule("hexagon", 900, 17)]
)
def test_spanning_tree_is_as_short_as_that_of_all_pairs(points, rule):
    tree = rule.spanning_tree(points)
    complete = nx.complete_graph(len(points))
    assert nx.is_tree(nx.compose(nx.empty_graph(len(points)), nx.Graph(tree.tolist())))
    for a, b in complete.edges:
        complete[a][b]["weight"] = float(rule.reaches(points[a] - points[b]))
    shortest = nx.minimum_spanning_tree(complete).size("weight")
    assert rule.pair_reaches(points, tree).sum() == pytest.approx(shortest, abs=1e-6)
