from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

import hexgis
from hexgis.elevation import CoverRequest, opening
from hexgis.errors import InputError
from hexgis.ground import terrain as terrain_module
from hexgis.ground.land import is_sea
from hexgis.read.elevation import open_terrain, raster_files
from tests.elevation.rasters import (
    CASES,
    CELL,
    INLAND,
    centres,
    changed,
    slope,
    thirds,
    tile_index,
    tile_index_in_xml,
    vrt,
    write,
)
from tests.elevation.remote_rasters import REMOTE
from tests.oracles import sites_at

RADIO = {"range_m": 9000, "drift_m": 0, "shape": "circle", "mast_m": 20, "frequency_mhz": 868}


def whole(terrain):
    return terrain.window_m(0, terrain.raster.rows, 0, terrain.raster.columns)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", CASES)
def test_a_raster_is_read_as_it_was_meant(name, tmp_path):
    case = CASES[name](tmp_path)
    files = set(tmp_path.rglob("*"))
    try:
        terrain = open_terrain(case.sources, unit=case.unit)
    except InputError as error:
        case.judge(None, [str(error)])
    else:
        case.judge(terrain.elevation_m(case.lonlat), terrain.notes())
    assert set(tmp_path.rglob("*")) == files


@pytest.mark.parametrize("name", REMOTE)
def test_a_raster_that_names_a_url_is_refused_before_any_request(name, tmp_path, server):
    with pytest.raises(InputError, match=r"names a URL.*127\.0\.0\.1"):
        open_terrain([REMOTE[name](tmp_path, f"{server.url}/dem.tif")])
    assert server.paths == []


@pytest.mark.parametrize("name", ["vrt", "plain address", "a service"])
def test_gdal_is_kept_off_the_network_even_if_a_url_slips_through(name, tmp_path, server, monkeypatch):
    monkeypatch.setattr(opening, "refuse_remote", lambda *_: [])
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.delenv("NO_PROXY", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))  # GDAL keeps a service's answers there
    with pytest.raises(InputError):
        open_terrain([REMOTE[name](tmp_path, f"{server.url}/dem.tif")])
    assert server.paths == []


@pytest.mark.parametrize("name", ["dem.gti.gpkg", "xml"])
def test_a_local_index_of_tiles_is_read(tmp_path, name):
    tiles = thirds(tmp_path, slope())
    index = tile_index_in_xml(tmp_path, tiles) if name == "xml" else tile_index(tmp_path / name, tiles)
    assert np.array_equal(whole(open_terrain([index]))[:60, :90], slope())
    assert set(tiles) <= set(raster_files(str(index)))


def test_dem_kind_picks_the_bare_earth_and_vouches_for_a_lake(tmp_path):
    for name, kind in (("a_surface_beside_the_bare_earth", "bare"), ("a_lakes_bed-bowl", "surface")):
        case = CASES[name](tmp_path / kind)
        heights_m = open_terrain(case.sources, cover=CoverRequest(dem_kind=kind)).elevation_m(case.lonlat)
        assert (case.heights_m.ravel() - heights_m).max() > 15


def test_a_vrt_may_name_neither_a_connection_nor_itself(tmp_path, server):
    database = f"PG:host=127.0.0.1 port={server.server_port} table=dem"
    with pytest.raises(InputError, match="not a plain local file"):
        open_terrain([vrt(tmp_path / "a.vrt", [(database, 0, 90)])])
    with pytest.raises(InputError):
        open_terrain([vrt(tmp_path / "b.vrt", [("./b.vrt", 0, 90)])])


def test_checking_a_plan_whose_raster_was_swapped_reaches_nothing(tmp_path, server):
    sites = sites_at([[103.01, 45.98], [103.06, 45.98]])
    hexgis.plan(sites, dem=write(tmp_path / "dem.tif", slope()), **RADIO).to_file(tmp_path / "plan.gpkg")
    REMOTE["under another name"](tmp_path, f"{server.url}/dem.tif")
    with pytest.raises(InputError, match="names a URL"):
        hexgis.check(tmp_path / "plan.gpkg")
    assert server.paths == []


def test_a_plan_on_tiles_in_centimetres_tells_of_flaws_and_can_be_checked(tmp_path):
    tiles = thirds(tmp_path, changed(slope() * 100, np.s_[:, 45], np.nan))
    with pytest.warns(hexgis.HexgisWarning, match="bridged seams"):
        plan = hexgis.plan(sites_at([[103.01, 45.98], [103.07, 45.98]]), dem=tiles, dem_unit="cm", **RADIO)
    assert plan.nodes["elevation_m"].tolist() == pytest.approx([1381.5, 1597.5], abs=0.01)
    plan.to_file(tmp_path / "plan.gpkg")
    assert hexgis.check(tmp_path / "plan.gpkg").holds


def test_flaws_on_the_edges_of_the_windows_that_are_read(tmp_path):
    shape = (600, 600)
    flawed = changed(changed(slope(shape), np.s_[500:530, 511], np.nan), np.s_[512, 20:50], np.nan)
    flawed[511, 300] = flawed[100, 512] = 8000
    assert np.array_equal(whole(open_terrain([write(tmp_path / "dem.tif", flawed)])), slope(shape))


@pytest.mark.parametrize("sea_value", [0, np.nan])
def test_a_void_on_a_sea_cliff_stays_unknown(tmp_path, sea_value):
    """The mask's sea takes in the shore. Here, on Portugal's west coast, the raster's land runs past it."""
    corner, shape = (-8.92, 40.4), (60, 180)
    sea = is_sea(centres(shape, corner)).reshape(shape)
    shore = int(sea[30].argmin())
    assert 40 < shore < 170
    heights = changed(np.full(shape, 90.0), np.s_[:, : shore - 4], sea_value)
    heights[30:32, shore - 2 : shore] = np.nan
    found = whole(open_terrain([write(tmp_path / "dem.tif", heights, corner)]))
    assert np.isnan(found[30, shore - 2 : shore]).all()
    assert (found[30, : shore - 4] == 0).all()


def test_more_tiles_than_are_kept_open(tmp_path):
    heights = slope((8, 320))
    for n, part in enumerate(np.hsplit(heights, 40)):
        write(tmp_path / f"{n}.tif", part, (INLAND[0] + 8 * n * CELL, INLAND[1]))
    assert np.array_equal(whole(open_terrain([tmp_path])), heights)


def test_a_tiny_fine_patch_does_not_make_a_wide_raster_fine(tmp_path):
    wide = write(tmp_path / "wide.tif", np.full((200, 200), 700), cell=(0.01, 0.01))
    patch = write(tmp_path / "patch.tif", np.full((50, 50), 700), (104, 45), cell=(1e-5, 1e-5))
    terrain = open_terrain([patch, wide])
    assert (whole(terrain) == 700).all()
    assert terrain.raster.rows == 200
    assert "resampled" in terrain.notes()[0]


@pytest.mark.parametrize("tiles_kept", [400, 2], ids=["kept whole", "by the tile"])
def test_threads_sample_the_bilinear_surface(tmp_path, monkeypatch, tiles_kept):
    monkeypatch.setattr(terrain_module, "_TILES_KEPT", tiles_kept)
    rng = np.random.default_rng(2)
    heights = rng.uniform(700, 760, (513, 1024)).astype("float32")
    terrain = open_terrain([write(tmp_path / "dem.tif", heights)])
    edges = [np.array([point]) for point in ([511.5, 511.5], [1023.0, 512], [-0.5, 512.5])]
    batches = [*edges, *rng.uniform(-0.5, [1023.5, 512.5], (8, 300, 2))]
    with ThreadPoolExecutor(3) as threads:
        for pixels, found in zip(batches, threads.map(terrain.sample_m, batches)):
            right = map_coordinates(heights, pixels.T[::-1], order=1, mode="nearest")
            assert found == pytest.approx(right, abs=1e-3)
    assert np.isnan(terrain.sample_m(np.array([[-0.6, 3], [3, 512.6], [np.nan, 3]]))).all()
    padded = np.pad(heights, 2, constant_values=np.nan)
    assert np.array_equal(terrain.window_m(-2, 515, -2, 1026), padded, equal_nan=True)
