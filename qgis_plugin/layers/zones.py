"""The layers of no-go zones and of allowed places, by the rules of `ground.polygons`."""

from __future__ import annotations

import functools
from typing import Callable

import numpy as np
from qgis.core import QgsCsException, QgsGeometry, QgsLineString, QgsPointXY, QgsUnitTypes

from hexgis.common.arrays import Bools, Floats
from hexgis.errors import InputError
from hexgis.ground.polygons import Drawing, Outlines, Rings, zone_polygons

from .places import Listing, read_listing
from .source import LINES, POINTS, POLYGONS, Source, parts_of, wgs84


def read_allowed(source: Source) -> Listing | list[Rings]:
    """Towers, where the layer has points, and else polygons."""
    has_points = source.kind == POINTS
    if source.kind not in (POINTS, LINES, POLYGONS):
        shapes = [feature.geometry() for feature in source.features(for_zones=True)]
        has_points, has_polygons = (
            any(parts_of(each, kind) for each in shapes) for kind in (POINTS, POLYGONS)
        )
        if has_points and has_polygons:
            raise InputError(f"{source.label} mixes points and polygons. --only-at takes one kind.")
    return read_listing(source) if has_points else read_polygons(source)


def read_polygons(source: Source) -> list[Rings]:
    features = []
    for feature in source.features(for_zones=True):
        shape = feature.geometry()
        source.lonlat(QgsPointXY(shape.vertexAt(0)), feature)  # refuses metres that are labelled as degrees
        lines = [_array(line.asPolyline()) for line in parts_of(shape, LINES)]
        features.append(Outlines(list(map(_rings, parts_of(shape, POLYGONS))), lines))
    metres = QgsUnitTypes.DistanceUnit.DistanceMeters
    unit_m = QgsUnitTypes.fromUnitToUnitFactor(source.crs.mapUnits(), metres)
    to_lonlat = None if source.crs == wgs84() else functools.partial(_to_lonlat, source)
    polygons, warnings = zone_polygons(
        Drawing(source.label, features, unit_m, to_lonlat, _is_valid, _merge_faces)
    )
    source.warnings += warnings
    return polygons


def _array(points: list[QgsPointXY]) -> Floats:
    return np.array([(point.x(), point.y()) for point in points]).reshape(-1, 2)


def _rings(polygon: QgsGeometry) -> Rings:
    """QGIS lets a ring stay open."""
    rings = [_array(ring) for ring in polygon.asPolygon() if ring]
    return [ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[:1]]) for ring in rings]


def _line(points: Floats) -> QgsGeometry:
    return QgsGeometry(QgsLineString(points[:, 0].tolist(), points[:, 1].tolist()))


def _to_lonlat(source: Source, points: Floats) -> Floats:
    line = _line(points)
    try:
        line.transform(source.transform)
    except QgsCsException:
        return np.full_like(points, np.nan)
    return _array(line.asPolyline())


def _is_valid(rings: Rings) -> bool:
    return QgsGeometry.fromPolygonXY([_line(ring).asPolyline() for ring in rings]).isGeosValid()


def _merge_faces(rings: Rings, belongs: Callable[[Floats], Bools]) -> list[Rings]:
    edges = QgsGeometry.unaryUnion(list(map(_line, rings)))
    faces = parts_of(QgsGeometry.polygonize([edges]), POLYGONS)
    is_kept = belongs(_array([face.pointOnSurface().asPoint() for face in faces]))
    merged = QgsGeometry.unaryUnion([face for face, kept in zip(faces, is_kept) if kept])
    return list(map(_rings, parts_of(merged, POLYGONS)))
