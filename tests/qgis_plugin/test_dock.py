"""The toolbar button and the dock, worked as a planner would."""

import geopandas as gpd
import pytest
import shapely

import hexgis
from tests.qgis_plugin.real_qgis import Profile, Qgis
from tests.qgis_plugin.scenes import (
    ACROSS_THE_RIDGE,
    ICELAND,
    PAIR,
    RED,
    position,
    relays,
    valid_graph,
    write_ridge,
)

PLAN = ["Nodes", "Hops", "Weak points", "Links", "Ranges"]
ALGORITHMS = [
    f"hexgis:{name}" for name in ("checkplan", "coverage", "export", "link", "placerelays", "whereelse")
]
LOADED = {"docks": [False], "buttons": 1, "algorithms": ALGORITHMS}


def red_links(qgis):
    return sum(symbol["rgba"] == RED for symbol in qgis.project.symbols("Links"))


def cut_off(qgis):
    nodes = zip(qgis.project.rows("Nodes"), qgis.project.symbols("Nodes"))
    return [node["name"] for node, symbol in nodes if symbol["shape"] == "cross2"]


def test_planning_again_replaces_the_last_result(qgis, dock, planned):
    assert dock.settle().startswith("3 relays join both sites")
    assert dock.plan(RANGE=20_000).startswith("1 relay joins both sites")
    assert qgis.project.tree() == [{"Plan: sites": PLAN}, "sites"]
    valid_graph(qgis.project.rows("Nodes"), qgis.project.rows("Links"), 19_200)
    assert dock.offered("INPUT") == ["", "sites"]


def test_sites_can_be_clicked_onto_the_map(qgis, dock):
    qgis.project.look_at(qgis.project.add_scratch("Point", PAIR))
    dock.press("click_sites")
    for lonlat in ((10, 0), (10.1, 0.05), (10.2, 0)):
        dock.click(lonlat)
    dock.click((10.1, 0.05), right=True)
    dock.drag((10.2, 0), (10.15, 0))
    assert "1 relay joins" in dock.plan()
    gateways = qgis.project.rows("Nodes")[:2]
    assert [node["name"] for node in gateways] == ["Site 1", "Site 3"]
    assert list(map(position, gateways)) == [pytest.approx(at, abs=0.002) for at in ((10, 0), (10.15, 0))]


def test_only_the_selected_sites_are_planned(qgis, dock):
    towns = qgis.project.add(ICELAND)
    qgis.project.select(towns, "name IN ('Akureyri', 'Dalvík')")
    dock.press("selected_only")
    dock.plan(INPUT=towns, RANGE=20_000)
    dock.press("selected_only")
    assert [node["role"] for node in qgis.project.rows("Nodes")].count("gateway") == 2


def test_a_dragged_relay_turns_its_links_red_until_it_is_undone(qgis, dock, planned):
    dock.press("adjust_button")
    assert "BROKEN: 1 site is cut off" in dock.drag(planned[1], (10.15, 0.06))
    assert (red_links(qgis), len(cut_off(qgis))) == (2, 1)
    ranges = shapely.from_wkt([row["wkt"] for row in qgis.project.rows("Ranges")])
    assert shapely.contains_xy(ranges, 10.15, 0.09).sum() == 1
    moved = qgis.project.rows("Nodes")
    assert dock.undo().startswith("3 relays join")
    assert sum(now["hcs_y"] != then["hcs_y"] for now, then in zip(qgis.project.rows("Nodes"), moved)) == 1
    assert (red_links(qgis), cut_off(qgis)) == (0, [])


def test_a_deleted_relay_breaks_a_link_and_a_new_one_mends_it(qgis, dock, planned):
    dock.press("adjust_button")
    dock.click(planned[1], right=True)
    assert red_links(qgis) == 1
    assert dock.click(planned[1]).startswith("3 relays join")
    dock.press("adjust_button")
    dock.settle()
    valid_graph(qgis.project.rows("Nodes"), qgis.project.rows("Links"), 9600)
    assert len(relays(qgis.project.rows("Nodes"))) == 3


def test_the_tool_leaves_gateways_alone(qgis, dock, planned):
    before = qgis.project.rows("Nodes")
    dock.press("adjust_button")
    dock.drag((10, 0), (10, 0.05))
    dock.click((10, 0), right=True)
    assert qgis.project.rows("Nodes") == before


def test_edits_with_the_tools_of_qgis_are_checked_too(qgis, dock, planned):
    dock.edit_node(4)
    assert red_links(qgis) == 1
    dock.discard_edits()
    assert red_links(qgis) == 0
    dock.edit_node(4, (10.15, 0.3))
    assert red_links(qgis) == 1
    assert (
        "3 relays join" in dock.press_and_answer("plan_button", "Discard my edits")["summary"]
    )  # though the old nodes were still being edited


def test_the_ground_is_honoured_and_checked(qgis, dock, tmp_path):
    lake = shapely.box(8.9, 45.19, 9.1, 45.21)
    dock.fill(
        AVOID=[qgis.project.add_scratch("Polygon", [(lake.wkt, "Lake")], "lake")],
        DEM=qgis.project.add(write_ridge(tmp_path / "ridge.tif"), "ridge"),
    )
    summary = dock.plan(INPUT=qgis.project.add_scratch("Point", ACROSS_THE_RIDGE), METHOD=0)
    assert "every link has line of sight" in summary
    assert "Kept 2 sites inside a no-go zone" in summary
    (relay,) = relays(qgis.project.rows("Nodes"))
    assert not lake.contains(shapely.Point(position(relay)))
    assert "In a no-go zone" in dock.edit_node(3, (9, 45.2))
    assert "Blocked" in dock.edit_node(3, (8.97, 45.215))
    assert red_links(qgis) == 1


def test_sites_that_cannot_be_reached_are_named_as_text(qgis, dock):
    sites = qgis.project.add_scratch("Point", [*PAIR, ("POINT(12 0)", "<b>Far</b>")])
    towers = qgis.project.add_scratch("Point", [("POINT(10.15 0)", "Tower")], "towers")
    summary = dock.plan(INPUT=sites, ONLY_AT=towers, RANGE=20_000, METHOD=0)
    assert summary.startswith("1 relay joins 2 of the 3 sites")
    assert "Not reached: <b>Far</b>." in summary
    assert cut_off(qgis) == ["<b>Far</b>"]


def test_a_failed_or_cancelled_run_leaves_the_last_plan(qgis, dock, planned):
    assert dock.plan(DRIFT=9000).startswith("A drift of 9 km leaves no reach")
    assert dock.plan(DRIFT=None, INPUT=qgis.project.add_scratch("Point", [], "empty")).startswith(
        "Layer “empty” has no"
    )
    dock.fill(INPUT=qgis.project.add(ICELAND, "towns"), METHOD=0, TIME=600)
    dock.press("plan_button")
    qgis.project.pause(0.3)
    dock.press("cancel_button")
    assert dock.settle().startswith("Cancelled.")
    assert {"Plan: sites": PLAN} in qgis.project.tree()


def test_with_no_layer_the_dock_says_what_to_do(dock):
    assert dock.plan().startswith("Choose a layer for “Sites”")
    assert dock.marked() == [["INPUT"], []]


def test_the_plan_can_be_removed_while_it_is_adjusted(qgis, dock, planned):
    dock.press("adjust_button")
    qgis.project.remove("Links")
    assert "BROKEN" in dock.edit_node(4)
    dock.discard_edits()
    qgis.project.remove("Nodes")
    dock.click(planned[0])
    dock.plan()
    assert qgis.project.tree() == [{"Plan: sites": PLAN}, "sites"]


def test_a_saved_plan_has_its_edits_and_opens_again(qgis, dock, planned, tmp_path):
    path = tmp_path / "plan.gpkg"
    dock.press_and_choose_file("save_button", path.with_suffix(""))
    assert hexgis.check(path).holds
    dock.edit_node(4)
    dock.save(path)
    assert len(hexgis.check(path).summary()["too_long"]) == 1
    qgis.project.clear()
    assert "BROKEN" in dock.press_and_choose_file("open_button", path)
    assert red_links(qgis) == 1
    qgis.project.clear()
    qgis.project.add(f"{path}|layername=links", "Links")
    assert red_links(qgis) == 1
    dock.open_saved(path)
    assert "is open as the layer “Links”" in dock.save(path)


def test_a_plan_of_the_command_line_opens_in_any_crs(qgis, dock, tmp_path):
    plan = hexgis.plan(ICELAND, range_m=20_000, method="smt")
    plan.to_file(tmp_path / "plan.gpkg", crs=3057)
    assert "join all 50 sites" in dock.open_saved(tmp_path / "plan.gpkg")
    assert [*qgis.project.rows("Nodes")[0]][:-1] == [*plan.nodes][:-1]
    assert "BROKEN" in dock.edit_node(len(plan.nodes))


def test_a_geopackage_that_is_no_plan_is_neither_opened_nor_overwritten(dock, planned, tmp_path):
    path = tmp_path / "survey.gpkg"
    gpd.read_file(ICELAND).to_file(path, layer="towns")
    assert "is not a hexgis plan" in dock.open_saved(path)
    assert "(towns), and they would be lost" in dock.save(path)
    assert len(gpd.read_file(path, layer="towns")) == 50
    assert dock.save(path / "plan.gpkg").startswith("Cannot write")


def test_a_project_remembers_its_layers(qgis, dock, tmp_path):
    qgis.project.add_scratch("Point", PAIR, "first")
    towns = qgis.project.add(ICELAND, "towns")
    dock.plan(INPUT=towns, NAME_FIELD="geonameid", CLUSTER_RANGE=3000)
    qgis.project.save_and_reopen(tmp_path / "project.qgz")
    values = dock.values()
    assert (values["INPUT"], values["NAME_FIELD"], values["CLUSTER_RANGE"]) == (towns, "geonameid", 3000)
    dock.plan(RANGE=30_000)
    assert [each for each in qgis.project.tree() if isinstance(each, dict)] == [
        {"Plan: towns": [*PLAN[:-1], "Spare links", "Members", "Ranges"]}
    ]


def test_unload_in_mid_search_and_reload(qgis, dock, planned):
    dock.fill(INPUT=qgis.project.add(ICELAND, "towns"), RANGE=12_345, DRIFT=0, METHOD=0, TIME=600)
    dock.press("plan_button")
    qgis.project.pause(0.3)
    assert dock.unload()
    assert dock.presence() == {"docks": [], "buttons": 0, "algorithms": []}
    assert dock.load()
    assert dock.presence() == LOADED
    dock.press_toolbar_button()
    assert dock.presence()["docks"] == [True]
    assert {"RANGE": 12_345, "DRIFT": 0, "SHAPE": "circle", "TIME": 600}.items() <= dock.values().items()
    dock.edit_node(4)  # of the plan from before
    assert red_links(qgis) == 1


def test_without_scipy_the_plugin_loads_and_says_what_to_install(profile, tmp_path):
    (tmp_path / "scipy.py").write_text("raise ModuleNotFoundError('No module named scipy')")
    qgis = Qgis(Profile(tmp_path), PYTHONPATH=tmp_path)
    try:
        assert qgis.dock.presence() == LOADED
        sites = qgis.project.add(ICELAND)
        assert "Install python3-scipy" in qgis.dock.plan(INPUT=sites, RANGE=9000)
        assert "Install python3-scipy" in qgis.algorithms.check(INPUT=sites)["error"]
    finally:
        assert qgis.close() == 0
