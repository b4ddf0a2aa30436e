"""The dock's plan on the map: one group of scratch layers, checked again whenever its nodes are edited."""

from __future__ import annotations

from itertools import chain
from typing import Any

from qgis.core import (
    QgsDefaultValue,
    QgsFeatureRequest,
    QgsLayerTree,
    QgsProject,
    QgsProxyFeatureSink,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..compat import plain
from ..layers.legend import apply_style, group_title, part_of, put_in_group
from ..layers.record import record_of
from .background import Outcome, Runner

_MARK = "hexgis/dock"  # saved with the project, so the plan is known again after the plugin is reloaded
_SETTLE_MS = 150  # one edit can be many signals
_EDIT_SIGNALS = (
    "geometryChanged",
    "featureAdded",
    "featureDeleted",
    "attributeValueChanged",
    "afterRollBack",
)
_NEXT_ID = "coalesce(maximum(node_id), 0) + 1"
_NEW_RELAY = {
    "node_id": _NEXT_ID,
    "role": "'relay'",
    "name": f"'New relay ' || ({_NEXT_ID})",
    "connected": "true",
}
_WORKED_OUT = ("connected", "hcs_x", "hcs_y", "elevation_m")


class LivePlan(QObject):
    checked = pyqtSignal(object)  # an Outcome

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._runner = Runner("hexgis:checkplan", self)
        self._runner.finished.connect(self._show_check)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(_SETTLE_MS)
        self._timer.timeout.connect(self._check)
        self._watched_id = ""
        self._moved_ids: set[int] = set()

    @property
    def is_settled(self) -> bool:
        """Whether the links show the nodes as they now are."""
        return not self._timer.isActive() and not self._runner.is_running

    def layers(self) -> dict[str, QgsVectorLayer]:
        """By the name of each, and only those that the user has not removed."""
        own = [layer for layer in QgsProject.instance().mapLayers().values() if layer.customProperty(_MARK)]
        return dict(sorted((str(part_of(layer)), layer) for layer in own))

    def replace(self, layers: dict[str, QgsVectorLayer]) -> None:
        project, record = QgsProject.instance(), record_of(layers["nodes"])
        title = group_title("Plan", record.get("source") or "sites", record["settings"]["range_m"])
        self.stop_watching()
        for old in self.layers().values():
            if old.providerType() == "memory":
                old.rollBack()
                project.removeMapLayer(old.id())
            else:  # the user has made it permanent
                old.removeCustomProperty(_MARK)
        _remove_empty_groups(project.layerTreeRoot())
        group = project.layerTreeRoot().insertGroup(0, title)
        group.setCustomProperty(_MARK, True)
        for part, layer in layers.items():
            layer.setName(part.title())
            layer.setCustomProperty(_MARK, True)
            apply_style(layer, part)
            project.addMapLayer(layer, False)
            put_in_group(layer, group, project)
        nodes = layers["nodes"]
        for name, expression in _NEW_RELAY.items():
            nodes.setDefaultValueDefinition(nodes.fields().indexOf(name), QgsDefaultValue(expression))
        self.watch()

    def watch(self) -> None:
        self.stop_watching()
        nodes = self.layers().get("nodes")
        if nodes is not None:
            self._watched_id, self._moved_ids = nodes.id(), set()
            nodes.geometryChanged.connect(self._note_move)
            for signal in _EDIT_SIGNALS:
                getattr(nodes, signal).connect(self.check_soon)

    def stop_watching(self) -> None:
        self._timer.stop()
        self._runner.abandon()
        nodes, self._watched_id = QgsProject.instance().mapLayer(self._watched_id), ""
        if nodes is not None:
            nodes.geometryChanged.disconnect(self._note_move)
            for signal in _EDIT_SIGNALS:
                getattr(nodes, signal).disconnect(self.check_soon)

    def check_soon(self, *_: Any) -> None:
        self._runner.cancel()
        self._timer.start()

    def _note_move(self, feature_id: int, geometry: Any) -> None:
        self._moved_ids.add(feature_id)

    def _check(self) -> None:
        nodes = self.layers().get("nodes")
        if self._runner.is_running:
            self._timer.start()
        elif nodes is not None:
            # The worker reads a copy, since the user goes on editing.
            copy = nodes.materialize(QgsFeatureRequest())
            copy.setCustomProperties(nodes.customProperties())
            self._runner.start({"INPUT": copy, "TRIALS": 0}, [copy])

    def _show_check(self, outcome: Outcome) -> None:
        layers = self.layers()
        if self._timer.isActive() or "nodes" not in layers or not (outcome.results or outcome.errors):
            return
        if outcome.results:
            self._update_nodes(layers["nodes"], outcome.layers["nodes"])
            for part in ("links", "ranges"):
                if part in layers and layers[part].providerType() == "memory":
                    _refill(layers[part], outcome.layers[part])
        self.checked.emit(outcome)

    def _update_nodes(self, nodes: QgsVectorLayer, checked: QgsVectorLayer) -> None:
        """Beneath the edit buffer, so that Undo takes back the user's edit and nothing else."""
        provider = nodes.dataProvider()
        stored = provider.fields()
        if not {"node_id", "connected"} <= set(stored.names()):
            return
        # Only these can have changed. A Python loop over all of a large plan would freeze the window.
        touched = chain(
            nodes.getFeatures(QgsFeatureRequest().setFilterFids(list(self._moved_ids))),
            nodes.getFeatures("NOT connected"),
            checked.getFeatures("NOT connected"),
        )
        ids = {node["node_id"] for node in touched if isinstance(node["node_id"], int)}
        if not ids:
            return
        chosen = QgsFeatureRequest().setFilterExpression(f"node_id IN ({', '.join(map(str, ids))})")
        names = [name for name in _WORKED_OUT if name in stored.names() and name in checked.fields().names()]
        fresh = {
            node["node_id"]: {stored.indexOf(name): plain(node[name]) for name in names}
            for node in checked.getFeatures(chosen)
        }
        provider.changeAttributeValues(
            {node.id(): fresh.pop(node["node_id"], {}) for node in provider.getFeatures(chosen)}
        )
        nodes.triggerRepaint()


def _refill(layer: QgsVectorLayer, fresh: QgsVectorLayer) -> None:
    """In place, so that the layer keeps the style and the visibility that the user gave it."""
    layer.rollBack()
    provider = layer.dataProvider()
    provider.truncate()
    if provider.fields().names() != fresh.fields().names():
        provider.deleteAttributes(provider.attributeIndexes())
        provider.addAttributes(fresh.fields().toList())
        layer.updateFields()
    QgsProxyFeatureSink(provider).addFeatures(fresh.getFeatures())  # only a sink takes an iterator, in C++
    layer.updateExtents()
    layer.triggerRepaint()


def _remove_empty_groups(parent: Any) -> None:
    for group in filter(QgsLayerTree.isGroup, parent.children()):
        _remove_empty_groups(group)
        if group.customProperty(_MARK) and not group.children():
            parent.removeChildNode(group)
