"""`hexgis:placerelays` through the Python API of real QGIS."""

import json
import re

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely

import hexgis
from hexgis.options import OPTIONS
from tests.qgis_plugin.scenes import CIRCLE, FIJI, ICELAND, PAIR, SMT, position, valid_graph


def assert_same_layer(rows, frame):
    assert [name for name in rows[0] if name != "wkt"] == [name for name in frame if name != "geometry"]
    for name, column in frame.drop(columns="geometry").items():
        expected = column.astype(object).where(column.notna(), None).tolist()
        assert [row[name] for row in rows] == pytest.approx(expected, abs=2e-3)
    shapes = shapely.from_wkt([row["wkt"] for row in rows])
    assert shapely.hausdorff_distance(shapes, frame.geometry.to_numpy()).max() < 1e-7


@pytest.mark.full_search
def test_the_default_plan_is_the_engines_and_near_the_command_lines(qgis):
    """QGIS has a numpy of its own, whose last bits may steer the search to another plan."""
    made, plan = qgis.algorithms.place(INPUT=ICELAND, RANGE=40_000), hexgis.plan(ICELAND, range_m=40_000)
    towns = gpd.read_file(ICELAND).get_coordinates().to_numpy().tolist()
    lonlat, links = qgis.algorithms.plan_with_the_engine(towns, range_m=40_000)
    np.testing.assert_allclose(list(map(position, made["NODES"])), lonlat, rtol=0, atol=1e-9)
    assert [[link["from_id"] - 1, link["to_id"] - 1] for link in made["LINKS"]] == links
    assert len(valid_graph(made["NODES"], made["LINKS"], 38_400)) == len(lonlat)
    assert made["RELAY_COUNT"] == pytest.approx(plan.summary()["relays"], abs=2)
    assert "MEMBERS" not in made
    assert {"Reading", "Auditing", "Writing"} <= set(made["stages"])


def test_a_national_grid_in_feet_gives_the_same_plan(qgis, tmp_path):
    """Nor does the GeoPackage's row number become a field."""
    path = tmp_path / "feet.gpkg"
    gpd.read_file(ICELAND).to_crs("+proj=lcc +lat_1=64 +lat_2=66 +lon_0=-19 +datum=WGS84 +units=ft").to_file(
        path
    )
    made = qgis.algorithms.place(INPUT=path, RANGE=20_000, DRIFT=500, METHOD=SMT, SHAPE=CIRCLE)
    plan = hexgis.plan(ICELAND, range_m=20_000, drift_m=500, method="smt", shape="circle")  # no search
    for node in made["NODES"]:
        del node["on_land"]  # one town lies exactly between two cells of the mask
    assert_same_layer(made["NODES"], plan.nodes.drop(columns="on_land"))
    assert_same_layer(made["LINKS"], plan.links)
    assert_same_layer(made["RANGES"], plan.ranges)
    valid_graph(made["NODES"], made["LINKS"], 19_000)


def test_shapes_are_cut_at_the_antimeridian(qgis):
    made = qgis.algorithms.place(INPUT=FIJI, RANGE=20_000, DRIFT=0, METHOD=SMT)
    valid_graph(made["NODES"], made["LINKS"], 20_000)
    for name in ("RANGES", "LINKS"):
        parts = shapely.get_parts(shapely.from_wkt([row["wkt"] for row in made[name]]))
        west, _, east, _ = shapely.bounds(parts).T
        assert len(parts) > len(made[name])
        assert (east - west).max() < 1
        assert shapely.is_valid(parts).all()


def test_only_selected_features_are_joined(qgis):
    towns = qgis.project.add(ICELAND)
    qgis.project.select(towns, "name IN ('Akureyri', 'Dalvík')")
    made = qgis.algorithms.place_selected(towns, RANGE=20_000, METHOD=SMT)
    assert {node["name"] for node in made["NODES"] if node["role"] == "gateway"} == {"Akureyri", "Dalvík"}


def test_polygons_get_a_gateway_inside_them(qgis):
    areas = [
        "POLYGON((0 0, 0.3 0, 0.3 0.3, 0.2 0.3, 0.2 0.1, 0.1 0.1, 0.1 0.3, 0 0.3, 0 0))",  # a U
        "POLYGON((1 0, 1.2 0.2, 1.2 0, 1 0.2, 1 0))",  # invalid
    ]
    layer = qgis.project.add_scratch("Polygon", [(area, "x") for area in areas])
    nodes = qgis.algorithms.place(INPUT=layer, RANGE=50_000, METHOD=SMT)["NODES"]
    for area, node in zip(areas, nodes):
        assert shapely.from_wkt(area).intersects(shapely.Point(position(node)))


def test_a_polygon_across_the_antimeridian_stays_there(qgis):
    layer = qgis.project.add_scratch(
        "Polygon", [("POLYGON((179.9 0, -179.7 0, -179.7 1, 179.9 1, 179.9 0))", "x")]
    )
    made = qgis.algorithms.place(INPUT=layer, RANGE=50_000)
    assert position(made["NODES"][0]) == pytest.approx((-179.9, 0.5))
    assert made["LINKS"] == []


def test_multipoints_with_heights_and_null_geometries(qgis):
    rows = [
        ("MULTIPOINT Z((10 0 5), (10.1 0 6))", "Twins"),
        (None, "Lost"),
        ("MULTIPOINT Z((10.2 0 7))", "007"),
    ]
    made = qgis.algorithms.place(
        INPUT=qgis.project.add_scratch("MultiPointZ", rows), RANGE=20_000, METHOD=SMT
    )
    assert [node["name"] for node in made["NODES"]] == ["Twins", "Twins", "007"]
    assert made["warnings"] == ["Layer “sites”: skipped 1 feature with no geometry: feature 2 (“Lost”)."]


def test_an_outline_round_the_sites_is_no_site(qgis):
    outline, farm = shapely.box(9.9, -0.1, 10.4, 0.1).wkt, shapely.box(10.5, 0, 10.52, 0.02).wkt
    rows = [
        (f"GEOMETRYCOLLECTION({wkt})", name) for wkt, name in [*PAIR, (outline, "Parish"), (farm, "Farm")]
    ]
    made = qgis.algorithms.place(INPUT=qgis.project.add_scratch("GeometryCollection", rows), RANGE=50_000)
    assert [node["name"] for node in made["NODES"]] == ["West", "East", "Farm"]
    assert "skipped feature 3 (“Parish”): an outline around other sites" in made["warnings"][0]


def test_attributes_are_kept_and_renamed_where_they_clash(qgis):
    rows = [(wkt, name, "school", number) for number, (wkt, name) in enumerate(PAIR)]
    layer = qgis.project.add_scratch("Point", rows, fields=["name:string", "Role:string", "code:integer"])
    nodes = qgis.algorithms.place(INPUT=layer, RANGE=10_000, METHOD=SMT, NAME_FIELD="code")["NODES"]
    own = [[node[name] for name in ("name", "site_name", "site_Role")] for node in nodes[1:3]]
    assert own == [["1", "East", "school"], ["Relay 1", None, None]]


@pytest.mark.parametrize("option", [{"CLUSTER_BY": "farm"}, {"CLUSTER_RANGE": 1500}])
def test_clustered_sensors_match_the_command_line(qgis, tmp_path, option):
    random, path = np.random.default_rng(0), tmp_path / "sensors.geojson"
    farms = np.arange(30) % 3
    lonlat = np.column_stack([10 + 0.2 * farms, np.full(30, 50)]) + random.uniform(0, 0.005, (30, 2))
    gpd.GeoDataFrame({"farm": farms}, geometry=shapely.points(lonlat.round(6)), crs=4326).to_file(path)
    made = qgis.algorithms.place(INPUT=path, RANGE=5000, METHOD=SMT, **option)
    plan = hexgis.plan(
        path,
        range_m=5000,
        method="smt",
        cluster_by=option.get("CLUSTER_BY"),
        cluster_range_m=option.get("CLUSTER_RANGE"),
    )
    assert_same_layer(made["NODES"], plan.nodes)
    assert_same_layer(made["MEMBERS"], plan.members)
    assert "Sites: 3, for 30 sensors" in made["infos"]


def test_redundancy_leaves_no_single_point_of_failure(qgis):
    made = qgis.algorithms.place(INPUT=qgis.project.add_scratch("Point", PAIR), RANGE=10_000, REDUNDANCY=2)
    assert nx.is_biconnected(valid_graph(made["NODES"], made["LINKS"], 9600))


def test_a_model_can_place_and_then_check(qgis):
    checked = qgis.algorithms.place_then_check_in_a_model(INPUT=str(ICELAND), RANGE=20_000, METHOD=SMT)
    assert checked["HOLDS"]


def test_the_parameters_are_as_documented(qgis):
    """Models and scripts store names and the numbers of choices, so these may only be added to."""
    names = ("placerelays", "checkplan", "link", "coverage", "export", "whereelse")
    algorithms = {name: qgis.algorithms.describe(f"hexgis:{name}") for name in names}
    placing = algorithms["placerelays"]
    assert (placing["required"], algorithms["checkplan"]["required"]) == ([], ["INPUT"])
    methods = ["optimize", "egdo", "gdo", "gdo-shortest", "smt", "smt-dynamic", "exact"]
    assert [re.search(r"\((.*)\)", choice)[1] for choice in placing["choices"]["METHOD"]] == methods
    assert [choice.split()[0] for choice in placing["choices"]["SHAPE"]] == ["Hexagon", "Circle"]
    manual = (ICELAND.parents[1] / "docs" / "qgis.md").read_text(encoding="utf-8")
    declared = {option.parameter for option in OPTIONS.values()} - {None}
    assert declared <= placing["parameter_help"].keys()
    assert declared <= qgis.dock.values().keys()
    for algorithm in algorithms.values():
        assert len(algorithm["help"]) > 400
        assert all(text and "--" not in text for text in algorithm["parameter_help"].values())
        own = {*algorithm["parameter_help"], *algorithm["outputs"]} - declared
        assert not [name for name in own if f"`{name}`" not in manual]


def test_choices_take_their_names_and_numbers_their_units(qgis):
    sites = qgis.project.add_scratch("Point", PAIR)
    by_number = qgis.algorithms.place(INPUT=sites, RANGE=8046.72, DRIFT=200, SHAPE=1, METHOD="4", SEA=2)
    by_name = qgis.algorithms.place(
        INPUT=sites, RANGE="5mi", DRIFT="200m", SHAPE="Circle", METHOD="smt", SEA="allow"
    )
    assert (by_name["NODES"], by_name["SUMMARY"]) == (by_number["NODES"], by_number["SUMMARY"])
    assert {"shape": "circle", "method": "smt", "sea": "allow"}.items() <= json.loads(
        by_name["SUMMARY"]
    ).items()


def test_twenty_background_tasks_in_a_row(qgis, tmp_path):
    """QGIS reuses its threads, which is where pyproj's Transformer crashes."""
    path = tmp_path / "grid.gpkg"
    gpd.read_file(ICELAND).to_crs(3057).to_file(path)
    runs = [
        qgis.algorithms.place_in_background({"INPUT": path, "RANGE": 20_000, "METHOD": SMT})
        for _ in range(20)
    ]
    expected = hexgis.plan(ICELAND, range_m=20_000, method="smt").summary()["relays"]
    assert [run["results"]["RELAY_COUNT"] for run in runs] == [expected] * 20


@pytest.mark.parametrize("range_m", [20_000, 0.5])
def test_a_run_leaves_nothing_of_qgis_to_be_collected_on_another_thread(qgis, range_m):
    garbage = qgis.algorithms.garbage_of_placing(INPUT=ICELAND, RANGE=range_m, METHOD=SMT)
    sources = {"QgsProcessingFeatureSource", "QgsVectorLayerFeatureSource"}
    assert not {"QgsProcessingContext", "QgsVectorLayer", *sources} & set(garbage)


def test_cancel_ends_a_long_search_with_no_result(qgis):
    """The search would take ten minutes, which is longer than QGIS is waited for."""
    run = qgis.algorithms.place_in_background(
        {"INPUT": ICELAND, "RANGE": 5000, "TIME": 600}, "Placing relays"
    )
    assert run["results"] == {}
    assert "Writing" not in run["stages"]


@pytest.mark.parametrize(
    ("layer", "parameters", "message"),
    [
        ({"rows": []}, {}, "Layer “sites” has no points or polygons."),
        ({"rows": [(None, "Lost")]}, {}, "Layer “sites” has no points or polygons."),
        ({"crs": ""}, {}, "Layer “sites” has no CRS"),
        (
            {"kind": "LineString", "rows": [("LINESTRING(0 0, 1 1)", "Road")]},
            {},
            "it holds only lines.",
        ),
        ({"kind": "None", "rows": [(None, "Row")]}, {}, "is a table with no geometry"),
        ({"rows": [("POINT(500000 7000000)", "Mill")]}, {}, "(“Mill”): 500000, 7000000 is off the globe"),
        ({}, {"RANGE": 0}, "Set “Range”"),
        ({}, {"RANGE": -5}, "RANGE"),
        ({}, {"RANGE": "9 parsecs"}, "“Range” 9 parsecs has the unknown unit"),
        ({}, {"RANGE": None}, "or choose a “Radio”"),
        ({}, {"SEA": "sometimes"}, "Choose from avoid, never, allow"),
        ({}, {"RADIO": "meshtastic-longfats", "MAST": 15, "FREQUENCY": 868}, "meshtastic-longfast"),
        ({}, {"MAX_HOPS": "few"}, "“Most hops” must be a whole number"),
        ({}, {"DEM": "auto", "DOWNLOAD": 0}, "in place of “Elevation”"),
        ({}, {"RANGE": 0.5}, "A range of 0.5 m is under the limit"),
        ({}, {"DRIFT": 5000}, "A drift of 5 km leaves no reach"),
        (
            {},
            {"METHOD": 1, "SHAPE": CIRCLE},
            "EGDO” works on hexagons and cannot honour “Shape: Circle”.",
        ),
        ({}, {"NAME_FIELD": "title"}, "has no field “title”. Its fields: name."),
        ({}, {"MAST": 15}, "which needs “Elevation”"),
    ],
)
def test_bad_input_gets_a_plain_message(qgis, layer, parameters, message):
    layer_id = qgis.project.add_scratch(**{"kind": "Point", "rows": PAIR, **layer})
    error = qgis.algorithms.place(**{"INPUT": layer_id, "RANGE": 10_000, **parameters})["error"]
    assert message in error
    assert "Traceback" not in error
    assert "--" not in error
