"""`hexgis:checkplan`, and plans passed between the plugin and the command line."""

import json

import pytest

import hexgis
from tests.qgis_plugin.scenes import ACROSS_THE_RIDGE, CIRCLE, ICELAND, PAIR, SMT, valid_graph, write_ridge

NODE_FIELDS = ["node_id:integer", "role:string", "name:string"]


def chain(*relay_lons):
    """A degree of the equator is 111.3 km."""
    sites = [("POINT(10 0)", 1, "gateway", "West"), ("POINT(10 0.01)", 2, "gateway", "Mill")]
    relays = [(f"POINT({lon} 0)", 10 + n, "relay", None) for n, lon in enumerate(relay_lons)]
    return [*sites, ("POINT(10.16 0)", 3, "gateway", "East"), *relays]


@pytest.mark.parametrize(
    ("relay_lons", "faults", "cut_off"),
    [
        ([10.08], [], []),
        ([10.072], ["past_reach"], []),
        ([10.05], ["past_range"], ["East"]),
        ([], ["past_range"], ["East"]),
    ],
)
def test_broken_links_and_cut_off_sites_are_marked(qgis, relay_lons, faults, cut_off):
    nodes = qgis.project.add_scratch("Point", chain(*relay_lons), fields=NODE_FIELDS)
    checked = qgis.algorithms.check(INPUT=nodes, RANGE=10_000)
    broken = [link for link in checked["LINKS"] if link["status"] != "ok"]
    assert [link["status"] for link in broken] == faults
    assert all(3 in (link["from_id"], link["to_id"]) for link in broken)
    assert [node["name"] for node in checked["NODES"] if not node["connected"]] == cut_off
    assert (checked["HOLDS"], checked["BROKEN_COUNT"], checked["CUT_OFF_COUNT"]) == (
        not faults,
        len(faults),
        len(cut_off),
    )


def test_nodes_that_were_pasted_or_added_get_ids_of_their_own(qgis):
    rows = [*chain(), ("POINT(10.05 0)", 3, "relay", None), ("POINT(10.1 0)", None, None, None)]
    checked = qgis.algorithms.check(
        INPUT=qgis.project.add_scratch("Point", rows, fields=NODE_FIELDS), RANGE=10_000
    )
    assert [node["node_id"] for node in checked["NODES"]] == [1, 2, 3, 4, 5]
    valid_graph(checked["NODES"], checked["LINKS"], 9600)


def test_a_layer_that_is_no_plan_needs_a_range(qgis):
    assert "Set “Range”" in qgis.algorithms.check(INPUT=qgis.project.add_scratch("Point", PAIR))["error"]


@pytest.mark.parametrize(
    ("name", "layer", "crs"),
    [
        ("plan.gpkg", "|layername=nodes", 3057),
        ("plan.geojson", "|geometrytype=Point", None),
        ("plan/", "nodes.geojson", None),
    ],
)
def test_a_plan_of_the_command_line_remembers_its_settings(qgis, tmp_path, name, layer, crs):
    plan = hexgis.plan(ICELAND, range_m=20_000, drift_m=300, method="smt", cluster_range_m=10_000)
    plan.to_file(f"{tmp_path}/{name}", crs=crs)
    checked = qgis.algorithms.check(INPUT=f"{tmp_path}/{name}{layer}")
    assert checked["HOLDS"]
    assert len(checked["NODES"]) == len(plan.nodes)
    assert json.loads(checked["SUMMARY"])["reach_m"] == 19_400
    assert not qgis.algorithms.check(INPUT=f"{tmp_path}/{name}{layer}", RANGE=15_000)["HOLDS"]


def test_the_command_line_checks_the_plugins_geopackage(qgis, tmp_path):
    path = tmp_path / "plan.gpkg"
    outputs = {
        name.upper(): f"ogr:dbname='{path}' table=\"{name}\" (geom)" for name in ("nodes", "ranges", "links")
    }
    made = qgis.algorithms.place(INPUT=ICELAND, RANGE=20_000, DRIFT=300, METHOD=SMT, **outputs)
    summary = hexgis.check(path).summary()
    assert (summary["holds"], summary["relays"], summary["drift_m"]) == (True, made["RELAY_COUNT"], 300)


def test_a_plan_on_terrain_is_checked_on_it(qgis, tmp_path):
    dem, sites = write_ridge(tmp_path / "ridge.tif"), qgis.project.add_scratch("Point", ACROSS_THE_RIDGE)
    qgis.algorithms.place_and_load(INPUT=sites, RANGE=10_000, SHAPE=CIRCLE, DEM=dem, MAST=15, FREQUENCY=868)
    nodes = qgis.project.id_of("Nodes")
    assert qgis.algorithms.check(INPUT=nodes)["HOLDS"]
    qgis.dock.edit_node(3)
    (link,) = qgis.algorithms.check(INPUT=nodes)["LINKS"]
    assert link["status"] == "blocked"
    assert link["clearance_m"] == pytest.approx(
        15 - 300 - 0.6 * 26 - 0.9, abs=3
    )  # mast, ridge, Fresnel, bulge
    dem.unlink()
    assert "was made with “Elevation”" in qgis.algorithms.check(INPUT=nodes)["error"]
