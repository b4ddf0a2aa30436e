import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hexgis.geo.outlines import circle_outlines, hexagon_outlines, link_outlines
from hexgis.geo.projection import Projection
from hexgis.hcs import Grid
from tests.oracles import GEOD, lengths_m, moved, scatter

awkward_places = st.tuples(
    st.sampled_from([180.0, -180.0, 179.97, 0.0]) | st.floats(-180, 180),
    st.sampled_from([90.0, -90.0, 89.96, -89.99, 0.0]) | st.floats(-90, 90),
)


def assert_no_part_wraps(geometry):
    for west, south, east, north in shapely.bounds(shapely.get_parts(geometry)):
        assert west >= -180 and east <= 180
        assert east - west <= 180.001 or north == 90 or south == -90


@settings(max_examples=40)
@given(awkward_places, st.sampled_from([200.0, 8700.0, 3e5]), st.floats(0, 60))
@example((0.0, 90 - 4350 / 111_694), 8700.0, 0.0)  # the outline runs through the pole
def test_ranges_are_valid_and_of_true_size_anywhere(centre, reach_m, rotation_deg):
    lonlat = np.vstack([centre, scatter(centre, reach_m, 5)])
    hexagons = hexagon_outlines(lonlat, reach_m, Projection(*centre), Grid(1, rotation_deg))
    for outlines, area in ((hexagons, 1.5 * 3**0.5), (circle_outlines(lonlat, reach_m), np.pi)):
        for outline, node in zip(shapely.from_wkb(outlines), shapely.points(lonlat)):
            assert outline.is_valid
            assert outline.distance(node) < 1e-9
            assert all(part.exterior.is_ccw for part in shapely.get_parts(outline))
            assert_no_part_wraps(outline)
            assert GEOD.geometry_area_perimeter(outline)[0] == pytest.approx(area * reach_m**2 / 4, rel=0.01)


@given(awkward_places, st.floats(0, 360), st.sampled_from([0.0, 8700.0, 3e5]))
def test_links_follow_the_geodesic_and_are_cut(start, azimuth_deg, length_m):
    starts = np.array([start])
    ends = moved(start, azimuth_deg, length_m)
    line = shapely.from_wkb(link_outlines(starts, ends))[0]
    assert_no_part_wraps(line)
    assert GEOD.geometry_length(line) == pytest.approx(length_m, rel=1e-4, abs=0.01)
    assert lengths_m(shapely.get_coordinates(line)[[0, -1]], np.vstack([starts, ends])).max() < 1e-6
