"""What the user has changed in a plan's nodes, so that planning again discards none of it unasked."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field

from qgis.core import QgsFeature, QgsFeatureRequest, QgsVectorLayer

from hexgis.common.units import counted

from ..compat import plain
from ..layers.record import copy_record, record_of
from .scratch import scratch_copy

# Of a plan's own fields, those that the user may set. A check works out the others.
_GIVEN = ("node_id", "role", "name", "mast_m", "existing", "hub", "repeats", "node_weight")
_LINKS_BEFORE = "hexgis/links_before_edits"
_BEFORE = "hexgis/before_edits"
_KEPT = "hexgis/kept"


@dataclass
class Edits:
    kept: list[QgsFeature] = field(default_factory=list)  # the relays that were moved, added or marked
    deleted_count: int = 0
    changed_site_count: int = 0

    def __bool__(self) -> bool:
        return bool(self.kept or self.deleted_count or self.changed_site_count)

    def others(self) -> str:
        """Those that a new plan cannot keep, in words."""
        deleted = [f"deleted {counted(self.deleted_count, 'node')}"] * bool(self.deleted_count)
        changed = [f"changed {counted(self.changed_site_count, 'site')}"] * bool(self.changed_site_count)
        return " and ".join(deleted + changed)


def is_relay(node: QgsFeature) -> bool:
    return "role" in node.fields().names() and node["role"] != "gateway"


def worked_out_fields(nodes: QgsVectorLayer) -> list[str]:
    record = record_of(nodes)
    own = record.get("node_fields") if isinstance(record, dict) else None
    of_any_plan = ["connected", "hcs_x", "hcs_y", "elevation_m", "on_land", "hops", "leeway_m", "build_order"]
    return [name for name in own or of_any_plan if name not in _GIVEN]


def note_state_before_edits(nodes: QgsVectorLayer, links: QgsVectorLayer | None) -> None:
    """Called when editing starts, so a plan that is never edited costs nothing."""
    if not nodes.customProperty(_BEFORE):
        names = _users_fields(nodes)
        digests = {_id_of(node): _digest(node, names) for node in nodes.getFeatures()}
        nodes.setCustomProperty(_BEFORE, json.dumps(digests))
        if links is not None and {"from_id", "to_id"} <= set(links.fields().names()):
            pairs = [[plain(link["from_id"]), plain(link["to_id"])] for link in links.getFeatures()]
            nodes.setCustomProperty(_LINKS_BEFORE, json.dumps(pairs))


def links_before_edits(nodes: QgsVectorLayer) -> QgsVectorLayer | None:
    """Their ends alone. None if the plan has not been edited."""
    pairs = json.loads(nodes.customProperty(_LINKS_BEFORE) or "null")
    if pairs is None:
        return None
    links = QgsVectorLayer("LineString?crs=EPSG:4326&field=from_id:long&field=to_id:long", "Links", "memory")
    features = [QgsFeature(links.fields()) for _ in pairs]
    for feature, pair in zip(features, pairs):
        feature.setAttributes(pair)
    links.dataProvider().addFeatures(features)
    return links


def mark_as_kept(nodes: QgsVectorLayer, node_ids: Iterable[object]) -> None:
    """For relays that the user placed in an earlier plan, or before this one was saved."""
    nodes.setCustomProperty(_KEPT, json.dumps(list(map(str, node_ids))))


def edits_of(nodes: QgsVectorLayer | None) -> Edits:
    edits = Edits()
    if nodes is None:
        return edits
    before = json.loads(nodes.customProperty(_BEFORE) or "null")
    kept_ids = set(json.loads(nodes.customProperty(_KEPT) or "[]"))
    if before is None and not kept_ids:
        return edits
    names = _users_fields(nodes)
    for node in nodes.getFeatures():
        is_changed = before is not None and before.pop(_id_of(node), None) != _digest(node, names)
        if not is_relay(node):
            edits.changed_site_count += is_changed
        elif (is_changed or _id_of(node) in kept_ids) and node.hasGeometry():
            edits.kept.append(node)
    edits.deleted_count = len(before or ())
    return edits


def _users_fields(nodes: QgsVectorLayer) -> list[str]:
    row_numbers = {nodes.fields()[index].name() for index in nodes.primaryKeyAttributes()}
    others = {*worked_out_fields(nodes), *row_numbers}
    return [name for name in nodes.fields().names() if name not in others]


def _id_of(node: QgsFeature) -> str:
    return str(node["node_id"] if "node_id" in node.fields().names() else node.id())


def _digest(node: QgsFeature, names: list[str]) -> int:
    values = [(name, plain(node[name])) for name in names if plain(node[name]) not in (None, "")]
    return zlib.crc32(repr([node.geometry().asWkt(8), values]).encode())


_DEGREE_DECIMALS = 6


def layer_to_keep(nodes: QgsVectorLayer, edits: Edits) -> QgsVectorLayer:
    kept = scratch_copy(nodes, QgsFeatureRequest().setFilterFids([relay.id() for relay in edits.kept]))
    copy_record(nodes, kept)
    return kept


def mark_kept_in(nodes: QgsVectorLayer, kept: QgsVectorLayer) -> None:
    """So that the plan after this one keeps them too."""
    places = {relay.geometry().asWkt(_DEGREE_DECIMALS) for relay in kept.getFeatures()}
    relays = nodes.getFeatures("role = 'relay'")
    mark_as_kept(
        nodes, [each["node_id"] for each in relays if each.geometry().asWkt(_DEGREE_DECIMALS) in places]
    )
