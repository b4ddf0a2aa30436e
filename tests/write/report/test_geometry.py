"""The maps' own geometry, against shapely and the exact projection."""

import numpy as np
import pytest
import shapely

from hexgis.geo.geodesics import length_m
from hexgis.geo.projection import Projection
from hexgis.write.report.frame import Frame, clipped, simplified


def star(seed):
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    ring = np.random.default_rng(seed).uniform(0.3, 2, (60, 1)) * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    return np.concatenate([ring, ring[:1]])


@pytest.mark.parametrize("seed", range(5))
def test_a_clipped_ring_has_the_area_in_the_box_and_keeps_its_sense(seed):
    x, y = clipped(star(seed), np.array([-1, -0.2]), np.array([0.7, 3])).T
    inside = shapely.Polygon(star(seed)) & shapely.box(-1, -0.2, 0.7, 3)
    assert (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(inside.area)


@pytest.mark.parametrize("seed", range(5))
def test_a_simplified_ring_stays_within_the_tolerance(seed):
    ring = simplified(star(seed), 0.4)
    assert len(ring) < 55
    assert shapely.distance(shapely.points(star(seed)), shapely.LineString(ring)).max() <= 0.4


@pytest.mark.parametrize("centre", [(179.9, -17), (30, 89.5), (10, 50)])
def test_the_quick_grid_is_the_exact_one_across_the_antimeridian_and_a_pole(centre):
    frame = Frame(Projection(*centre), np.array([-4e5, -2e5]), np.array([3e5, 5e5]))
    assert length_m(frame.smooth_lonlat_grid(37, 23), frame.lonlat_grid(37, 23)).max() < 5
