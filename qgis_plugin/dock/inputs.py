"""The form's inputs for numbers, choices and text.

Every input of the form can `get` its parameter's value, `put` one back and say it as `shown`, and has a
signal `changed`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDoubleSpinBox, QgsFieldComboBox
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QLineEdit

from hexgis.options import MAX_RANGE_M, Option, kinds

from ..labels import NONE, choices_of, in_qgis_words
from .layer_inputs import layer_input_for

_MOST_WHOLE = 2**53  # that a spin box's float holds exactly
_MOST_AMOUNT = 1e12
_MOST_DECIBELS = 1000


class Number(QgsDoubleSpinBox):
    """Shown in `unit`, which is `size` of the parameter's own. With `unset`, it may be left so."""

    def __init__(
        self, unit: str, least: float, most: float, *, size: float = 1, unset: str = "", decimals: int = 3
    ) -> None:
        super().__init__()
        self.changed = self.valueChanged
        self._size, self._least = size, least / size
        self.setSuffix(f" {unit}" if unit else "")
        self.setExpressionsEnabled(False)  # or "5 miles" could be typed, and would be dropped unsaid
        self.setDecimals(decimals)
        self.setRange(self._least - bool(unset) * 10**-decimals, most / size)
        self.setShowClearButton(bool(unset))
        if unset:
            self.setClearValue(self.minimum())
            self.say_when_unset(unset)

    def say_when_unset(self, text: str) -> None:
        self.setSpecialValueText(text[0].upper() + text[1:])

    def textFromValue(self, value: float) -> str:
        """20 km, not 20.000 km, which half the world reads as twenty thousand."""
        text = super().textFromValue(value)
        return text.rstrip("0").rstrip(self.locale().decimalPoint()) if self.decimals() else text

    def stepBy(self, steps: int) -> None:
        if self.value() < self._least and steps > 0:
            self.setValue(max(self._least, 0))
        else:
            super().stepBy(steps)

    def get(self) -> float | None:
        if self.value() < self._least:
            return None
        return round(self.value() * self._size, 6) if self.decimals() else int(self.value())

    def put(self, value: float | None) -> None:
        self.setValue(self.minimum() if value is None else value / self._size)

    def shown(self) -> str:
        return self.text()


class Choice(QComboBox):
    def __init__(self, labels: Mapping[str, str], unset: str = "") -> None:
        super().__init__()
        self.changed = self.currentIndexChanged
        if unset:
            self.addItem(unset[0].upper() + unset[1:], None)
        for name, label in labels.items():
            self.addItem(label, name)

    def get(self) -> str | None:
        return self.currentData() or None

    def put(self, value: str | int | None) -> None:
        """A number is a choice as an earlier release remembered it."""
        row = value if isinstance(value, int) else self.findData(value)
        self.setCurrentIndex(row if 0 <= row < self.count() else 0)

    def shown(self) -> str:
        return self.currentText() if self.get() else NONE


class Redundancy(QCheckBox):
    def __init__(self) -> None:
        super().__init__("Survive a failure")
        self.changed = self.toggled

    def get(self) -> int:
        return 2 if self.isChecked() else 1

    def put(self, value: int | None) -> None:
        self.setChecked(value == 2)

    def shown(self) -> str:
        return str(self.get())


class Text(QLineEdit):
    def __init__(self, unset: str) -> None:
        super().__init__()
        self.setPlaceholderText(unset[:1].upper() + unset[1:])
        self.changed = self.textChanged

    def get(self) -> str | None:
        return self.text().strip() or None

    def put(self, value: str | None) -> None:
        self.setText(value or "")

    def shown(self) -> str:
        return self.get() or NONE


class Field(QgsFieldComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.changed = self.fieldChanged
        self.setAllowEmptyFieldName(True)

    def setLayer(self, layer: Any) -> None:
        super().setLayer(layer)
        self.put(None)

    def get(self) -> str | None:
        return self.currentField() or None

    def put(self, value: str | None) -> None:
        self.setField(value or "")

    def shown(self) -> str:
        return self.get() or NONE


class YesNoOrField(Choice):
    """Its fields are those of the layer that it is given, as a `Field`'s are."""

    def __init__(self, unset: str) -> None:
        super().__init__({"yes": "Yes", "no": "No"}, unset)
        self._layer_id, self._fixed_rows = "", self.count()

    def layer(self) -> Any:
        return QgsProject.instance().mapLayer(self._layer_id)

    def setLayer(self, layer: Any) -> None:
        self._layer_id = "" if layer is None else layer.id()
        if self.currentIndex() >= self._fixed_rows:
            self.put(None)
        self.model().removeRows(self._fixed_rows, self.count() - self._fixed_rows)
        for name in [] if layer is None else layer.fields().names():
            self.addItem(f"By the field “{name}”", name)


def input_for(option: Option) -> Any:
    """The input that suits an option's kind."""
    kind = option.kind
    unset = "" if option.default is not None else in_qgis_words(option.unset) or "not set"
    if option.name == "redundancy":
        return Redundancy()
    if choices := choices_of(option):
        return Choice(choices, "none: go by the range" if option.name == "radio" else unset)
    if isinstance(kind, kinds.Quantity):
        return _quantity(kind, unset)
    if isinstance(kind, kinds.Whole):
        return Number("", kind.least, min(kind.most, _MOST_WHOLE), unset=unset, decimals=0)
    if isinstance(kind, kinds.Field):
        return Field()
    if isinstance(kind, kinds.YesNoOrField):
        return YesNoOrField(unset)
    if isinstance(kind, kinds.File):
        return layer_input_for(option)
    return Text(unset)


def _quantity(kind: kinds.Quantity, unset: str) -> Number:
    if isinstance(kind, kinds.Share):
        return Number("%", 0, 1, size=0.01, unset=unset, decimals=1)
    if kind.example.endswith("km"):
        return Number("km", 0, MAX_RANGE_M, size=1000, unset=unset, decimals=6)
    if kind.signed:
        return Number(kind.unit, -_MOST_DECIBELS, _MOST_DECIBELS, unset=unset)
    return Number(kind.unit, 0, _MOST_AMOUNT, unset=unset)
