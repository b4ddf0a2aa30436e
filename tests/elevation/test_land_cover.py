"""Land cover from files and from the server, and what it does to a plan."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import hexgis
from hexgis.cli import app
from hexgis.elevation import CoverRequest
from hexgis.errors import InputError
from hexgis.ground import land_cover as land_cover_module
from hexgis.read.elevation import open_terrain
from tests.elevation.rasters import INLAND, SHAPE, centres, changed, thirds, write, zipped
from tests.elevation.tile_server import COVER_NAMES, cover_bytes, cover_codes
from tests.oracles import sites_at

SITES = np.array([[103.005, 45.975], [103.07, 45.975]])
RADIO = {"range_m": 4000, "drift_m": 0, "shape": "circle", "mast_m": 30, "frequency_mhz": 868}


@pytest.fixture
def dem(tmp_path):
    return write(tmp_path / "dem.tif", np.full(SHAPE, 900))


def covered(dem, source, classes=None, lonlat=SITES):
    request = CoverRequest([source], classes, "surface")
    return open_terrain([dem], cover=request, around_lonlat=np.array(lonlat), range_m=5000)


def cover_file(folder, codes, name="cover.tif", dtype="uint8", **profile):
    return write(folder / name, np.broadcast_to(codes, SHAPE), dtype=dtype, **profile)


@pytest.mark.parametrize(
    ("classes", "codes", "dtype"),
    [
        (None, [95, 50, 80, 40, 0], "uint8"),
        ("nlcd", [90, 22, 11, 82, 250], "uint8"),
        ("corine", [312, 121, 512, 211, 999], "int16"),
        ("corine", [24, 3, 41, 12, 48], "float32"),
    ],
)
def test_each_products_classes(tmp_path, dem, classes, codes, dtype):
    cover = covered(dem, cover_file(tmp_path, np.tile(codes, 18), dtype=dtype), classes).land_cover
    lonlat = np.vstack([centres((1, 5), INLAND), [[0, 0], [np.nan, 0]]])
    assert cover.names(lonlat)[1:] == ["buildings", "water", "crops", None, None, None]
    assert cover.clutter_m(lonlat).tolist() == [15, 10, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("codes", "says"),
    [
        ([41, 21, 90], "no class of WorldCover: 21.*41.*--land-cover-classes nlcd"),
        ([311, 112, 211], "--land-cover-classes corine"),
        ([10, 25.5, 900], "25.5.*900.*nearest neighbour"),
    ],
)
def test_unknown_classes_are_refused_with_the_product_that_fits(tmp_path, dem, codes, says):
    with pytest.raises(InputError, match=says):
        covered(dem, cover_file(tmp_path, np.tile(codes, 30), dtype="float32"))


def test_a_download_of_tiles_with_layers_of_quality_and_overseas_maps(tmp_path, dem):
    codes = np.random.default_rng(0).choice(list(COVER_NAMES), SHAPE)
    files = thirds(tmp_path, codes, "{}_Map.tif", dtype="uint8")
    files.append(write(tmp_path / "0_InputQuality.tif", [codes + 1] * 3, dtype="int16"))
    files.append(write(tmp_path / "overseas.tif", codes, (600_000, 1_800_000), cell=(100, 100), crs=32620))
    terrain = covered(dem, zipped(tmp_path / "cover.zip", *files))
    assert terrain.land_cover.names(centres(SHAPE, INLAND)) == [COVER_NAMES[code] for code in codes.ravel()]
    assert terrain.notes() == []


def test_more_blocks_than_are_kept(tmp_path, dem, monkeypatch):
    monkeypatch.setattr(land_cover_module, "_BLOCKS_KEPT", 2)
    codes = np.random.default_rng(0).choice([10, 30], (1023, 1100))
    cover = covered(dem, write(tmp_path / "cover.tif", codes, dtype="uint8")).land_cover
    assert np.array_equal(cover.clutter_m(centres(codes.shape, INLAND)) > 0, codes.ravel() == 10)


def test_options_that_cannot_be_honoured_are_named(tmp_path, dem):
    cover, sites = cover_file(tmp_path, 30), sites_at(SITES)
    with pytest.raises(InputError, match="--land-cover needs --dem"):
        hexgis.plan(sites, range_m=9000, land_cover=cover)
    with pytest.raises(InputError, match="holds none of the sites"):
        hexgis.plan(sites, **RADIO, dem=dem, land_cover=cover_file(tmp_path, 30, "far.tif", corner=(9, 9)))
    with pytest.warns(hexgis.HexgisWarning, match="taken for a surface.*--dem-kind bare"):
        hexgis.link(*SITES, mast_m=30, frequency_mhz=868, dem=dem, land_cover=cover)
    with pytest.warns(hexgis.HexgisWarning, match="--dem-kind has no effect"):
        hexgis.link(*SITES, mast_m=30, frequency_mhz=868, dem=dem, dem_kind="bare")


def test_a_relay_keeps_off_water_and_is_named_and_checked(tmp_path, dem):
    codes = changed(np.full(SHAPE, 30), np.s_[:, 20:70], 80)
    codes[15:23, 41:49] = 40  # an island
    options = {"dem": dem, "dem_kind": "bare", "land_cover": cover_file(tmp_path, codes)}
    plan = hexgis.plan(sites_at(SITES), **{**RADIO, "range_m": 3000}, **options)
    assert plan.nodes["cover"].tolist() == ["grass", "grass", "crops"]
    (saved,) = plan.to_file(tmp_path / "plan.gpkg")
    assert hexgis.check(saved, trials=0).holds
    flooded = hexgis.check(saved, trials=0, land_cover=cover_file(tmp_path, 80, "flood.tif"))
    assert not flooded.holds
    assert len(flooded.summary()["in_mapped_water"]) == 1


WIDE = [[104.9, 45.5], [105.1, 45.7]]  # on two tiles


@pytest.fixture
def wide_dem(tmp_path):
    return write(tmp_path / "wide.tif", np.full((30, 30), 900), (103.5, 47), cell=(0.1, 0.1))


def assert_is_the_servers(terrain):
    lonlat = np.random.default_rng(0).uniform(*WIDE, (2000, 2))
    assert terrain.land_cover.names(lonlat) == [COVER_NAMES[code] for code in cover_codes(*lonlat.T)]


@pytest.mark.parametrize(
    "layout", [{}, {"compress": "lzw", "predictor": 2, "BIGTIFF": "YES"}, {"ENDIANNESS": "BIG"}]
)
def test_only_the_needed_blocks_are_fetched_and_only_once(server, wide_dem, layout):
    server.layout = layout
    terrain = covered(wide_dem, "auto", lonlat=WIDE)
    assert_is_the_servers(terrain)
    assert set(server.paths) == {"/cover/N45E102.tif", "/cover/N45E105.tif"}
    assert server.sent_bytes - 2 * 16_384 < 0.1 * len(cover_bytes(45, 102, **layout))  # beside the two heads
    assert "ESA WorldCover" in terrain.credits[0]
    server.paths.clear()
    for source in ("auto", *terrain.land_cover.sources):
        assert_is_the_servers(covered(wide_dem, source, lonlat=WIDE))
    assert server.paths == []


def test_a_block_that_the_tile_leaves_out_is_not_mapped(server, tmp_path):
    server.layout, corner = {"SPARSE_OK": "TRUE"}, [[102.05, 47.95]]
    dem = write(tmp_path / "dem.tif", np.full((30, 30), 900), (102.01, 47.99), cell=(0.01, 0.01))
    assert covered(dem, "auto", lonlat=corner).land_cover.names(np.array(corner)) == [None]


@pytest.mark.parametrize("serves_ranges", [True, False])
def test_cuts_and_a_server_that_ignores_ranges_are_outlasted(server, wide_dem, serves_ranges):
    server.serves_ranges, server.faults["N45E102"] = serves_ranges, ["cut", 503, None, "cut", "cut"]
    assert_is_the_servers(covered(wide_dem, "auto", lonlat=WIDE))
    assert serves_ranges or server.paths.count("/cover/N45E105.tif") == 1


@pytest.mark.parametrize(
    ("faults", "cause"),
    [([404], "HTTP 404"), ([403], "no such tile"), (["page"], "no GeoTIFF"), ([None, "zeros"], "damaged")],
)
def test_a_tile_that_cannot_be_had_is_named_and_the_next_run_gets_it(server, wide_dem, faults, cause):
    server.faults["N45E105"] = faults
    with pytest.raises(InputError, match=f"land cover tile N45E105.*{cause}"):
        covered(wide_dem, "auto", lonlat=WIDE)
    assert_is_the_servers(covered(wide_dem, "auto", lonlat=WIDE))


def test_a_tile_that_lacks_beyond_the_sites_counts_as_open_ground(server, wide_dem):
    server.faults["N45E105"] = [404] * 9
    for _ in range(2):
        (note,) = covered(wide_dem, "auto", lonlat=[[104.98, 45.5]]).notes()
        assert "no tile for N45E105" in note
    assert server.paths.count("/cover/N45E105.tif") == 1


def test_a_place_beyond_a_plans_download_is_told_of(server, wide_dem):
    (entry,) = covered(wide_dem, "auto", lonlat=WIDE).land_cover.sources
    assert covered(wide_dem, entry, lonlat=WIDE).notes() == []
    assert "--land-cover auto" in covered(wide_dem, entry, lonlat=[[104, 46.5]]).notes()[0]


def test_across_the_antimeridian(server, tmp_path):
    lonlat = np.array([[179.97, 66.51], [-179.97, 66.53]])
    dem = write(tmp_path / "dem.tif", np.full((30, 30), 900), (179, 67), cell=(0.1, 0.1))
    found = covered(dem, "auto", lonlat=lonlat).land_cover.names(lonlat)
    assert found == [COVER_NAMES[code] for code in cover_codes(*lonlat.T)]


def test_a_batch_downloads_both_and_a_plan_never_downloads_unasked(server, tmp_path, monkeypatch):
    (tmp_path / "sites.csv").write_text("lon,lat\n103.405,45.405\n103.415,45.405\n")
    words = [
        "--range",
        "6km",
        "--mast",
        "30m",
        "--frequency",
        "868MHz",
        "--dem=auto",
        "--land-cover=auto",
        "-j1",
    ]
    run = CliRunner().invoke(app, ["batch", str(tmp_path / "sites.csv"), *words, "-o", str(tmp_path / "out")])
    assert run.exit_code == 0, run.output
    saved, asked = tmp_path / "out/sites.gpkg", len(server.paths)
    assert "ESA WorldCover" in json.dumps(hexgis.read_plan(saved).summary()["credits"])
    assert hexgis.check(saved, trials=0).holds
    for path in (tmp_path / "cache/worldcover").glob("*.tif"):
        path.unlink()
    with pytest.raises(InputError, match=r"N45E102.*--land-cover auto"):
        hexgis.check(saved)
    assert len(server.paths) == asked
    assert hexgis.check(saved, trials=0, land_cover="auto").holds
