"""Nothing that the user has made is lost: not by planning again, by opening a plan, or with the project."""

import contextlib
import shutil
import sqlite3

import geopandas as gpd
import pytest
import shapely

import hexgis
from scripts.build_plugin import PROJECT
from tests.qgis_plugin.scenes import (
    ACROSS_THE_RIDGE,
    PAIR,
    position,
    relays,
    rows_of,
    valid_graph,
    write_ridge,
)

KEEP, DISCARD = "Keep these, and plan the rest", "Discard my edits"


def places(qgis):
    return {relay["name"]: position(relay) for relay in relays(qgis.project.rows("Nodes"))}


def test_kept_relays_stay_through_two_plans_even_if_they_are_not_needed(qgis, dock, planned):
    dock.press("adjust_button")
    dock.drag(planned[1], (10.15, 0.03))
    dock.click((10.0, -0.04))
    mine = {name: at for name, at in places(qgis).items() if at not in planned}
    dock.fill(METHOD="optimize", RANGE=18_000)
    for _ in range(2):
        summary = dock.press_and_answer("plan_button", KEEP)["summary"]
        assert places(qgis) == {name: pytest.approx(at, abs=1e-7) for name, at in mine.items()}
        assert "Kept, but not needed: Relay 4." in summary
    valid_graph(qgis.project.rows("Nodes"), qgis.project.rows("Links"), 17_280)
    assert not any(relay["existing"] for relay in relays(qgis.project.rows("Nodes")))
    dock.press_and_answer("plan_button", DISCARD)
    assert not set(places(qgis).values()) & set(mine.values())
    dock.plan()  # which asks nothing


def test_an_edit_that_was_undone_is_not_asked_about(qgis, dock, planned):
    dock.press("adjust_button")
    dock.drag(planned[1], (10.15, 0.06))
    dock.undo()
    assert dock.plan().startswith("3 relays join")


def test_edits_that_cannot_be_kept_are_named(qgis, dock, planned):
    dock.edit_node(1, (10, 0.01))
    dock.edit_node(4)
    asked = dock.press_and_answer("plan_button", "Cancel")["dialog"]
    assert "changed 1 site on the map" in asked
    assert len(places(qgis)) == 2


def test_opening_a_plan_asks_before_it_replaces_an_edited_one(qgis, dock, planned, tmp_path):
    dock.save(tmp_path / "plan.gpkg")
    dock.edit_node(4)
    assert "BROKEN" in dock.open_and_answer(tmp_path / "plan.gpkg", "Cancel")["summary"]
    assert "3 relays join" in dock.open_and_answer(tmp_path / "plan.gpkg", DISCARD)["summary"]


def test_a_saved_plan_remembers_which_relays_are_the_users(qgis, dock, planned, tmp_path):
    dock.edit_node(4, (10.15, 0.01))
    dock.save(tmp_path / "plan.gpkg")
    qgis.project.clear()
    dock.open_saved(tmp_path / "plan.gpkg")
    dock.fill(METHOD="optimize")
    assert "marked 1 relay" in dock.press_and_answer("plan_button", KEEP)["dialog"]
    assert (10.15, 0.01) in places(qgis).values()


@pytest.mark.parametrize("is_saved", [True, False])
def test_a_project_reopens_with_its_plan_and_its_clicked_sites(qgis, dock, tmp_path, is_saved):
    qgis.project.look_at(qgis.project.add_scratch("Point", PAIR))
    dock.press("click_sites")
    for lonlat in ((10, 0), (10.15, 0)):
        dock.click(lonlat)
    dock.plan()
    if is_saved:
        dock.save(tmp_path / "plan.gpkg")
    before = {name: qgis.project.rows(name) for name in ("Clicked sites", "Nodes", "Links", "Ranges")}
    qgis.project.save_and_reopen(tmp_path / "project.qgz")
    assert "1 relay joins" in dock.settle()
    assert {name: qgis.project.rows(name) for name in before} == before
    if is_saved:
        qgis.project.clear()
        dock.unload()
        qgis.project.reopen(tmp_path / "project.qgz")
        without_plugin = qgis.project.rows("Nodes")
        qgis.project.clear()
        dock.load()
        qgis.window.arrange(1366, 768)
        qgis.project.reopen(tmp_path / "project.qgz")
        assert list(map(position, without_plugin)) == list(map(position, before["Nodes"]))

    (relay,) = places(qgis).values()
    qgis.project.look_at("Ranges")
    dock.press("adjust_button")
    assert "BROKEN" in dock.drag(relay, (10.07, -0.06))
    qgis.project.save_and_reopen(tmp_path / "project.qgz")  # with the edit under way
    assert "BROKEN" in dock.settle()
    assert "marked 1 relay" in dock.press_and_answer("plan_button", DISCARD)["dialog"]
    assert [node["name"] for node in qgis.project.rows("Nodes")] == ["Site 1", "Site 2", "Relay 2"]


def test_a_project_stores_every_kind_of_attribute(qgis, dock, tmp_path):
    fields = ["name:string", "seen:date", "people:integer", "share:double"]
    rows = [(PAIR[0][0], "<Ölmühle & ]]>", "2024-02-29", 7, 0.5), (PAIR[1][0], "East", None, None, None)]
    dock.plan(INPUT=qgis.project.add_scratch("Point", rows, fields=fields))
    before = qgis.project.rows("Nodes")
    qgis.project.save_and_reopen(tmp_path / "project.qgs")
    assert qgis.project.rows("Nodes") == before


def test_open_fills_the_form_from_a_plan_that_was_moved_with_its_files(qgis, dock, tmp_path):
    made, moved = tmp_path / "made", tmp_path / "moved"
    made.mkdir()
    points, names = zip(*ACROSS_THE_RIDGE)
    sites = gpd.GeoDataFrame(
        {"name": names, "mast_m": [40, None]}, geometry=shapely.from_wkt(points), crs=4326
    )
    gpd.GeoSeries([shapely.box(8.9, 45.19, 9.1, 45.205)], crs=4326).to_file(made / "lake.geojson")
    ground = {"dem": write_ridge(made / "ridge.tif"), "avoid": made / "lake.geojson"}
    with pytest.warns(hexgis.HexgisWarning):
        plan = hexgis.plan(sites, range_m=9000, mast_m=20, frequency_mhz=433, leeway_m=10, seed=3, **ground)
    plan.to_file(made / "plan.gpkg")
    shutil.move(made, moved)

    dock.open_saved(moved / "plan.gpkg")
    assert dock.headline() == ["1 relay joins both sites", "amber"]  # its sites are in the lake
    assert "status" not in qgis.project.rows("Links")[0]  # they are the plan's own
    expected = {"RANGE": 9000, "DRIFT": None, "MAST": 20, "FREQUENCY": 433, "LEEWAY": 10, "SEED": 3}
    expected.update(SHAPE="hexagon", DEM=[str(moved / "ridge.tif")], AVOID=[qgis.project.id_of("lake")])
    assert expected.items() <= dock.values().items()
    opened = qgis.project.rows("Nodes")
    dock.press_and_answer("plan_button", "Start afresh")
    assert qgis.project.rows("Nodes")[:2] == [pytest.approx(node) for node in opened[:2]]
    assert "every link has line of sight" in dock.settle()

    qgis.project.clear()
    (moved / "ridge.tif").unlink()
    said = dock.open_saved(moved / "plan.gpkg")
    assert "ridge.tif cannot be found. Choose “Elevation” before you plan again" in said
    assert "The links were not checked" in said


def test_a_plan_as_existing_relays_needs_no_more(qgis, tmp_path):
    sites, radios = qgis.project.add_scratch("Point", PAIR), {"RANGE": 10_000}
    first = qgis.algorithms.place(INPUT=sites, NODES=tmp_path / "first.gpkg", **radios)
    again = qgis.algorithms.place(INPUT=sites, EXISTING=tmp_path / "first.gpkg", **radios)
    assert [relay["existing"] for relay in relays(again["NODES"])] == [True] * first["RELAY_COUNT"]
    assert {*again["NODES"][0], "geometry"} == {*rows_of(tmp_path / "first.gpkg")[0]}


def test_an_existing_node_of_any_role_but_a_sites_is_used(qgis):
    rows = [("POINT(10.15 0)", 1, "repeater", "Mast"), ("POINT(10.15 0.001)", 2, "gateway", "Town")]
    existing = qgis.project.add_scratch(
        "Point", rows, fields=["node_id:integer", "role:string", "name:string"]
    )
    made = qgis.algorithms.place(
        INPUT=qgis.project.add_scratch("Point", PAIR), EXISTING=existing, RANGE=20_000
    )
    assert [(relay["name"], relay["existing"]) for relay in relays(made["NODES"])] == [("Mast", True)]


def test_a_plan_of_release_1_1_opens_with_the_relays_that_its_user_placed(qgis, dock, tmp_path):
    path = shutil.copytree(PROJECT / "tests" / "planfile" / "formats" / "2", tmp_path / "old") / "plan.gpkg"
    relay = relays(rows_of(path, "nodes"))[0]
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        marked = f'"qgis_kept": [{relay["node_id"]}], "format_version"'
        database.execute(
            "UPDATE gpkg_metadata SET metadata = replace(metadata, '\"format_version\"', ?)", [marked]
        )
    assert "not checked" not in dock.open_saved(path)
    dock.save(tmp_path / "new.gpkg")
    assert hexgis.read_plan(tmp_path / "new.gpkg").record.kept == [relay["name"]]
