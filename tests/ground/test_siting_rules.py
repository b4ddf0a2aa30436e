"""Slopes, the table of rules on where a relay may stand, and the price of a spot."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Proj, Transformer

import hexgis
from hexgis.engine.limits import check_ground
from hexgis.engine.resolve_settings import settings_of
from hexgis.ground.costs import relay_costs
from hexgis.ground.places import Places
from hexgis.options import OPTIONS, Inputs
from hexgis.read.ground import load_ground
from tests.oracles import moved, sites_at, write_raster

CENTRE = (16.5, 60.0)  # off the meridian of its UTM zone, so that the grid's north is not the true one
ROAD = gpd.GeoDataFrame(
    {"name": ["Byvägen"]}, geometry=[shapely.linestrings([(16.5, 59.9), (16.5, 60.1)])], crs=4326
)
TO_LONLAT = Transformer.from_crs(32633, 4326, always_xy=True).transform
X, Y = TO_LONLAT(*CENTRE, direction="INVERSE")
BOUNDS = (X - 6000, Y - 3000, X + 6000, Y + 3000)


def loaded(**options):
    settings = settings_of({"range_m": 1000, **options}, on_terrain="dem" in options)
    return settings, load_ground(Inputs.of(options), settings, around_lonlat=np.array([CENTRE])).ground


def test_the_slope_is_horns_of_the_cell_that_holds_a_point(tmp_path):
    rng = np.random.default_rng(0)
    heights = (500 + rng.normal(0, 15, (200, 300))).astype("float32")
    _, ground = loaded(dem=write_raster(tmp_path / "a.tif", heights, BOUNDS, 32633))
    rows, columns = rng.integers(1, 199, (2, 50))
    window = np.array(
        [heights[row - 1 : row + 2, column - 1 : column + 2] for row, column in zip(rows, columns)]
    )
    east = (window[:, :, 2] - window[:, :, 0]) @ [1, 2, 1] / (8 * 40)
    south = (window[:, 2] - window[:, 0]) @ [1, 2, 1] / (8 * 30)
    within = rng.uniform(0.05, 0.95, (2, 50))
    lonlat = np.column_stack(
        TO_LONLAT(BOUNDS[0] + 40 * (columns + within[0]), BOUNDS[3] - 30 * (rows + within[1]))
    )
    scale = Proj("EPSG:32633").get_factors(*CENTRE).meridional_scale
    assert ground.slope_deg(lonlat) == pytest.approx(
        np.degrees(np.arctan(scale * np.hypot(east, south))), abs=0.01
    )


def test_a_slope_in_degrees_of_longitude_holds_up_to_the_rasters_edge(tmp_path):
    across_m = 2 * 0.01 * 55_800  # a degree of longitude at 60° north
    heights = np.tile(100 + (np.arange(40) + 0.5) / 40 * across_m * np.tan(np.radians(20)), (40, 1))
    _, ground = loaded(dem=write_raster(tmp_path / "a.tif", heights, (16.49, 59.99, 16.51, 60.01)))
    slopes = ground.slope_deg(np.array([CENTRE, (16.4901, 60.0), (16.5, 60.0099), (17, 60)]))
    assert slopes == pytest.approx([20, 20, 20, np.nan], abs=0.05, nan_ok=True)


def test_each_rule_is_named_and_can_be_lifted_or_eased(tmp_path):
    heights = np.tile(100 + np.maximum(np.arange(400) - 300, 0) * 30 * np.tan(np.radians(24.5)), (200, 1))
    points = moved(CENTRE, [90, 270, 90, 270], [10, 443, 4000, 5000])
    _, ground = loaded(
        dem=write_raster(tmp_path / "a.tif", heights, BOUNDS, 32633),
        avoid=gpd.GeoSeries([shapely.Point(points[1]).buffer(1e-3)], crs=4326),
        roads=ROAD,
        max_walk_m=4500,
        max_slope_deg=15,
    )
    broken = ground.broken_rules(points)
    assert {rule.flag: np.flatnonzero(at).tolist() for rule, at in broken.items()} == {
        "--avoid": [1],
        "--max-slope": [2],
        "--max-walk": [3],
    }
    for rule, at in broken.items():
        assert ground.without(rule).allows_relay(points).tolist() == [True, *at[1:]]
    limits = {rule.flag: rule.limit for rule in broken if rule.limit}
    advice = {flag: limit.in_words(limit.least_for(ground, points[1:3])) for flag, limit in limits.items()}
    assert advice["--max-slope"] == "a slope of 25°"
    assert limits["--max-walk"].least_for(ground, points[:2]) == 450


@pytest.mark.parametrize(("typed", "degrees"), [("25", 25), ("12,5°", 12.5), ("30 deg", 30), ("100%", 45)])
def test_a_slope_as_people_type_it(typed, degrees):
    assert OPTIONS["max_slope_deg"].kind.parsed(typed, "--max-slope") == degrees


def parcels(**columns):
    boxes = [shapely.box(16.4, 59.9, 16.51, 60.1), shapely.box(16.505, 59.9, 16.53, 60.1)]
    return gpd.GeoDataFrame(columns, geometry=boxes, crs=4326)


def test_a_relays_price_is_the_sum_of_its_terms():
    points = np.array([(16.5, 60), (16.508, 60), (16.52, 60), (16.54, 60)])
    settings, ground = loaded(
        roads=ROAD, walk_cost=1000, relay_cost=50, cost_map=parcels(id=[1, 2], Price=["€ 0,1", "€ 1.200,20"])
    )
    walks_m = [0, 446, 1116, 2232]
    assert relay_costs(settings, ground, points) == pytest.approx(
        50 + np.add(walks_m, [0.1, 1200.3, 1200.2, 0])
    )
    settings, ground = loaded(cost_map=parcels(price=[1, 2], lease=[7, 0]).to_crs(32633), cost="lease")
    assert relay_costs(settings, ground, points).tolist() == [8, 8, 1, 1]


def test_a_cost_raster_gives_each_point_its_cells_value(tmp_path):
    rng = np.random.default_rng(0)
    values = rng.integers(0, 9, (300, 600)).astype("int16")
    _, ground = loaded(cost_map=write_raster(tmp_path / "a.tif", values, BOUNDS, 32633, nodata=8))
    columns, rows = rng.uniform(-20, 620, 2000), rng.uniform(0, 300, 2000)
    lonlat = np.column_stack(TO_LONLAT(BOUNDS[0] + 20 * columns, BOUNDS[3] - 20 * rows))
    cells = values[rows.astype(int), columns.astype(int) % 600] % 8
    assert ground.cost_map.prices(lonlat).tolist() == (cells * (columns >= 0) * (columns < 600)).tolist()


@pytest.mark.parametrize(
    ("cost_map", "words"),
    [
        (lambda folder: parcels(owner=["a", "b"], area=[1, 2]), "no field that is named for its prices"),
        (lambda folder: parcels(cost=[1, 2], rent=[1, 2]), "several fields .* Name one with --cost"),
        (lambda folder: parcels(cost=[1, -2]), "row 2.* is negative"),
        (lambda folder: sites_at([CENTRE], cost=[1]), "has no polygons"),
        (
            lambda folder: write_raster(folder / "a.tif", np.full((9, 9), -9999.0), BOUNDS, 32633),
            "a cell of -9999",
        ),
    ],
)
def test_a_map_that_gives_no_prices_is_refused(cost_map, words, tmp_path):
    with pytest.raises(hexgis.InputError, match=words):
        loaded(cost_map=cost_map(tmp_path))[1].cost_map.prices(np.array([CENTRE]))


@pytest.mark.parametrize(
    ("options", "lon", "words"),
    [
        (lambda folder: {"max_walk_m": 50}, 16.5, "--max-walk has no effect without --roads"),
        (lambda folder: {"max_slope_deg": 20}, 16.5, "--max-slope has no effect without --dem"),
        (lambda folder: {"site_mast_m": 2}, 16.5, "--site-mast has no effect without a radio"),
        (lambda folder: {"cost_map": parcels(cost=[1, 2])}, 16.5, ""),
        (lambda folder: {"cost_map": parcels(cost=[1, 2])}, 17, "out of the sites' range"),
        (
            lambda folder: {"cost_map": write_raster(folder / "a.tif", np.ones((9, 9)), BOUNDS, 32633)},
            16.5,
            "",
        ),
        (
            lambda folder: {"cost_map": write_raster(folder / "a.tif", np.ones((9, 9)), BOUNDS, 32633)},
            17,
            "out of",
        ),
    ],
)
def test_an_option_with_nothing_to_act_on_warns(options, lon, words, tmp_path):
    settings, ground = loaded(**options(tmp_path))
    warnings = check_ground(Places(np.array([(lon, 60.0)]), [""]), ground, settings)
    assert [words in text for text in warnings] == [True] * bool(words)
