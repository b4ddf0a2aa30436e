"""The files of --avoid and --only-at, by the rules of `ground.polygons`."""

from __future__ import annotations

import functools
from typing import Any, Callable

import numpy as np
import shapely

from ..common.arrays import Bools, Floats
from ..errors import InputError
from ..ground.polygons import Drawing, Outlines, Rings, zone_polygons
from .crs import WGS84, source_crs, to_lonlat, transform
from .records import Records, Request
from .shapes import single_parts
from .sites import Sites, located, other_request, sites_in

_POINTS, _POLYGONS = 0, 2  # dimensions
_METRES_PER_RADIAN = 6_378_137


def read_zones(source: Any, *, crs: Any = None, encoding: str | None = None) -> tuple[list[Rings], list[str]]:
    """Polygons in lon/lat, and warnings. `crs` and `encoding` serve a file that shows none of its own."""
    request = other_request(crs, encoding, for_zones=True)
    return _polygons(located(source, request), request)


def read_allowed_places(
    source: Any, *, crs: Any = None, encoding: str | None = None
) -> tuple[Sites | list[Rings], list[str]]:
    """Towers, where the file has points, and else polygons."""
    request = other_request(crs, encoding, for_zones=True)
    records = located(source, request)
    dimensions = (
        {_POINTS} if records.xy is not None else set(shapely.get_dimensions(records.geometry).tolist())
    )
    if {_POINTS, _POLYGONS} <= dimensions:
        raise InputError(f"{records.label} mixes points and polygons. --only-at takes one kind.")
    if _POINTS not in dimensions:
        return _polygons(records, request)
    towers = sites_in(records, request)
    return towers, towers.warnings


def _polygons(records: Records, request: Request) -> tuple[list[Rings], list[str]]:
    polygons, warnings = zone_polygons(drawing_of(records, request))
    return polygons, records.warnings + warnings


def drawing_of(records: Records, request: Request) -> Drawing:
    shapes = records.geometry if records.xy is None else shapely.points(records.xy)
    xy, owners = shapely.get_coordinates(shapes, return_index=True)
    crs = source_crs(records, xy, request) if len(xy) else WGS84
    to_lonlat(records, xy, owners, crs)  # which names a feature that is off the globe
    features = [Outlines([], []) for _ in shapes]
    for part, owner in zip(*single_parts(shapes)):
        if part.geom_type == "Polygon":
            features[owner].polygons.append(_rings(part))
        elif part.geom_type != "Point":
            features[owner].lines.append(shapely.get_coordinates(part))
    unit_m = crs.axis_info[0].unit_conversion_factor * (_METRES_PER_RADIAN if crs.is_geographic else 1)
    moved = None if crs.equals(WGS84, ignore_axis_order=True) else functools.partial(transform, crs=crs)
    return Drawing(records.label, features, unit_m, moved, _is_valid, _merge_faces)


def _rings(polygon: Any) -> Rings:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]


def _is_valid(rings: Rings) -> bool:
    return bool(shapely.Polygon(rings[0], rings[1:]).is_valid)


def _merge_faces(rings: Rings, belongs: Callable[[Floats], Bools]) -> list[Rings]:
    edges = shapely.get_parts(shapely.union_all([shapely.linestrings(ring) for ring in rings]))
    faces = shapely.get_parts(shapely.polygonize(edges))
    kept = faces[belongs(shapely.get_coordinates(shapely.point_on_surface(faces)))]
    return [_rings(part) for part in single_parts(np.array([shapely.union_all(kept)]))[0]]
