"""The dock's form, and what its result says of it."""

import rasterio
import shapely
from rasterio.windows import Window

from hexgis.radio.presets import PRESETS
from tests.qgis_plugin.scenes import ACROSS_THE_RIDGE, PAIR, relays, write_ridge

LAKE = [(shapely.box(10.1, 0.1, 10.2, 0.2).wkt, "Lake")]


def test_the_result_has_half_the_height_of_a_laptops_window(qgis, dock):
    qgis.project.add_scratch("Point", PAIR, "a layer with a very long name " * 5)
    room = dock.room()
    assert room["window"] == [1366, 768]
    assert room["dock"] <= 350
    assert room["result"] >= 300


def test_lakes_are_not_taken_for_the_sites(qgis, dock):
    lakes = qgis.project.add_scratch("Polygon", LAKE, "a lake")
    qgis.project.add_scratch("None", [(None, "Row")], "a table")
    assert dock.values()["INPUT"] is None
    villages = qgis.project.add_scratch("Point", PAIR, "villages")
    qgis.project.add_scratch("Point", PAIR, "towers")
    assert dock.values()["INPUT"] == villages
    assert dock.offered("INPUT") == ["", "a lake", "towers", "villages"]
    dock.choose("INPUT", "a lake")
    qgis.project.add_scratch("Point", PAIR, "more")
    assert dock.values()["INPUT"] == lakes


def test_a_folded_setting_is_counted_and_unfolded(qgis, dock):
    dock.reset_form()
    assert dock.show_tab(2) == "More settings"
    dock.fill(LEEWAY=0, SEED=7)
    assert dock.show_tab(2) == "More settings (2)"
    assert [title for title, folded in dock.folded_groups().items() if not folded] == [
        "Real ground",
        "Search",
    ]


def test_a_number_can_be_typed_over_the_words_for_none(dock):
    dock.reset_form()
    assert dock.type_into("RANGE", "9.1") == 9100


def test_a_radio_takes_the_place_of_the_range(qgis, dock):
    assert (dock.values()["RANGE"], dock.values()["MAST"]) == (10_000, None)
    dock.choose("RADIO", "Meshtastic LongFast")
    assert (dock.values()["RANGE"], dock.values()["MAST"]) == (None, 15)


def test_the_result_says_when_the_form_has_changed(qgis, dock, planned):
    assert "The form has changed" not in dock.settle()
    dock.fill(RANGE=20_000, SEA="never")
    assert "plan on the map, with Range: 10 km; Relays on water: Only where they must be." in dock.settle()
    dock.fill(RANGE=10_000, SEA="avoid")
    assert "The form has changed" not in dock.settle()


def test_an_empty_dock_offers_the_sample_ready_to_plan(qgis, dock):
    assert "Press Plan" in dock.take_offer("Try the sample")
    assert qgis.project.tree() == ["Sample villages", "Relief", "Sample elevation"]
    expected = {"RADIO": "meshtastic-longfast", "RANGE": None, "METHOD": "optimize"}
    assert expected.items() <= dock.values().items()
    assert dock.plan().startswith("1 relay joins all 6 sites")
    assert dock.headline()[1] == "green"


def test_the_one_raster_under_the_sites_is_picked_and_several_are_offered(qgis, dock, tmp_path):
    qgis.project.add_scratch("Point", PAIR)
    qgis.project.add(write_ridge(tmp_path / "elsewhere.tif"), "elsewhere")
    assert dock.values()["DEM"] is None
    qgis.project.clear()
    qgis.project.add_scratch("Point", ACROSS_THE_RIDGE)
    ridge = qgis.project.add(write_ridge(tmp_path / "ridge.tif"), "ridge")
    assert dock.values()["DEM"] == [ridge]
    dock.fill(DEM=None)
    copy = qgis.project.add(tmp_path / "elsewhere.tif", "copy")
    assert "Which of the loaded rasters is the elevation?" in dock.settle()
    dock.take_offer("Use “copy”")
    assert dock.values()["DEM"] == [copy]


def test_a_flat_plan_points_to_the_raster_under_it(qgis, dock, tmp_path):
    dock.choose("DEM", "None: ignore the terrain")
    qgis.project.add(write_ridge(tmp_path / "ridge.tif"), "ridge")
    flat = dock.plan(INPUT=qgis.project.add_scratch("Point", PAIR), METHOD="optimize")
    assert "Plan on the raster" not in flat  # it lies elsewhere
    dock.plan(INPUT=qgis.project.add_scratch("Point", ACROSS_THE_RIDGE))
    assert dock.headline()[1] == "amber"
    assert qgis.project.is_shown("Ranges")
    dock.take_offer("Plan on the raster “ridge”")
    assert dock.headline() == ["1 relay joins both sites", "green"]
    assert not qgis.project.is_shown("Ranges")
    assert qgis.project.tree()[-2:] == ["Relief", "ridge"]


def test_the_legend_lists_only_what_the_map_shows(qgis, dock, planned):
    assert qgis.project.legend("Nodes") == ["Site", "Relay"]
    dock.edit_node(4)
    assert "Site, not joined" in qgis.project.legend("Nodes")


def test_the_frequency_follows_the_region(dock):
    dock.fill(FREQUENCY=868)
    dock.choose("RADIO", PRESETS["meshcore-us"].label)
    assert (dock.values()["REGION"], dock.values()["FREQUENCY"]) == ("US", None)
    assert dock.shown("FREQUENCY") == "910.525 MHz"
    dock.choose("RADIO", "Meshtastic LongFast")
    dock.choose("REGION", "EU_868 (Europe)")
    assert dock.shown("FREQUENCY") == "869.525 MHz"


def test_a_fault_is_marked_at_its_field_in_the_forms_words(qgis, dock):
    sites = qgis.project.add_scratch("Point", PAIR)
    said = dock.plan(INPUT=sites, RADIO="meshtastic-longfast", REGION=None)
    assert "--" not in said and "MHz" not in said
    assert dock.marked() == [["REGION", "FREQUENCY"], []]
    dock.fill(REGION="US")
    assert dock.marked() == [[], []]
    said = dock.plan(DRIFT=9000)
    assert dock.marked() == [["DRIFT"], [said]]


def test_relays_on_water_are_in_the_headline(qgis, dock):
    islands = qgis.project.add_scratch(
        "Point", [("POINT(14.45 35.9)", "Malta"), ("POINT(14.8 36.8)", "Sicily")]
    )
    dock.plan(INPUT=islands, RANGE=40_000)
    assert dock.headline()[0].startswith("2 relays join both sites. 2 relays would stand on water")


def test_several_tiles_are_one_terrain(qgis, dock, tmp_path):
    with rasterio.open(write_ridge(tmp_path / "ridge.tif")) as whole:
        for name, window in (("west", Window(0, 0, 60, 60)), ("east", Window(60, 0, 60, 60))):
            layout = {**whole.profile, "width": 60, "transform": whole.window_transform(window)}
            with rasterio.open(tmp_path / f"{name}.tif", "w", **layout) as half:
                half.write(whole.read(window=window))
                half.scales = whole.scales
            qgis.project.add(tmp_path / f"{name}.tif", name)
    dock.tick_tiles()
    dock.plan(INPUT=qgis.project.add_scratch("Point", ACROSS_THE_RIDGE), METHOD="optimize")
    assert dock.headline() == ["1 relay joins both sites", "green"]
    qgis.project.remove("east")
    assert dock.values()["DEM"] == [qgis.project.id_of("west")]


def test_hubs_prices_and_a_budget_reach_the_plan(qgis, dock):
    rows = [(*PAIR[0], 10), (*PAIR[1], 500), ("POINT(9.7 0)", "Hamlet", 20)]
    sites = qgis.project.add_scratch("Point", rows, fields=["name:string", "people:integer"])
    lons = (9.775, 9.85, 9.925, 10.075, 10.15, 10.225)
    towers = [(f"POINT({lon} 0)", f"Tower {n}", 100 + n) for n, lon in enumerate(lons)]
    towers = qgis.project.add_scratch("Point", towers, "towers", fields=["name:string", "rent:integer"])
    hub = qgis.project.add_scratch("Point", PAIR[:1], "hub")
    summary = dock.plan(
        INPUT=sites, METHOD="optimize", ONLY_AT=towers, COST="rent", HUBS=hub, BUDGET=400, WEIGHT="people"
    )
    assert summary.startswith("3 relays join 2 of the 3 sites")
    assert "312 of a budget of 400" in summary
    built = sorted(
        (each["build_order"], each["rent"], each["hops"]) for each in relays(qgis.project.rows("Nodes"))
    )
    assert built == [(1, 103, 1), (2, 104, 2), (3, 105, 3)]
    assert {row["name"]: row["hops"] for row in qgis.project.rows("Hops")} == {"West": 0, "East": 4}


def test_one_cause_is_said_once_for_all_its_sites(qgis, dock, tmp_path):
    outside = [(f"POINT(9.{n} 45.4)", f"Farm {n}") for n in range(1, 4)]
    sites = qgis.project.add_scratch("Point", ACROSS_THE_RIDGE + outside)
    summary = dock.plan(INPUT=sites, METHOD="optimize", DEM=[str(write_ridge(tmp_path / "ridge.tif"))])
    assert summary.count("Not reached") == 1
    assert "Farm 1, Farm 2, Farm 3" in summary
    assert "Relief" in qgis.project.tree()
    assert "name = name" not in summary
