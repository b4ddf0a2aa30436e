"""The form's inputs for numbers, choices and text.

Every input of the form can `get` its parameter's value, `put` one back and say it as `shown`, and has a
signal `changed`.
"""

from __future__ import annotations

from collections.abc import Mapping

from qgis.gui import QgsDoubleSpinBox, QgsFieldComboBox
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QLineEdit

NONE = "none"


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
        super().__init__("Survive any one failure")
        self.changed = self.toggled

    def get(self) -> int:
        return 2 if self.isChecked() else 1

    def put(self, value: int | None) -> None:
        self.setChecked(value == 2)

    def shown(self) -> str:
        return str(self.get())


class Text(QLineEdit):
    def __init__(self) -> None:
        super().__init__()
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

    def get(self) -> str | None:
        return self.currentField() or None

    def put(self, value: str | None) -> None:
        self.setField(value or "")

    def shown(self) -> str:
        return self.get() or NONE
