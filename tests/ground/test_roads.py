"""The walk from the nearest road, against geodesics to points a metre apart."""

import numpy as np
import pytest
from pyproj import Geod

from hexgis.geo.boxes import boxes_around
from hexgis.ground.roads import Roads

GEOD = Geod(ellps="WGS84")


def wrapped(lonlat):
    return np.column_stack([(lonlat[:, 0] + 180) % 360 - 180, lonlat[:, 1]])


@pytest.mark.parametrize("centre", [(1.5, 42.5), (180, -17), (20, 78)])
def test_the_walk_is_the_shortest_geodesic_to_any_road(centre):
    rng = np.random.default_rng(1)
    steps = [rng.normal(0, size, (count, 2)) for size, count in [(2e-3, 4), (2e-5, 60), (4e-4, 9), (5e-3, 2)]]
    lines = [centre + rng.normal(0, 1e-3, 2) + each.cumsum(axis=0) for each in steps]
    line_of = np.repeat(range(4), [len(line) for line in lines])
    roads = Roads(wrapped(np.vstack(lines)), line_of, list("abcd"))
    dense = np.vstack(
        [
            np.linspace(a, b, int(2 * GEOD.inv(*a, *b)[2]) + 2)
            for line in lines
            for a, b in zip(line, line[1:])
        ]
    )
    near_roads = dense[rng.integers(len(dense), size=40)]
    points = wrapped(near_roads + rng.normal(0, 1, (40, 2)) * np.geomspace(1e-5, 0.2, 40)[:, None])
    true_m = np.array(
        [GEOD.inv(*np.broadcast_to(point, dense.shape).T, *dense.T)[2].min() for point in points]
    )

    assert roads.walk_m(points) == pytest.approx(true_m, abs=0.3)
    assert GEOD.inv(*points.T, *roads.points_near(points).T)[2] == pytest.approx(true_m, abs=0.3)
    assert roads.walk_m(points, 40) == pytest.approx(np.where(true_m <= 40, true_m, np.inf), abs=0.3)
    assert roads.walk_m(points[:0]).shape == (0,)


def test_the_gap_between_two_roads_is_no_road():
    roads = Roads(np.array([[0, 0], [0.01, 0], [0.03, 0], [0.04, 0]]), np.array([0, 0, 1, 1]), ["a", "b"])
    walks = roads.walks(np.array([[0.021, 0], [0.005, 0.001]]))
    assert walks.length_m == pytest.approx([1001.9, 110.6], abs=0.1)
    assert walks.road.tolist() == [1, 0]


@pytest.mark.parametrize("centre", [(1.5, 42.5), (179.95, -17), (-179.99, 60), (20, 89.95)])
def test_boxes_hold_the_margin(centre):
    points = wrapped(centre + np.array([[-0.1, -0.02], [0.1, 0.02]]))
    boxes = boxes_around(points, 20_000)
    for point in points:
        for azimuth in range(0, 360, 15):
            lon, lat, _ = GEOD.fwd(*point, azimuth, 20_000)
            assert any(west <= lon <= east and south <= lat <= north for west, south, east, north in boxes)
    assert centre[1] > 80 or sum(east - west for west, _, east, _ in boxes) < 1
