"""Geometries for a layer that has none, such as a CSV that was dragged in, from its coordinate fields."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from hexgis.common.cell_text import quoted
from hexgis.errors import InputError
from hexgis.tables.amounts import decimal_mark_in
from hexgis.tables.positions.columns import choose_columns, position_roles, states_no_position, why_unread
from hexgis.tables.positions.degrees import read_axes, read_pairs
from hexgis.tables.positions.names import old_datum_in
from hexgis.tables.positions.nesting import refuse_deep_shapes
from hexgis.tables.positions.parts import part_columns, warn_of_unused_parts
from hexgis.tables.positions.scaled import unscaled
from hexgis.tables.table import Table

_LOAD_WITH_CRS = "Load it with Layer > Add Layer > Add Delimited Text Layer, and give its CRS there."


class Located(NamedTuple):
    geometries: list[QgsGeometry]  # in WGS84, and empty for a row with no position
    columns: dict[str, str]  # the fields that gave them, by role
    decimal_mark: str


def locate(table: Table, *, for_zones: bool) -> Located:
    kind, columns = choose_columns(table, {}, for_zones=for_zones)
    if datum := old_datum_in(columns[0]):
        raise InputError(f"{table.label}: {quoted(columns[0])} is in {datum}, not in WGS84. {_LOAD_WITH_CRS}")
    if kind == "shape":
        texts = table.texts(columns[0])
        refuse_deep_shapes(table, texts)
        geometries, roles = list(map(QgsGeometry.fromWkt, texts)), {"geometry": columns[0]}
    else:
        parts = [part_columns(table, column, axis) for column, axis in zip(columns, "xy") if kind == "axes"]
        geometries, roles = _points(table, columns, parts), position_roles(columns, parts)
    for row, (geometry, *texts) in enumerate(zip(geometries, *map(table.texts, columns))):
        if geometry.isNull() and not states_no_position(texts, table.header):
            raise table.fault(row, why_unread(" ".join(texts), " and ".join(columns), kind))
    written = (cell for column in roles.values() for cell in table.cells(column)[:100])
    return Located(geometries, roles, decimal_mark_in(written))


def _points(table: Table, columns: list[str], parts: list[dict[str, str]]) -> list[QgsGeometry]:
    for column, own_parts, axis in zip(columns, parts, "xy"):
        warn_of_unused_parts(table, column, axis, own_parts)
    xy = read_axes(table, columns, parts) if parts else read_pairs(table, columns[0])
    degrees = unscaled(table, columns, xy)
    xy = xy if degrees is None else degrees
    if 2 * (np.abs(xy) > 1000).any(axis=1).sum() > len(xy):
        raise InputError(f"{table.label}: {quoted(columns[0])} is not in degrees. {_LOAD_WITH_CRS}")
    return [
        QgsGeometry() if np.isnan(x + y) else QgsGeometry.fromPointXY(QgsPointXY(x, y))
        for x, y in xy.tolist()
    ]
