"""From a list of villages to a crew's papers, and back to the plan on another day."""

import csv

import networkx as nx
import numpy as np
import pytest
import rasterio

from tests.qgis_plugin.scenes import VILLAGES_CSV, position, relays, rows_of, two_ridges_m, valid_graph


@pytest.fixture(scope="module")
def tiles(profile):
    for lon in (8, 9, 10):
        profile.tiles.offer(lon, 45, two_ridges_m)
    profile.tiles.requests.clear()
    return profile.tiles


def middle_of(link, nodes):
    at = {node["node_id"]: position(node) for node in nodes}
    return np.mean([at[link["from_id"]], at[link["to_id"]]], axis=0).tolist()


def test_from_villages_to_papers(qgis, tiles, tmp_path):
    dock, project = qgis.dock, qgis.project
    dock.reset_form()
    dock.fill(TIME=1)
    (tmp_path / "villages.csv").write_text(VILLAGES_CSV)
    project.add(tmp_path / "villages.csv", "villages")  # as a table, with no geometry

    dock.choose("RADIO", "Meshtastic LongFast")
    dock.plan()
    text, colour = dock.headline()
    assert ("No new relay" in text, "Terrain was not considered" in text, colour) == (True, True, "amber")
    assert project.is_in_view("Nodes")
    assert not tiles.requests

    dock.take_offer("Download the terrain")
    assert dock.headline()[0] == "2 relays join all 3 sites"
    assert all("QGIS" in request["agent"] for request in tiles.requests)
    asked = len(tiles.requests)
    assert project.source_of("Relief")["is_valid"]
    assert not project.is_shown("Ranges")
    nodes, links = project.rows("Nodes"), project.rows("Links")
    mesh = valid_graph(nodes, links, 48_000)
    mesh.add_edges_from((link["from_id"], link["to_id"]) for link in project.rows("Spare links"))
    ways = dict(nx.shortest_path_length(mesh))
    assert not (project.is_shown("Hops") or project.is_shown("Spare links"))
    dock.take_offer("Hops on or off")
    assert "3 hops" in project.labels()
    assert sorted(row["sites_cut_off"] for row in project.rows("Weak points")) == [1, 1]
    assert [row["hops"] for row in project.rows("Hops")] == [
        max(ways[a][b] for b in (1, 2, 3)) for a in (1, 2, 3)
    ]

    project.look_at("Hops", margin=1.6)
    dock.click(middle_of(links[0], nodes))
    report = dock.link_report()
    assert f"works, with {links[0]['margin_db']:.1f} dB to spare" in report["text"]
    assert report["has_picture"]
    assert report["is_shown"]

    west, east = sorted(relays(nodes), key=position)
    dock.press("adjust_button")
    dock.click(position(west))  # it is built
    assert "BROKEN: 1 site is cut off" in dock.drag(position(east), (9.52, 45.505))  # into the valley
    moved = position(project.rows("Nodes")[east["node_id"] - 1])
    assert "BROKEN" in dock.press_and_answer("plan_button", "Cancel")["summary"]
    answered = dock.press_and_answer("plan_button", "Keep these, and plan the rest")
    assert "moved, added or marked 2 relays" in answered["dialog"]
    headline = dock.headline()
    assert headline[0].startswith("2 new relays join all 3 sites")
    now = {relay["name"]: relay for relay in relays(project.rows("Nodes"))}
    assert len(now) == 3
    assert (position(now[west["name"]]), now[west["name"]]["existing"]) == (position(west), True)
    assert (position(now[east["name"]]), now[east["name"]]["existing"]) == (pytest.approx(moved), False)

    assert "Covered: " in dock.map_coverage(RADIUS=2000)
    with rasterio.open(project.source_of("Coverage")["source"]) as coverage:
        margin_db, node_id = next(coverage.sample([position(west)]))
    assert (margin_db > 30, node_id) == (True, now[west["name"]]["node_id"])

    assert "Wrote plan.html, plan.png, plan.kml, plan.gpx, plan.csv" in dock.export(tmp_path)["summary"]
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as schedule:
        assert {row["name"] for row in csv.DictReader(schedule)} == {*now, "Alto", "Medio", "Basso"}
    assert "This replaces plan.html" in dock.press_and_answer("export_button", "Cancel")["dialog"]

    saved, before = tmp_path / "plan.gpkg", project.rows("Nodes")
    dock.press_and_choose_file("save_button", saved)
    project.save_and_reopen(tmp_path / "project.qgz")
    assert dock.headline() == headline
    assert list(map(position, project.rows("Nodes"))) == list(map(position, before))
    assert all(project.source_of(name)["is_valid"] for name in ("Relief", "Coverage"))
    assert dock.values()["DEM"] == ["auto"]
    project.look_at("Hops", margin=1.6)
    dock.press("adjust_button")
    assert "BROKEN" in dock.click(position(west), right=True)
    dock.press("adjust_button")
    assert len(rows_of(saved, "nodes")) == len(before)  # the file changes only when it is saved
    assert len(tiles.requests) == asked
