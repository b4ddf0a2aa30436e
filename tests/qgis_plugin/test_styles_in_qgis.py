"""What the map shows of a plan, from the toolbox and from a GeoPackage."""

import hexgis
from hexgis.radio.presets import PRESETS
from tests.qgis_plugin.scenes import ACROSS_THE_RIDGE, ICELAND, RED, SMT, write_ridge


def assert_styled(qgis):
    nodes = zip(qgis.project.rows("Nodes"), qgis.project.symbols("Nodes"))
    looks = {
        ((node["role"], node["on_land"] or node["role"] == "gateway"), symbol["shape"], tuple(symbol["rgba"]))
        for node, symbol in nodes
    }
    assert [len(set(aspect)) for aspect in zip(*looks)] == [3, 3, 3]  # gateways, relays, and relays on water
    assert len(looks) == 3
    assert all(symbol["opacity"] < 0.3 for symbol in qgis.project.symbols("Ranges"))
    assert {symbol["shape"] for symbol in qgis.project.symbols("Members")} == {"circle"}

    links = zip(qgis.project.rows("Links"), qgis.project.symbols("Links"))
    bands = {
        (tuple(symbol["rgba"]), (link["margin_m"] > 2000) + (link["margin_m"] > 6000))
        for link, symbol in links
    }
    assert len(bands) == len(dict(bands)) == 3
    assert tuple(RED) not in dict(bands)

    qgis.project.look_at("Nodes")
    labels = qgis.project.labels()
    assert {"Höfn", "Vopnafjörður"} <= set(labels)
    assert "Relay 1" not in labels


def test_each_run_of_the_toolbox_gives_a_styled_group(qgis):
    towns = qgis.project.add(ICELAND, "towns")
    qgis.algorithms.place_and_load(INPUT=towns, RANGE=20_000, METHOD=SMT, CLUSTER_RANGE=3000)
    assert_styled(qgis)
    qgis.algorithms.run_from_dialog("hexgis:placerelays", INPUT=towns, RANGE=30_000, METHOD=SMT)
    assert qgis.project.tree() == [
        {"Plan: towns, 30 km": ["Nodes", "Links", "Ranges"]},
        {"Plan: towns, 20 km": ["Nodes", "Links", "Members", "Ranges"]},
        "towns",
    ]


def test_the_toolbox_s_dialogs_leave_unset_what_the_user_did(qgis, tmp_path):
    sites = qgis.project.add_scratch("Point", ACROSS_THE_RIDGE)
    dem = qgis.project.add(write_ridge(tmp_path / "ridge.tif"), "ridge")
    radios = {
        "RADIO": list(PRESETS).index("meshtastic-longfast"),
        "FREQUENCY": 868,
        "MAST": 15,
        "RANGE": 6000,
    }
    assert "142 dB" in qgis.algorithms.run_from_dialog("hexgis:placerelays", INPUT=sites, DEM=dem, **radios)
    assert not qgis.project.is_shown("Ranges")
    nodes = qgis.project.id_of("Nodes")
    assert "1 relay joins" in qgis.algorithms.run_from_dialog("hexgis:checkplan", INPUT=nodes, TRIALS=10)
    assert "Covered: " in qgis.algorithms.run_from_dialog("hexgis:coverage", INPUT=nodes, RADIUS=1000)
    assert qgis.project.tree()[0] == {"Coverage: Nodes, Meshtastic LongFast": ["Coverage"]}


def test_a_geopackage_of_the_command_line_opens_styled(qgis, tmp_path):
    path = tmp_path / "plan.gpkg"
    hexgis.plan(ICELAND, range_m=20_000, method="smt", cluster_range_m=3000).to_file(path)
    for name in ("ranges", "members", "links", "nodes"):
        qgis.project.add(f"{path}|layername={name}", name.title())
    assert_styled(qgis)
