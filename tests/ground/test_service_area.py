import geopandas as gpd
import numpy as np
import pytest
import shapely

import hexgis
from hexgis.common.units import parse_share
from hexgis.read.service_area import read_service_area
from tests.oracles import write_raster
from tests.radio.made_up import BOUNDS, LONGFAST

EQUAL_AREA = 6933
SQUARE = shapely.box(10, 45, 10.05, 45.05)


def frame(*shapes, crs=4326, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=crs)


def share_in(area, window, seed=0):
    lonlat, weights = area.sample(2000, seed)
    assert weights.sum() == pytest.approx(1)
    return weights[shapely.contains_xy(window, *lonlat.T)].sum()


def true_area(shape):
    return gpd.GeoSeries([shapely.segmentize(shape, 0.1)], crs=4326).to_crs(EQUAL_AREA).area[0]


@pytest.mark.parametrize(
    "shapes",
    [
        [shapely.Point(10, 45).buffer(1).difference(shapely.Point(10.3, 45).buffer(0.4))],
        [shapely.box(9, 44, 10.5, 45.5), shapely.box(9.5, 44.5, 11, 46)],
        [shapely.LineString([(9, 44), (11, 46)]).buffer(0.005)],
        [shapely.box(x, 44 + x % 2, x + 0.001, 44.001 + x % 2) for x in np.linspace(9, 11, 40)],
        [shapely.box(9, 10, 11, 70)],
    ],
    ids=["holed", "overlapping", "thin", "scattered", "tall"],
)
def test_polygons_are_sampled_by_area_and_far_more_evenly_than_by_chance(shapes):
    area, whole = read_service_area(frame(*shapes))[0], shapely.union_all(shapes)
    window = shapely.Polygon([(8, 0), (10.6, 0), (10.6, 44.7), (9.7, 45.6), (8, 45.6)])
    expected = true_area(whole & window) / true_area(whole)
    errors = [share_in(area, window, seed) - expected for seed in range(8)]
    assert np.sqrt(np.mean(np.square(errors))) < 0.005  # chance gives 0.011
    assert share_in(area, whole) == pytest.approx(1)


def test_a_seed_gives_the_same_samples_and_another_gives_others():
    area = read_service_area(frame(SQUARE))[0]
    first, again, other = (area.sample(100, seed).lonlat for seed in (1, 1, 2))
    assert (first == again).all() and not np.isin(first, other).any()


def test_lines_go_by_length_and_a_stretch_drawn_twice_counts_once():
    short, long = (
        shapely.LineString([(500_000, y), (500_000 + m, y)]) for y, m in ((4e6, 1000), (5e6, 3000))
    )
    area = read_service_area(frame(short, long, short.reverse(), crs=32632))[0]
    assert share_in(area, shapely.box(0, 0, 20, 40)) == pytest.approx(0.25, abs=0.001)


@pytest.mark.parametrize("kind", [lambda box: box, shapely.centroid, shapely.boundary])
def test_a_field_of_weights_has_the_say(kind):
    boxes = [SQUARE, shapely.box(11, 45, 12, 46), shapely.box(13, 45, 14, 46)]
    area = read_service_area(frame(*map(kind, boxes), People=[300, 100, 0]), "people")[0]
    assert share_in(area, SQUARE.buffer(0.1)) == pytest.approx(0.75, abs=0.002)
    assert share_in(area, boxes[2].buffer(0.1)) == 0


def test_many_points_are_thinned_in_proportion():
    lonlat = np.random.default_rng(0).uniform((10, 45), (11, 46), (20_000, 2))
    area = read_service_area(frame(*shapely.points(lonlat)))[0]
    assert share_in(area, shapely.box(10, 45, 10.3, 46)) == pytest.approx(
        (lonlat[:, 0] < 10.3).mean(), abs=0.005
    )


def test_an_area_across_the_antimeridian():
    lon = read_service_area(frame(shapely.box(179, -17, 183, -16)))[0].sample(1000, 0).lonlat[:, 0]
    assert (np.abs(lon) <= 180).all() and (lon > 0).mean() == pytest.approx(0.25, abs=0.01)


def test_a_gpx_trail_is_its_track_and_not_its_waypoints(tmp_path):
    track = '<trk><trkseg><trkpt lat="45" lon="10"/><trkpt lat="45.1" lon="10"/></trkseg></trk>'
    (tmp_path / "trail.gpx").write_text(f'<gpx><wpt lat="45" lon="10.2"/>{track}</gpx>')
    area, (warning,) = read_service_area(tmp_path / "trail.gpx")
    assert area.measure == "length" and "left out its waypoints" in warning


def test_a_mix_of_shapes_is_served_by_area_and_says_so():
    area, (warning,) = read_service_area(frame(SQUARE, shapely.Point(10, 45)))
    assert area.measure == "area" and "left out 1 feature" in warning


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"serve": frame(shapely.Polygon([(10, 45), (10.1, 45), (10.2, 45)]))}, "no area"),
        ({"serve": frame(shapely.LineString([(10, 45), (10, 45)]))}, "no length"),
        ({"serve": frame(SQUARE, people=[0]), "serve_weight": "people"}, "is 0"),
        ({"serve": frame(shapely.box(20, 45, 21, 46))}, "off the raster"),
        ({"serve_share": 1.2}, "at most 100%, not 120%"),
        ({"radio": None, "range_m": 5000}, "--serve needs a radio"),
        ({"method": "smt"}, "cannot honour"),
        ({"serve": None}, "nothing to plan"),
    ],
)
def test_what_cannot_be_served_is_refused(tmp_path, changes, said):
    dem = write_raster(tmp_path / "dem.tif", np.full((20, 20), 100, "float32"), BOUNDS)
    with pytest.raises(hexgis.InputError, match=said):
        hexgis.plan(**{**LONGFAST, "dem": dem, "serve": frame(SQUARE), **changes})


def test_a_share_is_typed_as_a_percentage_or_a_fraction():
    assert [parse_share(text, "") for text in ("90%", "0.9", "97,5 %", "1")] == [0.9, 0.9, 0.975, 1]
    with pytest.raises(hexgis.InputError, match="Is 90% meant"):
        parse_share("90", "--serve-share")
