"""What the user has changed in a plan's nodes, so that planning again discards none of it unasked."""

from __future__ import annotations

import json
import zlib
from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsDistanceArea, QgsFeature, QgsPointXY, QgsProject, QgsVectorLayer

from hexgis.common.units import counted
from hexgis.common.wording import listed
from hexgis.options import as_list

from ..compat import plain
from ..labels import NOT_HERE_RADIUS
from ..layers.record import attach_record, folder_of, record_of
from ..layers.source import wgs84

# Of a plan's own fields, those that the user may set. A check works out the others.
_GIVEN = ("node_id", "role", "name", "mast_m", "existing", "hub", "repeats", "node_weight")
_LINKS_BEFORE = "hexgis/links_before_edits"
_BEFORE = "hexgis/before_edits"
_RELAYS_BEFORE = "hexgis/relays_before_edits"
# Where release 1.1 kept the ids of the relays that the user placed: in a project, and in a plan's record.
_KEPT, _KEPT_KEY = "hexgis/kept", "qgis_kept"


@dataclass
class Edits:
    kept: list[str] = field(default_factory=list)  # the names of the relays that were moved, added or marked
    deleted: list[dict[str, Any]] = field(default_factory=list)  # each relay's name, lon and lat
    changed_site_count: int = 0  # deleted ones too
    is_changed: bool = False  # since the plan was made or opened; else its kept relays are from before

    def __bool__(self) -> bool:
        return bool(self.kept or self.deleted or self.changed_site_count)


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
        relays = {
            _id_of(node): spot_of(node)
            for node in nodes.getFeatures()
            if is_relay(node) and node.hasGeometry()
        }
        nodes.setCustomProperty(_RELAYS_BEFORE, json.dumps(relays))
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


def edits_of(nodes: QgsVectorLayer | None) -> Edits:
    """A deleted relay is not among them once its spot is ruled out, or the user has put another there."""
    edits = Edits()
    if nodes is None:
        return edits
    record, before = record_of(nodes) or {}, json.loads(nodes.customProperty(_BEFORE) or "null")
    kept = set(as_list(record.get("kept")))
    kept_ids = set(
        map(str, [*as_list(record.get(_KEPT_KEY)), *json.loads(nodes.customProperty(_KEPT) or "[]")])
    )
    if before is None and not (kept or kept_ids):
        return edits
    names, placed = _users_fields(nodes), []
    for node in nodes.getFeatures():
        is_changed = before is not None and before.pop(_id_of(node), None) != _digest(node, names)
        edits.is_changed |= is_changed
        if not is_relay(node):
            edits.changed_site_count += is_changed
        elif (is_changed or _name_of(node) in kept or _id_of(node) in kept_ids) and node.hasGeometry():
            edits.kept.append(_name_of(node))
            placed.append(node.geometry().asPoint())
    relays = json.loads(nodes.customProperty(_RELAYS_BEFORE) or "{}")
    ruled_out = {spot["name"] for spot in spots_of(nodes)}
    gone = [relays.get(node_id) for node_id in before or ()]
    deleted = [relay for relay in gone if relay is not None and relay["name"] not in ruled_out]
    edits.deleted = [relay for relay in deleted if not _is_beside(relay, placed)]
    edits.changed_site_count += gone.count(None)
    edits.is_changed |= bool(gone)
    return edits


def relay_names(nodes: QgsVectorLayer) -> list[str]:
    return [_name_of(relay) for relay in nodes.getFeatures("role IS NOT 'gateway'")]


def what_changed(before: list[str], after: list[str]) -> str:
    """From one plan's relays to the next one's, in words."""
    old, new = set(before), set(after)
    changes = {
        "New": [name for name in after if name not in old],
        "Gone": [name for name in before if name not in new],
    }
    said = [f"{label}: {listed(names, 5)}." for label, names in changes.items() if names]
    return " ".join(said + [f"{counted(len(old & new), 'relay')} stayed."] * bool(old & new))


def spots_of(nodes: QgsVectorLayer) -> list[dict[str, Any]]:
    """The ruled-out spots, as the plan's record has them: name, lon, lat and radius_m."""
    return list((record_of(nodes) or {}).get("ruled_out") or [])


def set_spots(nodes: QgsVectorLayer, spots: list[dict[str, Any]]) -> None:
    attach_record(nodes, {**record_of(nodes), "ruled_out": spots}, folder_of(nodes))


def spot_of(relay: QgsFeature) -> dict[str, Any]:
    point = relay.geometry().asPoint()
    return {"name": _name_of(relay), "lon": point.x(), "lat": point.y()}


def _is_beside(relay: dict[str, Any], points: list[QgsPointXY]) -> bool:
    ruler, spot = QgsDistanceArea(), QgsPointXY(relay["lon"], relay["lat"])
    ruler.setSourceCrs(wgs84(), QgsProject.instance().transformContext())
    ruler.setEllipsoid("WGS84")
    return any(ruler.measureLine(spot, point) <= NOT_HERE_RADIUS.default for point in points)


def _name_of(node: QgsFeature) -> str:
    """As the engine calls it."""
    name = plain(node["name"]) if "name" in node.fields().names() else None
    return str(name or "").strip() or f"Node {_id_of(node)}"


def _users_fields(nodes: QgsVectorLayer) -> list[str]:
    row_numbers = {nodes.fields()[index].name() for index in nodes.primaryKeyAttributes()}
    others = {*worked_out_fields(nodes), *row_numbers}
    return [name for name in nodes.fields().names() if name not in others]


def _id_of(node: QgsFeature) -> str:
    return str(node["node_id"] if "node_id" in node.fields().names() else node.id())


def _digest(node: QgsFeature, names: list[str]) -> int:
    values = [(name, plain(node[name])) for name in names if plain(node[name]) not in (None, "")]
    return zlib.crc32(repr([node.geometry().asWkt(8), values]).encode())
