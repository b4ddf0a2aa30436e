import itertools

import networkx as nx
import numpy as np
import pytest
import shapely

from hexgis.common.progress import Reporter
from hexgis.placement.methods import METHODS
from hexgis.placement.plane import mesh, place_optimize, tree
from hexgis.placement.problem import PlaneProblem

SHAPES = ["circle", "hexagon"]


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(tree, "_DEFAULT_WORK", 20_000)
    monkeypatch.setattr(mesh, "_EXCHANGES_A_CHAIN", (10, 60))


def fields():
    rng = np.random.default_rng(1)
    yield from (
        rng.uniform(-side, side, (count, 2)) for count, side in [(1, 1), (2, 4), (3, 2), (4, 3), (60, 6)]
    )
    yield np.zeros((5, 2))
    yield rng.uniform(-1, 1, (30, 2))
    yield np.repeat(rng.uniform(-4, 4, (4, 2)), 12, axis=0)
    yield np.arange(14)[:, None] * [1.2, 0.5]
    yield np.indices((5, 5)).reshape(2, -1).T * 2.0


def network_of(problem, layout):
    """The layout's graph, once each link has been shown to hold by plain geometry."""
    points = np.vstack([problem.sites_m, layout.relays_m])
    offsets = points[layout.links[:, 0]] - points[layout.links[:, 1]]
    assert (np.hypot(*offsets.T) <= problem.reach_m * (1 + 1e-8)).all()
    if problem.shape == "hexagon":
        angles = np.radians(layout.grid.rotation_deg + np.arange(30, 390, 60))
        reach = shapely.Polygon(problem.reach_m * (1 + 1e-8) * np.c_[np.cos(angles), np.sin(angles)])
        assert shapely.contains_xy(reach, offsets).all()
    return nx.compose(nx.empty_graph(len(points)), nx.Graph(layout.links.tolist()))


def relay_count(problem, method="optimize"):
    return len(METHODS[method](problem, Reporter()).relays_m)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("sites", list(fields()))
def test_a_valid_tree_with_no_more_relays_than_smt(sites, shape):
    problem = PlaneProblem(sites, 1.0, shape)
    layout = place_optimize(problem, Reporter())
    assert nx.is_tree(network_of(problem, layout))
    assert len(layout.relays_m) <= relay_count(problem, "smt")


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("sites", list(fields())[1:])
def test_redundancy_leaves_no_single_point_of_failure_and_no_spare_link(sites, shape):
    problem = PlaneProblem(sites, 1.0, shape, redundancy=2)
    graph = network_of(problem, place_optimize(problem, Reporter()))
    assert nx.is_biconnected(graph)
    assert not any(nx.is_biconnected(nx.restricted_view(graph, [], [link])) for link in graph.edges)


def test_the_two_chains_between_two_sites_stand_apart():
    relays = place_optimize(
        PlaneProblem(np.array([[0, 0], [3.5, 0]]), 1.0, "circle", redundancy=2), Reporter()
    ).relays_m
    assert len(relays) == 6
    assert min(np.hypot(*(a - b)) for a, b in itertools.combinations(relays, 2)) > 0.2


@pytest.mark.parametrize("corners", [3, 4, 5])
def test_one_relay_in_the_middle_serves_a_ring_with_the_most_margin(corners):
    angles = 2 * np.pi * np.arange(corners) / corners
    layout = place_optimize(
        PlaneProblem(0.9 * np.c_[np.cos(angles), np.sin(angles)], 1.0, "circle"), Reporter()
    )
    assert layout.relays_m == pytest.approx(np.zeros((1, 2)), abs=0.01)


def test_hexagons_turn_a_corner_toward_a_lone_pair():
    problem = PlaneProblem(np.array([[0, 0], [9.99, 0]]), 1.0, "hexagon")
    assert (relay_count(problem), relay_count(problem, "smt")) == (9, 11)


@pytest.mark.parametrize("seed", range(8))
def test_three_sites_match_brute_force(seed):
    sites = np.random.default_rng(seed).uniform(0, 5, (3, 2))
    spots = np.vstack([sites, np.indices((500, 500)).reshape(2, -1).T / 100])
    fewest = np.ceil(np.linalg.norm(spots[:, None] - sites, axis=2)).sum(axis=1).min() - 2
    assert relay_count(PlaneProblem(sites, 1.0, "circle")) <= fewest


@pytest.mark.parametrize("seed", range(4))
def test_small_fields_need_no_more_than_the_proven_minimum_on_the_lattice(seed):
    problem = PlaneProblem(np.random.default_rng(seed).uniform(-2, 2, (6, 2)), 1.0, "hexagon", lattice=0)
    assert relay_count(problem) <= relay_count(problem, "exact")


@pytest.mark.parametrize("shape", SHAPES)
def test_a_dense_field_saves_a_sixth_of_smt(shape):
    problem = PlaneProblem(np.random.default_rng(3).uniform(-11, 11, (200, 2)), 1.0, shape)
    assert relay_count(problem) < 5 / 6 * relay_count(problem, "smt")


@pytest.mark.parametrize("redundancy", [1, 2])
def test_a_seed_gives_one_plan(redundancy):
    sites = np.random.default_rng(2).uniform(-5, 5, (25, 2))
    first, again, other = (
        place_optimize(PlaneProblem(sites, 1.0, seed=seed, redundancy=redundancy), Reporter())
        for seed in (1, 1, 2)
    )
    assert np.array_equal(first.relays_m, again.relays_m)
    assert not np.array_equal(first.relays_m, other.relays_m)


@pytest.mark.parametrize("redundancy", [1, 2])
def test_a_stopped_search_gives_its_best_so_far(redundancy):
    counts = []

    def stop_soon(update):
        counts.extend([] if update.relays is None else [update.relays])
        return len(counts) > 8

    problem = PlaneProblem(
        np.random.default_rng(2).uniform(-8, 8, (60, 2)), 1.0, time_s=1e6, redundancy=redundancy
    )
    layout = place_optimize(problem, Reporter(stop_soon))
    assert nx.is_connected(network_of(problem, layout))
    assert counts == sorted(counts, reverse=True)
    assert len(layout.relays_m) <= counts[-1] < counts[0]
