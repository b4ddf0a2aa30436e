import dataclasses

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hexgis
from hexgis.engine.audit import audit
from hexgis.engine.pipeline import plan_network
from hexgis.ground.constraints import Ground
from hexgis.ground.places import Places
from hexgis.ground.zones import Zones
from hexgis.network.account import Account
from hexgis.network.nodes import Nodes
from hexgis.options import METHODS, Settings
from hexgis.placement.plane import tree
from hexgis.read.elevation import open_terrain
from tests.oracles import (
    GEOD,
    assert_guarantee,
    lengths_m,
    link_rows,
    moved,
    relays_of,
    scatter,
    sites_at,
    write_raster,
)

anywhere = st.tuples(
    st.just(180.0) | st.floats(-180, 180), st.sampled_from([90.0, -89.9]) | st.floats(-90, 90)
)
ways = st.sampled_from(
    [
        ("optimize", "circle"),
        ("optimize", "hexagon"),
        ("egdo", "hexagon"),
        ("gdo", "hexagon"),
        ("smt", "circle"),
    ]
)


@pytest.fixture(autouse=True, scope="module")
def short_search():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tree, "_DEFAULT_WORK", 2000)
        yield


@pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")
@settings(max_examples=50)
@given(anywhere, st.sampled_from([30.0, 9100.0, 5e5]), st.floats(0, 0.2), st.integers(1, 12), ways)
def test_the_network_survives_the_full_drift_anywhere_on_earth(centre, range_m, drift_share, count, way):
    sites, drift_m = scatter(centre, 5 * range_m, count, seed=count), drift_share * range_m
    plan = hexgis.plan(sites_at(sites), range_m=range_m, drift_m=drift_m, method=way[0], shape=way[1])
    assert_guarantee(plan, range_m - 2 * drift_m)
    lonlat, ends = plan.nodes.get_coordinates().to_numpy(), link_rows(plan)
    assert np.array_equal(lonlat[:count], sites)

    # The worst drift for a link takes its ends straight apart.
    starts, finishes = lonlat[ends[:, 0]], lonlat[ends[:, 1]]
    out, back, _ = map(np.array, GEOD.inv(*starts.T.tolist(), *finishes.T.tolist()))
    apart_m = lengths_m(moved(starts, out + 180, drift_m), moved(finishes, back + 180, drift_m))
    assert (apart_m <= range_m).all()

    drifted = moved(lonlat, np.random.default_rng(0).uniform(0, 360, len(lonlat)), drift_m)
    pairs = np.indices((len(lonlat),) * 2).reshape(2, -1).T
    assert nx.is_connected(nx.Graph(pairs[lengths_m(*drifted[pairs.T]) <= range_m].tolist()))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("lonlat", "least", "most"),
    [
        ([(10, 50)], 0, 0),
        ([(10, 50)] * 4, 0, 0),
        (moved((10, 50), 30, [0, 7000, 14_000, 14_000]), 0, 0),
        (moved((10, 50), 30, [0, 12_000]), 1, 1),
        (moved((180, 0), 90, [-12_000, 0, 12_000]), 2, 2),
        (moved((10, 50), 0, [0, 0, 25_000]), 2, 3),
    ],
)
def test_degenerate_sites(method, lonlat, least, most):
    plan = hexgis.plan(sites_at(lonlat), range_m=9100, drift_m=200, method=method, lattice=1)
    assert_guarantee(plan, 8700)
    assert least <= len(relays_of(plan)) <= most


def test_linked_hexagons_touch_and_lattice_relays_stand_at_cell_centres():
    plan = hexgis.plan(sites_at(scatter((10, 50), 4e4, 12)), range_m=9100, method="egdo")
    hexagons, ends = plan.ranges.to_crs(32632).geometry.to_numpy(), link_rows(plan)
    assert max(hexagons[a].distance(hexagons[b]) for a, b in ends) < 2
    assert (relays_of(plan)[["hcs_x", "hcs_y"]] % 1 == 0).all().all()


def test_the_audit_catches_each_kind_of_fault(tmp_path):
    sites = Places(np.array([[10, 50], [10.3, 50.0]]), ["A", "B"])
    network = plan_network(sites, Settings(9100, 200, method="smt"))
    everywhere = Zones([[np.array([[0, 0], [20, 0], [20, 60], [0, 60], [0, 0]])]])
    plain = write_raster(tmp_path / "plain.tif", np.full((50, 50), 300, "int16"), (9.9, 49.9, 10.4, 50.1))
    nodes, settings = network.account.nodes, network.record.settings
    on_low_masts = Settings(9100, 200, mast_m=2, frequency_mhz=868)
    with_a_stray = Nodes.at(np.vstack([nodes.lonlat, [12, 50]]), np.append(nodes.is_gateway, False))
    for account, fault in [
        (Account(dataclasses.replace(nodes, lonlat=nodes.lonlat * [1.5, 1]), settings), "Too long"),
        (Account(dataclasses.replace(nodes, repeats=nodes.is_gateway), settings), "Cut off"),
        (Account(with_a_stray, settings), "Outside the network"),
        (Account(nodes, Settings(9100, 200, redundancy=2)), "Single point"),
        (Account(nodes, on_low_masts, Ground(terrain=open_terrain([plain]))), "Blocked"),
        (Account(nodes, settings, Ground(avoid=everywhere)), "no-go zone"),
    ]:
        with pytest.raises(hexgis.AuditError, match=fault):
            audit(dataclasses.replace(network, account=account))


def test_far_sites_bring_a_warning_and_then_a_refusal():
    with pytest.warns(hexgis.HexgisWarning, match="cost relays"):
        hexgis.plan(sites_at([(10, 10), (41, 10)]), range_m=2e5, method="smt")
    with pytest.raises(hexgis.InputError, match=r"Stray .* is 7,\d\d\d km from the centre"):
        hexgis.plan(sites_at([(10, 2)] * 3 + [(95, 2)], name=[*"abc", "Stray"]), range_m=2e5)


def test_a_callback_cancels_work_that_has_no_plan_yet():
    with pytest.raises(hexgis.Cancelled):
        hexgis.plan(sites_at([(0, 0), (1, 0)]), range_m=9100, method="egdo", progress=lambda update: True)
