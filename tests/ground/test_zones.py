import numpy as np
import pytest
import shapely

from hexgis.ground.zones import Zones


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
