"""Zones cover the ground that was drawn, whatever the CRS and however it was drawn."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

from hexgis.errors import InputError
from hexgis.ground.zones import Zones
from hexgis.read.zones import read_allowed_places, read_zones

SQUARE = [(30, 50), (30.1, 50), (30.1, 50.1), (30, 50.1), (30, 50)]
INSIDE_AND_OUT = np.array([(30.05, 50.05), (30.15, 50.05)])


def zones_of(shapes, crs=4326):
    polygons, warnings = read_zones(gpd.GeoSeries(shapes, crs=crs))
    return Zones(polygons), " ".join(warnings)


def turns_round(ring, points):
    angles = np.angle((ring @ [1, 1j])[:, None] - points @ [1, 1j])
    return np.rint((np.unwrap(angles, axis=0)[-1] - angles[0]) / (2 * np.pi))


@pytest.mark.parametrize(("crs", "corner", "size"), [(4326, (30, 50), 0.1), (32736, (4e5, 8e6), 9000)])
@pytest.mark.parametrize("kind", [shapely.Polygon, shapely.LineString])
def test_a_scribble_covers_all_that_it_goes_round(crs, corner, size, kind):
    random = np.random.default_rng(3)
    for _ in range(8):
        ring = corner + size * random.random((9, 2))[[*range(9), 0]]
        probes = corner + size * random.random((300, 2))
        probes = probes[shapely.distance(shapely.points(probes), shapely.LineString(ring)) > size / 1000]
        lonlat = gpd.GeoSeries(shapely.points(probes), crs=crs).to_crs(4326).get_coordinates().to_numpy()
        zones, said = zones_of([kind(ring)], crs)
        assert (zones.contains(lonlat) == (turns_round(ring, probes) != 0)).all()
        assert "mended 1 invalid polygon" in said


def test_holes_stay_in_a_mended_polygon_and_one_outside_it_is_an_area():
    bow_tie = [(30, 50), (34, 54), (34, 50), (30, 54)]
    holes = [shapely.box(*box).exterior for box in ((30.2, 51.8, 30.6, 52.2), (36, 51, 37, 52))]
    zones, _ = zones_of([shapely.Polygon(bow_tie, holes)])
    probes = np.array([(31, 52), (33, 52), (36.5, 51.5), (30.4, 52), (32, 51)])
    assert zones.contains(probes).tolist() == [True, True, True, False, False]


@pytest.mark.parametrize(
    "lines",
    [
        [shapely.LineString(SQUARE)],
        [shapely.LineString([*SQUARE[:-1], (30, 50.0002)])],
        [shapely.MultiLineString([SQUARE[:3], SQUARE[2:]])],
        [shapely.LineString(part) for part in (SQUARE[:2], SQUARE[3:], SQUARE[3:0:-1])],
    ],
)
def test_lines_that_close_are_an_area_and_open_ones_are_named(lines):
    zones, said = zones_of([*lines, shapely.LineString(np.add(SQUARE[:4], (0.1, 0.001)))])
    assert zones.contains(INSIDE_AND_OUT).tolist() == [True, False]
    assert "1 closed line as an area" in said
    assert "left out 1 feature with no area" in said


def test_a_walked_track_and_a_long_polygon_in_a_table_are_zones(save):
    track = "".join(f'<trkpt lon="{lon}" lat="{lat}"/>' for lon, lat in SQUARE)
    long = shapely.segmentize(shapely.Polygon(SQUARE), 0.00003).wkt
    for path in (
        save(f"<gpx><trk><trkseg>{track}</trkseg></trk></gpx>", "a.gpx"),
        save(f'id,wkt\n1,"{long}"\n'),
    ):
        for polygons, _ in (read_zones(path), read_allowed_places(path)):
            assert Zones(polygons).contains(INSIDE_AND_OUT).tolist() == [True, False]


def test_a_file_with_no_area_is_refused(save):
    empty = save(json.dumps({"type": "FeatureCollection", "features": []}), "a.geojson")
    for source in (empty, gpd.GeoSeries([shapely.LineString(SQUARE[:4])]), save("lon,lat\n30,50\n")):
        with pytest.raises(InputError, match="no polygons"):
            read_zones(source)


def test_the_sites_crs_serves_a_file_in_a_grid_that_names_none(save):
    towers, (warning,) = read_allowed_places(save("x,y\n500000,5540000\n"), crs=32636)
    assert towers.lonlat[0] == pytest.approx([33, 50.012], abs=1e-3)
    assert "--crs" in warning
    assert read_allowed_places(save("x,y\n33.5,50.5\n"), crs=32636)[0].lonlat.tolist() == [[33.5, 50.5]]


@pytest.mark.parametrize(
    ("crs", "bounds"),
    [
        (32633, (300_000, 6_000_000, 700_000, 6_400_000)),
        (3460, (1_900_000, 3_800_000, 2_300_000, 4_100_000)),  # across the antimeridian
        (3031, (-200_000, -200_000, 200_000, 200_000)),  # around the pole
    ],
)
def test_reprojected_areas_cover_the_same_ground(crs, bounds):
    area = shapely.box(*bounds)
    zones, _ = zones_of([area], crs)
    assert not zones.goes_the_long_way
    for offset_m, inside in ((-5, True), (5, False)):
        edge = area.buffer(offset_m, join_style="mitre").exterior
        probes = gpd.GeoSeries(edge.interpolate(np.linspace(0.001, 1, 97), normalized=True), crs=crs)
        assert (zones.contains(probes.to_crs(4326).get_coordinates().to_numpy()) == inside).all()
