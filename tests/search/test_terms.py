"""Leaves, masts, hops between sites, stars, roads, measurements and areas: alone, and in random company."""

import itertools

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.ndimage import gaussian_filter

import hexgis
from tests.oracles import lengths_m, link_rows, moved, relays_of, scatter, sites_at, write_raster
from tests.search.judges import STEPPE, assert_serves, graph_within, is_one_network

pytestmark = pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")

CIRCLES = {"range_m": 5000, "drift_m": 0, "shape": "circle"}
RADIO = {"radio": "meshtastic-longfast", "frequency_mhz": 869.525, "shape": "circle"}
BOUNDS = (66.35, 46.9, 66.65, 47.1)


def frame(*shapes):
    return gpd.GeoDataFrame(geometry=list(shapes), crs=4326)


def hops_between_sites(plan):
    """Over the plan's own links, through nodes that repeat."""
    graph, nodes = nx.Graph(link_rows(plan).tolist()), plan.nodes
    sites = np.flatnonzero((nodes["role"] == "gateway") & nodes["connected"]).tolist()
    repeating = np.flatnonzero(nodes["repeats"]).tolist() if "repeats" in nodes else list(graph)
    pairs = itertools.combinations(sites, 2)
    return max(
        (nx.shortest_path_length(graph.subgraph([*repeating, a, b]), a, b) for a, b in pairs), default=0
    )


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    heights = 1500 * gaussian_filter(np.random.default_rng(3).normal(size=(70, 80)), 4)
    return write_raster(
        tmp_path_factory.mktemp("hills") / "hills.tif", (400 + heights).astype("float32"), BOUNDS
    )


def test_leaves_need_a_relay_though_they_hear_one_another():
    sites = sites_at(moved(STEPPE, 90, [0, 4000, 8000, 12_000]))
    assert len(relays_of(hexgis.plan(sites, **CIRCLES))) == 0
    plan = hexgis.plan(sites, **CIRCLES, sites_repeat="no")
    assert_serves(plan, 5000)
    assert plan.nodes["connected"].all()
    assert len(relays_of(plan)) == 2


def test_a_limit_between_sites_buys_a_short_cut_or_names_the_least_found():
    ring = sites_at(moved(STEPPE, np.arange(0, 360, 45), 4900))
    assert hexgis.plan(ring, **CIRCLES, max_hops_between=4).summary()["relays"] == 0
    plan = hexgis.plan(ring, **CIRCLES, max_hops_between=2)
    assert (len(relays_of(plan)), hops_between_sites(plan)) == (1, 2)
    summary = hexgis.plan(ring, **CIRCLES, max_hops_between=1).summary()
    assert (summary["too_far_apart"], summary["hops_between_sites"]) == (True, 2)


@pytest.mark.parametrize("redundancy", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_a_star_has_the_fewest_gateways_on_its_towers(seed, redundancy):
    sites, towers = scatter(STEPPE, 7000, 9, seed), scatter(STEPPE, 7000, 11, seed + 50)
    hears = nx.to_numpy_array(graph_within(np.vstack([sites, towers]), 5000))[:9, 9:]
    hears = hears[hears.sum(axis=1) >= redundancy]
    options = {
        **CIRCLES,
        "radio": "lorawan-sf12",
        "frequency_mhz": 868.1,
        "mast_m": 30,
        "redundancy": redundancy,
    }
    summary = hexgis.plan(sites_at(sites), **options, only_at=sites_at(towers), hub_cost=2).summary()
    subsets = (list(chosen) for size in range(12) for chosen in itertools.combinations(range(11), size))
    fewest = len(next(chosen for chosen in subsets if (hears[:, chosen].sum(axis=1) >= redundancy).all()))
    assert len(summary["unreached"]) == 9 - len(hears)
    assert (summary["hubs"], summary["cost"], summary["most_hops"]) == (fewest, 3 * fewest, 1)


@pytest.mark.parametrize(("prices", "masts_m"), [({5: 1, 30: 1.5}, [30]), ("5m=1,30m=9", [5, 5])])
def test_a_tall_mast_is_bought_only_where_it_pays(prices, masts_m):
    """Masts of 5 m reach 13.2 km between them."""
    plan = hexgis.plan(sites_at(moved(STEPPE, 90, [0, 33_000])), **RADIO, site_mast_m=5, mast_prices=prices)
    assert relays_of(plan)["mast_m"].tolist() == masts_m
    assert plan.summary()["cost"] == (1.5 if masts_m == [30] else 2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mast_prices": "4m", "mast_m": 5}, "such as 4m=1"),
        ({"mast_prices": "4m=1,4m=2", "mast_m": 5}, "a height twice"),
        ({"mast_prices": "4m=-1", "mast_m": 5}, "--mast-prices"),
        ({"mast_prices": "4m=1"}, "--site-mast"),
    ],
)
def test_bad_mast_prices_are_refused_with_the_cause(options, cause):
    with pytest.raises(hexgis.InputError, match=cause):
        hexgis.plan(sites_at([STEPPE]), **RADIO, **options)


def test_roads_draw_relays_and_the_walk_that_a_reason_names_does_reach_the_site():
    ends = moved(STEPPE, 90, [0, 9600])  # a relay must stand within 1,400 m of the line between them
    sites, road = sites_at(ends), frame(shapely.LineString(moved(ends, 0, 2000)))
    assert 590 < relays_of(hexgis.plan(sites, **CIRCLES, roads=road))["walk_m"].item() < 900

    far = {**CIRCLES, "roads": frame(shapely.LineString(moved(ends, 0, 5500)))}
    reason = hexgis.plan(sites, **far, max_walk_m=100).summary()["unreached"][0]["reason"]
    assert "too far from a road (--max-walk)" in reason
    walk_m = float(reason.split("A walk of ")[1].split(" m would do")[0])
    assert 500 <= walk_m < 700
    assert hexgis.plan(sites, **far, max_walk_m=walk_m).nodes["connected"].all()


def test_points_alone_are_served_and_one_far_off_is_not_worth_a_chain():
    farms = sites_at([*scatter(STEPPE, 1500, 4), *moved(STEPPE, 0, 110_000)])
    summary = hexgis.plan(None, **RADIO, mast_m=15, serve=farms, serve_share=0.8).summary()
    assert (summary["relays"], summary["served_share"]) == (1, 0.8)


def test_a_budget_serves_more_the_larger_it_is(hills):
    options = {**RADIO, "max_loss_db": 128, "mast_m": 6, "dem": hills, "serve": frame(shapely.box(*BOUNDS))}
    summaries = [hexgis.plan(sites_at([STEPPE]), **options, budget=budget).summary() for budget in (1, 3)]
    assert [summary["cost"] for summary in summaries] == [1, 3]
    assert summaries[1]["served_share"] > 1.3 * summaries[0]["served_share"]


def random_options(rng, hills):
    """Each term with some chance, on one kind of ground."""
    lonlat, ground = (
        scatter(STEPPE, 8000, 6, int(rng.integers(1000))),
        rng.choice(["open", "hills", "towers"]),
    )
    options = {**RADIO, "max_loss_db": 130, "mast_m": 10, "range_m": 6000, "drift_m": 0}
    options["shape"] = rng.choice(["circle", "hexagon"])
    terms = {
        "sites_repeat": rng.choice(["no", "repeats"]),
        "site_mast_m": 6,
        "mast_prices": "10m=1,20m=1.5",
        "redundancy": 2,
        "hubs": sites_at([lonlat[0], *scatter(STEPPE, 8000, int(rng.integers(2)), 7)]),
        "hub_cost": 2,
        "max_hops": 4,
        "max_hops_between": 5,
        "budget": 3,
        "existing": sites_at(scatter(STEPPE, 7000, 4, 8)),
        "serve": frame(shapely.Point(STEPPE).buffer(0.05)),
        "radio": "lorawan-sf12",
    }
    options.update({name: value for name, value in terms.items() if rng.random() < 0.27})
    if ground == "hills":
        options["dem"] = hills
    if ground == "towers":
        options["only_at"] = sites_at(scatter(STEPPE, 9000, 40, 9))
    return sites_at(lonlat, repeats=rng.random(6) < 0.5), options


@pytest.mark.parametrize("seed", range(12))
def test_any_terms_combine(hills, seed):
    sites, options = random_options(np.random.default_rng(seed), hills)
    try:
        plan = hexgis.plan(sites, **options)
    except hexgis.InputError as error:
        assert "cannot leave sites out" in str(error)
        return
    nodes, summary, ends = plan.nodes, plan.summary(), link_rows(plan)
    lonlat, graph = nodes.get_coordinates().to_numpy(), nx.empty_graph(len(nodes))
    graph.add_edges_from(ends.tolist())
    assert (lengths_m(lonlat[ends[:, 0]], lonlat[ends[:, 1]]) <= 6000).all()
    assert summary["cost"] <= options.get("budget", np.inf)

    served = np.flatnonzero(nodes["connected"][:6]).tolist()
    hubs = np.flatnonzero(nodes["hub"]).tolist() if "hub" in nodes else []
    leaves, redundancy = set(np.flatnonzero(~nodes["repeats"])) - set(hubs), options.get("redundancy", 1)
    is_star = options["radio"] == "lorawan-sf12"
    if len(served) > 1:
        assert is_one_network(
            graph, served, leaves, hubs, redundancy, 1 if is_star else options.get("max_hops")
        )
    if "max_hops_between" in options and not is_star and not summary["too_far_apart"]:
        assert hops_between_sites(plan) <= 5
    if not options.keys() & {"dem", "only_at", "budget", "max_hops"}:
        assert len(served) == 6
