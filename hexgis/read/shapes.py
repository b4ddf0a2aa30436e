"""Geometries as the points of sites."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ..common.arrays import Floats, Ints
from ..tables.site_rows import areas_that_are_sites
from .records import Records, check_count

_POINT, _POLYGON = shapely.GeometryType.POINT, shapely.GeometryType.POLYGON


def drop_missing(records: Records) -> None:
    records.skip(shapely.is_missing(records.geometry) | shapely.is_empty(records.geometry), "no geometry")


def site_points(records: Records) -> Floats:
    """Every point, and a point inside each feature that is an area. The records are repeated to match."""
    if (shapely.get_type_id(records.geometry) == _POINT).all():
        return shapely.get_coordinates(records.geometry)
    parts, owners = single_parts(records.geometry)
    kinds = shapely.get_type_id(parts)
    points, point_owners = parts[kinds == _POINT], owners[kinds == _POINT]
    check_count(len(points), records.label)
    # A placemark with a point and an outline stands at its point.
    is_area = (kinds == _POLYGON) & ~np.isin(owners, point_owners)
    area_owners, members = np.unique(owners[is_area], return_inverse=True)
    areas = shapely.multipolygons(parts[is_area], indices=members) if len(members) else parts[:0]

    def count_points_inside() -> Ints:
        enclosing = shapely.STRtree(points).query(areas, predicate="intersects")[0]
        return np.bincount(enclosing, minlength=len(areas))

    is_site, notes = areas_that_are_sites(
        records.label, records.describe, len(records.geometry), point_owners, area_owners, count_points_inside
    )
    for note in notes:
        records.warn(note)
    areas, area_owners = areas[is_site], area_owners[is_site]
    owners = np.concatenate([point_owners, area_owners])
    order = np.argsort(owners, kind="stable")
    xy = np.vstack([shapely.get_coordinates(points), _points_inside(areas)])[order]
    records.take(owners[order])
    return xy


def single_parts(shapes: Any) -> tuple[Any, Ints]:
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > _POLYGON).any():
        shapes, parents = shapely.get_parts(shapes, return_index=True)
        owners = owners[parents]
    filled = ~shapely.is_empty(shapes)
    return shapes[filled], owners[filled]


def _points_inside(areas: Any) -> Floats:
    """The centroid of each area or, where that falls outside it, another point."""
    west, _, east, _ = shapely.bounds(areas).T
    # No site is half the globe wide: such an area lies across the antimeridian.
    across = (east - west > 180) & (west >= -180) & (east <= 180)
    areas[across] = shapely.transform(areas[across], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    xy = np.full((len(areas), 2), np.nan)
    finite = np.isfinite(shapely.length(areas))
    areas = areas[finite]
    middles = shapely.centroid(areas)
    outside = ~shapely.contains(areas, middles)
    middles[outside] = shapely.point_on_surface(areas[outside])
    xy[finite] = shapely.get_coordinates(middles)
    return xy
