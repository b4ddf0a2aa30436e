"""Tiles through QGIS's network stack, from a server on loopback."""

import shutil

import numpy as np
import pytest

from tests.elevation.tile_server import COVER_NAMES, cover_bytes, cover_codes
from tests.qgis_plugin.scenes import ACROSS_THE_RIDGE, position, rows_of, two_ridges_m, write_ridge

RADIOS = {"RANGE": 5000, "MAST": 15, "FREQUENCY": 868}


@pytest.fixture
def sites(qgis, profile):
    """Both on one tile, which is not in the cache."""
    if "N46_00_E009_00" not in profile.tiles.tiles:
        profile.tiles.offer(9, 46, two_ridges_m)
    shutil.rmtree(profile.cache, ignore_errors=True)
    profile.tiles.requests.clear()
    yield qgis.project.add_scratch("Point", [("POINT(9.2 46.5)", "A"), ("POINT(9.22 46.5)", "B")])
    profile.tiles.faults.clear()


def cached(profile):
    return [file.name for file in profile.cache.rglob("*") if file.is_file()]


def test_a_cut_off_or_refused_download_is_tried_again_and_then_kept(qgis, profile, sites):
    profile.tiles.faults += ["cut", 503]
    made = qgis.algorithms.place(INPUT=sites, DEM="glo90", **RADIOS)
    assert [node["elevation_m"] for node in made["NODES"]] == [100, 100]
    assert any(stage.startswith("Downloading 1 tile") for stage in made["stages"])
    assert qgis.algorithms.place(INPUT=sites, DOWNLOAD=2, **RADIOS)["NODES"] == made["NODES"]
    assert len(profile.tiles.requests) == 3
    assert cached(profile) == ["Copernicus_DSM_COG_30_N46_00_E009_00_DEM.tif"]


def test_a_tile_that_the_server_lacks_is_named(qgis, profile, sites):
    profile.tiles.faults += [404]
    assert "N46_00_E009_00" in qgis.algorithms.place(INPUT=sites, DEM="auto", **RADIOS)["error"]
    assert cached(profile) == []


def test_cancel_is_heard_while_the_server_stalls(qgis, profile, sites):
    profile.tiles.faults += ["stall"]
    run = qgis.algorithms.place_in_background(
        {"INPUT": sites, "DEM": "auto", **RADIOS}, "Downloading elevation"
    )
    assert run["results"] == {}
    assert cached(profile) == []


def test_land_cover_is_downloaded_for_a_plan_and_found_again_for_its_check(qgis, profile, tmp_path):
    profile.tiles.tiles.update({f"N45E{lon:03}": cover_bytes(45, lon) for lon in (6, 9)})
    sites, nodes = qgis.project.add_scratch("Point", ACROSS_THE_RIDGE), tmp_path / "nodes.gpkg"
    ground = {"DEM": write_ridge(tmp_path / "ridge.tif"), "LAND_COVER": "auto", "DEM_KIND": "bare"}
    qgis.algorithms.place(INPUT=sites, RANGE=10_000, MAST=40, FREQUENCY=868, NODES=nodes, **ground)
    for node in rows_of(nodes):
        assert node["cover"] == COVER_NAMES[int(cover_codes(*map(np.array, position(node))))]
    asked = len(profile.tiles.requests)
    assert qgis.algorithms.check(INPUT=nodes, TRIALS=0)["HOLDS"]
    assert len(profile.tiles.requests) == asked
