import json
import pickle
import sqlite3

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

import hexgis
from hexgis.write import export
from tests.oracles import assert_guarantee, sites_at

TARGETS = ["plan.gpkg", "plan.geojson", "layers/"]
ACROSS = [(179.9, -17), (-179.85, -17.05), (179.901, -17.001)]


@pytest.fixture(scope="module")
def plan():
    sites = sites_at(
        ACROSS,
        name=["007", "=1+1", 'Nadī "x"'],
        people=pd.array([2**60 + 1, None, 3], "Int64"),
        powered=[True, False, True],
        height=[1.5, np.nan, 1 / 3],
        surveyed=pd.to_datetime(["2024-01-02 03:04:05", None, "2024-06-01 00:00:00"]),
        role=["school", "NA", None],
        FID=["a", "a", "b"],
        layer=["x", "y", "z"],
        site_role=[1, 2, 3],
    )
    return hexgis.plan(sites, range_m=9100, drift_m=200, method="smt", cluster_range_m=500)


@pytest.mark.parametrize("target", TARGETS)
def test_a_plan_reads_back_whole(tmp_path, plan, target):
    plan.to_file(f"{tmp_path}/{target}")
    again = hexgis.read_plan(tmp_path / target)
    for name in ("nodes", "ranges", "links", "members"):
        assert_geodataframe_equal(getattr(again, name), getattr(plan, name))
    assert again.summary() == plan.summary()
    assert again.settings == plan.settings


@pytest.mark.parametrize("target", TARGETS)
def test_a_plan_of_one_site_reads_back(tmp_path, target):
    plan = hexgis.plan(sites_at([(1, 2)]), range_m=100)
    plan.to_file(f"{tmp_path}/{target}")
    again = hexgis.read_plan(tmp_path / target)
    assert again.summary() == plan.summary()
    assert list(again.links.columns) == list(plan.links.columns)


def test_clashing_attributes_are_renamed_and_members_point_at_their_gateways(plan):
    own = ["people", "powered", "height", "surveyed", "site_site_role", "site_FID", "site_layer", "site_role"]
    assert list(plan.nodes) == [
        "node_id",
        "role",
        "name",
        "connected",
        "hcs_x",
        "hcs_y",
        "on_land",
        "existing",
        *own,
        "geometry",
    ]
    assert plan.nodes["name"].tolist()[:3] == ["007", "=1+1", "Relay 1"]
    assert plan.members["gateway_id"].tolist() == [1, 2, 1]
    assert plan.members["distance_m"].tolist() == pytest.approx([0, 0, 153.6], abs=0.1)


def test_geojson_is_rfc_7946(tmp_path, plan):
    plan.to_file(tmp_path / "plan.geojson")
    collection = json.loads((tmp_path / "plan.geojson").read_text("utf-8"), parse_constant=pytest.fail)
    assert "crs" not in collection
    features = gpd.read_file(tmp_path / "plan.geojson")
    assert set(features["layer"]) == {"nodes", "ranges", "links", "members"}
    assert {"MultiPolygon", "MultiLineString"} <= set(features.geom_type)
    west, _, east, _ = shapely.bounds(shapely.get_parts(features.geometry.values)).T
    assert (east - west < 1).all()


def test_a_national_grid_goes_out_and_comes_back(tmp_path, plan):
    plan.to_file(tmp_path / "plan.gpkg", crs="EPSG:3460")
    ranges = gpd.read_file(tmp_path / "plan.gpkg", layer="ranges")
    assert ranges.crs == "EPSG:3460"
    assert ranges.is_valid.all()
    assert ranges.area.tolist() == pytest.approx([1.5 * 3**0.5 * 4350**2] * len(ranges), rel=0.002)
    assert_guarantee(hexgis.read_plan(tmp_path / "plan.gpkg"), 8700)
    with pytest.raises(hexgis.InputError, match="--to-crs"):
        plan.to_file(tmp_path / "plan.geojson", crs="EPSG:3460")


def test_a_failed_write_leaves_every_old_file_whole(tmp_path, plan, monkeypatch):
    targets = [tmp_path / "plan.gpkg", tmp_path / "plan.geojson"]
    for target in targets:
        target.write_text("old")

    def fill_the_disk(path, *_):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(export, "write_geojson", fill_the_disk)
    with pytest.raises(hexgis.InputError, match="No space left"):
        export.Export.to(targets).write(plan)
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(targets, "old")


@pytest.mark.parametrize(("has_plan", "layer"), [(True, "roads"), (False, "nodes")])
def test_other_layers_are_never_overwritten(tmp_path, plan, has_plan, layer):
    target = tmp_path / "work.gpkg"
    for _ in range(2 * has_plan):
        plan.to_file(target)
    sites_at([(0, 0)]).to_file(target, layer=layer)
    with pytest.raises(hexgis.InputError, match=f"not a plan's \\({layer}\\)"):
        plan.to_file(target)


def test_a_folder_loses_the_members_of_an_earlier_plan(tmp_path, plan):
    plan.to_file(tmp_path)
    hexgis.plan(sites_at(ACROSS), range_m=9100, method="smt").to_file(tmp_path)
    assert hexgis.read_plan(tmp_path).members is None


def test_a_field_output_is_refused_with_the_formats_that_serve(tmp_path, plan):
    (schedule,) = plan.to_file(tmp_path / "masts.csv")
    with pytest.raises(hexgis.InputError, match=r"not a hexgis plan\. Give the plan's \.gpkg"):
        hexgis.read_plan(schedule)


def test_files_that_are_not_whole_plans_are_refused(tmp_path, plan):
    for name in ("sites.gpkg", "sites.geojson"):
        sites_at(ACROSS).to_file(tmp_path / name)
    for name in ("cut.gpkg", "cut.geojson"):
        (path,) = plan.to_file(tmp_path / name)
        path.write_bytes(path.read_bytes()[:3000])
    (tmp_path / "list.json").write_text("[1]")
    for path in tmp_path.iterdir():
        with pytest.raises(hexgis.InputError, match="not a hexgis plan"):
            hexgis.read_plan(path)


def test_a_newer_format_is_refused(tmp_path, plan):
    plan.to_file(tmp_path / "plan.gpkg")
    with sqlite3.connect(tmp_path / "plan.gpkg") as database:
        database.execute(
            """UPDATE gpkg_metadata SET metadata = replace(metadata, 't_version": ', 't_version": 9')"""
        )
    with pytest.raises(hexgis.InputError, match="newer"):
        hexgis.read_plan(tmp_path / "plan.gpkg")


def test_a_plan_pickles_and_becomes_a_graph(plan):
    graph = pickle.loads(pickle.dumps(plan)).to_networkx()
    assert (len(graph), graph.number_of_edges()) == (len(plan.nodes), len(plan.links))
    assert graph.nodes[1]["lon"] == 179.9
    assert graph.size("length_m") == pytest.approx(plan.links["length_m"].sum())
