"""Existing relays, hubs, hop limits and budgets where relays may stand anywhere."""

import math

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.ndimage import gaussian_filter

import hexgis
from tests.oracles import (
    lengths_m,
    link_rows,
    moved,
    relays_of,
    sampled_clearance_m,
    scatter,
    sites_at,
    write_raster,
)
from tests.search.judges import STEPPE, assert_serves, new_relays_of

pytestmark = pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")

RADIO = {"range_m": 5000, "drift_m": 0}
VILLAGES = sites_at(scatter(STEPPE, 22_000, 10, 4))


def points_of(nodes):
    return sites_at(nodes.get_coordinates().to_numpy())


@pytest.mark.parametrize(
    "options",
    [
        {"shape": "circle"},
        {"shape": "hexagon"},
        {"shape": "hexagon", "redundancy": 2},
        {"shape": "hexagon", "hubs": VILLAGES[:2], "max_hops": 7},
    ],
)
def test_its_own_plan_needs_nothing_and_three_lost_relays_need_three(options):
    relays = relays_of(first := hexgis.plan(VILLAGES, **RADIO, **options))
    for existing in (first, points_of(relays)):
        assert (
            hexgis.plan(VILLAGES, **RADIO, **options, existing=existing, seed=1).summary()["new_relays"] == 0
        )
    rest = points_of(relays.drop(relays.sample(3, random_state=0).index))
    mended = hexgis.plan(VILLAGES, **RADIO, **options, existing=rest, seed=1)
    assert_serves(mended, 5000, options.get("max_hops"))
    assert len(new_relays_of(mended)) <= 3


def test_existing_relays_are_used_where_they_help_and_only_there():
    sites = sites_at(moved(STEPPE, 90, [0, 19_000]))
    existing = sites_at(
        [*moved(STEPPE, 90, 9500), *moved(STEPPE, 0, [3000, 40_000])], name=["Between", "Beside", "Far"]
    )
    plan = hexgis.plan(sites, **RADIO, shape="circle", existing=existing, relay_cost=250)
    assert_serves(plan, 5000)
    assert plan.nodes["name"][plan.nodes["existing"]].tolist() == ["Between"]
    assert (plan.summary()["cost"], plan.summary()["lower_bound"]) == (500, None)


def test_a_few_existing_relays_never_make_a_plan_worse():
    existing = sites_at(scatter(STEPPE, 22_000, 3, 8))
    plain = len(relays_of(hexgis.plan(VILLAGES, **RADIO)))
    assert len(new_relays_of(hexgis.plan(VILLAGES, **RADIO, existing=existing))) <= plain


def test_a_hop_limit_bends_the_tree_and_reaches_all_that_a_straight_chain_can():
    hub = sites_at([STEPPE], name=["Exchange"])
    plan = hexgis.plan(VILLAGES, **RADIO, shape="circle", hubs=hub, max_hops=4)
    assert_serves(plan, 5000, 4)
    from_hub_m = lengths_m(VILLAGES.get_coordinates().to_numpy(), np.tile(STEPPE, (10, 1)))
    assert plan.nodes["connected"].tolist()[:10] == (from_hub_m <= 20_000).tolist()
    assert len(new_relays_of(plan)) < sum(math.ceil(each / 5000) - 1 for each in from_hub_m if each <= 20_000)
    assert plan.nodes["name"][plan.nodes["hub"]].tolist() == ["Exchange"]


@pytest.mark.parametrize(("hub_cost", "hubs", "relays"), [(0.4, 3, 0), (3, 1, 4), (None, 1, 4)])
def test_a_hub_is_put_between_the_sites_when_hubs_are_dear(hub_cost, hubs, relays):
    sites = sites_at(moved(STEPPE, [0, 120, 240], 9800))
    plan = hexgis.plan(sites, **RADIO, shape="circle", hub_cost=hub_cost, max_hops=2)
    assert_serves(plan, 5000, 2)
    assert (plan.summary()["hubs"], len(relays_of(plan))) == (hubs, relays)


@pytest.mark.parametrize(("budget", "served"), [(0, 1), (1, 11), (3, 51), (4, 61), (7, 61), (9, 66)])
def test_a_budget_is_a_knapsack_of_chains(budget, served):
    """The sites need 1, 3 and 5 relays, and lie in directions that share nothing."""
    sites = sites_at(moved(STEPPE, [0, 0, 120, 240], [0, 9900, 19_900, 29_900]), people=[1, 10, 50, 5])
    plan = hexgis.plan(sites, **RADIO, shape="circle", hubs=sites[:1], budget=budget, weight="people")
    assert_serves(plan, 5000)
    assert plan.summary()["weight_served"] == served
    assert all(site["over_budget"] for site in plan.summary()["unreached"])


@pytest.mark.parametrize("seed", range(3))
def test_a_hub_goes_to_a_site_where_that_costs_no_more(seed):
    sites = sites_at(moved(STEPPE, 90, [0, 9000, 18_000]), name=["West", "Middle", "East"])
    plan = hexgis.plan(sites, **RADIO, shape="circle", hub_cost=9, max_hops=3, seed=seed)
    assert plan.nodes["name"][plan.nodes["hub"]].tolist() == ["Middle"]


def test_a_budget_with_no_hubs_builds_where_it_serves_the_most():
    sites = sites_at(moved(STEPPE, 90, [0, 40_000, 49_000, 58_000]), people=[70, 30, 30, 30])
    served = [
        hexgis.plan(sites, **RADIO, budget=budget, weight="people").nodes["connected"].tolist()[:4]
        for budget in (1, 2)
    ]
    assert served == [[True, False, False, False], [False, True, True, True]]


def test_hubs_and_hops_keep_out_of_a_zone():
    lake = shapely.box(66.42, 46.95, 66.58, 47.05)
    sites = sites_at([(66.4, 47), (66.6, 47), (66.5, 47.1)])
    avoid = gpd.GeoDataFrame(geometry=[lake], crs=4326)
    plan = hexgis.plan(sites, **RADIO, hubs=sites[:1], max_hops=6, avoid=avoid)
    assert_serves(plan, 5000, 6)
    assert plan.nodes["connected"].all()
    assert not relays_of(plan).intersects(lake).any()


def test_water_steers_the_search_but_costs_nothing_more():
    """The Strait of Dover is 33 km wide."""
    sites = sites_at([(1.28, 51.15), (1.75, 50.89)], name=["England", "France"])
    options = {"range_m": 15_000, "shape": "circle", "hubs": sites[:1], "max_hops": 4}
    summary = hexgis.plan(sites, **options, budget=4).summary()
    assert summary["weight_served"] == 2
    assert summary["relays_at_sea"] == 2
    assert summary["cost"] == summary["relays"] <= 3
    assert "crosses water" in hexgis.plan(sites, **options, sea="never").summary()["unreached"][0]["reason"]


def test_links_clear_the_hills_and_the_plan_needs_nothing_more(tmp_path):
    y, x = np.indices((80, 100)) / 12
    heights = (60 * np.sin(2.1 * x) * np.cos(1.7 * y)).astype("float32")
    dem = write_raster(tmp_path / "hills.tif", heights, (66.35, 46.9, 66.65, 47.1))
    sites = sites_at(scatter(STEPPE, 7000, 5))
    options = {**RADIO, "dem": dem, "mast_m": 15, "frequency_mhz": 868, "hubs": sites[:1], "max_hops": 6}
    plan = hexgis.plan(sites, **options)
    assert_serves(plan, 5000, 6)
    assert plan.nodes["connected"].all()
    lonlat = plan.nodes.get_coordinates().to_numpy()
    assert all(sampled_clearance_m(dem, *lonlat[ends], [15, 15], 868) > -0.01 for ends in link_rows(plan))
    assert hexgis.plan(sites, **options, existing=points_of(relays_of(plan))).summary()["new_relays"] == 0


def test_a_seed_gives_one_plan():
    plans = [hexgis.plan(VILLAGES, **RADIO, hub_cost=4, max_hops=3, seed=7) for _ in range(2)]
    assert plans[0].nodes.geometry.equals(plans[1].nodes.geometry)


@pytest.mark.parametrize("on_terrain", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_limit_that_does_not_bind_costs_nothing(tmp_path, seed, on_terrain):
    sites, options = (
        sites_at(scatter(STEPPE, 8000 if on_terrain else 25_000, 7, seed)),
        {**RADIO, "seed": seed},
    )
    if on_terrain:
        heights = gaussian_filter(np.random.default_rng(seed).normal(size=(80, 100)), 4) * 900
        dem = write_raster(tmp_path / "hills.tif", heights.astype("float32"), (66.35, 46.9, 66.65, 47.1))
        options.update(dem=dem, mast_m=15, frequency_mhz=868)
    if seed == 2:
        options["hubs"] = sites[:2]
    plain = hexgis.plan(sites, **options)
    limited = hexgis.plan(sites, **options, budget=plain.summary()["cost"])
    assert plain.summary()["cost"] > 1
    assert limited.nodes["connected"].all()
    assert limited.summary()["cost"] == plain.summary()["cost"]
