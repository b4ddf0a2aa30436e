import functools
import itertools
import operator

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from hexgis.common.progress import Reporter
from hexgis.errors import Cancelled, InputError
from hexgis.hcs import Grid, is_link
from hexgis.placement.lattice import CellField, egdo, exact, gdo, gdo_shortest
from hexgis.placement.lattice.area import MIRROR_NORMALS, SearchArea
from hexgis.placement.lattice.exact import relay_lower_bound


def random_field(seed, count, side_m, lattice=0):
    sites_m = np.random.default_rng(seed).uniform(-side_m / 2, side_m / 2, (count, 2))
    return CellField.of_cells(Grid(50).metres_to_cell(sites_m), lattice)


def box_of_cells(sites, margin):
    spans = [range(low - margin, high + margin + 1) for low, high in zip(sites.min(0), sites.max(0))]
    return np.array(list(itertools.product(*spans)))


def algorithm_1(sites):
    """Try every choice of 0, 1, 2 ... cells. Sets are bit masks, so all last cells are tried at once."""
    nodes = np.concatenate([sites, box_of_cells(sites, 2)])
    near = [sum(1 << int(other) for other in np.flatnonzero(is_link(nodes - node, 0))) for node in nodes]

    def add(parts, node):
        """`parts` holds, for each connected part, all that is in its range."""
        joined = functools.reduce(operator.or_, (part for part in parts if part >> node & 1), near[node])
        return [joined, *(part for part in parts if not part >> node & 1)]

    groups = functools.reduce(add, range(len(sites)), [])
    if len(groups) == 1:
        return 0
    count = 0
    while True:
        count += 1
        for others in itertools.combinations(range(len(sites), len(nodes)), count - 1):
            if functools.reduce(operator.and_, functools.reduce(add, others, groups)):
                return count


def plain_dreyfus_wagner(sites):
    """The textbook recurrence on all-pairs distances, over a box wider than `exact` searches."""
    nodes = np.concatenate([sites, box_of_cells(sites, 3)])
    steps = shortest_path(is_link(nodes[:, None] - nodes, 0), unweighted=True).astype(np.int16)
    edges = {1 << site: steps[site] for site in range(len(sites))}
    for mask in range(3, 1 << len(sites)):
        if mask not in edges:
            parts = [edges[part] + edges[mask ^ part] for part in range(1, mask) if part & mask == part]
            edges[mask] = (np.min(parts, axis=0)[:, None] + steps).min(axis=0)
    return edges[mask].min() + 1 - len(sites)


def relay_count(method, field):
    """The count of a network that has been checked to be a tree of links."""
    relays, links = method(field, Reporter())
    nodes = np.concatenate([field.cells, relays])
    assert is_link(nodes[links[:, 0]] - nodes[links[:, 1]], field.lattice).all()
    assert nx.is_tree(nx.compose(nx.empty_graph(len(nodes)), nx.Graph(links.tolist())))
    assert len(links) == len(nodes) - 1
    return len(relays)


def test_exact_equals_algorithm_1_on_tiny_fields():
    fields = [random_field(seed, 3 + seed % 4, 1800) for seed in range(30)]
    counts = [relay_count(exact, field) for field in fields]
    assert counts == [algorithm_1(field.cells) for field in fields]
    assert {1, 2, 3} <= set(counts)


@pytest.mark.parametrize("seed", range(2, 5))
def test_exact_equals_the_textbook_recurrence_on_a_wider_area(seed):
    field = random_field(seed, 6, 2800)
    assert relay_count(exact, field) == plain_dreyfus_wagner(field.cells)


@pytest.mark.parametrize(
    ("count", "side_m", "lattice"), [(5, 4500, 0), (14, 4500, 0), (6, 7000, 1), (4, 2e4, 7)]
)
def test_no_lattice_method_beats_exact_and_no_bound_passes_it(count, side_m, lattice):
    for seed in range(10):
        field = random_field(seed, count, side_m, lattice)
        fewest = relay_count(exact, field)
        assert all(relay_count(method, field) >= fewest for method in (egdo, gdo, gdo_shortest))
        assert relay_lower_bound(field, 2) <= relay_lower_bound(field, 3) <= fewest
        assert relay_lower_bound(field, count) == fewest


def test_counts_too_great_for_a_byte_are_right():
    field = CellField.of_cells(np.array([[0, 0], [700, 0], [2100, 0]]), 0)
    assert relay_count(exact, field) == 99 + 199


@pytest.mark.parametrize("lattice", [0, 1, 3])
def test_the_search_area_is_the_polygon_and_its_filter_is_the_link_rule(lattice):
    sites = random_field(lattice, 5, 9000).cells
    area, box = SearchArea(sites, lattice), box_of_cells(sites, 1)
    levels, limits = box @ MIRROR_NORMALS.T, sites @ MIRROR_NORMALS.T
    cells = area.places_to_cells(area.inside())
    assert np.array_equal(cells, box[((levels >= limits.min(0)) & (levels <= limits.max(0))).all(axis=1)])
    for cell in [*sites, cells[len(cells) // 2]]:
        raster = np.ones(area.raster_size, dtype=np.uint8)
        raster[area.cells_to_places(cell)] = 0
        assert np.array_equal(
            area.least_in_range(raster, 1)[area.inside()] == 0, is_link(cells - cell, lattice)
        )


@pytest.mark.parametrize(
    ("count", "side_m", "lattice"), [(40, 2e4, 0), (12, 2e5, 7), (3, 4e6, 0), (4, 5e6, 100), (17, 3e4, 0)]
)
def test_exact_refuses_a_field_past_its_limit_before_any_work(count, side_m, lattice):
    updates = []
    with pytest.raises(InputError, match="Use --method optimize"):
        exact(random_field(0, count, side_m, lattice), Reporter(updates.append))
    assert not updates


def test_exact_can_be_cancelled_midway():
    with pytest.raises(Cancelled):
        exact(random_field(0, 12, 4500), Reporter(lambda update: update.fraction > 0.3))
