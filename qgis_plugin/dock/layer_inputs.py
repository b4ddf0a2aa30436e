"""The form's inputs for layers. Their values are layers' ids, paths, and the names of downloads."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from hexgis.options import Option

from ..labels import NONE, downloads_of, shapes_taken_by, takes_rasters
from ..layers.legend import is_docks, part_of
from ..layers.source import has_coordinates

_KIND = QgsWkbTypes.GeometryType


def users_layers() -> list[QgsMapLayer]:
    """By name, and without those that the dock draws."""
    layers = QgsProject.instance().mapLayers().values()
    own = [layer for layer in layers if layer.isValid() and not is_docks(layer)]
    return sorted(own, key=lambda layer: layer.name().casefold())


def held_by(layer: QgsMapLayer) -> str | None:
    """In the words of an option's `File`. A table with coordinates holds points."""
    if part_of(layer) not in (None, "nodes"):
        return None
    if not isinstance(layer, QgsVectorLayer):  # a basemap is a picture
        return "cells" if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal" else None
    if layer.geometryType() == _KIND.NullGeometry:
        return "points" if has_coordinates(layer.fields().names()) else "table"
    kinds = {_KIND.PointGeometry: "points", _KIND.PolygonGeometry: "polygons", _KIND.LineGeometry: "lines"}
    return kinds.get(layer.geometryType())


def layer_input_for(option: Option) -> Any:
    kind: Any = option.kind
    holds = [*shapes_taken_by(kind), *["cells"] * takes_rasters(kind), *["table"] * ("table" in kind.holds)]
    if holds == ["cells"]:
        return Rasters(option)
    return (Layers if kind.many else Layer)(holds)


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


_SOURCES = Qt.ItemDataRole.UserRole
_ASK = "Several tiles…"
_WITHOUT = {"dem": "None: ignore the terrain"}


def loaded_rasters() -> list[QgsMapLayer]:
    return [layer for layer in users_layers() if held_by(layer) == "cells"]


class Rasters(QComboBox):
    """None, a download, one raster or several tiles. Its value is a list."""

    changed = pyqtSignal()

    def __init__(self, option: Option) -> None:
        super().__init__()
        self.was_chosen = False  # by the user, who may have chosen none
        self._option = option
        self._sources: list[str] = []
        self._layer_ids: set[str] = set()
        self.activated.connect(self._choose)

    def refresh(self) -> None:
        removed = self._layer_ids - {layer.id() for layer in loaded_rasters()}
        self.put([source for source in self._sources if source not in removed])

    def get(self) -> list[str] | None:
        return list(self._sources) or None

    def put(self, value: list[str] | str | None) -> None:
        self._sources = [value] if isinstance(value, str) else list(value or ())
        rasters = loaded_rasters()
        self._layer_ids = {layer.id() for layer in rasters}
        downloads = [(label, [name]) for name, label in downloads_of(self._option).items()]
        loaded = [(layer.name(), [layer.id()]) for layer in rasters]
        entries = [(_WITHOUT.get(self._option.name, "None"), []), *downloads[:1], *loaded, *downloads[1:]]
        if self._sources not in [sources for _, sources in entries]:
            count = len(self._sources)
            entries.append((_name_of(self._sources[0]) if count == 1 else f"{count} tiles", self._sources))
        self.clear()
        for label, sources in entries:
            self.addItem(label, sources)
        self.addItem(_ASK, None)
        self.setCurrentIndex([sources for _, sources in entries].index(self._sources))
        self.changed.emit()

    def shown(self) -> str:
        return self.currentText() if self._sources else NONE

    def _choose(self, row: int) -> None:
        self.was_chosen = True
        if row < self.count() - 1:
            self.put(self.itemData(row))
            return
        dialog = _Tiles(self, self._option.label, self._sources)
        self.put(dialog.chosen() if dialog.exec() else self._sources)
        dialog.deleteLater()


class _Tiles(QDialog):
    def __init__(self, parent: QWidget, title: str, sources: list[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"{title}: tiles")
        self._list = QListWidget()
        files = [source for source in sources if Path(source).exists()]
        for source in (*(layer.id() for layer in loaded_rasters()), *files):
            self._add(source, is_ticked=source in sources)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.addButton("Add files…", QDialogButtonBox.ButtonRole.ActionRole).clicked.connect(self._browse)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addWidget(self._list)
        column.addWidget(buttons)

    def chosen(self) -> list[str]:
        items = map(self._list.item, range(self._list.count()))
        return [item.data(_SOURCES) for item in items if item.checkState() == Qt.CheckState.Checked]

    def _add(self, source: str, *, is_ticked: bool) -> None:
        item = QListWidgetItem(_name_of(source), self._list)
        item.setData(_SOURCES, source)
        item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)

    def _browse(self) -> None:
        for path in QFileDialog.getOpenFileNames(self, "Add tiles", QgsProject.instance().homePath())[0]:
            self._add(path, is_ticked=True)


def _name_of(source: str) -> str:
    layer = QgsProject.instance().mapLayer(source)
    return Path(source).name if layer is None else layer.name()
