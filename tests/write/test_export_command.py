"""`hexgis export`, on plans as they were saved and as a GIS has left them."""

import json
import shutil

import pandas as pd
import pytest
import shapely
from pyproj import Geod
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app

GEOD = Geod(ellps="WGS84")


def export(*arguments):
    return CliRunner().invoke(app, ["export", *map(str, arguments)])


def moved(plan, name, lon, lat):
    plan.nodes.loc[plan.nodes.name == name, "geometry"] = shapely.Point(lon, lat)
    return plan


def test_a_saved_plan_gives_the_files_that_planning_gave(strait_plan, tmp_path):
    (saved,) = strait_plan.to_file(tmp_path / "plan.geojson")
    targets = [tmp_path / f"later.{extension}" for extension in ("kml", "gpx", "csv")]
    result = export(saved, *(f"-o{target}" for target in targets), "--json")
    said = json.loads(result.stdout)
    assert (said["holds"], said["edited"], said["files"]) == (True, False, list(map(str, targets)))
    assert "1 relay stands on water" in result.stderr
    for target in targets:
        assert target.read_bytes() == strait_plan.to_file(target.with_stem("first"))[0].read_bytes()


@pytest.mark.parametrize("target", ["fresh.gpkg", "fresh.geojson", "fresh/"])
def test_an_edited_plan_carries_no_stale_link_or_range(strait_plan, tmp_path, target):
    plan = moved(hexgis.read_plan(*strait_plan.to_file(tmp_path / "plan.geojson")), "Relay 1", 1.2, 51.2)
    result = export(*plan.to_file(tmp_path / "edited.geojson"), "-o", f"{tmp_path}/{target}")
    assert result.exit_code == 0
    assert "Warning: BROKEN: 1 site is cut off" in result.stderr
    assert "Too long" in result.stdout

    fresh = hexgis.read_plan(tmp_path / target)
    places = fresh.nodes.set_index("node_id").geometry
    for link in fresh.links.itertuples():
        ends = shapely.get_coordinates([places[link.from_id], places[link.to_id]])
        assert shapely.get_coordinates(link.geometry)[[0, -1]] == pytest.approx(ends)
        assert link.length_m == pytest.approx(GEOD.inv(*ends.ravel())[2], abs=0.01)
    assert sorted(fresh.links.status) == ["ok", "ok", "past_range"]
    assert fresh.ranges.contains(fresh.nodes).all()
    assert (fresh.summary()["relays_at_sea"], fresh.summary()["warnings"]) == (0, [])
    assert "BROKEN" in export(tmp_path / target, "-o", tmp_path / "again.gpx").stderr


def test_a_moved_relay_does_not_keep_its_leeway(hilly_plan, tmp_path):
    assert hilly_plan.nodes.leeway_m[3] == 30
    (edited,) = moved(hilly_plan, "Relay 1", 0.03, 22).to_file(tmp_path / "edited.gpkg")
    result = export(edited, "-o", tmp_path / "masts.csv", "-o", tmp_path / "fresh.gpkg")
    rows = pd.read_csv(tmp_path / "masts.csv").set_index("name")
    assert "BROKEN" in result.stdout
    assert rows.neighbour_1_fault["East"] == "blocked"
    assert rows.leeway_m["Relay 1"] == 0
    assert hexgis.read_plan(tmp_path / "fresh.gpkg").nodes.leeway_m[3] == 0


def test_an_edit_redoes_the_cost_and_the_build_order(budget_plan, tmp_path):
    budget_plan.nodes = budget_plan.nodes[~budget_plan.nodes.name.isin(["C", "Farm"])]
    export(*budget_plan.to_file(tmp_path / "edited.gpkg"), "-o", tmp_path / "fresh.gpkg")
    fresh = hexgis.read_plan(tmp_path / "fresh.gpkg")
    assert (fresh.summary()["cost"], fresh.summary()["weight_served"]) == (500, 1000)
    assert fresh.nodes.set_index("name").build_order.dropna().to_dict() == {"A": 1, "B": 2}


def test_a_lost_file_is_named_and_can_be_given(hilly_folder, tmp_path):
    shutil.copy(hilly_folder / "dem.tif", tmp_path / "renamed.tif")
    plan = hexgis.read_plan(hilly_folder / "plan.gpkg").to_file(tmp_path / "plan.geojson")[0]
    plan.write_text(plan.read_text("utf-8").replace("dem.tif", "gone.tif"), "utf-8")
    assert "gone.tif, which could not be read" in export(plan, "-o", tmp_path / "a.csv").stderr
    assert export(plan, "-o", tmp_path / "a.csv", "--dem", tmp_path / "renamed.tif").stderr == ""


def test_lost_towers_leave_the_prices_as_planned(budget_plan, tmp_path):
    (plan,) = budget_plan.to_file(tmp_path / "plan.geojson")
    plan.write_text(plan.read_text("utf-8").replace("towers.geojson", "gone.geojson"), "utf-8")
    assert "gone.geojson" in export(plan, "-o", tmp_path / "a.csv").stderr
    assert pd.read_csv(tmp_path / "a.csv").node_cost.sum() == 650


def test_nothing_that_the_plan_was_made_from_is_overwritten(tmp_path):
    sites = tmp_path / "sites.csv"
    sites.write_text("name,lon,lat\nA,5,22\nB,5.1,22\n")
    (plan,) = hexgis.plan(sites, range_m=9100, method="smt").to_file(tmp_path / "plan.gpkg")
    for target in (sites, plan):
        result = export(plan, "-o", target)
        assert (result.exit_code, "is an input" in result.stderr) == (2, True)


def test_a_site_that_was_not_reached_is_linked_once_it_is_moved_within_reach(
    hilly_plan, schedule_of, tmp_path
):
    (saved,) = hilly_plan.to_file(tmp_path / "plan.geojson")
    assert not json.loads(export(saved, "-o", tmp_path / "a.gpx", "--json").stdout)["edited"]
    beyond = schedule_of(moved(hilly_plan, "Beyond", 0.085, 22.003))["Beyond"]
    assert ("not_reached" in beyond, bool(beyond["neighbour_1_name"])) == (False, True)
