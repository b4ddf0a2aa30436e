import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from scipy.stats import binomtest

from hexgis.common.progress import Reporter
from hexgis.network.cuts import Cuts
from hexgis.network.parts import all_pairs_across, join_parts
from hexgis.network.space import Space
from hexgis.network.survival import Perturbation, Survival, survival
from hexgis.placement.neighbours import delaunay_pairs


def brute_force(points, range_m, drift_m, moving_count, trials):
    random, survived = np.random.default_rng(99), 0
    for _ in range(trials):
        angles, moved = random.uniform(0, 2 * np.pi, moving_count), points.copy()
        moved[:moving_count] += drift_m * np.column_stack([np.cos(angles), np.sin(angles)])
        survived += connected_components(cdist(moved, moved) <= range_m)[0] == 1
    return survived / trials


@pytest.mark.parametrize("survived", [0, 1, 37, 100])
def test_the_interval_is_wilsons(survived):
    expected = binomtest(survived, 100).proportion_ci(method="wilson")
    assert Survival(survived, 100).interval == pytest.approx((expected.low, expected.high), abs=1e-6)


def test_one_moving_end_matches_the_law_of_cosines():
    length, range_m, drift = 950, 1000, 200
    expected = np.arccos((length**2 + drift**2 - range_m**2) / (2 * length * drift)) / np.pi
    result = survival(np.array([[0.0, 0], [length, 0]]), range_m, drift, trials=40_000, moving_count=1)
    assert result.probability == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("moving_count", [12, 40])
@pytest.mark.parametrize("drift_m", [30, 150])
def test_every_pair_in_range_counts(moving_count, drift_m):
    points = np.random.default_rng(3).uniform(0, 1000, (40, 2))
    tree = nx.minimum_spanning_tree(nx.from_numpy_array(cdist(points, points)))
    range_m = max(weight for *_, weight in tree.edges(data="weight")) + drift_m / 4
    expected = brute_force(points, range_m, drift_m, moving_count, 800)
    result = survival(points, range_m, drift_m, trials=4000, moving_count=moving_count)
    assert result.probability == pytest.approx(expected, abs=0.06)


def test_a_long_chain_matches_brute_force():
    """It is long enough for the weakest bridges to be tried first."""
    points = np.column_stack([np.arange(300) * 980.2, np.zeros(300)])
    expected = brute_force(points, 1000, 10, 300, 300)
    assert 0.1 < expected < 0.9
    assert survival(points, 1000, 10, trials=2000).probability == pytest.approx(expected, abs=0.09)


def test_a_crowded_network_gives_the_same_trials():
    points = np.random.default_rng(5).uniform(0, 1000, (30, 2))
    trial = Perturbation(Space.of_plane(points, 30), 330, 120, np.arange(30))
    listed, crowded = (
        trial.repeat(150, delaunay_pairs(points), np.random.default_rng(1), Reporter(), most_pairs)
        for most_pairs in (10_000, 0)
    )
    assert listed == crowded
    assert 0 < listed.survived < 150


def test_two_dense_clusters_need_no_list_of_their_pairs():
    cluster = np.random.default_rng(0).uniform(0, 20, (8000, 2))
    points = np.concatenate([cluster, cluster + np.array([1050, 0])])
    assert survival(points, 1000, 50, trials=3) == (3, 3)


def test_certain_outcomes():
    points = np.array([[0.0, 0], [900, 0], [1800, 0]])
    assert survival(points, 1000, 50, trials=10) == (10, 10)
    assert survival(points, 700, 50, trials=10) == (0, 10)
    assert survival(points[:1], 700, 50, trials=10) == (10, 10)


@pytest.mark.parametrize("seed", range(5))
def test_parts_match_brute_force(seed):
    random = np.random.default_rng(seed)
    points, labels = random.uniform(0, 100, (80, 3)), random.permutation(80) % 50
    allowed = np.triu(random.random((80, 80)) < 0.15)
    allowed |= allowed.T
    near, same = cdist(points, points) <= 30, labels[:, None] == labels
    pairs = np.sort(all_pairs_across(points, labels, 30, 10_000), axis=1).tolist()
    assert sorted(pairs) == np.argwhere(np.triu(near & ~same)).tolist()
    assert all_pairs_across(points, labels, 30, len(pairs) - 1) is None
    joined, _ = join_parts(points, labels, 30, lambda pairs: allowed[pairs[:, 0], pairs[:, 1]])
    expected = connected_components(near & allowed | same)[1]
    assert ((joined[:, None] == joined) == (expected[:, None] == expected)).all()


@pytest.mark.parametrize("seed", range(8))
def test_cuts_match_networkx(seed):
    graph, weights = nx.gnm_random_graph(30, 32, seed), np.random.default_rng(seed).integers(0, 2, 30)
    cuts = Cuts(30, np.array(graph.edges), weights)
    for node in graph:
        rest = graph.subgraph(nx.node_connected_component(graph, node) - {node})
        pieces = [weights[list(piece)].sum() for piece in nx.connected_components(rest)]
        assert cuts.cut_off_by_node()[node] == sum(pieces) - max(pieces, default=0)

    def divides(bridge):
        rest = nx.restricted_view(graph, [], [bridge])
        return all(weights[list(nx.node_connected_component(rest, end))].any() for end in bridge)

    assert cuts.bridges().tolist() == sorted(sorted(each) for each in nx.bridges(graph) if divides(each))
