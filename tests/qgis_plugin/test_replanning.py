"""The planner's loop: not here, where else, names that last, and papers that show what the map does."""

import csv
import html
import random
import xml.etree.ElementTree as ET

import geopandas as gpd
import pytest
import shapely

import hexgis
from tests.qgis_plugin.scenes import GEOD, PAIR, position, relays, rows_of, valid_graph

KEEP, NOT_HERE = "Keep these, and plan the rest", "Not here: rule it out, and mend…"
FORK = [*PAIR, ("POINT(10.15 0.2)", "North")]


@pytest.fixture
def fork(qgis, dock):
    """Three sites, and the position of each of their relays by name."""
    dock.plan(INPUT=qgis.project.add_scratch("Point", FORK), METHOD="optimize", SEA="allow")
    qgis.project.look_at("Ranges")
    return places(qgis)


def places(qgis):
    return {relay["name"]: position(relay) for relay in relays(qgis.project.rows("Nodes"))}


def test_a_deleted_relay_stays_away_until_its_spot_is_allowed_again(qgis, dock, fork, tmp_path):
    dock.press("adjust_button")
    assert "You have deleted Relay 1" in dock.click(fork["Relay 1"], right=True)
    said = dock.offer_and_answer(NOT_HERE, "Rule out, and mend", radius=1500)["summary"]
    assert said.startswith(f"New: Relay {len(fork) + 1}")
    mended = places(qgis)
    valid_graph(qgis.project.rows("Nodes"), qgis.project.rows("Links"), 9600)
    assert min(GEOD.inv(*fork["Relay 1"], *at)[2] for at in mended.values()) > 1500
    assert {name: at for name, at in fork.items() if name != "Relay 1"}.items() <= mended.items()
    assert min(int(name.split()[1]) for name in mended.keys() - fork.keys()) == len(fork) + 1

    dock.save(tmp_path / "plan.gpkg")
    assert hexgis.read_plan(tmp_path / "plan.gpkg").ruled_out["radius_m"].tolist() == [1500]
    qgis.project.clear()
    dock.open_saved(tmp_path / "plan.gpkg")
    dock.press_and_answer("plan_button", "Start afresh")
    assert min(GEOD.inv(*fork["Relay 1"], *at)[2] for at in places(qgis).values()) > 1500

    qgis.project.look_at("Ruled out")
    qgis.project.hide("Links")
    dock.click(fork["Relay 1"])
    assert "may again stand" in dock.take_offer("Allow relays here again")
    dock.save(tmp_path / "plan.gpkg")
    assert hexgis.read_plan(tmp_path / "plan.gpkg").ruled_out is None


def test_plan_offers_to_rule_out_a_relay_that_qgis_deleted(qgis, dock, fork):
    (node,) = (each for each in qgis.project.rows("Nodes") if each["name"] == "Relay 2")
    dock.edit_node(node["node_id"])
    assert "Rule out the ground round Relay 2" in dock.press_and_answer("plan_button", KEEP)["dialog"]
    assert [(spot["name"], spot["radius_m"]) for spot in qgis.project.rows("Ruled out")] == [("Relay 2", 250)]
    assert min(GEOD.inv(*fork["Relay 2"], *at)[2] for at in places(qgis).values()) > 250


def test_a_fresh_plan_keeps_the_names_of_unmoved_relays_and_reuses_none(qgis, dock, fork):
    dock.plan()
    assert places(qgis) == fork
    dock.plan(RANGE=7000)
    assert places(qgis).keys().isdisjoint(fork)


def test_where_else_shades_the_places_that_keep_the_network_whole(qgis, dock, tmp_path):
    dock.plan(INPUT=qgis.project.add_scratch("Point", PAIR), RANGE=20_000, DRIFT=0, SEA="allow")
    qgis.project.look_at("Ranges")
    (start,) = places(qgis).values()
    dock.click(start)
    assert "Relay 1 could stand anywhere in" in dock.link_report()["text"]
    shaded = shapely.union_all(shapely.from_wkt([row["wkt"] for row in qgis.project.rows("Where else")]))
    for spot in [(10.15, 0.09), (10.15, 0.11), (10.125, 0), (10.115, 0)]:
        is_in_reach = max(GEOD.inv(*spot, lon, 0)[2] for lon in (10, 10.3)) <= 20_000
        assert shaded.contains(shapely.Point(spot)) == is_in_reach

    dock.offer_and_choose_file("Save these places", tmp_path / "crew.kml")
    saved = gpd.read_file(tmp_path / "crew.kml").union_all()
    assert saved.area == pytest.approx(shaded.area, rel=1e-3)
    dock.press("adjust_button")
    dock.drag(start, (10.15, 0.05))
    assert "Where else" in qgis.project.tree()[0]["Plan: sites"]  # it is still true
    dock.click((10.05, 0.05))
    assert "Where else" not in qgis.project.tree()[0]["Plan: sites"]
    qgis.project.select("Nodes", "name = 'Relay 1'")
    assert "Relay 1 could stand" in dock.link_report()["text"]


def test_processing_has_the_same_loop(qgis, tmp_path):
    first, common = (
        tmp_path / "first.gpkg",
        {"INPUT": qgis.project.add_scratch("Point", FORK), "RANGE": 10_000},
    )
    qgis.algorithms.place(NODES=first, **common)
    before = {relay["name"]: position(relay) for relay in relays(rows_of(first))}
    mended = qgis.algorithms.place(PREVIOUS=first, NOT_HERE="Relay 1", NOT_HERE_RADIUS="1km", **common)
    after = {relay["name"]: position(relay) for relay in relays(mended["NODES"])}
    assert min(GEOD.inv(*before["Relay 1"], *at)[2] for at in after.values()) > 1000
    assert after["Relay 3"] == before["Relay 3"]
    assert [spot["name"] for spot in mended["RULED_OUT"]] == ["Relay 1"]

    spare = qgis.project.add_scratch("Point", [("POINT(10 0.01)", "Mine")])  # as release 1.1 took it
    assert "Mine" in [relay["name"] for relay in relays(qgis.algorithms.place(KEEP=spare, **common)["NODES"])]


def network_of(nodes, links):
    """Each node's name and position, and each link's ends, to a metre."""
    at = {node["node_id"]: tuple(round(each, 5) for each in position(node)) for node in nodes}
    pairs = {frozenset((at[link["from_id"]], at[link["to_id"]])) for link in links}
    return {node["name"]: at[node["node_id"]] for node in nodes}, pairs


def lines_of_kml(path, folder):
    lines = ET.parse(path).iterfind(f".//{{*}}Folder[{{*}}name='{folder}']//{{*}}LineString")
    texts = (each.findtext("{*}coordinates") for each in lines)
    ends = ([point.split(",")[:2] for point in text.split()] for text in texts)
    return {frozenset(tuple(round(float(each), 5) for each in line[end]) for end in (0, -1)) for line in ends}


def test_the_papers_are_the_screen_through_random_edits(qgis, dock, fork, tmp_path):
    chance = random.Random(4)
    steps = ["add", "keep", "drag", "mark", "delete", "keep", "drag", "undo", "keep"]
    for number, step in enumerate(steps):
        relay = chance.choice(sorted(places(qgis).values()))
        nearby = [each + chance.choice((-1, 1)) * chance.uniform(0.02, 0.03) for each in relay]
        if step == "keep":
            dock.press_and_answer("plan_button", KEEP)
        elif step == "undo":
            dock.edit_node(1, (10.001, 0.001))
            dock.discard_edits()
        else:
            dock.press("adjust_button")
            dock.drag(
                nearby if step == "add" else relay,
                nearby if step in ("add", "drag") else relay,
                step == "delete",
            )

        headline = dock.headline()[0]
        named, pairs = network_of(qgis.project.rows("Nodes"), qgis.project.rows("Links"))
        folder, has_report = tmp_path / str(number), number == 4
        folder.mkdir()
        dock.export(folder, formats=[".kml", ".gpx", ".csv", *[".html"] * has_report])
        dock.save(folder / "plan.gpkg")
        saved = hexgis.read_plan(folder / "plan.gpkg")
        saved.to_file(folder / "again.kml")

        assert network_of(*(rows_of(folder / "plan.gpkg", each) for each in ("nodes", "links"))) == (
            named,
            pairs,
        )
        spare = qgis.project.rows("Spare links") if "Spare links" in str(qgis.project.tree()) else []
        for paper in (folder / "plan.kml", folder / "again.kml"):
            assert lines_of_kml(paper, "Links") == pairs
            assert lines_of_kml(paper, "Spare links") == network_of(qgis.project.rows("Nodes"), spare)[1]
        waypoints = ET.parse(folder / "plan.gpx").iterfind("{*}wpt")
        assert {
            each.findtext("{*}name"): (round(float(each.get("lon")), 5), round(float(each.get("lat")), 5))
            for each in waypoints
            if not each.findtext("{*}name").startswith("Not here")
        } == named
        with (folder / "plan.csv").open(encoding="utf-8-sig") as schedule:
            assert {row["name"] for row in csv.DictReader(schedule)} == named.keys()
        assert headline in repr(hexgis.check(saved, trials=0))
        assert {key: saved.summary()[key] for key in ("relays", "links")} == {
            "relays": len(named) - 3,
            "links": len(pairs),
        }
        if has_report:
            assert headline in html.unescape((folder / "plan.html").read_text(encoding="utf-8"))
