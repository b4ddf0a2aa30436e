"""Layers of zones, roads and areas to serve, handed to the engine's rules as plain arrays."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator, Sequence
from typing import Callable

import numpy as np
from qgis.core import (
    Qgis,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsLineString,
    QgsPointXY,
    QgsRectangle,
    QgsUnitTypes,
)

from hexgis.common.arrays import Bools, Floats
from hexgis.errors import InputError
from hexgis.geo.boxes import Box
from hexgis.ground.polygons import Drawing, Outlines, Rings, zone_polygons
from hexgis.ground.roads import Roads
from hexgis.ground.service_area import ServedPoints, ServiceArea, drawn_service_area
from hexgis.tables.amounts import read_amounts
from hexgis.tables.table import Table
from hexgis.tables.ways import STRAIGHT_M, Lines, columns_of_ways, roads_in

from .places import Listing, read_listing
from .source import LINES, POINTS, POLYGONS, Source, parts_of, wgs84

_WKB_HEAD_BYTES = 9  # of a line: its byte order, its type and its count of vertices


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
    polygons, warnings = zone_polygons(drawing_of(source, list(source.features(for_zones=True))))
    source.warnings += warnings
    return polygons


def read_service_area(source: Source, weight_field: str | None) -> ServiceArea:
    def weights(table: Table) -> Floats | None:
        if weight_field is None:
            return None
        return read_amounts(table, table.column(weight_field, "--serve-weight"), "weight")

    area: ServiceArea
    features = list(source.features(for_zones=True))
    if features and all(each.geometry().type() == POINTS for each in features):
        listing = read_listing(source)
        area, warnings = (
            ServedPoints(source.label, listing.lonlat, weights(listing.table)),
            listing.table.warnings,
        )
    else:
        area, warnings = drawn_service_area(drawing_of(source, features), weights(source.table(features)))
    source.warnings += warnings
    return area


def read_roads(source: Source, area: Sequence[Box]) -> Roads:
    """Of a country's roads, only those in the area are fetched, with only the fields that count."""
    features: list[QgsFeature] = []
    vertices, rows = [], []
    longest = STRAIGHT_M / _unit_m(source)
    for feature in _features_in(source, area):
        for part in parts_of(feature.geometry(), LINES):
            line = part if source.crs.isGeographic() else part.densifyByDistance(longest)
            line.get().dropZValue()
            line.get().dropMValue()
            vertices.append(bytes(line.asWkb())[_WKB_HEAD_BYTES:])
            rows.append(len(features))
        feature.clearGeometry()
        features.append(feature)
    lonlat: Floats = np.frombuffer(b"".join(vertices), np.float64).reshape(-1, 2)
    if len(lonlat) and source.crs != wgs84():
        lonlat = _to_lonlat(source, lonlat)
    if not (np.abs(lonlat) <= (360, 90)).all():
        raise InputError(f"{source.label} has a road that reaches off the globe. Is its CRS right?")
    line_of = np.repeat(np.arange(len(rows)), [len(each) // 16 for each in vertices])
    lines = Lines(lonlat, line_of, np.array(rows, dtype=np.int64))
    return roads_in(source.table(features), len(features), lines, area)


def drawing_of(source: Source, features: list[QgsFeature]) -> Drawing:
    outlines = []
    for feature in features:
        shape = feature.geometry()
        source.lonlat(QgsPointXY(shape.vertexAt(0)), feature)  # refuses metres that are labelled as degrees
        lines = [_array(line.asPolyline()) for line in parts_of(shape, LINES)]
        outlines.append(Outlines(list(map(_rings, parts_of(shape, POLYGONS))), lines))
    to_lonlat = None if source.crs == wgs84() else functools.partial(_to_lonlat, source)
    return Drawing(source.label, outlines, _unit_m(source), to_lonlat, _is_valid, _merge_faces)


def _features_in(source: Source, area: Sequence[Box]) -> Iterator[QgsFeature]:
    """Perhaps more, where the area has no single box in the layer's CRS."""
    if not source.has_geometry:
        return source.features(for_zones=True)
    request = QgsFeatureRequest().setSubsetOfAttributes(columns_of_ways(source.fields.names()), source.fields)
    if len(area) == 1:
        backward = Qgis.TransformDirection.Reverse
        with contextlib.suppress(QgsCsException):
            request.setFilterRect(source.transform.transformBoundingBox(QgsRectangle(*area[0]), backward))
    return source.every_feature(request)


def _unit_m(source: Source) -> float:
    return QgsUnitTypes.fromUnitToUnitFactor(source.crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)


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
