"""Geometries as the points of sites, or as shapes in WGS84."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyproj
import shapely
import shapely.affinity

from ..common.arrays import Floats, Ints
from ..errors import InputError
from .crs import WGS84, check_on_globe, to_lonlat, transform
from .records import Records, check_count

_POINT, _POLYGON = shapely.GeometryType.POINT, shapely.GeometryType.POLYGON
_EDGE_M = 500.0  # an edge this long bends by centimetres between a grid and degrees
_MOST_ADDED_VERTICES = 2_000_000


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
    if not len(points) and not len(areas):
        raise InputError(f"{records.label} has no sites: it holds only lines. Sites are points or polygons.")
    lines = np.setdiff1d(np.arange(len(records.geometry)), np.concatenate([point_owners, area_owners]))
    if len(lines):
        records.warn(f"skipped {records.describe(lines)}: a line is not a site.")
    if len(points) and len(areas):
        enclosing = shapely.STRtree(points).query(areas, predicate="intersects")[0]
        outline = np.bincount(enclosing, minlength=len(areas)) > 1
        if outline.any():
            records.warn(f"skipped {records.describe(area_owners[outline])}: an outline around other sites.")
        areas, area_owners = areas[~outline], area_owners[~outline]
        if len(areas):
            records.warn(f"took a point inside {records.describe(area_owners)}, as well as its points.")
    owners = np.concatenate([point_owners, area_owners])
    order = np.argsort(owners, kind="stable")
    xy = np.vstack([shapely.get_coordinates(points), _points_inside(areas)])[order]
    records.take(owners[order])
    return xy


def shapes_in_wgs84(records: Records, crs: pyproj.CRS) -> Any:
    shapes = shapely.force_2d(records.geometry)
    xy, owners = shapely.get_coordinates(shapes, return_index=True)
    check_on_globe(records, xy, owners, crs)
    reprojected = not crs.equals(WGS84, ignore_axis_order=True)
    if reprojected:
        to_lonlat(records, xy, owners, crs)
        unit_m = crs.axis_info[0].unit_conversion_factor * (6_378_137 if crs.is_geographic else 1)
        edge = max(_EDGE_M / unit_m, float(shapely.length(shapes).sum()) / _MOST_ADDED_VERTICES)
        shapes = shapely.transform(_densified(shapes, edge), lambda points: transform(points, crs))
    west, _, east, _ = shapely.bounds(shapes).T
    for index in np.flatnonzero((east > 180) | (reprojected & (east - west > 180))):
        shapes[index] = _cut_at_antimeridian(shapes[index], unwrap=reprojected)
    return shapes


def _densified(shapes: Any, edge: float) -> Any:
    """GEOS repairs a polygon as it densifies, dropping half of a bow tie, so those are mended first."""
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken])
    return shapely.segmentize(shapes, edge)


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


def _cut_at_antimeridian(shape: Any, *, unwrap: bool) -> Any:
    pieces = []
    for part in single_parts(np.array([shape]))[0]:
        if unwrap and part.geom_type == "Polygon":
            shell, *holes = (_in_range(_unwrapped_area(ring)) for ring in shapely.get_rings(part))
            pieces.append(shell.difference(shapely.union_all(holes)) if holes else shell)
        elif unwrap and part.geom_type == "LineString":
            pieces.append(_in_range(shapely.linestrings(_unwrapped(part))))
        else:
            pieces.append(_in_range(shapely.make_valid(part)))
    return shapely.union_all(pieces)


def _unwrapped(line: Any) -> Floats:
    lon, lat = shapely.get_coordinates(line).T
    return np.column_stack([np.unwrap(lon, period=360), lat])


def _unwrapped_area(ring: Any) -> Any:
    points = _unwrapped(ring)
    if abs(points[-1, 0] - points[0, 0]) > 180:  # it goes round a pole
        pole = np.copysign(90, points[:, 1].mean())
        points = np.vstack([points, [points[-1, 0], pole], [points[0, 0], pole]])
    return shapely.make_valid(shapely.polygons(points))


def _in_range(shape: Any) -> Any:
    globe = shapely.box(-180, -90, 180, 90)
    turns = [shapely.affinity.translate(shape, turn).intersection(globe) for turn in (-360, 0, 360)]
    return shapely.union_all(
        [turn for turn in turns if shapely.get_dimensions(turn) == shapely.get_dimensions(shape)]
    )
