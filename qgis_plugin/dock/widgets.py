"""The form's inputs, each with the same two methods: `get` a parameter's value, and `put` it back."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsVectorLayer
from qgis.gui import QgsCheckableComboBox, QgsDoubleSpinBox, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox

from ..layers.legend import part_of
from ..layers.source import POLYGONS

_FILTER = QgsMapLayerProxyModel.Filter
PLACES, RASTERS = _FILTER.PointLayer | _FILTER.PolygonLayer, _FILTER.RasterLayer


class Number(QgsDoubleSpinBox):
    """Shown in `unit`, which is `size` of the parameter's own. With `unset`, it may be left so."""

    def __init__(
        self,
        unit: str,
        most: float,
        default: float | None = None,
        *,
        size: float = 1,
        unset: str = "",
        decimals: int = 3,
    ) -> None:
        super().__init__()
        self._size = size
        self.setSuffix(f" {unit}" if unit else "")
        self.setDecimals(decimals)
        self.setRange(-(10**-decimals) if unset else 0, most)
        self.setShowClearButton(bool(unset))
        if unset:
            self.setClearValue(self.minimum(), unset)
        self.put(default)

    def textFromValue(self, value: float) -> str:
        """20 km, not 20.000 km, which half the world reads as twenty thousand."""
        text = super().textFromValue(value)
        return text.rstrip("0").rstrip(self.locale().decimalPoint()) if self.decimals() else text

    def stepBy(self, steps: int) -> None:
        if self.value() < 0 < steps:
            self.setValue(0)
        else:
            super().stepBy(steps)

    def get(self) -> float | None:
        self.interpretText()
        return None if self.value() < 0 else round(self.value() * self._size, 6)

    def put(self, value: float | None) -> None:
        self.setValue(self.minimum() if value is None else value / self._size)


class Choice(QComboBox):
    def __init__(self, labels: list[str]) -> None:
        super().__init__()
        self.addItems(labels)

    def get(self) -> int:
        return self.currentIndex()

    def put(self, value: int) -> None:
        self.setCurrentIndex(min(value, self.count() - 1))


class Redundancy(QCheckBox):
    def get(self) -> int:
        return 2 if self.isChecked() else 1

    def put(self, value: int) -> None:
        self.setChecked(value == 2)


class Field(QgsFieldComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setAllowEmptyFieldName(True)

    def get(self) -> str | None:
        return self.currentField() or None

    def put(self, value: str | None) -> None:
        self.setField(value or "")


class Layer(QgsMapLayerComboBox):
    def __init__(self, kinds: Any, *, optional: bool) -> None:
        super().__init__()
        self.setFilters(kinds)
        self.setAllowEmptyLayer(optional)
        self.setExcludedProviders(["wms", "arcgismapserver"])  # basemaps are pictures
        if optional:
            self.setLayer(None)

    def refresh(self) -> None:
        self.setExceptedLayerList(
            [layer for layer in QgsProject.instance().mapLayers().values() if part_of(layer)]
        )

    def get(self) -> str | None:
        layer = self.currentLayer()
        return None if layer is None else layer.id()

    def put(self, value: str | None) -> None:
        layer = QgsProject.instance().mapLayer(value or "")
        if layer is not None or self.allowEmptyLayer():
            self.setLayer(layer)


class PolygonLayers(QgsCheckableComboBox):
    def refresh(self) -> None:
        self.put(self.get())

    def get(self) -> list[str]:
        return list(self.checkedItemsData())

    def put(self, value: list[str]) -> None:
        self.clear()
        for layer in sorted(QgsProject.instance().mapLayers().values(), key=lambda layer: layer.name()):
            if isinstance(layer, QgsVectorLayer) and layer.geometryType() == POLYGONS and not part_of(layer):
                self.addItem(layer.name(), layer.id())
                state = Qt.CheckState.Checked if layer.id() in value else Qt.CheckState.Unchecked
                self.setItemCheckState(self.count() - 1, state)
