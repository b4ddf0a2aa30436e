"""What the schedule, the KML and the GPX say of leeway, water, radios, hubs and prices."""

import dataclasses
from xml.etree import ElementTree

import pytest

from hexgis.radio.tightness import FAIR, TIGHT, WIDE, grades, slack


def placemarks(plan, folder):
    root = ElementTree.parse(plan.to_file(folder / "plan.kml")[0]).getroot()
    return {
        each.findtext("{*}name"): (each.findtext("{*}styleUrl"), each.findtext("{*}description"))
        for each in root.iterfind(".//{*}Placemark")
    }


def waypoints(plan, folder):
    root = ElementTree.parse(plan.to_file(folder / "plan.gpx")[0]).getroot()
    return {each.findtext("{*}name"): (each.findtext("{*}sym"), each.findtext("{*}cmt")) for each in root[1:]}


@pytest.mark.parametrize(
    ("length_m", "figures", "grade"),
    [
        (1000, {}, WIDE),
        (9500, {"clearance_m": 14}, TIGHT),
        (1000, {"clearance_m": 0.8}, TIGHT),
        (1000, {"clearance_m": float("nan")}, TIGHT),
        (8000, {"clearance_m": 14}, FAIR),
        (1000, {"clearance_m": 14, "margin_db": 5}, FAIR),
        (1000, {"clearance_m": -6, "margin_db": 20}, WIDE),
    ],
)
def test_the_tightest_figure_grades_a_link(length_m, figures, grade):
    assert grades(slack(10_000, length_m, figures)) == grade


def test_each_relay_has_its_leeway_in_every_file(hilly_plan, schedule_of, tmp_path):
    rows = schedule_of(hilly_plan)
    assert (rows["Relay 1"]["leeway_m"], rows["West"]["leeway_m"]) == ("30.00", "")
    for notes in (placemarks(hilly_plan, tmp_path), waypoints(hilly_plan, tmp_path)):
        assert ("leeway 30 m" in notes["Relay 1"][1], "leeway" in notes["West"][1]) == (True, False)


def test_a_relay_on_water_is_marked(strait_plan, schedule_of, tmp_path):
    assert {
        name: row["on_land"] for name, row in schedule_of(strait_plan).items() if row["on_land"] != "true"
    } == {"Relay 1": "false"}
    style, balloon = placemarks(strait_plan, tmp_path)["Relay 1"]
    symbol, comment = waypoints(strait_plan, tmp_path)["Relay 1"]
    assert (style, symbol, "on water" in balloon, "on water" in comment) == ("#afloat", "Anchor", True, True)


def test_links_carry_their_loss_and_come_tightest_first(strait_plan, schedule_of, tmp_path):
    links = strait_plan.links.sort_values("margin_db")
    inland = schedule_of(strait_plan)["Inland"]
    written = [float(inland[f"neighbour_1_{figure}"]) for figure in ("loss_db", "margin_db")]
    assert written == pytest.approx(links[["loss_db", "margin_db"]].iloc[-1].tolist(), abs=0.06)
    lines = [mark for name, mark in placemarks(strait_plan, tmp_path).items() if " – " in name]
    assert (len(lines), lines[0][0], lines[-1][0]) == (3, "#fair", "#wide")
    assert f"margin {inland['neighbour_1_margin_db']} dB" in lines[-1][1]


@pytest.mark.parametrize("extension", ["kml", "gpx"])
def test_a_file_says_whether_terrain_was_considered(extension, strait_plan, hilly_plan, tmp_path):
    flat, hilly = (
        plan.to_file(tmp_path / f"a.{extension}")[0].read_text("utf-8") for plan in (strait_plan, hilly_plan)
    )
    assert ("terrain was not considered" in flat, "terrain was not considered" in hilly) == (True, False)
    assert "OpenStreetMap" in flat


@pytest.mark.parametrize("extension", ["kml", "gpx", "csv"])
def test_the_elevation_is_credited(extension, hilly_plan, tmp_path):
    hilly_plan.record = dataclasses.replace(hilly_plan.record, credits=["Heights © A Survey"])
    assert "Heights © A Survey" in hilly_plan.to_file(tmp_path / f"a.{extension}")[0].read_text("utf-8")


def test_the_schedule_knows_hubs_prices_and_the_build_order(budget_plan, schedule_of):
    fields = ("existing", "hub", "hub_id", "hops", "build_order", "node_cost")
    rows = schedule_of(budget_plan)
    assert {name: tuple(row[field] for field in fields) for name, row in rows.items()} == {
        "Town": ("false", "true", "1", "0", "", "0"),
        "Mill": ("false", "false", "1", "4", "", "0"),
        "Farm": ("false", "false", "1", "2", "", "0"),
        "Far": ("false", "false", "", "", "", "0"),
        "A": ("false", "false", "1", "1", "1", "300"),
        "Old mast": ("true", "false", "1", "2", "", "0"),
        "B": ("false", "false", "1", "3", "2", "200"),
        "C": ("false", "false", "1", "1", "3", "150"),
    }
    assert "budget" in rows["Far"]["not_reached"]


def test_the_kml_knows_them_too(budget_plan, tmp_path):
    marks = placemarks(budget_plan, tmp_path)
    assert [marks[name][0] for name in ("Town", "Old mast", "Far")] == ["#site_hub", "#existing", "#left_out"]
    assert "3 hops to Town, build step 2, price 200" in marks["B"][1]


def test_a_relay_that_is_marked_as_built_leaves_the_build_order(budget_plan, schedule_of):
    budget_plan.nodes.loc[budget_plan.nodes.name == "A", "existing"] = True
    rows = schedule_of(budget_plan)
    assert [(rows[name]["build_order"], rows[name]["node_cost"]) for name in "ABC"] == [
        ("", "0"),
        ("1", "200"),
        ("2", "150"),
    ]
