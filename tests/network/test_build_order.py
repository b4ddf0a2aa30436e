"""The order of building, against every order that is allowed."""

import itertools

import numpy as np
import pytest

from hexgis.network.building import order_building
from hexgis.network.hops import Forest


def area_under_weight(sequence, parents, prices, weights):
    """None if a node is built before one on its way to the hub."""

    def works(node, built):
        return node is None or ((node in built or node not in sequence) and works(parents[node], built))

    area = 0.0
    for step, node in enumerate(sequence):
        if not works(parents[node], sequence[:step]):
            return None
        area += prices[node] * sum(weights[other] for other in parents if works(other, sequence[:step]))
    return area


@pytest.mark.parametrize("seed", range(12))
def test_no_allowed_order_serves_more_weight_for_the_money(seed):
    rng = np.random.default_rng(seed)
    parents = {node: None if node < 2 else int(rng.integers(node)) for node in range(10)}
    links = np.array([(node, parent) for node, parent in parents.items() if parent is not None])
    is_new = rng.permutation(10) < 5
    prices, weights = rng.integers(0, 6, 10).astype(float), rng.integers(0, 20, 10).astype(float)

    forest = Forest.of(links, np.ones(10, dtype=bool), np.array([0, 1]))
    order = order_building(forest, prices, weights, is_new).order

    assert sorted(order[is_new]) == [1, 2, 3, 4, 5]
    assert not order[~is_new].any()
    orders = itertools.permutations(np.flatnonzero(is_new).tolist())
    areas = [area_under_weight(each, parents, prices, weights) for each in orders]
    chosen = np.argsort(order)[5:].tolist()
    assert area_under_weight(chosen, parents, prices, weights) == max(
        each for each in areas if each is not None
    )
