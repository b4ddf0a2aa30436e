"""The dock's settings, as the parameters of `hexgis:placerelays`."""

from __future__ import annotations

import contextlib
import json
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsSettings,
)
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from hexgis.options import MAX_RANGE_M, METHODS, SHAPES

from ..labels import LABELS, SHAPE_LABELS
from .widgets import PLACES, RASTERS, Choice, Field, Layer, Number, PolygonLayers, Redundancy

_GROUND = ("AVOID", "ONLY_AT", "DEM", "MAST", "FREQUENCY")
_MORE = ("NAME_FIELD", "CLUSTER_BY", "CLUSTER_RANGE", "METHOD", "SEED", "TIME")
_LAYERS = ("INPUT", "AVOID", "ONLY_AT", "DEM")
# What is true of one project's data is kept in that project, and the rest in the user's profile.
_OF_PROJECT = (*_LAYERS, "NAME_FIELD", "CLUSTER_BY", "CLUSTER_RANGE")
_SCOPE, _KEY = "hexgis", "dock"


class Form(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.inputs: dict[str, Any] = {
            "INPUT": Layer(PLACES, optional=False),
            "RANGE": Number("km", MAX_RANGE_M / 1000, 10_000, size=1000),
            "DRIFT": Number("m", MAX_RANGE_M, unset="2% of the range", decimals=1),
            "SHAPE": Choice([SHAPE_LABELS[shape] for shape in SHAPES]),
            "REDUNDANCY": Redundancy("Survive the loss of any one node"),
            "AVOID": PolygonLayers(),
            "ONLY_AT": Layer(PLACES, optional=True),
            "DEM": Layer(RASTERS, optional=True),
            "MAST": Number("m", 10_000, 15, decimals=2),
            "FREQUENCY": Number("MHz", 1_000_000, 868),
            "NAME_FIELD": Field(),
            "CLUSTER_BY": Field(),
            "CLUSTER_RANGE": Number("m", MAX_RANGE_M, unset="No clusters", decimals=1),
            "METHOD": Choice(list(METHODS)),
            "SEED": Number("", 2**31 - 1, 0, decimals=0),
            "TIME": Number("s", 1_000_000, unset="A fixed effort", decimals=1),
        }
        self.selected_only = QCheckBox("Selected features only")
        self.click_sites = QToolButton()
        self.click_sites.setIcon(QgsApplication.getThemeIcon("/mActionCapturePoint.svg"))
        self.click_sites.setToolTip("Click sites onto the map")
        self.click_sites.setCheckable(True)
        self.ground, self.more = self._section("Ground", _GROUND), self._section("More", _MORE)
        self._lay_out()

        algorithm = QgsApplication.processingRegistry().algorithmById("hexgis:placerelays")
        for name, widget in self.inputs.items():
            widget.setObjectName(name)
            widget.setToolTip(f"<p>{algorithm.parameterDefinition(name).help()}</p>")
            if isinstance(widget, QComboBox):  # or one long layer name would widen the dock
                widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.inputs["RANGE"].setToolTip("The longest link that the radios can make.")
        self.inputs["REDUNDANCY"].setToolTip("Keep the network whole when any one gateway or relay fails.")
        self.inputs["INPUT"].layerChanged.connect(self._follow_sites)
        self.inputs["DEM"].layerChanged.connect(self._follow_elevation)
        self.refresh_layers()
        self._put(QgsSettings().value(f"{_SCOPE}/{_KEY}", "{}"))
        self.restore_project_choices()

    def parameters(self) -> dict[str, Any]:
        values = {name: widget.get() for name, widget in self.inputs.items()}
        if values["DEM"] is None:
            values.update(MAST=None, FREQUENCY=None)
        if self.selected_only.isChecked():
            values["INPUT"] = QgsProcessingFeatureSourceDefinition(values["INPUT"], True)
        return values

    def layers(self) -> list[QgsMapLayer]:
        ids = [
            *self.inputs["AVOID"].get(),
            *(self.inputs[name].get() for name in ("INPUT", "ONLY_AT", "DEM")),
        ]
        return [QgsProject.instance().mapLayer(each) for each in ids if each]

    def refresh_layers(self) -> None:
        for name in _LAYERS:
            self.inputs[name].refresh()

    def remember(self) -> None:
        values = {name: widget.get() for name, widget in self.inputs.items() if name not in _OF_PROJECT}
        QgsSettings().setValue(f"{_SCOPE}/{_KEY}", json.dumps(values))

    def remember_project_choices(self) -> None:
        values = {name: self.inputs[name].get() for name in _OF_PROJECT}
        QgsProject.instance().writeEntry(_SCOPE, _KEY, json.dumps(values))

    def restore_project_choices(self) -> None:
        self._follow_sites()
        self.inputs["CLUSTER_RANGE"].put(None)
        self._put(QgsProject.instance().readEntry(_SCOPE, _KEY, "{}")[0])
        self._follow_elevation()
        # A setting that changes the plan is never left folded away.
        self.ground.setCollapsed(not any(self.inputs[name].get() for name in ("AVOID", "ONLY_AT", "DEM")))
        self.more.setCollapsed(not any(self.inputs[name].get() for name in _MORE))

    def _put(self, saved: str) -> None:
        with contextlib.suppress(ValueError, TypeError, AttributeError):  # settings can be edited by hand
            for name, value in json.loads(saved).items():
                if name in self.inputs:
                    self.inputs[name].put(value)

    def _follow_sites(self) -> None:
        layer = self.inputs["INPUT"].currentLayer()
        for name in ("NAME_FIELD", "CLUSTER_BY"):
            if self.inputs[name].layer() is not layer:
                self.inputs[name].setLayer(layer)
                self.inputs[name].put(None)

    def _follow_elevation(self) -> None:
        for name in ("MAST", "FREQUENCY"):
            self.inputs[name].setEnabled(self.inputs["DEM"].get() is not None)

    def _section(self, title: str, names: tuple[str, ...]) -> QgsCollapsibleGroupBoxBasic:
        section = QgsCollapsibleGroupBoxBasic(title)
        rows = QFormLayout(section)
        for name in names:
            rows.addRow(LABELS[name], self.inputs[name])
        return section

    def _lay_out(self) -> None:
        sites = QHBoxLayout()
        sites.addWidget(self.inputs["INPUT"], 1)
        sites.addWidget(self.click_sites)
        rows = QFormLayout()
        rows.addRow(LABELS["INPUT"], sites)
        rows.addRow("", self.selected_only)
        for name in ("RANGE", "DRIFT", "SHAPE"):
            rows.addRow(LABELS[name], self.inputs[name])
        rows.addRow("", self.inputs["REDUNDANCY"])
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(rows)
        column.addWidget(self.ground)
        column.addWidget(self.more)
