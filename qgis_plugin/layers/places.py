"""Sites or towers from a layer of points or polygons."""

from __future__ import annotations

import functools
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsField, QgsFieldConstraints, QgsGeometry, QgsPointXY
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from hexgis.common.arrays import Floats
from hexgis.common.column_names import guess_name_column
from hexgis.common.units import counted
from hexgis.errors import InputError
from hexgis.tables.fixes import NO_FIX, lack_a_fix
from hexgis.tables.table import Table

from ..compat import plain
from .source import LINES, POINTS, POLYGONS, Source, parts_of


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
class Listing:
    """A layer's points, for the engine to make `Places` of."""

    table: Table
    lonlat: Floats
    names: list[str]
    attributes: Attributes  # but for the name, the position and the row numbers
    columns: dict[str, str]  # the fields that gave those, by role

    def take(self, rows: Sequence[int]) -> Listing:
        names = [self.names[row] for row in rows]
        attributes = self.attributes.take(list(rows))
        return Listing(self.table.take(rows), self.lonlat[list(rows)], names, attributes, self.columns)


def read_listing(source: Source, name_field: str | None = None) -> Listing:
    """Without the features that have no fix."""
    lonlat, written, attributes, feature_ids = _read(source)
    header = [field.name() for field in attributes.fields]
    name = _required(attributes, name_field, source) if name_field else _guess_name(attributes, source)
    names = [""] * len(lonlat) if name is None else list(map(text_of, attributes.column(name)))

    @functools.cache
    def cells(field: str) -> list[Any]:
        values = source.written(field, feature_ids) or attributes.column(header.index(field))
        return [value if isinstance(value, (int, float)) else text_of(value) or None for value in values]

    def row_name(row: int) -> str:
        return f"feature {feature_ids[row]}" + (f" (“{names[row][:60]}”)" if names[row] else "")

    spent = {name, *attributes.row_id_indices(), *map(header.index, source.position_fields.values())}
    columns = {**source.position_fields, **({} if name is None else {"name": header[name]})}
    table = Table(source.label, header, cells, row_name, source.decimal_mark)
    listing = Listing(table, lonlat, names, attributes.without(spent), columns)
    unfixed = lack_a_fix(lonlat, written)
    if not unfixed.any():
        return listing
    source.warn(f"skipped {table.describe(np.flatnonzero(unfixed).tolist())}: {NO_FIX}.")
    return listing.take(np.flatnonzero(~unfixed).tolist())


def read_points(source: Source) -> tuple[Floats, Attributes]:
    """Every point in WGS84, and a point inside each feature that is an area."""
    lonlat, _, attributes, _ = _read(source)
    return lonlat, attributes


def _read(source: Source) -> tuple[Floats, Floats, Attributes, list[int]]:
    """The points in WGS84 and in the layer's CRS, with the attributes and the id of each one's feature."""
    lonlat, written, rows, feature_ids, lines = [], [], [], [], 0
    if source.kind == LINES:
        raise InputError(f"{source.label} holds lines. Choose a layer of points or polygons.")
    for feature in source.features():
        points = _points_of(feature, source)
        lonlat += [source.lonlat(point, feature) for point in points]
        written += [(point.x(), point.y()) for point in points]
        rows += [list(map(plain, feature.attributes()))] * len(points)
        feature_ids += [feature.id()] * len(points)
        lines += not points
    if lines:
        source.warn(f"skipped {counted(lines, 'line')}: a line is not a site.")
    if not lonlat:
        raise InputError(
            f"{source.label} has no points or polygons. Add some, or check its selection or filter."
        )
    return np.array(lonlat), np.array(written), Attributes(list(source.fields), rows), feature_ids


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


def _guess_name(table: Attributes, source: Source) -> int | None:
    others = [
        at for at, field in enumerate(table.fields) if field.name() not in source.position_fields.values()
    ]
    header = [table.fields[at].name() for at in others]
    found = guess_name_column(header, lambda at, most: list(map(text_of, table.column(others[at])[:most])))
    return None if found is None else others[found]
