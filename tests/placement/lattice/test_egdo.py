import importlib

import networkx as nx
import numpy as np
import pytest

from hexgis.common.progress import Reporter
from hexgis.hcs import Grid, distance, is_link
from hexgis.placement.lattice import CellField, egdo, gdo
from hexgis.placement.lattice.field import offsets, tree_gaps
from hexgis.placement.lattice.pruning import drop_dead_ends
from hexgis.placement.lattice.tree import GapTree


def random_field(seed, count):
    sites_m = np.random.default_rng(seed).uniform(-5e4, 5e4, (count, 2))
    return CellField.of_cells(Grid(50).metres_to_cell(sites_m), 7)


def weights(cells, pairs):
    return np.where(is_link(offsets(cells, pairs), 7), 0, distance(offsets(cells, pairs)))


def least_weight(cells):
    pairs = np.column_stack(np.triu_indices(len(cells), 1))
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(*pairs.T.tolist(), weights(cells, pairs).tolist()))
    return nx.minimum_spanning_tree(graph).size("weight")


@pytest.mark.parametrize("seed", range(5))
def test_step_1_finds_the_gaps_of_a_minimum_spanning_tree(seed):
    field = random_field(seed, 70)
    gap_weights = weights(field.cells, tree_gaps(field.cells, field.site_links))
    assert gap_weights.all()
    assert (np.diff(gap_weights) >= 0).all()
    assert gap_weights.sum() == least_weight(field.cells)


def test_step_4_hangs_a_site_on_a_relay_that_is_nearer_than_its_neighbour():
    field = CellField.of_cells(np.array([[0, 0], [180, 0], [-20, 170]]), 7)
    tree = GapTree(field, np.array([[0, 2], [0, 1]]))
    (relay,) = tree.split(0, 1, np.array([[60, 60]]))
    assert [0, 2] in tree.edges().tolist()
    tree.repair_around(relay)
    assert sorted(tree.edges().tolist()) == [[0, 3], [1, 3], [2, 3]]


def test_step_5_goes_on_while_a_gap_is_shorter_than_a_link():
    """The diagonal link is 120 cells long, and the gap along the axis 100."""
    field = CellField.of_cells(np.array([[0, 0], [60, 60], [-100, 0]]), 7)
    assert len(egdo(field, Reporter()).relays) == 1


def test_egdo_builds_its_tree_once_and_comes_close_to_gdo(monkeypatch):
    builds = []
    module = importlib.import_module("hexgis.placement.lattice.egdo")
    monkeypatch.setattr(module, "tree_gaps", lambda *args: builds.append(1) or tree_gaps(*args))
    fields = [random_field(seed, 80) for seed in range(15)]
    repaired, recomputed = (sum(len(method(f, Reporter()).relays) for f in fields) for method in (egdo, gdo))
    assert len(builds) == len(fields)
    assert repaired == pytest.approx(recomputed, rel=0.05)


def test_a_forked_dead_end_is_dropped_whole():
    tree = np.array([[0, 5], [5, 1], [5, 2], [2, 3], [2, 4], [1, 6]])
    relays, links = drop_dead_ends(2, np.array([20, 30, 40, 50, 60]), tree)
    assert relays.tolist() == [50]
    assert links.tolist() == [[0, 2], [2, 1]]
