import numpy as np
import pytest
import shapely
from scipy import ndimage

from hexgis.geo.cell_outlines import cell_polygons
from hexgis.geo.outlines import polygon_wkb


@pytest.mark.parametrize("filled", [0, 0.2, 0.5, 0.65, 0.85, 1])
def test_random_cells_become_valid_polygons_that_hold_just_them(filled):
    cells = np.random.default_rng(0).random((40, 50)) < filled
    polygons = shapely.from_wkb(
        [polygon_wkb(rings) for rings in cell_polygons(cells, (10, 0.5, 0, 45, 0, -0.25))]
    )
    assert len(polygons) == ndimage.label(cells)[1] and shapely.is_valid(polygons).all()
    assert all(polygon.exterior.is_ccw for polygon in polygons)
    rows, columns = np.indices(cells.shape) + 0.5
    assert (shapely.contains_xy(shapely.union_all(polygons), 10 + columns / 2, 45 - rows / 4) == cells).all()
    assert shapely.area(polygons).sum() == pytest.approx(cells.sum() / 8)


def test_a_patch_is_cut_at_the_antimeridian():
    polygons = cell_polygons(np.ones((1, 3), bool), (178, 1, 0, 1, 0, -1))
    assert [shapely.Polygon(*rings).bounds for rings in polygons] == [(178, 0, 180, 1), (-180, 0, -179, 1)]
