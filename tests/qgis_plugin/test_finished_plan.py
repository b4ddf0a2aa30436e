"""`hexgis:link`, `hexgis:coverage` and `hexgis:export` give what the command line gives."""

import json
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import hexgis
from tests.qgis_plugin.scenes import ACROSS_THE_RIDGE, PAIR, RIDGE_UTM, write_ridge

RADIO = {"radio": "meshtastic-longfast", "frequency_mhz": 868, "mast_m": 15}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    points, names = zip(*ACROSS_THE_RIDGE)
    sites = gpd.GeoDataFrame({"name": names}, geometry=shapely.from_wkt(points), crs=4326)
    hexgis.plan(sites, range_m=6000, dem=write_ridge(folder / "ridge.tif"), **RADIO).to_file(
        folder / "plan.gpkg"
    )
    return folder / "plan.gpkg"


def test_a_path_between_any_two_nodes(qgis, saved):
    nodes, planned = f"{saved}|layername=nodes", gpd.read_file(saved, layer="links").iloc[0]
    link = qgis.algorithms.run("link", INPUT=nodes, FROM=int(planned["from_id"]), TO=int(planned["to_id"]))
    assert link["WORKS"]
    assert json.loads(link["SUMMARY"])["margin_db"] == pytest.approx(planned["margin_db"], abs=0.011)
    direct = {"INPUT": nodes, "FROM": "West", "TO": "east", "RANGE": 9000}
    assert not qgis.algorithms.run("link", **direct)["WORKS"]
    assert qgis.algorithms.run("link", **direct, MAST=400)["WORKS"]
    assert (
        "no node with the name or node_id 'North'"
        in qgis.algorithms.run("link", **{**direct, "TO": "North"})["error"]
    )


def test_a_mast_that_is_given_replaces_a_nodes_own(qgis, tmp_path):
    sites = gpd.GeoDataFrame({"mast_m": [40, 3]}, geometry=shapely.points([(10, 0), (10.01, 0)]), crs=4326)
    (path,) = hexgis.plan(sites, **RADIO).to_file(tmp_path / "plan.gpkg")
    made = qgis.algorithms.run("link", INPUT=f"{path}|layername=nodes", FROM=1, TO=2, MAST=7)
    for summary in (json.loads(made["SUMMARY"]), hexgis.link(1, 2, plan=path, mast_m=7).summary()):
        assert (summary["from"]["mast_m"], summary["to"]["mast_m"]) == (7, 7)


def test_coverage_is_the_command_lines(qgis, saved, tmp_path):
    path = tmp_path / "coverage.tif"
    qgis.algorithms.run("coverage", INPUT=f"{saved}|layername=nodes", RECEIVER=5, RADIUS=2000, OUTPUT=path)
    hexgis.coverage(saved, receiver_m=5, radius_m=2000).to_file(tmp_path / "expected.tif")
    with rasterio.open(path) as made, rasterio.open(tmp_path / "expected.tif") as expected:
        assert (made.crs, made.descriptions) == (expected.crs, expected.descriptions)
        assert made.transform.almost_equals(expected.transform)
        np.testing.assert_allclose(made.read(), expected.read(), atol=0.05)


def test_a_plan_by_range_is_asked_for_a_radio_to_map_coverage(qgis, dock, planned):
    assert "“Radio”" in dock.map_coverage()
    assert "a smooth Earth" in dock.map_coverage(RADIO="meshtastic-longfast", RADIUS=2000)
    assert qgis.project.tree()[0]["Plan: sites"][-1] == "Coverage"
    dock.edit_node(4)
    assert "Coverage" not in qgis.project.tree()[0]["Plan: sites"]


def test_a_click_maps_the_coverage_of_any_spot_with_no_plan(qgis, dock, tmp_path):
    qgis.project.look_at(qgis.project.add(write_ridge(tmp_path / "ridge.tif"), "ridge"))
    dock.choose("RADIO", "Meshtastic LongFast")
    dock.press("inspect_button")
    dock.click((8.96, 45.2))
    assert "of 1 node" in dock.take_offer("Map the coverage of a mast here")
    with rasterio.open(qgis.project.source_of("Coverage")["source"]) as coverage:
        near_db, behind_db = (each[0] for each in coverage.sample([(8.97, 45.2), (9.02, 45.2)]))
    assert near_db > 20
    assert not behind_db >= 0  # the ridge


def test_one_nodes_coverage_comes_as_polygons_and_for_a_phone(qgis, saved, tmp_path):
    files = {"OUTPUT": tmp_path / "a.tif", "BANDS": tmp_path / "a.gpkg", "COPY": tmp_path / "a.kmz"}
    made = qgis.algorithms.run(
        "coverage", INPUT=f"{saved}|layername=nodes", FROM="West", RADIUS=2000, **files
    )
    summary, bands = json.loads(made["SUMMARY"]), gpd.read_file(files["BANDS"]).to_crs(RIDGE_UTM)
    assert summary["nodes"] == 1
    assert bands[bands["min_margin_db"] >= 0].area.sum() / 1e6 == pytest.approx(
        summary["covered_km2"], rel=0.01
    )
    assert zipfile.is_zipfile(files["COPY"])


def test_the_papers_are_the_command_lines(qgis, saved, tmp_path):
    layers = {"INPUT": f"{saved}|layername=nodes", "PLANNED_LINKS": f"{saved}|layername=links"}
    files = {"KML": tmp_path / "a.kml", "GPX": tmp_path / "a.gpx", "SCHEDULE": tmp_path / "a.csv"}
    assert qgis.algorithms.run("export", **layers, **files)["warnings"] == []
    for file in files.values():
        hexgis.read_plan(saved).to_file(file.with_stem("b"))
        assert file.read_bytes() == file.with_stem("b").read_bytes()


def test_export_says_that_an_edited_plan_is_broken(qgis, dock, planned, tmp_path):
    dock.edit_node(4)
    nodes = qgis.project.id_of("Nodes")
    assert "BROKEN" in " ".join(
        qgis.algorithms.run("export", INPUT=nodes, GPX=tmp_path / "a.gpx")["warnings"]
    )


def test_export_refuses_by_cause(qgis, dock, planned, tmp_path):
    (tmp_path / "mine.csv").write_text("name,lat,lon\nA,1,2\n")
    qgis.project.add(tmp_path / "mine.csv", "mine")
    nodes, points = qgis.project.id_of("Nodes"), qgis.project.add_scratch("Point", PAIR)
    for message, parameters in {
        "is an input": {"INPUT": nodes, "SCHEDULE": tmp_path / "mine.csv"},
        "Name a file": {"INPUT": nodes},
        "is not a hexgis plan": {"INPUT": points, "KML": tmp_path / "a.kml"},
    }.items():
        assert message in qgis.algorithms.run("export", **parameters)["error"]


def test_export_names_the_library_that_qgis_lacks(qgis, dock, planned, tmp_path):
    qgis.dock.hide_package("jinja2", True)
    try:
        said = dock.press_and_answer("export_button", "Cancel")["dialog"]
        refused = qgis.algorithms.run("export", INPUT=qgis.project.id_of("Nodes"), REPORT=tmp_path / "a.html")
    finally:
        qgis.dock.hide_package("jinja2", False)
    assert "Report (.html): this QGIS lacks jinja2" in said
    assert "needs jinja2" in refused["error"]
