"""The dock's plan in the project: one group of scratch layers, and the map's view of it."""

from __future__ import annotations

import functools
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsDefaultValue, QgsFeatureRequest, QgsLayerTree, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSlot

from ..compat import plain
from ..layers.legend import (
    PLAN_PARTS,
    TOP_DOWN,
    apply_style,
    give_to_dock,
    is_docks,
    name_of,
    part_of,
    put_in_group,
    take_from_dock,
)
from .edits import worked_out_fields
from .scratch import is_scratch, keep_in_project, mark_as_saved

if TYPE_CHECKING:
    from hexgis.engine.record import Record

_LAST_FILE = ("hexgis", "plan_file")
_FEW_NODES = 2000
_HANDED_OUT = "hexgis/handed_out"
# Neither a deleted node's id nor a retired name is used again.
_NEW_RELAY = {
    "node_id": "max(coalesce(maximum(node_id), 0), {last_id}) + 1",
    "role": "'relay'",
    "name": r"""'Relay ' || (max({last_number},
        coalesce(maximum(try(to_int(regexp_substr(name, '^Relay (\\d+)$')))), 0)) + 1)""",
    "connected": "true",
    "existing": "false",
}


def plan_layers() -> dict[str, Any]:
    """By the name of each, and only those that the user has not removed."""
    layers = QgsProject.instance().mapLayers().values()
    own = {part_of(layer): layer for layer in layers if is_docks(layer) and layer.isValid()}
    return {part: own[part] for part in TOP_DOWN if part in own}


def replace_plan(layers: dict[str, QgsVectorLayer], record: Record) -> None:
    project = QgsProject.instance()
    for old in list(project.mapLayers().values()):
        if is_docks(old) and part_of(old) in TOP_DOWN:
            _remove(old)
    _remove_empty_groups(project.layerTreeRoot())
    group = _new_group(f"Plan: {record.source or 'area'}")
    for part, layer in layers.items():
        _add(layer, part, group, on_terrain=record.on_terrain)
    nodes = layers["nodes"]
    last = {
        "last_id": nodes.featureCount(),
        "last_number": max(record.last_relay_number, record.figures.get("new_relays", 0)),
    }
    for name, expression in _NEW_RELAY.items():
        nodes.setDefaultValueDefinition(
            nodes.fields().indexOf(name), QgsDefaultValue(expression.format(**last))
        )


def add_part(layer: Any, part: str) -> None:
    """Beside the nodes if there are any, and in place of any such layer."""
    remove_part(part)
    root, nodes = QgsProject.instance().layerTreeRoot(), plan_layers().get("nodes")
    _remove_empty_groups(root)
    _add(layer, part, _new_group(name_of(part)) if nodes is None else root.findLayer(nodes.id()).parent())


def is_shown(part: str) -> bool:
    layer = plan_layers().get(part)
    return layer is not None and QgsProject.instance().layerTreeRoot().findLayer(layer.id()).isVisible()


def toggle_part(part: str) -> None:
    if part in plan_layers():
        node = QgsProject.instance().layerTreeRoot().findLayer(plan_layers()[part].id())
        node.setItemVisibilityChecked(not node.itemVisibilityChecked())


def fold_legends(*parts: str) -> None:
    for part in plan_layers().keys() & parts:
        QgsProject.instance().layerTreeRoot().findLayer(plan_layers()[part].id()).setExpanded(False)


def remove_part(part: str) -> None:
    if part in plan_layers():
        _remove(plan_layers()[part])


def remove_part_soon(part: str) -> None:
    """For the signal of an edit, during which QGIS may be going through its list of layers."""

    def remove(layer_id: str) -> None:
        if (layer := QgsProject.instance().mapLayer(layer_id)) is not None:
            _remove(layer)

    if part in plan_layers():
        QTimer.singleShot(0, functools.partial(remove, plan_layers()[part].id()))


def last_file() -> Path | None:
    """Where the project's plan was last saved or exported, as a GeoPackage's name."""
    path = QgsProject.instance().readEntry(*_LAST_FILE)[0]
    return Path(path) if path else None


def is_handed_out(nodes: QgsVectorLayer) -> bool:
    """Whether the plan has been saved, exported or opened, so that others may rely on it."""
    return bool(nodes.customProperty(_HANDED_OUT))


def remember_file(path: Path) -> None:
    if "nodes" in plan_layers():
        plan_layers()["nodes"].setCustomProperty(_HANDED_OUT, True)
    QgsProject.instance().writeEntry(*_LAST_FILE, str(path.with_suffix(".gpkg")))


def mark_plan_as_saved(path: Path | None) -> None:
    for part, layer in plan_layers().items():
        if part in PLAN_PARTS:
            mark_as_saved(layer, path)


def update_nodes(nodes: QgsVectorLayer, checked: QgsVectorLayer, moved_ids: set[int]) -> None:
    """Beneath the edit buffer, so that Undo takes back the user's edit and nothing else."""
    provider = nodes.dataProvider()
    stored = provider.fields()
    if not {"node_id", "connected"} <= set(stored.names()):
        return
    # A Python loop over all of a large plan would freeze the window, and few nodes can have changed.
    touched = chain(
        nodes.getFeatures(QgsFeatureRequest().setFilterFids(list(moved_ids))),
        nodes.getFeatures("NOT connected"),
        checked.getFeatures()
        if "hops" in stored.names() or checked.featureCount() <= _FEW_NODES
        else checked.getFeatures("NOT connected"),
    )
    ids = {node["node_id"] for node in touched if isinstance(node["node_id"], int)}
    if not ids:
        return
    chosen = QgsFeatureRequest().setFilterExpression(f"node_id IN ({', '.join(map(str, ids))})")
    names = [
        name
        for name in worked_out_fields(nodes)
        if name in stored.names() and name in checked.fields().names()
    ]
    fresh = {
        node["node_id"]: {stored.indexOf(name): plain(node[name]) for name in names}
        for node in checked.getFeatures(chosen)
    }
    provider.changeAttributeValues(
        {node.id(): fresh.pop(node["node_id"], {}) for node in provider.getFeatures(chosen)}
    )
    nodes.triggerRepaint()


def _new_group(title: str) -> Any:
    group = QgsProject.instance().layerTreeRoot().insertGroup(0, title)
    give_to_dock(group)
    return group


def _add(layer: Any, part: str, group: Any, *, on_terrain: bool = False) -> None:
    layer.setName(name_of(part))
    give_to_dock(layer)
    keep_in_project(layer)
    apply_style(layer, part)
    QgsProject.instance().addMapLayer(layer, False)
    put_in_group(layer, group, QgsProject.instance(), on_terrain=on_terrain)


def _remove(layer: Any) -> None:
    if not isinstance(layer, QgsVectorLayer):
        file = layer.source()
        QgsProject.instance().removeMapLayer(layer.id())
        QgsProject.instance().removeAttachedFile(file)
    elif is_scratch(layer):
        layer.rollBack()
        QgsProject.instance().removeMapLayer(layer.id())
    else:  # the user has made it permanent
        take_from_dock(layer)


def _remove_empty_groups(parent: Any) -> None:
    for group in filter(QgsLayerTree.isGroup, parent.children()):
        _remove_empty_groups(group)
        if is_docks(group) and not group.children():
            parent.removeChildNode(group)


_LEAST_SHARE_OF_VIEW = 0.15


class View(QObject):
    def __init__(self, canvas: Any, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas, self._is_due, self._is_forced = canvas, False, False
        # It waits its turn: QGIS zooms to all of a map's first layers once the canvas has them.
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._move)
        canvas.layersChanged.connect(self._follow_layers)

    def show_plan(self, *, always: bool) -> None:
        """Unless `always`, someone who has zoomed in on a part of it stays there."""
        self._is_due, self._is_forced = True, always

    @pyqtSlot()  # so that the connection ends with this object
    def _follow_layers(self) -> None:
        if self._is_due:
            self._is_due = False
            self._timer.start(0)

    def _move(self) -> None:
        nodes, view = plan_layers().get("nodes"), self._canvas.extent()
        if nodes is None:
            return
        plan = self._canvas.mapSettings().layerExtentToOutputExtent(nodes, nodes.extent())
        is_large = max(plan.width(), plan.height()) >= _LEAST_SHARE_OF_VIEW * view.height()
        if self._is_forced or not (is_large and view.intersects(plan)):
            plan.scale(1.3)
            self._canvas.setExtent(plan)
            self._canvas.refresh()
