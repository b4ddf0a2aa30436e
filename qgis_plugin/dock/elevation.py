"""The form's input for the terrain: none, a download, one raster, or several tiles."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer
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

from ..labels import DOWNLOADS
from .layer_widgets import users_layers
from .widgets import NONE

_SOURCES = Qt.ItemDataRole.UserRole
_ASK = "Several tiles…"


def loaded_rasters() -> list[QgsMapLayer]:
    """Not basemaps, which are pictures."""
    rasters = [layer for layer in users_layers() if isinstance(layer, QgsRasterLayer)]
    return [layer for layer in rasters if layer.providerType() == "gdal"]


class Elevation(QComboBox):
    """Its value is a list of layers' ids, paths and the names of downloads."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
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
        downloads = [(label, [name]) for name, label in DOWNLOADS.items()]
        loaded = [(layer.name(), [layer.id()]) for layer in rasters]
        entries = [("None: ignore the terrain", []), downloads[0], *loaded, *downloads[1:]]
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
        if row < self.count() - 1:
            self.put(self.itemData(row))
            return
        dialog = _Tiles(self, self._sources)
        self.put(dialog.chosen() if dialog.exec() else self._sources)
        dialog.deleteLater()


class _Tiles(QDialog):
    def __init__(self, parent: QWidget, sources: list[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Tiles of elevation")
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
