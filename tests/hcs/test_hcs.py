"""The algebra against plain Cartesian geometry."""

import math

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st

from hexgis import hcs

cells = st.tuples(st.integers(-300, 300), st.integers(-300, 300)).map(np.array)
points_m = st.tuples(st.floats(-1e5, 1e5), st.floats(-1e5, 1e5)).map(np.array)
grids = st.builds(hcs.Grid, st.floats(1, 500), st.floats(0, 60))


def cartesian(cell, edge_m=1.0):
    return math.sqrt(3) * edge_m * np.array([cell[0] + cell[1] / 2, math.sqrt(3) * cell[1] / 2])


def range_hexagon(cell, lattice):
    angles = np.radians(np.arange(30, 390, 60))
    return shapely.Polygon(cartesian(cell) + (12 * lattice + 7) * np.c_[np.cos(angles), np.sin(angles)])


@given(cells)
def test_cell_centres(cell):
    assert hcs.Grid(50).hcs_to_metres(cell) == pytest.approx(cartesian(cell, 50), abs=1e-8)


@given(grids, points_m)
def test_a_point_is_in_the_cell_with_the_nearest_centre(grid, point):
    cell = grid.metres_to_cell(point)
    own_m = np.linalg.norm(grid.hcs_to_metres(cell) - point)
    assert own_m <= np.linalg.norm(grid.hcs_to_metres(cell + hcs.AXES) - point, axis=1).min() + 1e-6
    assert grid.hcs_to_metres(grid.metres_to_hcs(point)) == pytest.approx(point, abs=1e-6)


def test_distance_counts_steps_between_neighbours():
    field = [(x, y) for x in range(-8, 9) for y in range(-8, 9)]
    graph = nx.Graph((a, b) for a in field for b in field if math.dist(cartesian(a), cartesian(b)) < 1.8)
    steps = nx.shortest_path_length(graph, (0, 0))
    assert hcs.distance(np.array(field)).tolist() == [steps[cell] for cell in field]
    assert hcs.distance(np.array([6, -4])) == 6  # the paper's example


@given(cells, cells)
def test_inner_product_is_the_dot_product(a, b):
    assert 3 * hcs.inner_product(a, b) == pytest.approx(cartesian(a) @ cartesian(b), abs=1e-6)


@given(cells)
def test_orientation_is_the_angle_from_the_reference_axis(cell):
    assume(cell.any())
    east, north = cartesian(cell)
    angle = math.degrees(math.atan2(north, east)) % 180
    expected = angle if angle <= 60.000001 else angle - 60 if angle <= 120.000001 else 180 - angle
    assert math.degrees(hcs.orientation_rad(cell)) == pytest.approx(expected, abs=1e-6)


@given(cells, st.integers(0, 20))
def test_a_link_is_two_hexagons_that_touch(cell, lattice):
    gap = range_hexagon((0, 0), lattice).distance(range_hexagon(cell, lattice))
    assert hcs.is_link(cell, lattice) == (gap < 1e-6)


@pytest.mark.parametrize("lattice", [0, 1, 7])
def test_edge_cells_share_an_edge_and_no_area(lattice):
    offsets = hcs.edge_cells(lattice)
    assert offsets.shape == (6, 8 * lattice + 5, 2)
    assert (hcs.distance(offsets).min(), hcs.distance(offsets).max()) == (12 * lattice + 7, 16 * lattice + 9)
    for cell in offsets.reshape(-1, 2):
        shared = range_hexagon((0, 0), lattice).buffer(1e-7) & range_hexagon(cell, lattice)
        assert shared.area < 1e-3 and shared.length > 1
