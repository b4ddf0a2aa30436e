"""Trees and buildings on a path, against profiles that are built a quarter of a metre at a time."""

import numpy as np
import pytest
import rasterio
from pyproj import Geod, Transformer

import hexgis
from hexgis.elevation import CoverRequest
from hexgis.radio.fresnel import FresnelTest
from hexgis.radio.loss import LossModel
from hexgis.radio.loss_test import LossTest
from hexgis.radio.sections import Sections
from hexgis.read.elevation import open_terrain
from tests.elevation.rasters import INLAND, SHAPE, changed, write

MODEL, GEOD = LossModel(868.0), Geod(ellps="WGS84")


def dense_profiles(terrain, cover_path, ends):
    """Distances, and the ground without and with its clutter."""
    azimuth, _, length = GEOD.inv(*ends.ravel())
    along = np.linspace(0, length, int(4 * length))
    lon, lat, _ = GEOD.fwd(*np.tile([*ends[0], azimuth], (len(along), 1)).T, along)
    ground = terrain.elevation_m(np.column_stack([lon, lat]))
    with rasterio.open(cover_path) as cover:
        column, row = ~cover.transform * Transformer.from_crs(4326, cover.crs, always_xy=True).transform(
            lon, lat
        )
        codes = np.pad(cover.read(1), 999)[
            np.floor(row).astype(int) + 999, np.floor(column).astype(int) + 999
        ]
    to_end = np.minimum(along, length - along)
    if terrain.is_surface:
        return (
            along,
            ground,
            ground - 15 * ((np.where(along < length / 2, *codes[[0, -1]]) == 10) & (to_end < 50)),
        )
    return (
        along,
        ground,
        ground + 15 * ((codes == 10) & (to_end >= 50)) + 10 * ((codes == 50) & (to_end >= 200)),
    )


@pytest.mark.parametrize("kind", ["bare", "surface"])
def test_both_link_tests_meet_every_edge_of_a_cover_in_another_crs(tmp_path, kind):
    rng = np.random.default_rng(1)
    corner = Transformer.from_crs(4326, 32648, always_xy=True).transform(103.004, 45.998)
    shares = [0.004, 0.01, 0.986] if kind == "bare" else [0.5, 0.1, 0.4]  # lone trees are the easiest to miss
    codes = rng.choice([10, 50, 30], (300, 600), p=shares)
    cover = write(tmp_path / "cover.tif", codes, corner, "uint8", (8, 8), 32648)
    dem = write(tmp_path / "dem.tif", rng.uniform(900, 904, SHAPE))
    terrain = open_terrain([dem], cover=CoverRequest([cover], None, kind))
    lonlat = rng.uniform([103.002, 45.972], [103.07, 45.999], (40, 2))
    lonlat[1] = lonlat[0] + 0.0005  # shorter than the two circles round its antennas
    pairs, masts_m = np.arange(40).reshape(20, 2), rng.uniform(4, 20, 40)
    losses = LossTest(terrain, MODEL, 142).losses(lonlat, masts_m, pairs)
    clearance_m = FresnelTest(terrain, 868).spare(lonlat, masts_m, pairs)

    added_db = []
    for row, pair in enumerate(pairs):
        along, ground, cluttered = dense_profiles(terrain, cover, lonlat[pair])
        own, right = (
            MODEL.over(Sections.of_profile(along, each), masts_m[pair, None]) for each in (ground, cluttered)
        )
        assert losses.total_db[row] == pytest.approx(right.total_db[0], abs=0.1)
        assert losses.obstruction_db[row] == pytest.approx(own.obstruction_db[0], abs=0.1)
        product = along * (along[-1] - along)
        room = product / (2 * 4 / 3 * 6_371_000) + 0.6 * np.sqrt(299.79 / 868 * product / along[-1])
        ray = np.interp(along, along[[0, -1]], cluttered[[0, -1]] + masts_m[pair])
        assert clearance_m[row] == pytest.approx((ray - cluttered - room).min(), abs=0.1)
        added_db.append(right.total_db[0] - own.total_db[0])
    assert (np.array(added_db) > 3).sum() >= 8


def test_a_link_names_and_draws_the_wood_that_blocks_it(tmp_path):
    dem = write(tmp_path / "dem.tif", np.full(SHAPE, 900))
    cover = write(tmp_path / "cover.tif", changed(np.full(SHAPE, 40), np.s_[:, 20:22], 10), dtype="uint8")
    ends = [(INLAND[0] + 0.005, 45.98), (INLAND[0] + 0.03, 45.98)]
    options = {"mast_m": 12, "frequency_mhz": 868, "dem": dem, "land_cover": cover}
    assert hexgis.link(*ends, **options, dem_kind="surface").works
    blocked = hexgis.link(*ends, **options, dem_kind="bare")
    summary = blocked.summary()
    assert not blocked.works
    assert (summary["obstacle"]["cover"], summary["obstacle"]["elevation_m"]) == ("trees", 915)
    assert summary["from"]["cover"] == "crops"
    assert "Trees" in blocked.plot().get_legend_handles_labels()[1]
