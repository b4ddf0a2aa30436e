"""No-go zones, towers and terrain, read through QGIS and its GDAL."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

import hexgis
from tests.qgis_plugin.scenes import (
    ACROSS_THE_RIDGE,
    CIRCLE,
    GEOD,
    PAIR,
    RIDGE_UTM,
    SMT,
    position,
    relays,
    ridge_height_m,
    rows_of,
    valid_graph,
    write_cells,
    write_ridge,
)

RADIOS = {"RANGE": 10_000, "DRIFT": 0, "SHAPE": CIRCLE}
MASTS = {"MAST": 15, "FREQUENCY": 868}
LAKE = shapely.box(10.05, -0.05, 10.25, 0.05)


def in_crs(shape, crs):
    return gpd.GeoSeries([shape], crs=4326).to_crs(crs)[0].wkt


def test_relays_keep_out_of_every_layer_of_zones(qgis):
    reserve = shapely.box(10.05, 0.05, 10.25, 0.3)
    zones = [
        qgis.project.add_scratch("Polygon", [(in_crs(LAKE, 32632), "Lake")], crs="EPSG:32632"),
        qgis.project.add_scratch("Polygon", [(reserve.wkt, "Reserve")]),
    ]
    made = qgis.algorithms.place(INPUT=qgis.project.add_scratch("Point", PAIR), AVOID=zones, **RADIOS)
    valid_graph(made["NODES"], made["LINKS"], 10_000)
    assert not any((LAKE | reserve).contains(shapely.Point(position(node))) for node in made["NODES"])


@pytest.mark.parametrize(
    ("zone", "crs", "inside", "outside"),
    [
        ("POLYGON((0 0, 2 2, 2 0, 0 2, 0 0))", 4326, [(0.2, 1), (1.8, 1)], [(1, 0.2)]),  # a bow tie
        (
            "POLYGON((0 0, 3 0, 3 2, 1 2, 1 1, 2 1, 2 3, 0 3, 0 0))",
            4326,
            [(1.5, 1.5)],
            [(2.5, 2.5)],
        ),  # a loop
        ("CURVEPOLYGON(CIRCULARSTRING(0 0, 2 0, 0 0))", 4326, [(1, 0.9)], [(1.9, 0.9)]),
        (
            in_crs(shapely.box(179, -18, 181, -16) - shapely.box(180.2, -17.2, 180.6, -16.8), 3460),
            3460,
            [(179.5, -17), (-179.2, -17)],
            [(-179.6, -17), (178.5, -17)],
        ),
        (
            "POLYGON((-2e5 -2e5, 2e5 -2e5, 2e5 2e5, -2e5 2e5, -2e5 -2e5))",
            3413,
            [(0, 89), (170, 89)],
            [(0, 87)],
        ),
    ],
)
def test_awkward_zones_cover_the_right_ground(qgis, zone, crs, inside, outside):
    rows = [
        (shapely.Point(lonlat).wkt, "in" if lonlat in inside else "out", "relay")
        for lonlat in inside + outside
    ]
    nodes = qgis.project.add_scratch(
        "Point", [*rows, (rows[0][0], "site", "gateway")], fields=["name:string", "role:string"]
    )
    layer = qgis.project.add_scratch(
        "CurvePolygon" if "CURVE" in zone else "Polygon", [(zone, "x")], crs=f"EPSG:{crs}"
    )
    checked = qgis.algorithms.check(INPUT=nodes, RANGE=1_000_000, AVOID=[layer])
    (line,) = (line for line in checked["infos"] if line.startswith("In a no-go zone"))
    assert line.split(": ")[-1] == ", ".join(["in"] * len(inside))


def test_towers_keep_their_names_and_attributes(qgis):
    rows = [(f"POINT({10 + 0.075 * n} 0.01)", f"Tower {n}", n, f"T{n}") for n in (1, 2, 3)]
    towers = qgis.project.add_scratch("Point", rows, fields=["name:string", "height:integer", "code:string"])
    sites = [(*site, 7) for site in [*PAIR, ("POINT(11 0)", "Far")]]
    sites = qgis.project.add_scratch("Point", sites, fields=["name:string", "code:integer"])
    made = qgis.algorithms.place(INPUT=sites, ONLY_AT=towers, **RADIOS)
    valid_graph(made["NODES"], made["LINKS"], 10_000)
    assert sorted((r["name"], r["height"], r["code"]) for r in relays(made["NODES"])) == [
        row[1:] for row in rows
    ]
    assert [(node["connected"], node["code"]) for node in made["NODES"][:3]] == [
        (True, "7"),
        (True, "7"),
        (False, "7"),
    ]
    assert made["UNREACHED_COUNT"] == 1
    assert made["warnings"][0].startswith("Not reached: Far. ")
    assert "--" not in made["warnings"][0]


def test_relays_stay_inside_the_only_polygons_allowed(qgis):
    strip = shapely.box(10, 0.02, 10.3, 0.04)
    allowed = qgis.project.add_scratch("Polygon", [(strip.wkt, "Verge")])
    made = qgis.algorithms.place(INPUT=qgis.project.add_scratch("Point", PAIR), ONLY_AT=allowed, **RADIOS)
    valid_graph(made["NODES"], made["LINKS"], 10_000)
    assert all(strip.contains(shapely.Point(position(relay))) for relay in relays(made["NODES"]))


def test_a_ridge_takes_a_relay_as_on_the_command_line(qgis, tmp_path):
    dem, sites = write_ridge(tmp_path / "ridge.tif"), tmp_path / "sites.geojson"
    points, names = zip(*ACROSS_THE_RIDGE)
    gpd.GeoDataFrame(
        {"name": names, "mast_m": [30, None]}, geometry=shapely.from_wkt(points), crs=4326
    ).to_file(sites)
    made = qgis.algorithms.place(INPUT=sites, DEM=dem, **RADIOS, **MASTS)
    plan = hexgis.plan(
        sites, range_m=10_000, drift_m=0, shape="circle", dem=dem, mast_m=15, frequency_mhz=868
    )
    assert [*made["NODES"][0]][:-1] == [*plan.nodes][:-1]
    for link in made["LINKS"]:  # another numpy may choose another spot on the crest, but judges it alike
        start, end = (made["NODES"][link[each] - 1] for each in ("from_id", "to_id"))
        masts = {"from_mast_m": start["mast_m"], "to_mast_m": end["mast_m"], "frequency_mhz": 868}
        judged = hexgis.link(position(start), position(end), dem=dem, **masts).summary()
        assert link["clearance_m"] == pytest.approx(judged["clearance_m"], abs=0.02)
    assert [node["mast_m"] for node in made["NODES"]] == [30, 15, 15]
    for node in made["NODES"]:
        assert node["elevation_m"] == pytest.approx(ridge_height_m(position(node)), abs=2)
    assert made["NODES"][2]["elevation_m"] > 350
    assert qgis.dock.loaded_modules("rasterio", "shapely", "geopandas", "hexgis") == []


@pytest.mark.parametrize("void_east", [False, True])
def test_no_link_crosses_unknown_ground(qgis, tmp_path, void_east):
    dem = write_ridge(tmp_path / "ridge.tif", void_east=void_east)
    sites = qgis.project.add_scratch("Point", ACROSS_THE_RIDGE)
    crest = qgis.project.add_scratch("Point", [("POINT(9 45.2)", "Crest")])
    made = qgis.algorithms.place(INPUT=sites, DEM=dem, ONLY_AT=crest, **RADIOS, **MASTS)
    assert made["UNREACHED_COUNT"] == void_east


def test_ground_that_cannot_be_used_gets_a_plain_message(qgis, tmp_path):
    ridge, sites = write_ridge(tmp_path / "ridge.tif"), qgis.project.add_scratch("Point", PAIR)
    unplaced = qgis.project.add(write_ridge(tmp_path / "unplaced.tif", crs=None), "unplaced")
    lake = qgis.project.add_scratch("Polygon", [(LAKE.wkt, "Lake")])
    for message, parameters in {
        "misses the sites": {"DEM": ridge, **MASTS},
        "Layer “unplaced” has no CRS": {"DEM": unplaced, **MASTS},
        "“Elevation” needs “Mast height” and “Frequency”": {"DEM": ridge},
        "“Method: Straight chains” cannot honour “No-go zones”": {"AVOID": [lake], "METHOD": SMT},
        "Layer “sites” has no polygons": {"AVOID": [sites]},
    }.items():
        assert message in qgis.algorithms.place(INPUT=sites, **RADIOS, **parameters)["error"]
    for name in ("AVOID", "ONLY_AT", "DEM"):  # a constraint is never dropped in silence
        assert "error" in qgis.algorithms.place(INPUT=sites, **RADIOS, **{name: tmp_path / "missing.gpkg"})


def write_roads(path):
    """Over the ridge: a lane north of the sites, and a footpath between them. Also another layer."""
    lines = [shapely.LineString([(8.93, lat), (9.07, lat)]) for lat in (45.212, 45.2)]
    tags = {"osm_id": [1, 2], "highway": ["track", "footway"], "name": ["Drove", "Trod"]}
    gpd.GeoDataFrame(geometry=[LAKE], crs=4326).to_file(path, layer="lakes")
    gpd.GeoDataFrame(tags, geometry=lines, crs=4326).to_crs(RIDGE_UTM).to_file(path, layer="roads")
    return path


def test_relays_keep_near_the_drivable_roads_of_a_file_with_many_layers(qgis, tmp_path):
    ground = {"DEM": write_ridge(tmp_path / "ridge.tif"), "ROADS": write_roads(tmp_path / "map.gpkg")}
    sites, nodes = qgis.project.add_scratch("Point", ACROSS_THE_RIDGE), tmp_path / "nodes.gpkg"
    qgis.algorithms.place(INPUT=sites, MAX_WALK="100m", NODES=nodes, **ground, **RADIOS, **MASTS)
    (relay,) = relays(rows_of(nodes))
    lon, lat = position(relay)
    assert relay["road"] == "Drove"
    assert 100 >= relay["walk_m"] == pytest.approx(GEOD.inv(lon, lat, lon, 45.212)[2], abs=6)
    assert qgis.algorithms.check(INPUT=nodes, TRIALS=0)["HOLDS"]
    lane = qgis.project.add_scratch("LineString", [("LINESTRING(8.9 45.19, 9.1 45.19)", "Lane")])
    assert not qgis.algorithms.check(INPUT=nodes, TRIALS=0, ROADS=lane)["HOLDS"]


def test_land_cover_keeps_relays_off_water_and_puts_trees_in_the_profile(qgis, tmp_path):
    cover = write_cells(tmp_path / "cover.tif", lambda lon, lat: np.where(lat > 45.195, 80, 10))
    sites, nodes = qgis.project.add_scratch("Point", ACROSS_THE_RIDGE), tmp_path / "nodes.gpkg"
    ground = {"DEM": write_ridge(tmp_path / "ridge.tif"), "LAND_COVER": qgis.project.add(cover, "cover")}
    qgis.algorithms.place(
        INPUT=sites, DEM_KIND="bare", NODES=nodes, **ground, **RADIOS, MAST=30, FREQUENCY=868
    )
    (relay,) = relays(rows_of(nodes))
    assert (position(relay)[1] <= 45.195, relay["cover"]) == (True, "trees")
    link = qgis.algorithms.run("link", INPUT=nodes, FROM=1, TO=3, PROFILE=True)
    assert set(json.loads(link["SUMMARY"])["profile"]["trees"]) == {0, 15}
    ground["DEM"].unlink()
    exported = qgis.algorithms.run("export", INPUT=nodes, GPX=tmp_path / "a.gpx")
    assert "ridge.tif, which could not be read" in " ".join(exported["warnings"])


@pytest.mark.parametrize("is_raster", [True, False])
def test_a_cost_map_prices_the_relays(qgis, tmp_path, is_raster):
    if is_raster:
        prices = write_cells(tmp_path / "prices.tif", lambda lon, lat: np.where(lat > 45.19, 7, 2))
    else:
        rows = [(shapely.box(8, 45.19, 10, 46).wkt, 7), (shapely.box(8, 44, 10, 45.19).wkt, 2)]
        prices = qgis.project.add_scratch("Polygon", rows, fields=["price:double"])
    sites, nodes = qgis.project.add_scratch("Point", ACROSS_THE_RIDGE), tmp_path / "nodes.gpkg"
    ground = {"DEM": write_ridge(tmp_path / "ridge.tif"), "COST_MAP": prices}
    qgis.algorithms.place(INPUT=sites, NODES=nodes, **ground, **RADIOS, **MASTS)
    assert [relay["node_cost"] for relay in relays(rows_of(nodes))] == [3]
    assert json.loads(qgis.algorithms.check(INPUT=nodes, TRIALS=0)["SUMMARY"])["cost"] == 3


LONGFAST = {"RADIO": "meshtastic-longfast", "REGION": "EU_868", "SEA": "allow"}


def test_an_area_is_served_with_no_sites_and_its_gaps_follow_an_edit(qgis, dock, tmp_path):
    farms = [(f"POINT({lon} 0)", "Farm") for lon in (10, 10.01, 10.02, 10.03, 11)]
    dock.fill(
        **LONGFAST, RANGE=None, METHOD="optimize", SERVE=qgis.project.add_scratch("Point", farms, "farms")
    )
    assert "1 relay serves 80% of the places" in dock.plan(INPUT=None, SERVE_SHARE=0.8)
    assert [position(gap) for gap in qgis.project.rows("Gaps")] == [(11, 0)]
    assert "serves 20% of the places" in dock.edit_node(1, (11, 0.01))
    dock.save(tmp_path / "plan.gpkg")
    assert len(qgis.project.rows("Gaps")) == len(hexgis.read_plan(tmp_path / "plan.gpkg").gaps) == 4


def test_a_measured_link_overrules_the_model_in_a_plan_and_in_a_check(qgis, tmp_path):
    (tmp_path / "tried.csv").write_text("from,to,works\nWest,East,no\n")
    common = {"INPUT": qgis.project.add_scratch("Point", ACROSS_THE_RIDGE), "MAST": 10, **LONGFAST}
    assert qgis.algorithms.place(NODES=tmp_path / "nodes.gpkg", **common)["RELAY_COUNT"] == 0
    assert qgis.algorithms.place(MEASURED=tmp_path / "tried.csv", **common)["RELAY_COUNT"] == 1
    checked = qgis.algorithms.check(INPUT=tmp_path / "nodes.gpkg", MEASURED=tmp_path / "tried.csv", TRIALS=0)
    assert not checked["HOLDS"]
