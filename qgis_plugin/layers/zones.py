"""Polygons of any layer as valid rings in lon/lat."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCsException, QgsFeature, QgsGeometry, QgsPointXY, QgsUnitTypes

from hexgis.common.arrays import Floats
from hexgis.common.units import counted
from hexgis.errors import InputError

from .source import POLYGONS, Source, parts_of, wgs84

_EDGE_M = 500.0  # an edge this long bends by centimetres between a grid and degrees


def read_polygons(source: Source) -> list[list[Floats]]:
    polygons, mended, without_area = [], 0, 0
    for feature in source.features():
        parts = parts_of(feature.geometry(), POLYGONS)
        valid = [part.isGeosValid() for part in parts]
        mended += not all(valid)
        without_area += not parts
        for part, is_valid in zip(parts, valid):
            polygons += [_rings(piece, feature, source) for piece in ([part] if is_valid else _mended(part))]
    if not polygons:
        raise InputError(
            f"{source.label} has no polygons. To make zones of points or lines, buffer them first."
        )
    if without_area:
        source.warn(f"left out {counted(without_area, 'feature')} with no area.")
    if mended:
        source.warn(f"mended {counted(mended, 'invalid polygon')}.")
    return polygons


def _mended(polygon: QgsGeometry) -> list[QgsGeometry]:
    """The first repair makes a hole where a polygon overlaps itself; the second drops half of a bow tie."""
    return parts_of(polygon.makeValid(), POLYGONS) + parts_of(polygon.buffer(0, 1), POLYGONS)


def _rings(polygon: QgsGeometry, feature: QgsFeature, source: Source) -> list[Floats]:
    corner, is_reprojected = QgsPointXY(polygon.vertexAt(0)), source.crs != wgs84()
    source.lonlat(corner, feature)  # refuses metres that are labelled as degrees, before they are densified
    if is_reprojected:
        units = QgsUnitTypes.fromUnitToUnitFactor(
            QgsUnitTypes.DistanceUnit.DistanceMeters, source.crs.mapUnits()
        )
        polygon = polygon.densifyByDistance(_EDGE_M * units)
        try:
            polygon.transform(source.transform)
        except QgsCsException:
            raise source.off_globe(corner, feature) from None
    shell, *holes = (np.array([(point.x(), point.y()) for point in ring]) for ring in polygon.asPolygon())
    if not np.isfinite(shell).all():
        raise source.off_globe(corner, feature)
    if not is_reprojected:
        return [shell, *holes]
    shell, *holes = map(_unwrapped, [shell, *holes])
    middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
    return [shell, *(hole - [360 * np.rint((hole[0, 0] - middle) / 360), 0] for hole in holes)]


def _unwrapped(ring: Floats) -> Floats:
    """Longitudes run on past ±180 instead of jumping, and a ring round a pole is closed over it."""
    turns = np.cumsum(np.rint(np.diff(ring[:, 0], prepend=ring[0, 0]) / 360))
    ring = np.column_stack([ring[:, 0] - 360 * turns, ring[:, 1]])
    if not turns[-1]:
        return ring
    pole = np.copysign(90, ring[:, 1].mean())
    return np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole], ring[0]])
