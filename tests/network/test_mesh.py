"""Hops over every link that works, the chance of a joined network, and the advice, against brute force."""

import dataclasses
import itertools
import warnings

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.stats import norm

import hexgis
from hexgis.ground.constraints import Ground
from hexgis.network import mesh
from hexgis.network.chance import chance_of_losses
from hexgis.network.figures import figures_of
from hexgis.options import Settings
from hexgis.radio.choice import link_test_of
from hexgis.read.elevation import open_terrain
from tests.network.accounts import account_at, graph_within
from tests.oracles import moved, scatter, sites_at, write_raster

PLAIN = Settings(range_m=1000, drift_m=0)
LONGFAST = {"radio": "meshtastic-longfast", "frequency_mhz": 869.525, "mast_m": 10, "shape": "circle"}


def hops_between(graph, sites, repeats):
    arcs = nx.DiGraph(graph)

    def farthest(site):
        usable = nx.subgraph_view(arcs, filter_edge=lambda tail, _: tail == site or repeats[tail])
        hops = nx.single_source_shortest_path_length(usable, site)
        return max(hops[other] for other in sites)

    return max(map(farthest, sites))


def plain_chance(loss_db, heard_db, sites, repeats, trials=300):
    rng, count, joined = np.random.default_rng(5), len(repeats), 0
    for _ in range(trials):
        ends, paths = rng.normal(0, 4.5, count), np.triu(rng.normal(0, 9 / 2**0.5, (count, count)), 1)
        heard = (loss_db + ends + ends[:, None] + paths + paths.T <= heard_db) | np.eye(count, dtype=bool)
        labels = connected_components(heard[np.ix_(repeats, repeats)])[1]
        hears = heard[np.ix_(sites, repeats)]
        joined += any(hears[:, labels == part].any(axis=1).all() for part in set(labels))
    return joined / trials


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    east, north = np.meshgrid(*[np.linspace(0, 14, 70)] * 2)
    heights = (400 + 70 * np.sin(east) * np.cos(0.8 * north + np.sin(east / 2))).astype("float32")
    path = write_raster(tmp_path_factory.mktemp("hills") / "dem.tif", heights, (19.95, 9.95, 20.05, 10.05))
    return Ground(terrain=open_terrain([path]))


@pytest.mark.parametrize("count, seed", [(25, 0), (25, 1), (130, 2), (130, 3)])
def test_on_terrain_the_figures_are_those_of_tracing_every_pair(hills, count, seed):
    settings = Settings(
        20_000, 0, mast_m=6, frequency_mhz=868, max_loss_db=124 - count / 13, fade_margin_db=6
    )
    lonlat, rows = scatter((20, 10), 5000, count, seed), np.arange(count)
    pairs, test = np.column_stack(np.triu_indices(count, 1)), link_test_of(settings, hills.terrain)
    losses = test.losses(lonlat, np.full(count, 6.0), pairs)
    graph = nx.Graph(pairs[losses.spare_db(settings.max_loss_db) >= 0].tolist())
    repeats = (rows % 4 > 0) | (seed % 2 == 0)
    core = max(nx.connected_components(graph.subgraph(rows[repeats].tolist())), key=len)
    sites = sorted(nx.node_boundary(graph, core) | core)[: count * 3 // 4]

    account = account_at(lonlat, np.isin(rows, sites), settings, hills, repeats=repeats)
    figures = figures_of(account)

    assert figures["hops_between_sites"] == hops_between(graph, sites, repeats) <= figures["most_hops"]
    assert all(graph.has_edge(*pair) for pair in account.spare_links.tolist())
    loss_db = np.full((count, count), np.inf)
    loss_db[tuple(pairs.T)] = loss_db[tuple(pairs.T[::-1])] = losses.total_db
    heard_db = settings.max_loss_db + 6
    chance = plain_chance(loss_db, heard_db, sites, repeats)
    assert figures["chance_joined"] == pytest.approx(chance, abs=0.1)
    assert chance_of_losses(loss_db, heard_db, repeats, np.isin(rows, sites)) == pytest.approx(
        chance, abs=0.1
    )


@pytest.mark.parametrize("seed", range(6))
def test_spare_links_and_the_sites_that_must_repeat(seed):
    lonlat, is_site = scatter((20, 10), 1700, 45, seed), np.arange(45) < 40
    account, graph = account_at(lonlat, is_site, PLAIN), graph_within(lonlat, 1000)
    assert account.holds
    both = np.concatenate([account.links, account.spare_links]).tolist()
    assert sorted(map(sorted, both)) == sorted(map(sorted, graph.edges))

    def joins_every_site(repeats):
        core = set(np.flatnonzero(repeats).tolist())
        parts = nx.connected_components(graph.subgraph(core))
        return any(part | nx.node_boundary(graph, part) >= set(range(40)) for part in parts)

    repeats = account.relied_on | ~is_site
    assert joins_every_site(repeats)
    assert not any(
        joins_every_site(repeats & (np.arange(45) != site)) for site in np.flatnonzero(account.relied_on)
    )


def test_a_crowd_has_its_hops_and_few_spare_links(monkeypatch):
    monkeypatch.setattr(mesh, "_MOST_PAIRS", 1000)
    lonlat, is_site = scatter((20, 10), 2500, 300), np.ones(300, bool)
    account = account_at(lonlat, is_site, dataclasses.replace(PLAIN, max_hops_between=9))
    assert account.mesh.pairs is None and len(account.spare_links) < 4 * 300
    assert account.farthest.most == nx.diameter(graph_within(lonlat, 1000), usebounds=True)


def test_the_chance_of_one_link_is_the_normal_curves_and_a_long_chain_is_unlikely():
    one = hexgis.plan(sites_at(moved((20, 10), 90, [0, 23_000])), **LONGFAST)
    margin_db = one.summary()["least_margin_db"]
    assert one.summary()["chance_joined"] == pytest.approx(norm.cdf((margin_db + 15) / 9), abs=0.02)
    lengths_m = [0, *itertools.accumulate([15_000] * 3 + [23_000] + [15_000] * 3 + [22_000] * 40)]
    with pytest.warns(hexgis.HexgisWarning):
        short, long = (
            hexgis.plan(sites_at(moved((0, 22), 90, lengths_m[:n])), **LONGFAST).summary() for n in (8, 48)
        )
    assert (short["survey_first"][0]["from_id"], short["survey_first"][0]["to_id"]) == (4, 5)
    assert long["chance_joined"] < 0.55 < 0.85 < short["chance_joined"]


def test_a_leafs_strong_link_is_not_blamed_when_its_relay_is_cut_off():
    settings = Settings(24_000, 0, mast_m=10, frequency_mhz=869.525, max_loss_db=142, fade_margin_db=0)
    lonlat, is_site = moved((5, 22), 90, [-500, -600, 22_000, 40_000, 0, 23_000]), np.arange(6) < 4
    risky = figures_of(account_at(lonlat, is_site, settings, repeats=~is_site))["survey_first"]
    assert {(link["from_id"], link["to_id"]) for link in risky} == {(5, 6), (4, 6)}


def test_an_edit_past_the_hop_limit_fails_the_check_and_the_links_meet_it():
    angles = np.arange(8) * 45.0
    ring, is_site = np.vstack([moved((20, 10), angles, 950), [20, 10]]), np.arange(9) < 8
    settings = dataclasses.replace(PLAIN, max_hops_between=2)
    account = account_at(ring, is_site, settings)
    assert account.holds and figures_of(account)["most_hops"] == 2
    without_middle = account_at(ring[:8], is_site[:8], settings)
    assert (without_middle.holds, without_middle.is_sound, without_middle.farthest.most) == (False, True, 4)


def advice_for(km, **options):
    sites = sites_at(moved((5, 22), 90, [0, 1000 * km]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hexgis.HexgisWarning)
        return hexgis.plan(sites, **{**LONGFAST, **options}).summary()


@pytest.mark.parametrize(
    "km, radio, words",
    [
        (90, "meshtastic", None),
        (130, "meshtastic", "lora.hop_limit to 5"),
        (200, "meshcore", "flood.max.advert to"),
    ],
)
def test_past_the_firmwares_default_the_setting_is_named(km, radio, words):
    summary = advice_for(km, radio=radio)
    assert summary["warnings"] == [] if words is None else words in summary["warnings"][0]


@pytest.mark.parametrize(
    "km, options, changed",
    [(260, {}, "mast_m"), (600, {}, "hub_cost"), (260, {"range_m": 20_000}, "hub_cost")],
)
def test_past_its_greatest_the_advice_works(km, options, changed):
    changes = advice_for(km, **options)["hop_advice"]["changes"]
    after = advice_for(km, **{**options, **changes})
    assert changed in changes and not after["unreached"] and not after["falls_short"]
    assert after["hops_between_sites"] <= 8 and after["most_hops"] <= 8


@pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")
def test_where_the_reach_allows_it_the_limit_alone_is_advised():
    horseshoe = sites_at(moved((5, 22), np.arange(10) * 30.0, 40_000))
    changes = hexgis.plan(horseshoe, **LONGFAST).summary()["hop_advice"]["changes"]
    assert changes == {"max_hops_between": 8}
    assert hexgis.plan(horseshoe, **LONGFAST, **changes).summary()["hops_between_sites"] <= 8
