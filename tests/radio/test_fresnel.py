import numpy as np
import pytest
import rasterio

from hexgis.radio.fresnel import FresnelTest, bulge_m, fresnel_radius_m
from hexgis.read.elevation import open_terrain
from tests.oracles import moved, sampled_clearance_m, scatter, write_raster


def clearance_m(dem, start, end, mast_m, frequency_mhz=915):
    sight = FresnelTest(open_terrain([dem]), frequency_mhz)
    return sight.spare(np.vstack([start, end]), np.full(2, mast_m), np.array([[0, 1]]))[0]


@pytest.fixture
def flat(tmp_path):
    return write_raster(tmp_path / "flat.tif", np.full((100, 100), 300, "int16"), (9, 44, 11, 46))


def test_worked_values_at_5_km(flat):
    assert fresnel_radius_m(np.array(2500), np.array(5000), 915) == pytest.approx(20.24, abs=0.005)
    assert bulge_m(np.array(2500), np.array(5000)) == pytest.approx(0.37, abs=0.005)
    end = moved((10, 45), 70, 5000)
    assert clearance_m(flat, (10, 45), end, 10) == pytest.approx(10 - 12.51, abs=0.005)
    assert clearance_m(flat, (10, 45), end, 12.50) < 0 < clearance_m(flat, (10, 45), end, 12.52)


def test_the_bulge_blocks_60_km(flat):
    assert bulge_m(np.array(30_000), np.array(60_000)) == pytest.approx(52.97, abs=0.01)
    end = moved((10, 45), 200, 60_000)
    assert clearance_m(flat, (10, 45), end, 5, frequency_mhz=1e15) == pytest.approx(5 - 52.97, abs=0.01)


@pytest.mark.parametrize(
    ("crs", "bounds", "centre"),
    [
        (4326, (9.9, 44.9, 10.1, 45.1), (10, 45)),
        (32632, (570_000, 4_975_000, 588_000, 4_993_000), (10, 45)),
        (3413, (-9000, -9000, 9000, 9000), (0, 90)),
    ],
)
def test_no_crest_is_stepped_over_on_jagged_ground(tmp_path, crs, bounds, centre):
    heights = np.random.default_rng(0).uniform(0, 25, (600, 600)).astype("float32")  # two tiles each way
    dem = write_raster(tmp_path / "dem.tif", heights, bounds, crs)
    for start, end in scatter(centre, 7500, 12).reshape(-1, 2, 2):
        expected_m = sampled_clearance_m(dem, start, end, (20, 20), 915, step_m=0.2)
        assert clearance_m(dem, start, end, 20) == pytest.approx(expected_m, abs=0.15)


def test_unknown_ground_is_not_clear(tmp_path):
    heights = np.zeros((100, 100), "int16")
    heights[:50, 50:55] = -9999
    dem = write_raster(tmp_path / "void.tif", heights, (9.9, 44.9, 10.1, 45.1), nodata=-9999)
    assert np.isnan(clearance_m(dem, (9.98, 45.05), (10.02, 45.05), 50))
    assert np.isnan(clearance_m(dem, (9.98, 45.05), (9.8, 45.05), 50))
    assert clearance_m(dem, (9.98, 44.95), (10.02, 44.95), 50) > 0


@pytest.mark.parametrize(("off_cells", "is_known"), [(0, False), (1.2, False), (1.6, True), (1.9, True)])
def test_a_path_may_clip_a_voids_corner_but_not_cross_its_cell(tmp_path, off_cells, is_known):
    heights, cell_deg = np.zeros((41, 41), "int16"), 0.0003
    heights[20, 20] = -9999
    bounds = np.array([10, 45, 10, 45]) + 20.5 * cell_deg * np.array([-1, -1, 1, 1])
    dem = write_raster(tmp_path / "void.tif", heights, tuple(bounds), nodata=-9999)
    start, end = [10, 45] + cell_deg * np.array([[off_cells - 15, 15], [off_cells + 15, -15]])
    assert (clearance_m(dem, tuple(start), tuple(end), 50) > 0) == is_known


@pytest.mark.parametrize("bounds", [(-180, -90, 180, 90), (0, -90, 360, 90), (170, -10, 190, 10)])
def test_a_path_crosses_the_antimeridian_the_short_way(tmp_path, bounds):
    lon = np.linspace(bounds[0], bounds[2], 360)
    heights = np.tile(np.where(np.abs(lon % 360 - 180) < 5, 0, 5000), (20, 1)).astype("int16")
    dem = write_raster(tmp_path / "globe.tif", heights, bounds)
    assert clearance_m(dem, (179.99, 0), (-179.99, 0), 30) > 20


def test_scale_offset_and_feet_are_applied(flat):
    with rasterio.open(flat, "r+") as raster:
        raster.scales, raster.offsets, raster.units = [0.5], [50], ["ft"]
    assert open_terrain([flat]).elevation_m(np.array([[10.0, 45.0]])) == pytest.approx([200 * 0.3048])
