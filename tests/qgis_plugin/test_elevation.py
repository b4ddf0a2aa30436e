"""The rules for rasters hold in QGIS as they do on the command line."""

import numpy as np
import pytest

from tests.elevation.rasters import CASES, SHAPE, Case, slope, thirds, vrt, write
from tests.elevation.remote_rasters import REMOTE
from tests.elevation.tile_server import COVER_NAMES, cover_codes, ground_m, self_signed, serving

_AS_LAYERS = [
    name for name in CASES if name.startswith(("alpha", "gap", "grid", "hill", "several", "a_fine"))
]


@pytest.mark.parametrize(
    ("name", "as_layers"), [*((name, False) for name in CASES), *((name, True) for name in _AS_LAYERS)]
)
def test_a_raster_is_read_as_it_was_meant(running_qgis, tmp_path, name, as_layers):
    case = CASES[name](tmp_path)
    case.judge(*running_qgis.elevation.read(case.sources, case.lonlat.tolist(), case.unit, as_layers))


def test_the_nodata_that_a_user_sets_on_layers_counts(running_qgis, tmp_path):
    case = Case(thirds(tmp_path, slope()), np.where(slope() >= 1500, np.nan, slope()))
    case.judge(*running_qgis.elevation.read(case.sources, case.lonlat.tolist(), None, True, (1500, 9000)))


@pytest.mark.parametrize("name", REMOTE)
def test_a_raster_that_names_a_url_is_refused_before_any_request(running_qgis, tmp_path, name):
    with serving() as server:
        heights_m, said = running_qgis.elevation.read(
            [REMOTE[name](tmp_path, f"{server.url}/dem.tif")], [[0, 0]]
        )
    assert (heights_m, server.paths) == (None, [])
    assert "names a URL" in said[0]


@pytest.mark.parametrize(
    ("name", "right"), [("alpha_band", True), ("hillshade", False), ("colour_picture", False)]
)
def test_only_heights_are_offered_as_elevation(running_qgis, tmp_path, name, right):
    assert running_qgis.elevation.looks_like_heights(*CASES[name](tmp_path).sources) is right


def test_a_remote_layer_that_the_user_loaded_is_read_and_its_token_is_not_recorded(running_qgis, tmp_path):
    lonlat = np.array([[103.2, 45.8], [103.6, 45.3]])
    with serving() as server:
        address = f"/vsicurl/{server.url}/N45E103.tif"
        heights_m, said = running_qgis.elevation.read([address], lonlat.tolist(), None, True)
        assert (heights_m, said) == (pytest.approx(ground_m(*lonlat.T), abs=0.01), [])
        local = str(vrt(tmp_path / "local.vrt", [(address, 0, 90)]))
        assert running_qgis.elevation.read([local], [[103.01, 45.99]], None, True)[0][0] > 900
        assert running_qgis.elevation.recorded(f"{address}?token=secret") == [f"<{address}>"]


@pytest.mark.parametrize("serves_ranges", [True, False])
def test_land_cover_is_downloaded_by_ranges_through_cuts(running_qgis, tmp_path, serves_ranges):
    dem = str(write(tmp_path / "dem.tif", np.full(SHAPE, 900), cell=(0.01, 0.01)))
    lonlat = np.random.default_rng(0).uniform([103.1, 45.5], [103.5, 45.9], (50, 2))
    with serving() as server:
        server.serves_ranges, server.faults["N45E102"] = serves_ranges, ["cut", None, "cut"]
        where = (f"{server.url}/cover/{{tile}}.tif", str(tmp_path / "cache"))
        found = running_qgis.elevation.covers(dem, lonlat.tolist(), *where)
    assert found == [COVER_NAMES[code] for code in cover_codes(*lonlat.T)]
    assert server.ranges[:2] == ["bytes=0-16383", "bytes=8192-16383"] or not serves_ranges


def test_a_certificate_that_fails_is_named(running_qgis, tmp_path):
    dem = str(write(tmp_path / "dem.tif", slope()))
    with serving(self_signed(tmp_path)) as server:
        where = (f"{server.url}/cover/{{tile}}.tif", str(tmp_path / "cache"))
        assert "certificate is not trusted" in running_qgis.elevation.covers(dem, [[103.01, 45.99]], *where)
