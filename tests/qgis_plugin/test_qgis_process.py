"""The algorithms from the shell, with no desktop."""

import json

from tests.qgis_plugin.scenes import FIJI, SMT, VILLAGES_CSV, relays, rows_of, two_ridges_m, valid_graph


def results_of(run):
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)["results"]


def test_place_and_then_check(profile, tmp_path):
    nodes, links, checked = (tmp_path / name for name in ("nodes.gpkg", "links.geojson", "checked.gpkg"))
    placing = profile.qgis_process(
        "hexgis:placerelays", INPUT=FIJI, RANGE=20_000, METHOD=SMT, NODES=nodes, LINKS=links
    )
    assert results_of(placing)["RELAY_COUNT"] == len(relays(rows_of(nodes))) > 0
    valid_graph(rows_of(nodes), rows_of(links), 19_200)

    results = results_of(profile.qgis_process("hexgis:checkplan", INPUT=nodes, DRIFT=3000, LINKS=checked))
    assert not results["HOLDS"]
    assert results["BROKEN_COUNT"] == sum(link["length_m"] > 14_000 for link in rows_of(checked)) > 0


def test_a_radio_by_name_on_downloaded_terrain_and_then_its_coverage(profile, tmp_path):
    profile.tiles.offer(9, 45, two_ridges_m)
    sites, nodes, coverage = (tmp_path / name for name in ("villages.csv", "nodes.gpkg", "coverage.tif"))
    sites.write_text(VILLAGES_CSV)
    radios = {"RADIO": "meshtastic-longfast", "FREQUENCY": 869.525, "MAST": "15m", "RANGE": "9km"}
    cache = {"HEXGIS_CACHE": tmp_path / "cache"}
    placing = profile.qgis_process(
        "hexgis:placerelays", cache, INPUT=sites, DEM="glo90", SEA="never", NODES=nodes, **radios
    )
    summary = json.loads(results_of(placing)["SUMMARY"])
    assert (summary["relays"], summary["sea"], summary["radio"]["max_loss_db"]) == (2, "never", 142)
    mapping = profile.qgis_process("hexgis:coverage", cache, INPUT=nodes, RADIUS=1000, OUTPUT=coverage)
    assert json.loads(results_of(mapping)["SUMMARY"])["on_terrain"]
    assert coverage.is_file()


def test_bad_input_fails_with_a_plain_message(profile):
    run = profile.qgis_process("hexgis:placerelays", INPUT=FIJI, RANGE=1000, DRIFT=600)
    assert run.returncode != 0
    assert "A drift of 600 m leaves no reach" in run.stdout + run.stderr
    assert "hexgis_qgis" not in run.stdout + run.stderr  # as a traceback would have it
