import itertools

import numpy as np
import pytest
from scipy.signal import fftconvolve

from hexgis.hcs import distance, edge_cells, is_link, range_cells
from hexgis.placement.lattice.bridging import Bridger, cell_hops


def square(radius):
    return np.stack(np.meshgrid(*[np.arange(-radius, radius + 1)] * 2, indexing="ij"), axis=-1)


@pytest.mark.parametrize("lattice", [0, 1, 2])
def test_hops_are_those_of_a_breadth_first_search(lattice):
    cells = square(6 * range_cells(lattice))
    in_range = is_link(square(2 * range_cells(lattice)), lattice)
    reached = (cells == 0).all(axis=-1)
    for hops in range(1, 5):
        reached = fftconvolve(reached, in_range, mode="same") > 0.5
        assert (reached == (cell_hops(cells, lattice) <= hops)).all()


@pytest.mark.parametrize(("lattice", "stride"), [(0, 1), (1, 11), (7, 701)])
def test_every_round_leaves_the_gap_its_fewest_relays(lattice, stride):
    bridger, start = Bridger(lattice), np.array([40, -13])
    for offset in square(5 * range_cells(lattice)).reshape(-1, 2)[::stride]:
        if distance(offset) > 0:
            path = np.array([start, *bridger.next_relays(start, start + offset), start + offset])
            hops = np.maximum(cell_hops(np.diff(path, axis=0), lattice), 1)
            assert hops[0] == hops[-1] == 1
            assert hops.sum() == max(cell_hops(offset, lattice), 2)


def test_one_relay_is_the_one_of_the_papers_two_that_is_nearer_the_origin():
    bridger = Bridger(7)
    for north in (300, -300):
        start, end = np.array([-100 - north // 2, north]), np.array([50 - north // 2, north])
        (relay,) = bridger.next_relays(start, end)
        assert abs(relay[1]) < 300 - 50
        assert distance(relay) < distance(start + end - relay)


def test_two_relays_minimise_equation_21():
    def cost(first, second):
        return distance(first - second) + distance(first) + distance(second)

    start, end = np.array([-30, 25]), np.array([9, 22])
    spare_hops = cell_hops(end - start, 0) - 2
    pairs = itertools.product(start + edge_cells(0)[0], end + edge_cells(0)[3])
    least = min(cost(a, b) for a, b in pairs if cell_hops(a - b, 0) <= spare_hops)
    assert cost(*Bridger(0).next_relays(start, end)) == least
