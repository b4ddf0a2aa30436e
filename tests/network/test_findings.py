import dataclasses

import networkx as nx
import numpy as np
import pytest
from pyproj import Geod

from hexgis.common.progress import Reporter
from hexgis.errors import Cancelled
from hexgis.ground.constraints import Ground
from hexgis.ground.places import Places
from hexgis.ground.terrain import Raster, Terrain
from hexgis.ground.zones import Zones
from hexgis.network.account import Account
from hexgis.network.nodes import Nodes
from hexgis.network.reach import Reach
from hexgis.network.trials import try_drifts
from hexgis.options import Settings
from tests.network.accounts import account_at, graph_within

GEOD = Geod(ellps="WGS84")
SETTINGS = Settings(range_m=1000, drift_m=50)
ON_TERRAIN = Settings(range_m=1000, drift_m=50, mast_m=15, frequency_mhz=868)
REDUNDANT = Settings(range_m=1000, drift_m=50, redundancy=2)


def at(points_m, centre=(0, 0)):
    east, north = np.array(points_m, dtype=float).T
    start = np.broadcast_to(centre, (len(east), 2)).T
    return np.column_stack(GEOD.fwd(*start, np.degrees(np.arctan2(east, north)), np.hypot(east, north))[:2])


def chain(*east_m):
    """Gateways at the ends, and relays between."""
    return at([(east, 0) for east in east_m]), np.isin(range(len(east_m)), [0, len(east_m) - 1])


def sites_lost(graph, is_gateway):
    lost = []
    for node in graph:
        rest = graph.subgraph(nx.node_connected_component(graph, node) - {node})
        pieces = [is_gateway[list(piece)].sum() for piece in nx.connected_components(rest)]
        lost.append(sum(pieces) - max(pieces, default=0))
    return lost


def hill(height_m):
    """Flat ground, but for a block 400 m east of the origin that is about 100 m across."""
    heights = np.zeros((400, 400))
    heights[195:205, 232:240] = height_m
    transform = (-0.02, 1e-4, 0, 0.02, 0, -1e-4)
    raster = Raster("hill", 400, 400, transform, True, lambda p: p, lambda t, b, w, e: heights[t:b, w:e])
    return Ground(terrain=Terrain(raster))


@pytest.mark.parametrize("centre", [(10, 45), (180, -17), (0, 90)])
@pytest.mark.parametrize("seed", range(6))
def test_random_nodes_match_networkx(centre, seed):
    random = np.random.default_rng(seed)
    lonlat, is_gateway = at(random.uniform(-2000, 2000, (40, 2)), centre), np.arange(40) < 10
    found = account_at(lonlat, is_gateway, SETTINGS)
    sound, working = graph_within(lonlat, 900), graph_within(lonlat, 1000)
    assert found.holds == (nx.node_connected_component(sound, 0) >= set(range(10)))
    assert found.cut_off.sum() == 10 - max(
        is_gateway[list(p)].sum() for p in nx.connected_components(working)
    )
    assert found.sites_lost.tolist() == sites_lost(working, is_gateway)
    tree = nx.Graph(found.links.tolist())
    assert nx.is_tree(tree)
    assert set(tree) == set(np.flatnonzero(~found.stray))


@pytest.mark.parametrize("seed", range(8))
def test_redundancy_matches_networkx(seed):
    lonlat = at(np.random.default_rng(seed).uniform(-1400, 1400, (40, 2)))
    is_gateway, sound = np.ones(40, dtype=bool), graph_within(lonlat, 900)
    found = account_at(lonlat, is_gateway, REDUNDANT)
    assert found.holds == nx.is_biconnected(sound)
    assert set(np.flatnonzero(found.single_points)) == set(nx.articulation_points(sound))
    if found.holds:
        links = nx.Graph(found.links.tolist())
        assert nx.is_biconnected(links)
        assert not any(nx.is_biconnected(nx.restricted_view(links, [], [link])) for link in links.edges)


def test_an_opened_ring_names_its_gap():
    angles = np.arange(12) * np.pi / 6
    ring = at(1700 * np.column_stack([np.cos(angles), np.sin(angles)]))
    assert account_at(ring, np.arange(12) % 3 == 0, REDUNDANT).holds
    found = account_at(ring[:-1], np.arange(11) % 3 == 0, REDUNDANT)
    assert found.links[found.faulty_links].tolist() == [[0, 10]]
    assert not found.cut_off.any()


def test_a_thinned_mesh_keeps_the_cuts_of_the_whole():
    random = np.random.default_rng(0)
    lonlat = at(np.concatenate([random.normal((east, 0), 90, (40, 2)) for east in (0, 1300, 2600)]))
    reach = Reach(lonlat, None, np.zeros(120), Reporter())
    reach.most_pairs = 20
    mesh, whole = nx.Graph(reach.mesh(1000).tolist()), graph_within(lonlat, 1000)
    assert mesh.number_of_edges() < whole.number_of_edges() / 2
    assert sorted(map(sorted, nx.biconnected_components(mesh))) == sorted(
        map(sorted, nx.biconnected_components(whole))
    )


def test_past_the_reach_is_told_from_past_the_range():
    found = account_at(*chain(0, 899.999, 1850), SETTINGS)
    assert (found.past_reach.tolist(), found.past_range.tolist()) == ([False, True], [False, False])
    assert (found.at_risk.sum(), found.cut_off.sum(), found.holds) == (1, 0, False)
    found = account_at(*chain(0, 800, 1950), SETTINGS)
    assert (found.past_range.tolist(), found.cut_off.sum(), try_drifts(found).survival.survived) == (
        [False, True],
        1,
        0,
    )


@pytest.mark.parametrize("centre", [(0, 0), (179.999, 70), (45, -89.999)])
def test_survival_is_true_on_the_ground_far_from_the_other_nodes(centre):
    pair, far_relays = at([(0, 0), (600, 700)], centre), at([(0, 5e6 + step) for step in range(30)], centre)
    found = account_at(np.vstack([pair, far_relays]), np.arange(32) < 2, SETTINGS)
    azimuths = np.random.default_rng(1).uniform(0, 360, (2, 20_000))
    ones = np.ones(20_000)
    first, second = (
        GEOD.fwd(*(end[:, None] * ones), way, 200 * ones)[:2] for end, way in zip(pair, azimuths)
    )
    assert try_drifts(found, 20_000, 200).survival.probability == pytest.approx(
        (GEOD.inv(*first, *second)[2] <= 1000).mean(), abs=0.02
    )
    assert found.stray.sum() == 30


def test_a_site_that_was_never_reached_is_no_fault_until_it_is_joined():
    lonlat, is_gateway = at([(0, 0), (800, 0), (2400, 0), (1600, 0)]), np.arange(4) < 3
    found = account_at(lonlat[:3], is_gateway[:3], SETTINGS, was_unreached=np.arange(3) == 2)
    assert (found.holds, found.unreached.tolist(), try_drifts(found).survival.probability) == (
        True,
        [0, 0, 1],
        1,
    )
    found = account_at(lonlat, is_gateway, SETTINGS, was_unreached=np.arange(4) == 2)
    assert (found.holds, found.unreached.any(), found.sites_lost[3]) == (True, False, 1)


def test_under_redundancy_one_route_to_a_site_given_up_is_no_fault():
    settings = dataclasses.replace(SETTINGS, redundancy=2)
    lonlat, given_up = at([(0, 0), (800, 0), (400, 600), (1600, 0), (1200, 600)]), np.arange(5) == 3
    found = account_at(lonlat[:4], np.ones(4, bool), settings, was_unreached=given_up[:4])
    assert (found.holds, found.unreached.tolist()) == (True, [0, 0, 0, 1])
    found = account_at(lonlat, np.arange(5) < 4, settings, was_unreached=given_up)
    assert (found.holds, found.unreached.any()) == (True, False)


def test_only_pairs_in_sight_count():
    lonlat, is_gateway = at([(0, 0), (800, 0), (400, 750)]), np.arange(3) < 2
    direct = account_at(lonlat[:2], is_gateway[:2], ON_TERRAIN, hill(60))
    assert (direct.blocked.tolist(), direct.cut_off.sum(), try_drifts(direct).survival.survived) == (
        [True],
        1,
        0,
    )
    assert direct.link_figures["clearance_m"][0] == pytest.approx(-50, abs=0.2)
    round_it = account_at(lonlat, is_gateway, ON_TERRAIN, hill(60))
    assert (round_it.holds, round_it.links.tolist(), round_it.sites_lost[2]) == (True, [[0, 2], [1, 2]], 1)
    assert account_at(lonlat[:2], is_gateway[:2], ON_TERRAIN, hill(60), mast_m=np.array([150, np.nan])).holds
    assert not account_at(lonlat[:2], is_gateway[:2], ON_TERRAIN, hill(np.nan)).holds


def test_only_relays_must_keep_to_the_allowed_ground():
    lonlat, is_gateway = chain(0, 800, 1600, 2400)
    zone = Zones([[at([(-100, -100), (900, -100), (900, 100), (-100, 100), (-100, -100)])]])
    found = account_at(lonlat, is_gateway, SETTINGS, Ground(avoid=zone, towers=Places(lonlat[1:2], [""])))
    broken = {rule.key: np.flatnonzero(relays).tolist() for rule, relays in found.broken_rules.items()}
    assert broken == {"in_no_go_zone": [1], "off_allowed_places": [2]}
    assert not found.holds


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("settings", [SETTINGS, REDUNDANT])
def test_nodes_in_one_place_hold(count, settings):
    found = account_at(np.zeros((count, 2)), np.ones(count, dtype=bool), settings)
    assert (found.holds, try_drifts(found).survival.probability) == (True, 1)


def test_trials_can_be_cancelled():
    reporter = Reporter(lambda update: update.stage == "Trying drifts")
    with pytest.raises(Cancelled):
        try_drifts(Account(Nodes.at(*chain(0, 950)), SETTINGS, reporter=reporter))


def test_with_no_raster_a_low_masts_link_must_survive_the_drift_too():
    settings = Settings(24_000, 400, mast_m=10, frequency_mhz=869.525, max_loss_db=142)
    low = {"mast_m": np.array([5.0, 5.0])}  # which reach 13.2 km
    safe, risky, lost = (account_at(*chain(0, far), settings, **low) for far in (12_300, 13_000, 13_400))
    assert (safe.holds, risky.holds, risky.at_risk.sum(), lost.cut_off.sum()) == (True, False, 1, 1)
    assert risky.reach_of_m(0) == pytest.approx(12_400, abs=60)
    assert 0.5 < try_drifts(risky).survival.probability < 0.9
