"""Tiles through QGIS's network stack, from a server on loopback."""

import shutil

import pytest

from tests.qgis_plugin.scenes import two_ridges_m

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
