"""Sites or towers from a layer of points or polygons."""

from __future__ import annotations

import functools
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsField, QgsFieldConstraints, QgsGeometry, QgsPointXY, QgsSpatialIndex
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from hexgis.common.arrays import Floats, Ints
from hexgis.common.column_names import guess_name_column
from hexgis.common.wording import listed
from hexgis.engine.listing import Listed
from hexgis.errors import InputError
from hexgis.tables.fixes import NO_FIX, lack_a_fix
from hexgis.tables.masts import kml_height_field
from hexgis.tables.site_rows import areas_that_are_sites
from hexgis.tables.table import Table

from ..compat import new_field, plain
from .source import POINTS, POLYGONS, Source, describe, parts_of


@dataclass(frozen=True)
class Attributes:
    """The user's own fields, with a row for each place."""

    fields: list[QgsField]
    rows: list[list[Any]]

    def names(self) -> list[str]:
        return [field.name() for field in self.fields]

    def index_of(self, name: str) -> int | None:
        names = self.names()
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

    @classmethod
    def of_nothing(cls) -> Listing:
        return cls(Table("The sites", [], lambda _: [], str), np.empty((0, 2)), [], Attributes([], []), {})

    def listed(self) -> Listed:
        return Listed(self.table, self.lonlat, self.names)

    def take(self, rows: Sequence[int]) -> Listing:
        names = [self.names[row] for row in rows]
        attributes = self.attributes.take(list(rows))
        return Listing(self.table.take(rows), self.lonlat[list(rows)], names, attributes, self.columns)


def read_listing(source: Source, name_field: str | None = None) -> Listing:
    """Without the features that have no fix."""
    lonlat, written, attributes, feature_ids = _read(source)
    header = attributes.names()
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
    """The points in WGS84, with a point inside each area that stands for a site."""
    lonlat, _, attributes, _ = _read(source)
    return lonlat, attributes


def _read(source: Source) -> tuple[Floats, Floats, Attributes, list[int]]:
    """The points in WGS84 and in the layer's CRS, with the attributes and the id of each one's feature."""
    features = list(source.features())
    if not features:
        raise InputError(
            f"{source.label} has no points or polygons. Add some, or check its selection or filter."
        )
    points = [[part.asPoint() for part in parts_of(each.geometry(), POINTS)] for each in features]
    for row, area in _areas_of_sites(features, points, source).items():
        points[row] = [_point_inside(area, source)]
    located = [(point, feature) for feature, own in zip(features, points) for point in own]
    attributes = Attributes(list(source.fields), [list(map(plain, each.attributes())) for _, each in located])
    return (
        np.array([source.lonlat(point, feature) for point, feature in located]),
        np.array([(point.x(), point.y()) for point, _ in located]),
        _with_kml_heights(attributes, [feature for _, feature in located]),
        [feature.id() for _, feature in located],
    )


def _with_kml_heights(attributes: Attributes, features: list[QgsFeature]) -> Attributes:
    """GDAL gives a pin's altitude as its Z, and says in a field what that is above."""
    mode = attributes.index_of("altitudeMode")
    if mode is None:
        return attributes
    heights = [
        kml_height_field(text_of(row[mode]), feature.geometry().vertexAt(0).z())
        for row, feature in zip(attributes.rows, features)
    ]
    names = sorted({name for each in heights for name in each if attributes.index_of(name) is None})
    return Attributes(
        attributes.fields + [new_field(name, str) for name in names],
        [row + [each.get(name) for name in names] for row, each in zip(attributes.rows, heights)],
    )


def _areas_of_sites(
    features: list[QgsFeature], points: list[list[QgsPointXY]], source: Source
) -> dict[int, QgsGeometry]:
    """By the row of each one's feature."""
    parts = {row: parts_of(each.geometry(), POLYGONS) for row, each in enumerate(features) if not points[row]}
    areas = {row: QgsGeometry.collectGeometry(polygons) for row, polygons in parts.items() if polygons}

    def count_points_inside() -> Ints:
        every, index = [QgsGeometry.fromPointXY(point) for own in points for point in own], QgsSpatialIndex()
        for number, point in enumerate(every):
            index.addFeature(number, point.boundingBox())
        near = ((area, index.intersects(area.boundingBox())) for area in areas.values())
        return np.array([sum(area.intersects(every[each]) for each in numbers) for area, numbers in near])

    is_site, notes = areas_that_are_sites(
        source.label,
        lambda rows: listed([describe(features[row]) for row in rows], 5),
        len(features),
        np.flatnonzero(list(map(len, points))),
        np.array(list(areas), dtype=np.int64),
        count_points_inside,
    )
    for note in notes:
        source.warn(note)
    return dict(compress(areas.items(), is_site))


def text_of(value: Any) -> str:
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    if isinstance(value, (dict, list)):  # a field of JSON
        return json.dumps(value, default=str)
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


def _point_inside(area: QgsGeometry, source: Source) -> QgsPointXY:
    """Its centroid or, where that falls outside it, another point."""
    # No site is half the globe wide: such an area lies across the antimeridian.
    if source.crs.isGeographic() and 180 < area.boundingBox().width() <= 360:
        area = QgsGeometry.fromMultiPolygonXY(
            [
                [[QgsPointXY(p.x() % 360, p.y()) for p in ring] for ring in part]
                for part in area.asMultiPolygon()
            ]
        )
    middle = area.centroid()
    inside = middle if area.contains(middle) else area.pointOnSurface()
    return QgsPointXY(area.vertexAt(0)) if inside.isEmpty() else inside.asPoint()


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
