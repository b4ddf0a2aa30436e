"""A network as the tables of its layers: the same fields as the command line writes."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Callable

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

from hexgis.common.arrays import Bools, Floats
from hexgis.engine.network import Network, range_outlines, ruled_out_layer
from hexgis.engine.record import Record
from hexgis.geo.outlines import link_outlines, polygon_wkb
from hexgis.ground.places import Places
from hexgis.ground.polygons import Rings
from hexgis.ground.service_area import Gaps
from hexgis.network.account import Account
from hexgis.network.fields import WHOLE_WITH_GAPS, spare_link_fields
from hexgis.network.nodes import Columns
from hexgis.radio.budget import radio_summary

from ..compat import new_field
from .places import Attributes, text_of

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


def network_tables(
    network: Network, sites: Places, site_attributes: Attributes, relay_attributes: dict[str, Attributes]
) -> dict[str, Table]:
    """By the name of each layer. `relay_attributes` has those of towers, existing relays and hubs."""
    own = site_attributes.take(network.site_rows.tolist())
    own = stacked(own, Attributes([], [[]] * (len(network.lonlat) - network.gateway_count)))
    for option, attributes in relay_attributes.items():
        if option in network.relay_rows:
            own = _filled_in(
                own, attributes, [-1] * network.gateway_count + network.relay_rows[option].tolist()
            )
    names = network.attribute_names(field.name() for field in own.fields)
    tables = {
        "nodes": point_table(with_columns(_renamed(own, names), network.node_columns()), network.lonlat),
        "ranges": range_table(network.range_columns(), range_outlines(network.lonlat, network.record)),
        "links": link_table(network.link_columns(), *network.link_ends()),
    }
    members = network.member_columns(sites)
    if members is not None:
        attributes = with_columns(_renamed(site_attributes, names), members)
        tables["members"] = point_table(attributes, sites.lonlat)
    return tables


def derived_tables(account: Account, record: Record | None, wants: Callable[[str], bool]) -> dict[str, Table]:
    """The layers that follow from a network. Spare links, weak points and hops come only if wanted."""
    nodes, tables = account.nodes, {}

    def table(chosen: Bools, **figures: np.ndarray) -> Table:
        columns = {"node_id": nodes.ids, "name": np.array(nodes.names, dtype=object), **figures}
        return point_table(
            attributes_of({name: each[chosen] for name, each in columns.items()}), nodes.lonlat[chosen]
        )

    if account.service is not None:
        tables["gaps"] = gap_table(account.service.gaps)
    if record is not None and record.ruled_out:
        tables["ruled_out"] = range_table(*ruled_out_layer(record))
    if wants("SPARE_LINKS") and (spare := spare_link_fields(account)) is not None:
        tables["spare_links"] = link_table(spare, *nodes.lonlat[account.spare_links.T])
    if wants("WEAK_POINTS"):
        lost = account.sites_lost
        shares = (lost / max(nodes.is_gateway.sum(), 1)).round(3)
        tables["weak_points"] = table(
            ~nodes.is_gateway & (lost > 0), sites_cut_off=lost, share_cut_off=shares
        )
    if wants("HOPS"):
        hops, too_many = _hops_of(account)
        tables["hops"] = table(
            nodes.is_gateway & account.connected & np.isfinite(hops), hops=hops, too_many=too_many
        )
    return tables


def _hops_of(account: Account) -> tuple[Floats, Bools]:
    """Each site's hops to its hub or else, as the radios see them, to the farthest site; and if too many."""
    settings = account.settings
    if account.is_hub is not None and settings.max_hops_between is None:
        return account.hops, account.too_many_hops
    hops = account.hops if account.farthest is None else account.farthest.hops
    return hops, hops > (
        settings.max_hops_between or (radio_summary(settings) or {}).get("most_hops") or np.inf
    )


def point_table(attributes: Attributes, lonlat: Floats) -> Table:
    return Table(attributes, QgsWkbTypes.Type.Point, lonlat.tolist())


def range_table(columns: Columns, outlines: list[bytes]) -> Table:
    return Table(attributes_of(columns), QgsWkbTypes.Type.MultiPolygon, outlines)


def area_table(rows: list[dict[str, Any]], areas: list[list[Rings]]) -> Table:
    """Each row has several polygons, and fields of text or numbers."""
    values = {name: [row[name] for row in rows] for name in (rows[0] if rows else ["name"])}
    columns = {
        name: np.array(each, object if all(isinstance(v, str) for v in each) else float)
        for name, each in values.items()
    }
    head = struct.Struct("<BII")  # of WKB: little-endian, a MultiPolygon, and its count of parts
    return range_table(
        columns, [head.pack(1, 6, len(each)) + b"".join(map(polygon_wkb, each)) for each in areas]
    )


def gap_table(gaps: Gaps) -> Table:
    attributes = attributes_of(gaps.columns())
    if gaps.kind == "points":
        return Table(attributes, QgsWkbTypes.Type.Point, [part[0].tolist() for (part,) in gaps.shapes])
    kinds = {"lines": QgsWkbTypes.Type.MultiLineString, "polygons": QgsWkbTypes.Type.MultiPolygon}
    return Table(attributes, kinds[gaps.kind], gaps.wkb())


def link_table(columns: Columns, starts: Floats, ends: Floats) -> Table:
    return Table(attributes_of(columns), QgsWkbTypes.Type.MultiLineString, link_outlines(starts, ends))


def attributes_of(columns: Columns) -> Attributes:
    fields, values = [], []
    for name, column in columns.items():
        kind = int if name in WHOLE_WITH_GAPS else _KINDS.get(column.dtype.kind, str)
        fields.append(new_field(name, kind))
        if column.dtype.kind == "f":
            values.append([kind(value) if math.isfinite(value) else None for value in column.tolist()])
        else:
            values.append(column.tolist())
    return Attributes(fields, list(map(list, zip(*values))))


def with_columns(own: Attributes, columns: Columns) -> Attributes:
    """The plan's columns come first, and replace any of the same name."""
    first, rest = attributes_of(columns), own.without({own.index_of(name) for name in columns})
    return Attributes(first.fields + rest.fields, [a + b for a, b in zip(first.rows, rest.rows)])


def _renamed(attributes: Attributes, names: dict[str, str]) -> Attributes:
    kept = attributes.without({i for i, field in enumerate(attributes.fields) if field.name() not in names})
    fields = [QgsField(field) for field in kept.fields]
    for field in fields:
        field.setName(names[field.name()])
    return Attributes(fields, kept.rows)


def _filled_in(own: Attributes, theirs: Attributes, rows: list[int]) -> Attributes:
    """Each node that has a row among `theirs` takes that in place of its own."""
    nodes = [node for node, row in enumerate(rows) if row >= 0]
    both = stacked(own, theirs.take([rows[node] for node in nodes]))
    moved = dict(zip(nodes, range(len(rows), len(both.rows))))
    return both.take([moved.get(node, node) for node in range(len(rows))])


def stacked(sites: Attributes, towers: Attributes) -> Attributes:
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
            values.update({name: text_of(values.get(name)) or None for name in as_text})
            rows.append([values.get(name) for name in fields])
    return Attributes(list(fields.values()), rows)
