"""Survival on terrain, against a plain retracing of every pair in every trial."""

import dataclasses
import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from hexgis.ground.constraints import Ground
from hexgis.network.trials import try_drifts
from hexgis.options import Settings
from hexgis.read.elevation import open_terrain
from tests.network.accounts import account_at
from tests.oracles import lengths_m, moved, write_raster

WEST, SOUTH, SIDE_DEG, CELLS = 20.0, 10.0, 0.06, 120
SETTINGS = Settings(range_m=4000, drift_m=100, mast_m=12, frequency_mhz=2400, leeway_m=150)
# Two sites west of a narrow ridge and one east of it, and two relays on its crest.
LONLAT = np.array([[20.012, 10.025], [20.01, 10.036], [20.05, 10.03], [20.03, 10.02], [20.0301, 10.041]])
IS_GATEWAY = np.arange(5) < 3
HEIGHTS = np.tile(300 + 120 * np.exp(-((((np.arange(CELLS) + 0.5) / CELLS - 0.5) / 0.06) ** 2)), (CELLS, 1))


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    bounds = (WEST, SOUTH, WEST + SIDE_DEG, SOUTH + SIDE_DEG)
    path = write_raster(tmp_path_factory.mktemp("ridge") / "dem.tif", HEIGHTS.astype("float32"), bounds)
    return Ground(terrain=open_terrain([path]))


def is_in_sight(start, end):
    length, share = lengths_m(start[None], end[None])[0], np.linspace(0, 1, 300)
    column, row = ((start + share[:, None] * (end - start) - [WEST, SOUTH]) / SIDE_DEG * CELLS - 0.5).T
    height = map_coordinates(HEIGHTS, [CELLS - 1 - row, column], order=1)
    product = share * (1 - share) * length**2
    room = product / (2 * 4 / 3 * 6_371_000) + 0.6 * np.sqrt(299.792458 / 2400 * product / length)
    return (np.linspace(height[0], height[-1], 300) + 12 - height >= room).all()


def plain_survival(shifts_m, drift_m, trials=400):
    rng, survived = np.random.default_rng(7), 0
    for _ in range(trials):
        azimuths = rng.uniform(0, 360, 5)
        shifted, drifted = moved(LONLAT, azimuths, shifts_m(rng)), moved(LONLAT, azimuths, drift_m)
        graph = nx.empty_graph(5)
        for a, b in itertools.combinations(range(5), 2):
            if lengths_m(drifted[[a]], drifted[[b]])[0] <= 4000 and is_in_sight(shifted[a], shifted[b]):
                graph.add_edge(a, b)
        survived += {0, 1, 2} <= nx.node_connected_component(graph, 0)
    return survived / trials


@pytest.mark.parametrize("drift_m", [200, 300])
def test_with_a_drift_every_node_moves_and_every_path_is_traced_again(ground, drift_m):
    found = account_at(LONLAT, IS_GATEWAY, SETTINGS, ground)
    plain = plain_survival(lambda rng: drift_m, drift_m)
    assert found.holds and 0.1 < plain < 0.9
    assert try_drifts(found, drift_m=drift_m).survival.probability == pytest.approx(plain, abs=0.07)


def test_without_one_only_new_relays_move_for_sight_and_within_the_leeway(ground):
    settings = dataclasses.replace(SETTINGS, leeway_m=300)
    trials = try_drifts(account_at(LONLAT, IS_GATEWAY, settings, ground))
    plain = plain_survival(lambda rng: 300 * np.sqrt(rng.random(5)) * ~IS_GATEWAY, 100)
    assert trials.leeway_m == 300 and 0.1 < plain < 0.93
    assert trials.survival.probability == pytest.approx(plain, abs=0.06)
    built = account_at(LONLAT, IS_GATEWAY, settings, ground, is_existing=~IS_GATEWAY)
    assert try_drifts(built, 50).survival.probability == 1
