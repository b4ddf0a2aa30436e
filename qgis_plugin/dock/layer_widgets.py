"""The form's inputs for vector layers. Their values are layers' ids."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox

from ..layers.legend import is_docks, part_of
from ..layers.source import has_coordinates
from .widgets import NONE

_KIND = QgsWkbTypes.GeometryType


def users_layers() -> list[QgsMapLayer]:
    """By name, and without those that the dock draws."""
    layers = QgsProject.instance().mapLayers().values()
    own = [layer for layer in layers if layer.isValid() and not is_docks(layer)]
    return sorted(own, key=lambda layer: layer.name().casefold())


def held_by(layer: QgsMapLayer) -> str | None:
    """In the words of an option's `File`. A table with coordinates holds points."""
    if not isinstance(layer, QgsVectorLayer) or part_of(layer) not in (None, "nodes"):
        return None
    if layer.geometryType() == _KIND.NullGeometry:
        return "points" if has_coordinates(layer.fields().names()) else None
    kinds = {_KIND.PointGeometry: "points", _KIND.PolygonGeometry: "polygons", _KIND.LineGeometry: "lines"}
    return kinds.get(layer.geometryType())


class Layer(QComboBox):
    changed = pyqtSignal()

    def __init__(self, holds: Collection[str]) -> None:
        super().__init__()
        self._holds = holds
        self.currentIndexChanged.connect(self.changed)

    def offered(self) -> list[QgsMapLayer]:
        return [layer for layer in users_layers() if held_by(layer) in self._holds]

    def refresh(self) -> None:
        self._list(self.get())

    def layer(self) -> Any:
        return QgsProject.instance().mapLayer(self.get() or "")

    def get(self) -> str | None:
        return self.currentData() or None

    def put(self, value: str | None) -> None:
        self._list(value)

    def shown(self) -> str:
        return self.currentText() or NONE

    def _list(self, chosen: str | None) -> None:
        self.blockSignals(True)
        self.clear()
        self.addItem("", None)
        for layer in self.offered():
            self.addItem(layer.name(), layer.id())
        self.setCurrentIndex(max(self.findData(chosen), 0))
        self.blockSignals(False)
        self.changed.emit()


class Sites(Layer):
    """While none is chosen, it takes a layer of points. Polygons are more often lakes than sites."""

    def __init__(self) -> None:
        super().__init__(("points", "polygons"))

    def offered(self) -> list[QgsMapLayer]:
        return [layer for layer in super().offered() if not part_of(layer)]

    def refresh(self) -> None:
        ids = [layer.id() for layer in self.offered()]
        points = (layer.id() for layer in self.offered() if held_by(layer) == "points")
        self._list(self.get() if self.get() in ids else next(points, None))


class Layers(QgsCheckableComboBox):
    def __init__(self, holds: Collection[str]) -> None:
        super().__init__()
        self.changed = self.checkedItemsChanged
        self._holds = holds

    def refresh(self) -> None:
        self.put(self.get())

    def get(self) -> list[str] | None:
        return list(self.checkedItemsData()) or None

    def put(self, value: list[str] | None) -> None:
        self.clear()
        for layer in users_layers():
            if held_by(layer) in self._holds:
                self.addItem(layer.name(), layer.id())
                state = Qt.CheckState.Checked if layer.id() in (value or ()) else Qt.CheckState.Unchecked
                self.setItemCheckState(self.count() - 1, state)

    def shown(self) -> str:
        return ", ".join(self.checkedItems()) or NONE
