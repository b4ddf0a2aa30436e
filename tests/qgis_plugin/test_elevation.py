"""The rules for rasters hold in QGIS as they do on the command line."""

import numpy as np
import pytest

from tests.elevation.rasters import CASES, Case, slope, thirds
from tests.elevation.remote_rasters import REMOTE
from tests.elevation.tile_server import serving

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
