"""`hexgis check` on plan files that were edited through GDAL, as a GIS edits them."""

import json
import shutil
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
from pyproj import Geod
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app

GEOD = Geod(ellps="WGS84")
# West to Middle takes three relays, and Middle to East one.
SITES = gpd.GeoDataFrame(
    {"name": ["West", "Middle", "East"]}, geometry=gpd.points_from_xy([0, 0.032, 0.047], [0, 0, 0]), crs=4326
)
RADIOS = {"range_m": 1000, "drift_m": 50, "shape": "circle"}


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    path = tmp_path_factory.mktemp("plans") / "plan.gpkg"
    hexgis.plan(SITES, **RADIOS, method="smt").to_file(path)
    return path


@pytest.fixture
def path(pristine, tmp_path):
    return shutil.copy(pristine, tmp_path / "plan.gpkg")


def edit(path, change, layer="nodes"):
    metadata = pyogrio.read_info(path, layer=layer)["layer_metadata"]
    frame = change(pyogrio.read_dataframe(path, layer=layer))
    pyogrio.write_dataframe(frame, path, layer=layer, layer_metadata=metadata)


def relay_near(nodes, lon):
    return (nodes[nodes.role == "relay"].geometry.x - lon).abs().idxmin()


def move(path, lon, to):
    def change(nodes):
        nodes.loc[relay_near(nodes, lon), "geometry"] = to and shapely.Point(to)
        return nodes

    edit(path, change)


def add(path, lonlat, **fields):
    added = gpd.GeoDataFrame([fields], geometry=[shapely.Point(lonlat)], crs=4326)
    pyogrio.write_dataframe(added, path, layer="nodes", append=True)


def rerecord(path, **changes):
    with closing(sqlite3.connect(path)) as database, database:
        old = pyogrio.read_info(path, layer="nodes")["layer_metadata"]["hexgis"]
        new = json.dumps({**json.loads(old), **changes})
        database.execute("UPDATE gpkg_metadata SET metadata = replace(metadata, ?, ?)", (old, new))


def run(*arguments):
    return CliRunner().invoke(app, ["check", *map(str, arguments)])


def findings(*arguments):
    result = run(*arguments, "--json")
    found = json.loads(result.stdout)
    assert result.exit_code == (0 if found["holds"] else 1)
    return found


def names(nodes):
    return [node["name"] for node in nodes]


@pytest.mark.parametrize("output", ["plan.gpkg", "plan.geojson", "layers/"])
def test_an_untouched_plan_holds(pristine, tmp_path, output):
    hexgis.read_plan(pristine).to_file(f"{tmp_path}/{output}")
    found = findings(tmp_path / output)
    assert (found["holds"], found["links"], found["survival"]["probability"]) == (True, 6, 1)
    assert [relay["sites_cut_off"] for relay in found["weak_points"]] == [1] * 4


def test_drift_changes_the_chance_and_not_the_verdict(pristine):
    found = findings(pristine, "--drift", "150m", "--trials", 400)
    low, high = found["survival"]["interval_95"]
    assert found["holds"]
    assert 0 < low < found["survival"]["probability"] < high < 1
    assert (found["survival"]["trials"], found["survival"]["drift_m"], found["drift_m"]) == (400, 150, 50)
    assert findings(pristine, "--trials", 0)["survival"] is None


def test_a_deleted_relay_cuts_off_a_site(path):
    edit(path, lambda nodes: nodes.drop(relay_near(nodes, 0.016)))
    found = findings(path)
    (link,) = found["too_long"]
    assert link["past_range_m"] == pytest.approx(GEOD.inv(0.008, 0, 0.024, 0)[2] - 1000, abs=0.05)
    assert (names(found["cut_off"]), found["survival"]["probability"]) == (["West"], 0)
    assert "past the range" in run(path).stdout


def test_a_nudged_relay_is_past_the_reach_only(path):
    move(path, 0.008, to=(0.0084, 0))
    found = findings(path)
    (link,) = found["too_long"]
    assert link["past_reach_m"] == pytest.approx(GEOD.inv(0, 0, 0.0084, 0)[2] - 900, abs=0.01)
    assert (link["past_range_m"], found["cut_off"], names(found["at_risk"])) == (0, [], ["West"])
    assert "still in range" in run(path).stdout
    assert hexgis.check(path).links.status.value_counts().to_dict() == {"ok": 5, "past_reach": 1}


@pytest.mark.parametrize("to", [(3, 40), (-179.98, 0), (200, 10)])
def test_a_relay_dragged_far_away_leaves_a_gap(path, to):
    move(path, 0.016, to)
    found = findings(path)
    assert (len(found["stray_relays"]), len(found["too_long"]), names(found["cut_off"])) == (1, 1, ["West"])
    assert found["longest_link_m"] < 2000


def test_a_node_with_no_geometry_is_left_out_and_named(path):
    move(path, 0.016, to=None)
    assert names(findings(path)["cut_off"]) == ["West"]
    assert "1 node with no position: Relay" in run(path).stderr


@pytest.mark.parametrize("fields", [{"name": None}, {"node_id": 1, "role": " Relay"}])
def test_a_relay_added_by_hand_mends_the_gap(path, fields):
    edit(path, lambda nodes: nodes.drop(relay_near(nodes, 0.016)))
    add(path, (0.016, 0.0005), **fields)
    with pytest.warns(hexgis.HexgisWarning):
        result = hexgis.check(path)
    assert result
    assert "Node 8" in names(result.summary()["weak_points"])


def test_a_stray_relay_is_no_fault_but_a_stray_site_is(path):
    add(path, (0, 0.5), node_id=20, role="relay", name="Spare")
    found = findings(path)
    assert (found["holds"], names(found["stray_relays"])) == (True, ["Spare"])
    add(path, (0, -0.5), node_id=21, role="gateway", name="[red]\x1b[2JFar")
    result = run(path)
    assert (result.exit_code, "[red]\ufffd[2JFar" in result.stdout) == (1, True)


def test_a_deleted_gateway_brings_a_warning(path):
    edit(path, lambda nodes: nodes.iloc[1:])
    assert "1 site fewer" in run(path).stderr


def test_the_links_layer_is_never_trusted(path):
    edit(path, lambda links: links.assign(length_m=1e6, to_id=99).iloc[:2], layer="links")
    assert findings(path)["holds"]


def test_a_plan_edited_in_memory_is_checked(pristine):
    plan = hexgis.read_plan(pristine)
    plan.nodes = plan.nodes.to_crs(3857)
    assert hexgis.check(plan)
    plan.nodes = plan.nodes.drop(4)
    assert "BROKEN" in repr(hexgis.check(plan))


def test_a_site_that_was_never_reached_is_not_new_damage(path):
    add(path, (0, 0.5), node_id=8, role="gateway", name="Island")
    rerecord(path, unreached=[{"node_id": 8, "name": "Island", "reason": "No tower is near."}])
    assert findings(path)["unreached"] == [{"node_id": 8, "name": "Island", "reason": "No tower is near."}]
    assert "holds for the sites that the plan reached" in run(path).stdout
    edit(path, lambda nodes: nodes.drop(relay_near(nodes, 0.016)))
    found = findings(path)
    assert (names(found["cut_off"]), names(found["unreached"])) == (["West"], ["Island"])


def test_a_recorded_file_that_is_gone_is_asked_for(path, tmp_path):
    rerecord(path, ground_sources={"avoid": [str(tmp_path / "gone.geojson")]})
    result = run(path)
    assert (result.exit_code, "Give it with --avoid" in result.stderr) == (2, True)
    gpd.GeoSeries([shapely.box(0.015, -1, 0.017, 1)], crs=4326).to_file(tmp_path / "lake.geojson")
    found = findings(path, "--avoid", tmp_path / "lake.geojson")
    assert (found["holds"], len(found["in_no_go_zone"]), found["constraints"]) == (False, 1, ["--avoid"])


def test_a_taller_mast_typed_in_clears_a_ridge(path, tmp_path):
    heights = np.zeros((1, 20, 600), dtype="float32")
    heights[..., 88:92] = 30
    grid = {"height": 20, "width": 600, "transform": rasterio.Affine(1e-4, 0, -0.005, 0, -1e-4, 0.001)}
    with rasterio.open(tmp_path / "dem.tif", "w", count=1, dtype="float32", crs=4326, **grid) as raster:
        raster.write(heights)
    assert "was not made on terrain" in run(path, "--dem", tmp_path / "dem.tif").stderr
    settings = {**RADIOS, "mast_m": 15, "frequency_mhz": 868}
    rerecord(path, settings=settings, ground_sources={"dem": str(tmp_path / "dem.tif")})
    (link,) = findings(path)["blocked"]
    assert (link["from_name"], link["clearance_m"]) == ("West", pytest.approx(-20.3, abs=0.1))
    edit(path, lambda nodes: nodes.assign(mast_m=pd.Series([70.0])))
    assert findings(path)["holds"]


def test_what_cannot_be_checked_gets_exit_2(path, tmp_path):
    def refusal(*arguments):
        result = run(*arguments)
        assert result.exit_code == 2
        return result.stderr

    SITES.to_file(tmp_path / "sites.geojson")
    assert "not a hexgis plan" in refusal(tmp_path / "sites.geojson")
    assert "--trials" in refusal(path, "--trials", -1)
    assert "no unit" in refusal(path, "--drift", 200)
    move(path, 0.016, to=(500_000, 4_000_000))
    assert "off the globe" in refusal(path)
    rerecord(path, format_version=99)
    assert "newer" in refusal(path)
