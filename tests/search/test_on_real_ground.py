"""Plans on made-up ground, judged by shapely, networkx, dense samples and brute force."""

import itertools

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely

import hexgis
from tests.oracles import (
    assert_guarantee,
    lengths_m,
    link_rows,
    moved,
    relays_of,
    sampled_clearance_m,
    scatter,
    sites_at,
    write_raster,
)

pytestmark = pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")

BOUNDS = (9.85, 44.9, 10.15, 45.1)
RADIO = {"range_m": 5000, "drift_m": 0}
SIGHT = {"mast_m": 15, "frequency_mhz": 868}
EITHER_SIDE = sites_at([(9.92, 45), (10.08, 45)], name=["West", "East"])


def zones(*polygons):
    return gpd.GeoDataFrame(geometry=list(polygons), crs=4326)


@pytest.fixture
def hills(tmp_path):
    y, x = np.indices((150, 200)) / 20
    heights = 150 * (np.sin(2.1 * x) * np.cos(1.7 * y) + 0.4 * np.sin(3.3 * x + 2.9 * y))
    return write_raster(tmp_path / "hills.tif", heights.astype("float32"), BOUNDS)


def assert_in_sight(plan, dem):
    lonlat, masts_m = plan.nodes.get_coordinates().to_numpy(), plan.nodes["mast_m"].to_numpy()
    for ends, recorded_m in zip(link_rows(plan), plan.links["clearance_m"]):
        true_m = sampled_clearance_m(dem, *lonlat[ends], masts_m[ends], 868)
        assert true_m >= -0.01
        assert recorded_m == pytest.approx(true_m, abs=0.3)


@pytest.mark.parametrize("redundancy", [1, 2])
@pytest.mark.parametrize("shape", ["circle", "hexagon"])
def test_relays_go_round_a_lake(shape, redundancy):
    lake = shapely.box(9.93, 44.92, 10.07, 45.08)
    plan = hexgis.plan(EITHER_SIDE, **RADIO, shape=shape, avoid=zones(lake), redundancy=redundancy)
    assert_guarantee(plan, 5000)
    assert plan.nodes["connected"].all()
    assert not relays_of(plan).intersects(lake).any()
    assert len(relays_of(plan)) <= 6 * redundancy


def test_a_way_round_is_found_far_from_the_sites():
    fjord = shapely.box(9.93, 44.3, 10.07, 50)
    plan = hexgis.plan(EITHER_SIDE, **RADIO, shape="circle", avoid=zones(fjord))
    assert_guarantee(plan, 5000)
    assert plan.nodes["connected"].all()
    assert len(relays_of(plan)) <= 36  # the way round is 166 km long


def test_a_link_may_cross_a_zone_and_a_gateway_may_stand_in_one():
    strip, yard = shapely.box(9.98, 40, 10.02, 50), shapely.Point(9.92, 45).buffer(0.001)
    with pytest.warns(hexgis.HexgisWarning, match="inside a no-go zone: West"):
        plan = hexgis.plan(EITHER_SIDE, **RADIO, shape="circle", avoid=[zones(strip), zones(yard)])
    assert_guarantee(plan, 5000)
    assert len(relays_of(plan)) == 2


def test_an_invalid_polygon_is_mended_and_still_avoided():
    bow_tie = shapely.Polygon([(9.93, 44.95), (10.07, 45.05), (10.07, 44.95), (9.93, 45.05)])
    with pytest.warns(hexgis.HexgisWarning, match="mended 1 invalid polygon"):
        plan = hexgis.plan(EITHER_SIDE, **RADIO, avoid=zones(bow_tie))
    assert not relays_of(plan).intersects(shapely.make_valid(bow_tie)).any()


def test_a_zone_that_wraps_the_wrong_way_round_the_globe_brings_a_warning():
    with pytest.warns(hexgis.HexgisWarning, match="long way round"):
        hexgis.plan(EITHER_SIDE, **RADIO, avoid=zones(shapely.box(179.5, -18, -179.5, -17)))


def test_relays_keep_to_small_allowed_plots():
    plots = shapely.buffer(shapely.points([(9.96, 45.02), (10.0, 45.04), (10.04, 45.02), (10, 44.9)]), 0.0003)
    plan = hexgis.plan(EITHER_SIDE, **RADIO, shape="circle", only_at=zones(*plots))
    assert_guarantee(plan, 5000)
    assert plan.nodes["connected"].all()
    assert relays_of(plan).within(shapely.union_all(plots)).tolist() == [True] * 3


def test_an_island_out_of_reach_is_named_and_the_rest_is_planned():
    sites = sites_at([(10.5, 45), (9.92, 45), (10.08, 45)], name=["Island", "West", "East"])
    with pytest.warns(hexgis.HexgisWarning, match="Island is not reached: Every way to it crosses no-go"):
        plan = hexgis.plan(sites, **RADIO, avoid=zones(shapely.Point(10.5, 45).buffer(0.2)))
    assert_guarantee(plan, 5000)
    assert plan.nodes["connected"].tolist()[:3] == [False, True, True]


@pytest.mark.parametrize("redundancy", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_towers_match_brute_force(seed, redundancy):
    sites, towers = scatter((10, 45), 7000, 5, seed), scatter((10, 45), 6500, 13, seed + 100)
    lonlat = np.vstack([sites, towers])
    pairs = np.array(list(itertools.combinations(range(len(lonlat)), 2)))
    graph = nx.empty_graph(len(lonlat))
    graph.add_edges_from(pairs[lengths_m(*lonlat[pairs.T]) <= 5000].tolist())
    groups, holds = [
        (nx.connected_components, nx.is_connected),
        (nx.biconnected_components, nx.is_biconnected),
    ][redundancy - 1]

    plan = hexgis.plan(
        sites_at(sites), **RADIO, shape="circle", only_at=sites_at(towers), redundancy=redundancy
    )

    assert_guarantee(plan, 5000)
    reached = np.flatnonzero(plan.nodes["connected"][:5]).tolist()
    assert len(reached) == max(1, *(len(group & set(range(5))) for group in groups(graph)))
    subsets = (chosen for size in range(14) for chosen in itertools.combinations(range(5, 18), size))
    assert len(relays_of(plan)) == len(next(c for c in subsets if holds(graph.subgraph([*reached, *c]))))


def test_towers_keep_their_names_and_attributes():
    towers = sites_at(
        [(9.975, 45), (10.025, 45), (10, 46)], name=["Silo", "Spire", "Far"], owner=["a", "b", "c"]
    )
    relays = relays_of(hexgis.plan(EITHER_SIDE, **RADIO, only_at=towers))
    assert sorted(zip(relays["name"], relays["owner"], relays.geometry.x)) == [
        ("Silo", "a", 9.975),
        ("Spire", "b", 10.025),
    ]


def test_the_range_that_a_reason_names_does_reach_the_site():
    options = {"drift_m": 100, "shape": "circle", "only_at": sites_at([(9.97, 45)])}
    reason = hexgis.plan(EITHER_SIDE, range_m=5000, **options).summary()["unreached"][0]["reason"]
    range_km = float(reason.split("A range of ")[1].split(" km")[0])
    assert hexgis.plan(EITHER_SIDE, range_m=1000 * range_km, **options).nodes["connected"].all()
    assert not hexgis.plan(EITHER_SIDE, range_m=990 * range_km, **options).nodes["connected"].all()


@pytest.mark.parametrize(("shape", "redundancy"), [("circle", 1), ("hexagon", 2)])
def test_every_link_clears_the_hills_and_the_zone_is_avoided(hills, shape, redundancy):
    reserve = shapely.box(9.98, 44.98, 10.03, 45.02)
    sites = sites_at(scatter((10, 45), 8000, 6))
    plan = hexgis.plan(
        sites, **RADIO, **SIGHT, dem=hills, avoid=zones(reserve), shape=shape, redundancy=redundancy
    )
    assert_guarantee(plan, 5000)
    assert plan.nodes["connected"].all()
    assert_in_sight(plan, hills)
    assert not relays_of(plan).intersects(reserve).any()


def test_one_relay_on_the_ridge_or_none_with_tall_masts(tmp_path):
    ridge = np.tile(np.maximum(0, 60 - 6 * np.abs(np.arange(200) - 100)), (100, 1)).astype("int16")
    dem = write_raster(tmp_path / "ridge.tif", ridge, BOUNDS)
    lonlat = [(9.98, 45), (10.02, 45)]
    plan = hexgis.plan(sites_at(lonlat), **RADIO, **SIGHT, dem=dem)
    assert_in_sight(plan, dem)
    assert relays_of(plan)["elevation_m"].tolist() == [pytest.approx(55, abs=10)]
    assert plan.links["clearance_m"].min() >= 5

    plan = hexgis.plan(sites_at(lonlat, mast_m=[150, None]), **RADIO, **SIGHT, dem=dem)
    assert_in_sight(plan, dem)
    assert plan.nodes["mast_m"].tolist() == [150, 15]

    hidden = hexgis.plan(sites_at(lonlat), **RADIO, **SIGHT, dem=dem, only_at=sites_at([(9.985, 45.01)]))
    reason = hidden.summary()["unreached"][0]["reason"]
    advised = sites_at(lonlat, mast_m=[None, float(reason.split("A mast of ")[1].split(" m")[0])])
    helped = hexgis.plan(advised, **RADIO, **SIGHT, dem=dem, only_at=sites_at([(9.985, 45.01)]))
    assert helped.nodes["connected"].all()
    tall = sites_at([(9.985, 45.01)], mast_m=[200])
    assert hexgis.plan(sites_at(lonlat), **RADIO, **SIGHT, dem=dem, only_at=tall).nodes["connected"].all()


def test_sites_on_unknown_ground_are_unreached_and_its_share_is_given(tmp_path):
    heights = np.zeros((100, 100), "int16")
    heights[:50] = -1
    dem = write_raster(tmp_path / "half.tif", heights, BOUNDS, nodata=-1)
    sites = sites_at([(10, 45.05), (9.95, 44.95), (10.05, 44.95), *moved((10, 44.95), 90, 13_000)])
    summary = hexgis.plan(sites, **RADIO, **SIGHT, dem=dem).summary()
    assert [site["reason"].split(".")[0] for site in summary["unreached"]] == [
        "The raster has no height where it stands",
        "It lies outside the raster",
    ]
    assert summary["unknown_ground_share"] == pytest.approx(0.54, abs=0.03)


def test_bad_ground_is_refused_with_the_cause(tmp_path, hills):
    flat = np.zeros((10, 10), "int16")
    cut_off = tmp_path / "cut.tif"
    cut_off.write_bytes(hills.read_bytes()[:30_000])
    cases = [
        ({"dem": write_raster(tmp_path / "far.tif", flat, (0, 0, 1, 1)), **SIGHT}, "misses the sites"),
        ({"dem": write_raster(tmp_path / "bare.tif", flat, BOUNDS, crs=None), **SIGHT}, "has no CRS"),
        ({"dem": cut_off, **SIGHT}, "cut off"),
        ({"dem": tmp_path / "gone.tif", **SIGHT}, "no such file"),
        ({"dem": hills, "mast_m": 15}, "--frequency"),
        ({"mast_m": 15}, "needs --dem"),
        ({"dem": hills, **SIGHT, "method": "smt"}, "cannot honour --dem"),
        ({"avoid": EITHER_SIDE}, "no polygons"),
        ({"only_at": zones(shapely.Point(10, 45), shapely.box(9, 44, 11, 46))}, "mixes"),
        ({"only_at": sites_at([(10, 45)], mast_m=["tall"]), "dem": hills, **SIGHT}, "'tall' is not a height"),
    ]
    for options, cause in cases:
        with pytest.raises(hexgis.InputError, match=cause):
            hexgis.plan(EITHER_SIDE, **RADIO, **options)
