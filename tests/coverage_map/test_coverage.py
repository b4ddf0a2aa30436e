import dataclasses

import numpy as np
import pytest

import hexgis
from hexgis.coverage_map import margins
from hexgis.coverage_map.margins import map_coverage
from hexgis.coverage_map.options import CoverageOptions
from hexgis.elevation import CoverRequest
from hexgis.engine.resolve_settings import settings_of
from hexgis.ground.places import Places
from hexgis.radio import surroundings
from hexgis.radio.choice import link_test_of
from hexgis.read.elevation import open_terrain
from tests.oracles import lengths_m, moved, scatter, write_raster
from tests.radio.made_up import BOUNDS, CENTRE, LONGFAST, hills_m, ridge_m, terrain_of

SETTINGS = settings_of(LONGFAST, on_terrain=True)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def mapped(lonlat, terrain, masts_m=None, ids=None, progress=None, **options):
    nodes = Places(np.array(lonlat, float), [""] * len(lonlat), masts_m)
    ids = ids or list(range(1, len(lonlat) + 1))
    return map_coverage(nodes, ids, SETTINGS, terrain, CoverageOptions(**options), progress)


def centres(coverage):
    rows, columns = np.indices(coverage.margin_db.shape) + 0.5
    west, by_column, _, north, _, by_row = coverage.geotransform
    return np.stack([west + columns * by_column, north + rows * by_row], axis=-1)


def errors_db(coverage, node, terrain, count=300):
    """Against each path traced by itself."""
    cells = np.random.default_rng(0).permutation(np.flatnonzero(np.isfinite(coverage.margin_db)))[:count]
    lonlat = np.vstack([node, centres(coverage).reshape(-1, 2)[cells]])
    pairs = np.column_stack([np.zeros_like(cells), np.arange(len(cells)) + 1])
    masts_m = np.r_[15.0, [coverage.receiver_m] * len(cells)]
    traced_db = 142 - link_test_of(SETTINGS, terrain).losses(lonlat, masts_m, pairs).total_db
    return coverage.margin_db.ravel()[cells] - traced_db


@pytest.mark.parametrize(
    ("crs", "bounds", "node", "relief_m"),
    [
        (4326, BOUNDS, (9.95, 45.03), 0),
        (4326, BOUNDS, CENTRE, 60),
        (32632, (570_000, 4_975_000, 588_000, 4_993_000), CENTRE, 700),
        (4326, (179.9, -0.1, 180.1, 0.1), (-179.98, 0), 300),
        (3413, (-9000, -9000, 9000, 9000), (30, 89.98), 300),
    ],
)
def test_cells_agree_with_their_own_paths(tmp_path, crs, bounds, node, relief_m):
    terrain = terrain_of(tmp_path, hills_m(relief_m), bounds, crs)
    off_db = np.abs(errors_db(mapped([node], terrain, radius_m=7000), node, terrain))
    assert np.mean(off_db <= 3) > 0.93 and np.median(off_db) < 0.4
    assert relief_m or off_db.max() < 0.3


@pytest.mark.parametrize("kind", ["bare", "surface"])
def test_cells_among_woods_and_houses_agree_with_their_own_paths(tmp_path, kind):
    classes = np.digitize(hills_m(1, (600, 600), seed=1) % 0.1, [0.03, 0.04])
    cover = write_raster(tmp_path / "cover.tif", np.array([10, 50, 30], "uint8")[classes], BOUNDS)
    dem = write_raster(tmp_path / "dem.tif", hills_m(100), BOUNDS)
    settings = dataclasses.replace(SETTINGS, dem_kind=kind)
    terrain = open_terrain([dem], cover=CoverRequest.of([cover], settings, has_dem=True))
    coverage = mapped([CENTRE], terrain, radius_m=5000)
    assert np.mean(np.abs(errors_db(coverage, CENTRE, terrain)) <= 3) > 0.9
    assert np.mean(np.abs(errors_db(coverage, CENTRE, open_terrain([dem]))) <= 3) < 0.8


def test_by_default_the_rays_stop_early_and_lose_no_ground_that_is_heard(tmp_path):
    terrain = terrain_of(tmp_path, hills_m(1500))
    quick, whole = (mapped([CENTRE], terrain, radius_m=radius_m).summary() for radius_m in (None, 50_000))
    assert quick["covered_km2"] == pytest.approx(whole["covered_km2"], rel=0.02)
    assert quick["mapped_km2"] < 0.8 * whole["mapped_km2"]


def test_by_default_the_cells_widen_to_keep_a_large_map_quick(tmp_path, monkeypatch):
    terrain = terrain_of(tmp_path, hills_m(100))
    fine = mapped([CENTRE], terrain)
    monkeypatch.setattr(margins, "_QUICK_CELLS", 5000 - margins._QUICK_CELLS_A_NODE)
    quick = mapped([CENTRE], terrain)
    assert quick.grid.cell_m == pytest.approx(3 * fine.grid.cell_m)
    assert quick.summary()["covered_km2"] == pytest.approx(fine.summary()["covered_km2"], rel=0.03)


def test_no_ray_steps_over_a_wall_one_cell_thick(tmp_path):
    node = (9.96, 44.98)
    for heights in (ridge_m(40), ridge_m(40).T):
        terrain = terrain_of(tmp_path, heights)
        assert np.mean(np.abs(errors_db(mapped([node], terrain, radius_m=7000), node, terrain)) < 1) > 0.95


def test_the_map_has_the_rasters_own_cells(tmp_path):
    terrain = terrain_of(tmp_path, hills_m(100))
    coverage = mapped([CENTRE], terrain, radius_m=50_000)
    assert coverage.geotransform == pytest.approx(terrain.raster.geotransform)
    assert coverage.margin_db.shape == (200, 210) and np.isfinite(coverage.margin_db).all()


def test_each_cell_has_the_best_node_of_all(tmp_path):
    terrain, lonlat = terrain_of(tmp_path, hills_m(300, (70, 70))), scatter(CENTRE, 7000, 4)
    masts_m, ids = np.array([np.nan, 40, 3, 15]), [7, 3, 12, 5]
    alone_db = np.array(
        [mapped(lonlat[[row]], terrain, masts_m[[row]], radius_m=50_000).margin_db for row in range(4)]
    )
    together = mapped(lonlat, terrain, masts_m, ids, radius_m=50_000)
    assert together.margin_db == pytest.approx(alone_db.max(axis=0), abs=0.01)
    assert np.mean(together.node_id == np.array(ids)[alone_db.argmax(axis=0)]) > 0.999


def test_a_raster_too_large_to_hold_gives_the_same_map(tmp_path, monkeypatch):
    terrain = terrain_of(tmp_path, hills_m(200))
    held_db = mapped([CENTRE], terrain, radius_m=3000).margin_db
    monkeypatch.setattr(surroundings, "_MOST_CELLS_HELD", 0)
    assert mapped([CENTRE], terrain, radius_m=3000).margin_db == pytest.approx(held_db, abs=0.05, nan_ok=True)


@pytest.mark.parametrize("node", [CENTRE, (179.99, -17), (0, 89.95)])
def test_over_a_smooth_earth_the_margin_runs_out_at_the_radios_range(node):
    coverage = mapped([node], None, receiver_m=15, radius_m=40_000, cell_m=500)
    lonlat = centres(coverage).reshape(-1, 2)
    away_m, margin_db = lengths_m(np.tile(node, (len(lonlat), 1)), lonlat), coverage.margin_db.ravel()
    assert (margin_db[away_m < 30_600] > 0).all() and (
        margin_db[(away_m > 30_700) & (away_m < 39_990)] < 0
    ).all()
    assert np.isnan(margin_db[away_m > 40_010]).all() and not coverage.node_id.ravel()[away_m > 40_010].any()
    assert coverage.summary()["covered_km2"] == pytest.approx(np.pi * 30.66**2, rel=0.015)


def test_nothing_is_claimed_behind_unknown_ground_or_for_a_node_on_it(tmp_path):
    heights = ridge_m(0)
    heights[:, 98:103] = -9999
    terrain = terrain_of(tmp_path, heights, nodata=-9999)
    coverage = mapped([(9.95, 45), CENTRE], terrain)
    assert coverage.grid.bounds[2] < 10 and set(np.unique(coverage.node_id)) <= {0, 1}
    assert "Left out 1 node on ground of unknown height: Node 2" in coverage.warnings[0]
    with pytest.raises(hexgis.InputError, match="no height at any node"):
        mapped([(20, 45)], terrain)


def test_nodes_far_apart_get_coarser_cells_and_a_cell_that_cannot_be_is_refused():
    lonlat = moved(CENTRE, [0, 45], [0, 2_000_000])
    with pytest.raises(hexgis.InputError, match=r"too many cells.*Give --cell \d+m or more"):
        mapped(lonlat, None, cell_m=30)
    with pytest.raises(hexgis.InputError, match="wider than the radius"):
        mapped(lonlat, None, cell_m=90_000)
    assert 200 < mapped(lonlat, None).grid.cell_m < 300


def test_cancel_is_heard_within_a_node(tmp_path):
    updates = []
    with pytest.raises(hexgis.Cancelled):
        mapped(
            [CENTRE],
            terrain_of(tmp_path, ridge_m(0)),
            progress=lambda update: updates.append(update) or len(updates) > 4,
        )
