"""Sites or towers from a layer of points or polygons."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsField, QgsFieldConstraints, QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from hexgis.common.column_names import guess_name_column
from hexgis.common.units import counted
from hexgis.errors import InputError
from hexgis.ground.masts import parse_masts_m
from hexgis.ground.places import Places

from ..compat import plain
from .source import POINTS, POLYGONS, Source, parts_of


@dataclass(frozen=True)
class Attributes:
    """The user's own fields, with a row for each place."""

    fields: list[QgsField]
    rows: list[list[Any]]

    def index_of(self, name: str) -> int | None:
        names = [field.name() for field in self.fields]
        alike = [index for index, each in enumerate(names) if each.lower() == name.lower()]
        return names.index(name) if name in names else next(iter(alike), None)

    def column(self, index: int) -> list[Any]:
        return [row[index] for row in self.rows]

    def take(self, rows: list[int]) -> Attributes:
        return Attributes(self.fields, [self.rows[row] for row in rows])

    def row_id_indices(self) -> list[int]:
        """QGIS shows a GeoPackage's row numbers as a field. They are not the user's data."""
        unique = QgsFieldConstraints.Constraint.ConstraintUnique
        return [
            index
            for index, field in enumerate(self.fields)
            if field.name().lower() in ("fid", "ogc_fid") and field.constraints().constraints() & unique
        ]

    def without(self, indices: Collection[int | None]) -> Attributes:
        kept = [index for index in range(len(self.fields)) if index not in indices]
        return Attributes([self.fields[i] for i in kept], [[row[i] for i in kept] for row in self.rows])


@dataclass(frozen=True)
class ReadPlaces:
    places: Places
    attributes: Attributes  # but for the name
    name_field: str | None


def read_places(
    source: Source, *, with_masts: bool, name_field: str | None = None, cluster_by: str | None = None
) -> ReadPlaces:
    lonlat, table = read_points(source)
    if table.index_of("node_id") is not None and (role := table.index_of("role")) is not None:
        relays = table.column(role).count("relay")
        if relays:
            source.warn(f"it comes from a plan, and {counted(relays, 'relay')} of that now count as sites.")

    name = _required(table, name_field, source) if name_field else _guess_name(table)
    names = [""] * len(lonlat) if name is None else list(map(text_of, table.column(name)))
    keys = _cluster_keys(table.column(_required(table, cluster_by, source))) if cluster_by else None
    mast = table.index_of("mast_m") if with_masts else None
    masts_m = None if mast is None else parse_masts_m(table.column(mast), names, source.label)
    return ReadPlaces(
        Places(lonlat, names, masts_m, keys),
        table.without({name, *table.row_id_indices()}),
        None if name is None else table.fields[name].name(),
    )


def read_points(source: Source) -> tuple[np.ndarray, Attributes]:
    """Every point in WGS84, and a point inside each feature that is an area."""
    lonlat, rows, lines = [], [], 0
    if source.kind == QgsWkbTypes.GeometryType.LineGeometry:
        raise InputError(f"{source.label} holds lines. Choose a layer of points or polygons.")
    for feature in source.features():
        points = _points_of(feature, source)
        lonlat += [source.lonlat(point, feature) for point in points]
        rows += [list(map(plain, feature.attributes()))] * len(points)
        lines += not points
    if lines:
        source.warn(f"skipped {counted(lines, 'line')}: a line is not a site.")
    if not lonlat:
        raise InputError(
            f"{source.label} has no points or polygons. Add some, or check its selection or filter."
        )
    return np.array(lonlat), Attributes(list(source.fields), rows)


def text_of(value: Any) -> str:
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


def _points_of(feature: QgsFeature, source: Source) -> list[QgsPointXY]:
    points = [part.asPoint() for part in parts_of(feature.geometry(), POINTS)]
    areas = [] if points else parts_of(feature.geometry(), POLYGONS)
    if not areas:
        return points
    area = QgsGeometry.collectGeometry(areas)
    # No site is half the globe wide: such an area lies across the antimeridian.
    if source.crs.isGeographic() and 180 < area.boundingBox().width() <= 360:
        area = QgsGeometry.fromMultiPolygonXY(
            [[[QgsPointXY(p.x() % 360, p.y()) for p in ring] for ring in part.asPolygon()] for part in areas]
        )
    middle = area.centroid()
    inside = middle if area.contains(middle) else area.pointOnSurface()
    return [QgsPointXY(area.vertexAt(0)) if inside.isEmpty() else inside.asPoint()]


def _required(table: Attributes, name: str, source: Source) -> int:
    index = table.index_of(name)
    if index is None:
        known = ", ".join(field.name() for field in table.fields) or "none"
        raise InputError(f"{source.label} has no field “{name}”. Its fields: {known}.")
    return index


def _guess_name(table: Attributes) -> int | None:
    header = [field.name() for field in table.fields]
    return guess_name_column(header, lambda index, most: list(map(text_of, table.column(index)[:most])))


def _cluster_keys(values: list[Any]) -> list[Hashable | None]:
    return [text_of(value) or None for value in values]
