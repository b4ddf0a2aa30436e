"""The land mask, the script that builds it, and the rules of --sea."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import shapely

from hexgis.common.progress import Reporter
from hexgis.ground.constraints import Ground
from hexgis.ground.land import is_land, is_sea, looks_dry, tiles
from hexgis.ground.land.shores import shores_near
from hexgis.ground.places import Places
from hexgis.ground.terrain import Raster, Terrain
from hexgis.ground.zones import Zones

PARIS, BISCAY, LAKE_VICTORIA = (2.35, 48.86), (-5.0, 45.5), (33.0, -1.0)
PLACES = {
    "land": [PARIS, (-116.8, 36.25), (5.55, 52.48), (180, 67), (-180, 67), (0, -90), (-179.999, -87)],
    "sea": [BISCAY, (0, 0), (34, 43), (0, 90), (180, 0), (np.nan, 3), (np.inf, np.inf)],
    "lake": [LAKE_VICTORIA, (51, 42), (-87, 47.5), (108.2, 53.3), (-69.4, -15.8)],
}


@pytest.mark.parametrize("kind", PLACES)
def test_known_places(kind):
    """Death Valley and Flevoland are land though low, the antimeridian is no coast, the Caspian is a lake."""
    lonlat = np.array(PLACES[kind], dtype=float)
    assert (is_land(lonlat) == (kind == "land")).all()
    assert (looks_dry(lonlat) == (kind == "land")).all()
    assert (is_sea(lonlat) == (kind == "sea")).all()


def test_any_shape_of_array_and_any_turn_of_longitude():
    grid = np.random.default_rng(0).uniform((177, -19), (182, -16), (40, 50, 2))
    land = is_land(grid)
    assert land.shape == (40, 50) and 0.05 < land.mean() < 0.3
    assert (is_land(grid.reshape(-1, 2) - (360, 0)) == land.ravel()).all()
    assert is_land(np.empty((0, 2))).shape == (0,)


def test_a_tile_unpacks_to_what_was_packed():
    rng = np.random.default_rng(1)
    noisy = rng.integers(0, 4, (tiles.TILE_CELLS,) * 2, dtype=np.uint8)
    sparse = np.zeros_like(noisy)
    sparse.flat[[0, 255, 510, 511, -1]] = [3, 1, 2, 2, 3]
    for cells in (noisy, sparse):
        assert (tiles.unpack(tiles.pack(cells)) == cells).all()


def test_the_script_calls_a_cell_land_just_where_shapely_finds_it_wholly_dry():
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "build_land_mask.py"))
    rng = np.random.default_rng(2)
    blobs = shapely.buffer(
        shapely.points(rng.uniform(0.1, 0.4, (60, 2))), rng.uniform(0.001, 0.04, 60), quad_segs=3
    )
    land, lake = shapely.union_all(blobs), shapely.Point(0.25, 0.25).buffer(0.0501)
    outlines = [script["Outlines"](shapely.get_parts(each)) for each in (land, lake)]
    side, west = tiles.CELLS_A_DEGREE // 2, tiles.COLUMNS // 2
    cells = script["band_cells"](*outlines, tiles.ROWS // 2)[:side, west : west + side]

    south_deg, west_deg = np.indices(cells.shape) / tiles.CELLS_A_DEGREE
    boxes = shapely.box(west_deg, south_deg, *(np.array([west_deg, south_deg]) + 1 / tiles.CELLS_A_DEGREE))
    shapely.prepare([land, lake])
    is_whole, is_lake = shapely.contains(land, boxes), shapely.intersects(lake, boxes)
    assert ((cells == tiles.LAND) == (is_whole & ~is_lake)).all()
    assert ((cells == tiles.LAKE) == (is_whole & is_lake)).all()
    assert ((cells == tiles.SEA) == ~shapely.contains(land, shapely.centroid(boxes))).all()
    assert len(np.unique(cells)) == 4


def test_shores_are_dry_and_next_to_water():
    shores = shores_near(np.array([[179.9, -16.7]]), 50_000, 400, Reporter())
    around = shores[:, None] + np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]) / tiles.CELLS_A_DEGREE
    assert (shores[:, 0] > 0).any() and (shores[:, 0] < 0).any()
    assert looks_dry(shores).all() and not is_land(around).all(axis=1).any()


@pytest.mark.parametrize(
    ("sea", "prices", "allowed"),
    [("allow", [1, 1, 1], [1, 1, 1]), ("avoid", [1, 10, 10], [1, 1, 1]), ("never", [1, 1, 1], [1, 0, 0])],
)
def test_each_rule_prices_or_bars_the_water(sea, prices, allowed):
    ground, lonlat = Ground(sea=sea), np.array([PARIS, BISCAY, LAKE_VICTORIA])
    assert ground.on_land(lonlat).tolist() == [True, False, False]
    assert ground.relay_prices(lonlat).tolist() == prices
    assert ground.allows_relay(lonlat).tolist() == allowed


@pytest.mark.parametrize("sea", ["avoid", "never"])
def test_allowed_places_overrule_the_mask(sea):
    lonlat = np.array([BISCAY, LAKE_VICTORIA])
    plot = Zones([[np.array(shapely.Point(BISCAY).buffer(0.1).exterior.coords)]])
    for ground in (Ground(towers=Places(lonlat[:1], ["Rig"]), sea=sea), Ground(only_inside=plot, sea=sea)):
        assert ground.on_land(lonlat).tolist() == ground.allows_relay(lonlat).tolist() == [True, False]
        assert ground.relay_prices(lonlat)[0] == 1


@pytest.mark.parametrize(
    ("height_m", "ashore"), [(np.nan, [0, 0, 0]), (0, [0, 0, 0]), (40, [1, 0, 0]), (1100, [1, 1, 0])]
)
def test_a_raster_overrules_the_mask_along_a_coast_but_not_on_a_lake(height_m, ashore):
    """Offshore, 40 m may be the sea's own height above the ellipsoid."""
    across_coast = np.column_stack([np.linspace(-1.6, -1.0, 500), np.full(500, 44.2)])
    beach = across_coast[is_sea(across_coast)][-1]

    def read_window(top, bottom, left, right):
        return np.full((bottom - top, right - left), float(height_m))

    terrain = Terrain(Raster("flat", 60, 60, (-10, 1, 0, 55, 0, -1), True, np.array, read_window))
    assert Ground(terrain=terrain).on_land(np.array([beach, BISCAY, LAKE_VICTORIA])).tolist() == ashore
