"""A network as the tables of its layers: the same fields as the command line writes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsField,
    QgsFieldConstraints,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsWkbTypes,
)

from hexgis.common.arrays import Floats
from hexgis.engine.network import Columns, Network, range_outlines
from hexgis.geo.outlines import link_outlines

from ..compat import new_field
from .places import Attributes, ReadPlaces, text_of

_KINDS = {"b": bool, "i": int, "u": int, "f": float}


@dataclass(frozen=True)
class Table:
    attributes: Attributes
    wkb_type: Any
    shapes: Sequence[Any]  # lon/lat pairs for points, and WKB for the others

    def fields(self) -> QgsFields:
        fields = QgsFields()
        for field in self.attributes.fields:
            loose = QgsField(field)
            loose.setConstraints(QgsFieldConstraints())  # a relay has none of a site's attributes
            fields.append(loose)
        return fields

    def features(self) -> Iterator[QgsFeature]:
        fields = self.fields()
        for values, shape in zip(self.attributes.rows, self.shapes):
            feature = QgsFeature(fields)
            feature.setAttributes(values)
            if self.wkb_type == QgsWkbTypes.Type.Point:
                geometry = QgsGeometry.fromPointXY(QgsPointXY(*shape))
            else:
                geometry = QgsGeometry()
                geometry.fromWkb(shape)
                geometry.convertToMultiType()  # as those cut at the antimeridian are
            feature.setGeometry(geometry)
            yield feature


def network_tables(network: Network, sites: ReadPlaces, towers: ReadPlaces | None) -> dict[str, Table]:
    """By the name of each layer."""
    own = sites.attributes.take(network.site_rows.tolist())
    if towers is not None and network.tower_rows is not None:
        own = _stacked(own, towers.attributes.take(network.tower_rows.tolist()))
    else:
        own = _stacked(own, Attributes([], [[]] * (len(network.lonlat) - network.gateway_count)))
    names = network.attribute_names(field.name() for field in own.fields)
    tables = {
        "nodes": point_table(with_columns(_renamed(own, names), network.node_columns()), network.lonlat),
        "ranges": range_table(network.range_columns(), range_outlines(network.lonlat, network.record)),
        "links": link_table(network.link_columns(), *network.link_ends()),
    }
    members = network.member_columns(sites.places)
    if members is not None:
        attributes = with_columns(_renamed(sites.attributes, names), members)
        tables["members"] = point_table(attributes, sites.places.lonlat)
    return tables


def point_table(attributes: Attributes, lonlat: Floats) -> Table:
    return Table(attributes, QgsWkbTypes.Type.Point, lonlat.tolist())


def range_table(columns: Columns, outlines: list[bytes]) -> Table:
    return Table(_attributes_of(columns), QgsWkbTypes.Type.MultiPolygon, outlines)


def link_table(columns: Columns, starts: Floats, ends: Floats) -> Table:
    return Table(_attributes_of(columns), QgsWkbTypes.Type.MultiLineString, link_outlines(starts, ends))


def _attributes_of(columns: Columns) -> Attributes:
    fields = [new_field(name, _KINDS.get(column.dtype.kind, str)) for name, column in columns.items()]
    values = [
        (np.where(np.isnan(column), np.array(None), column) if column.dtype.kind == "f" else column).tolist()
        for column in columns.values()
    ]
    return Attributes(fields, list(map(list, zip(*values))))


def with_columns(own: Attributes, columns: Columns) -> Attributes:
    """The plan's columns come first, and replace any of the same name."""
    first, rest = _attributes_of(columns), own.without({own.index_of(name) for name in columns})
    return Attributes(first.fields + rest.fields, [a + b for a, b in zip(first.rows, rest.rows)])


def _renamed(attributes: Attributes, names: dict[str, str]) -> Attributes:
    kept = attributes.without({i for i, field in enumerate(attributes.fields) if field.name() not in names})
    fields = [QgsField(field) for field in kept.fields]
    for field in fields:
        field.setName(names[field.name()])
    return Attributes(fields, kept.rows)


def _stacked(sites: Attributes, towers: Attributes) -> Attributes:
    """A field that both have is one field: text, if they disagree on its kind."""
    fields = {field.name(): field for field in sites.fields}
    as_text = set()
    for field in towers.fields:
        name, other = field.name(), fields.setdefault(field.name(), field)
        if other.type() == field.type():
            if other.length() != field.length():
                fields[name] = QgsField(name, field.type())  # of no fixed width, so nothing is cut short
        elif other.isNumeric() and field.isNumeric():
            has_decimals = new_field(name, float).type() in (other.type(), field.type())
            fields[name] = new_field(name, float if has_decimals else int)
        else:
            fields[name] = new_field(name, str)
            as_text.add(name)
    rows = []
    for part in (sites, towers):
        names = [field.name() for field in part.fields]
        for row in part.rows:
            values = dict(zip(names, row))
            values.update({name: text_of(values[name]) or None for name in as_text})
            rows.append([values.get(name) for name in fields])
    return Attributes(list(fields.values()), rows)
