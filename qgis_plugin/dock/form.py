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
    QgsVectorLayer,
)
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from hexgis.options import OPTIONS, as_list, kinds
from hexgis.options.option import GROUPS, LINK_BUDGET, RADIOS
from hexgis.options.settings import RADIO_OPTIONS
from hexgis.radio.presets import PRESETS
from hexgis.radio.regions import default_frequency_mhz, region_named

from ..labels import ESSENTIALS, LABELS, PARAMETERS, in_qgis_words, parameters_named_in
from .inputs import input_for
from .layer_inputs import Sites

_FOLDED = [name for name in PARAMETERS if name not in ESSENTIALS]
_OF_FILES = ["INPUT", *(name for name, each in PARAMETERS.items() if isinstance(each.kind, kinds.File))]
# These are passed on only with a radio or a terrain.
_OF_ANTENNAS = {"MAST": 15, "REGION": None, "FREQUENCY": None}
_MARKED = "border: 2px solid #d61923; border-radius: 3px; padding: 1px"
# A planner's radios are the same in the next project. The rest is true of one project only.
_OF_PROFILE = [name for name, each in PARAMETERS.items() if each.group in (RADIOS, LINK_BUDGET)]
_LIST_WIDTH = 250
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
        self.complaint = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self._marked: list[str] = []
        self._lay_out()

        self.put({**self.defaults(), **_parsed(QgsSettings().value(f"{_SCOPE}/{_KEY}", "{}"), _OF_PROFILE)})
        for widget in self.inputs.values():
            widget.changed.connect(self._follow_change)
        self.inputs["RADIO"].activated.connect(self._leave_range_to_radio)
        self.inputs["RADIO"].activated.connect(self._leave_frequency_to_region)
        self.inputs["REGION"].activated.connect(self._leave_frequency_to_region)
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

    def mark_fault(self, message: str) -> bool:
        """Outline the fields that a message speaks of. Returns whether they are among the folded ones."""
        self.clear_marks()
        named = [name for name in parameters_named_in(message) if name in self.inputs]
        named += [name for name in _OF_FILES if f"Layer “{self.inputs[name].shown()}”" in message]
        self._marked = [name for name in named if self.inputs[name].get() is None] or named
        for name in self._marked:
            widget = self.inputs[name]
            widget.setStyleSheet(f"#{name} {{{_MARKED}}}")
        if not self._marked or not set(self._marked) <= set(_FOLDED):
            return False
        first, section = self.inputs[self._marked[0]], self._sections[PARAMETERS[self._marked[0]].group]
        section.setCollapsed(False)
        self.complaint.setText(message)
        section.layout().insertRow(section.layout().getWidgetPosition(first)[0] + 1, self.complaint)
        self.complaint.show()
        return True

    def redraw_sections(self) -> None:
        """One that is folded or unfolded while it is out of view does not follow."""
        for section in self._sections.values():
            section.setCollapsed(section.isCollapsed())

    def clear_marks(self) -> None:
        for name in self._marked:
            self.inputs[name].setStyleSheet("")
        self._marked = []
        if section := self.complaint.parentWidget():
            section.layout().takeRow(self.complaint)
            self.complaint.setParent(None)

    def remember(self) -> None:
        values = {name: self.inputs[name].get() for name in _OF_PROFILE}
        QgsSettings().setValue(f"{_SCOPE}/{_KEY}", json.dumps(values))

    def remember_in_project(self) -> None:
        self.inputs["DEM"].was_chosen = True
        values = {name: widget.get() for name, widget in self.inputs.items()}
        QgsProject.instance().writeEntry(_SCOPE, _KEY, json.dumps(values))

    def restore_from_project(self) -> None:
        fresh = {name: value for name, value in self.defaults().items() if name not in _OF_PROFILE}
        saved = _parsed(QgsProject.instance().readEntry(_SCOPE, _KEY, "{}")[0], list(self.inputs))
        self.put({**fresh, **saved})
        self.inputs["DEM"].was_chosen = bool(saved)
        self.refresh_layers()

    def _has_radio(self) -> bool:
        return any(self.inputs[str(OPTIONS[name].parameter)].get() is not None for name in RADIO_OPTIONS)

    def _uses_antennas(self) -> bool:
        return self._has_radio() or self.inputs["DEM"].get() is not None

    def _leave_range_to_radio(self) -> None:
        if self._has_radio():
            self.inputs["RANGE"].put(None)

    def _leave_frequency_to_region(self) -> None:
        preset = PRESETS.get(self.inputs["RADIO"].get())
        if self.sender() is self.inputs["RADIO"] and preset is not None and preset.region:
            self.inputs["REGION"].put(preset.region)
        if self._usual_frequency_mhz() is not None:
            self.inputs["FREQUENCY"].put(None)

    def _usual_frequency_mhz(self) -> float | None:
        preset, region = PRESETS.get(self.inputs["RADIO"].get()), self.inputs["REGION"].get()
        return default_frequency_mhz(preset, region and region_named(region, preset))

    def _follow_change(self, *_: Any) -> None:
        self.clear_marks()
        for name, option in PARAMETERS.items():
            if isinstance(option.kind, (kinds.Field, kinds.YesNoOrField)):
                of = getattr(option.kind, "of", "sites")
                layer = self.inputs["INPUT" if of == "sites" else str(OPTIONS[of].parameter)].layer()
                if name == "COST" and layer is None:  # it also prices the polygons of a cost map
                    layer = self.inputs["COST_MAP"].layer()
                layer = layer if isinstance(layer, QgsVectorLayer) else None
                if self.inputs[name].layer() is not layer:
                    self.inputs[name].setLayer(layer)
        for name in _OF_ANTENNAS:
            self.inputs[name].setEnabled(self._uses_antennas())
        self.inputs["RANGE"].say_when_unset("from the radio" if self._has_radio() else "needed with no radio")
        usual_mhz = self._usual_frequency_mhz()
        self.inputs["FREQUENCY"].say_when_unset("or in MHz" if usual_mhz is None else f"{usual_mhz:g} MHz")
        self.changed.emit()

    def _lay_out(self) -> None:
        sites = QHBoxLayout()
        sites.addWidget(self.inputs["INPUT"], 1)
        sites.addWidget(self.click_sites)
        in_view = QFormLayout(self)
        in_view.setContentsMargins(0, 0, 0, 0)
        in_view.setVerticalSpacing(3)
        in_view.addRow(LABELS["INPUT"], sites)
        band = QHBoxLayout()
        band.addWidget(self.inputs["REGION"], 1)
        band.addWidget(self.inputs["FREQUENCY"], 1)
        for name in ESSENTIALS:
            if name != "FREQUENCY":
                in_view.addRow(LABELS[name], band if name == "REGION" else self.inputs[name])
        self.complaint.setStyleSheet("background: #fbdcdc; color: #1a1a1a; padding: 4px")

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
                widget.view().setMinimumWidth(_LIST_WIDTH)
            if name in PARAMETERS:
                widget.setToolTip(f"<p>{escape(in_qgis_words(PARAMETERS[name].help))}</p>")


def _parsed(saved: Any, names: list[str]) -> dict[str, Any]:
    with contextlib.suppress(ValueError, TypeError, AttributeError):
        return {name: value for name, value in json.loads(saved).items() if name in names}
    return {}


_MADE_WITH = "hexgis/form"


def snapshot_of(form: Form) -> str:
    """Each value, with its text."""
    shown = form.shown()
    return json.dumps(
        {name: [value, "none" if value is None else shown[name]] for name, value in form.values().items()}
    )


def keep_snapshot(nodes: QgsVectorLayer, snapshot: str) -> None:
    nodes.setCustomProperty(_MADE_WITH, snapshot)


def changed_settings(nodes: QgsVectorLayer | None, form: Form) -> dict[str, str]:
    """By parameter, the plan's own value of each setting that has changed since, as it was shown."""
    then = {} if nodes is None else json.loads(nodes.customProperty(_MADE_WITH) or "{}")
    values = form.values().items()
    return {name: then[name][1] for name, value in values if name in then and then[name][0] != value}
