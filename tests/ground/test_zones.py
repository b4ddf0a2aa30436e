import numpy as np
import pytest
import shapely

from hexgis.ground.zones import Zones
from tests.oracles import lengths_m, scatter


def rings_of(polygons):
    return [[shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)] for polygon in polygons]


@pytest.mark.parametrize("seed", range(10))
def test_overlapping_polygons_with_holes_match_shapely(seed):
    rng = np.random.default_rng(seed)
    centres = shapely.points(rng.uniform(0, 10, (6, 2)))
    polygons = shapely.difference(
        shapely.buffer(centres, 3, quad_segs=2), shapely.buffer(centres, 1, quad_segs=1)
    )
    polygons[::2] = shapely.reverse(polygons[::2])
    points = rng.uniform(-3, 13, (2000, 2))
    expected = shapely.contains_xy(shapely.union_all(polygons), points)
    assert (Zones(rings_of(polygons)).contains(points) == expected).all()


def test_a_zone_may_run_on_past_the_antimeridian():
    zones = Zones(rings_of([shapely.box(179, 0, 181, 1)]))
    assert zones.contains(np.array([[179.5, 0.5], [-179.5, 0.5], [-178.5, 0.5]])).tolist() == [
        True,
        True,
        False,
    ]


@pytest.mark.parametrize("centre", [(10, 45), (179.999, -17), (20, 78)])
def test_the_distance_to_an_edge_matches_geodesics(centre):
    corners = scatter(centre, 900, 6, seed=1)
    polygon = shapely.multipoints(np.column_stack([corners[:, 0] % 360, corners[:, 1]])).convex_hull
    outline = shapely.get_coordinates(
        shapely.line_interpolate_point(polygon.exterior, np.arange(4000) / 4000, normalized=True)
    )
    points = scatter(centre, 900, 25, seed=2)
    expected_m = [min(lengths_m(np.tile(point, (4000, 1)), outline).min(), 200) for point in points]
    assert Zones(rings_of([polygon])).edge_distance_m(points, 200) == pytest.approx(expected_m, abs=0.5)


def test_an_edge_between_two_parcels_bounds_nothing():
    parcels = Zones(rings_of([shapely.box(0, 0, 1, 1), shapely.box(1, 0, 2, 1)]))
    distances_m = parcels.edge_distance_m(np.array([[1.0001, 0.5], [1.9999, 0.5]]), 50)
    assert distances_m == pytest.approx([50, 11.13], abs=0.01)
