"""What the map shows of a plan, from the toolbox and from a GeoPackage."""

import hexgis
from tests.qgis_plugin.scenes import ICELAND, RED, SMT


def assert_styled(qgis):
    nodes = zip(qgis.project.rows("Nodes"), qgis.project.symbols("Nodes"))
    looks = {(node["role"], symbol["shape"], tuple(symbol["rgba"])) for node, symbol in nodes}
    assert [len(set(aspect)) for aspect in zip(*looks)] == [2, 2, 2]
    assert len(looks) == 2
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


def test_a_geopackage_of_the_command_line_opens_styled(qgis, tmp_path):
    path = tmp_path / "plan.gpkg"
    hexgis.plan(ICELAND, range_m=20_000, method="smt", cluster_range_m=3000).to_file(path)
    for name in ("ranges", "members", "links", "nodes"):
        qgis.project.add(f"{path}|layername={name}", name.title())
    assert_styled(qgis)
