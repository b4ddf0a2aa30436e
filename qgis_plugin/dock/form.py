"""The dock's settings, as the parameters of `hexgis:placerelays`: a few in view, and the rest folded away."""

from __future__ import annotations

import contextlib
import json
from html import escape
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsSettings,
)
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from hexgis.options import OPTIONS, as_list, kinds
from hexgis.options.option import GROUPS, LINK_BUDGET, RADIOS
from hexgis.options.settings import RADIO_OPTIONS

from ..labels import ESSENTIALS, LABELS, PARAMETERS, in_qgis_words
from .fields import input_for
from .layer_widgets import Sites

_FOLDED = [name for name in PARAMETERS if name not in ESSENTIALS]
_OF_FILES = ["INPUT", *(name for name, each in PARAMETERS.items() if isinstance(each.kind, kinds.File))]
# These have a value at first, and are passed on only with a radio or a terrain.
_OF_ANTENNAS = {"MAST": 15, "FREQUENCY": 868}
# A planner's radios are the same in the next project. The rest is true of one project only.
_OF_PROFILE = [name for name, each in PARAMETERS.items() if each.group in (RADIOS, LINK_BUDGET)]
_SCOPE, _KEY = "hexgis", "dock"


class Form(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.inputs: dict[str, Any] = {"INPUT": Sites()}
        self.inputs.update({name: input_for(option) for name, option in PARAMETERS.items()})
        self.selected_only = QCheckBox("Selected features only")
        self.click_sites = QToolButton()
        self.click_sites.setIcon(QgsApplication.getThemeIcon("/mActionCapturePoint.svg"))
        self.click_sites.setToolTip("Click sites onto the map")
        self.click_sites.setCheckable(True)
        self.more = QWidget()
        self._sections = {group: QgsCollapsibleGroupBoxBasic(group) for group in GROUPS}
        self._lay_out()

        self.put({**self.defaults(), **_parsed(QgsSettings().value(f"{_SCOPE}/{_KEY}", "{}"), _OF_PROFILE)})
        for widget in self.inputs.values():
            widget.changed.connect(self._follow_change)
        self.inputs["RADIO"].activated.connect(self._leave_range_to_radio)
        self.selected_only.toggled.connect(self._follow_change)

    @staticmethod
    def defaults() -> dict[str, Any]:
        return {**{name: option.default for name, option in PARAMETERS.items()}, **_OF_ANTENNAS}

    def values(self) -> dict[str, Any]:
        """Those that take effect."""
        values = {name: widget.get() for name, widget in self.inputs.items()}
        return values if self._uses_antennas() else {**values, **dict.fromkeys(_OF_ANTENNAS)}

    def shown(self) -> dict[str, str]:
        return {name: widget.shown() for name, widget in self.inputs.items()}

    def put(self, values: dict[str, Any]) -> None:
        """Layers first, since the fields on offer are theirs."""
        for name in sorted(values.keys() & self.inputs.keys(), key=lambda name: name not in _OF_FILES):
            with contextlib.suppress(TypeError):  # settings can be edited by hand
                self.inputs[name].put(values[name])
        for group, section in self._sections.items():
            section.setCollapsed(all(PARAMETERS[name].group != group for name in self.set_out_of_view()))

    def parameters(self) -> dict[str, Any]:
        values = self.values()
        if self.selected_only.isChecked():
            values["INPUT"] = QgsProcessingFeatureSourceDefinition(values["INPUT"], True)
        return values

    def layers(self) -> list[QgsMapLayer]:
        ids = [each for name in _OF_FILES for each in as_list(self.inputs[name].get())]
        return [layer for layer in map(QgsProject.instance().mapLayer, ids) if layer is not None]

    def set_out_of_view(self) -> list[str]:
        """The folded settings that are not at their default."""
        return [name for name in _FOLDED if self.inputs[name].get() != PARAMETERS[name].default]

    def refresh_layers(self) -> None:
        for name in _OF_FILES:
            self.inputs[name].refresh()

    def remember(self) -> None:
        values = {name: self.inputs[name].get() for name in _OF_PROFILE}
        QgsSettings().setValue(f"{_SCOPE}/{_KEY}", json.dumps(values))

    def remember_in_project(self) -> None:
        values = {name: widget.get() for name, widget in self.inputs.items()}
        QgsProject.instance().writeEntry(_SCOPE, _KEY, json.dumps(values))

    def restore_from_project(self) -> None:
        fresh = {name: value for name, value in self.defaults().items() if name not in _OF_PROFILE}
        saved = _parsed(QgsProject.instance().readEntry(_SCOPE, _KEY, "{}")[0], list(self.inputs))
        self.put({**fresh, **saved})
        self.refresh_layers()

    def _has_radio(self) -> bool:
        return any(self.inputs[str(OPTIONS[name].parameter)].get() is not None for name in RADIO_OPTIONS)

    def _uses_antennas(self) -> bool:
        return self._has_radio() or self.inputs["DEM"].get() is not None

    def _leave_range_to_radio(self) -> None:
        if self._has_radio():
            self.inputs["RANGE"].put(None)

    def _follow_change(self, *_: Any) -> None:
        for name, option in PARAMETERS.items():
            if isinstance(option.kind, kinds.Field):
                owner = "INPUT" if option.kind.of == "sites" else str(OPTIONS[option.kind.of].parameter)
                self._offer_fields(self.inputs[name], self.inputs[owner].layer())
        for name in _OF_ANTENNAS:
            self.inputs[name].setEnabled(self._uses_antennas())
        self.inputs["RANGE"].say_when_unset("from the radio" if self._has_radio() else "needed with no radio")
        self.changed.emit()

    @staticmethod
    def _offer_fields(field: Any, layer: QgsMapLayer | None) -> None:
        if field.layer() is not layer:
            field.setLayer(layer)
            field.put(None)

    def _lay_out(self) -> None:
        sites = QHBoxLayout()
        sites.addWidget(self.inputs["INPUT"], 1)
        sites.addWidget(self.click_sites)
        in_view = QFormLayout(self)
        in_view.setContentsMargins(0, 0, 0, 0)
        in_view.setVerticalSpacing(3)
        in_view.addRow(LABELS["INPUT"], sites)
        for name in ESSENTIALS:
            in_view.addRow(LABELS[name], self.inputs[name])

        folded = QVBoxLayout(self.more)
        folded.setContentsMargins(3, 6, 3, 3)
        folded.addWidget(self.selected_only)
        for group, section in self._sections.items():
            rows = QFormLayout(section)
            names = [name for name in _FOLDED if PARAMETERS[name].group == group]
            for name in sorted(names, key=lambda name: name not in _OF_FILES):
                rows.addRow(LABELS[name], self.inputs[name])
            folded.addWidget(section)
        folded.addStretch()

        for name, widget in self.inputs.items():
            widget.setObjectName(name)
            # Or one long layer name, or a number's limit, would widen the dock.
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            widget.setMinimumWidth(90)
            if isinstance(widget, QComboBox):
                widget.setMaxVisibleItems(20)
            if name in PARAMETERS:
                widget.setToolTip(f"<p>{escape(in_qgis_words(PARAMETERS[name].help))}</p>")


def _parsed(saved: Any, names: list[str]) -> dict[str, Any]:
    with contextlib.suppress(ValueError, TypeError, AttributeError):
        return {name: value for name, value in json.loads(saved).items() if name in names}
    return {}
