"""The dock itself: the form, the Plan button, the summary, and what can be done with the plan."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget, QgsScrollArea
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from hexgis.common.units import counted
from hexgis.errors import HexgisError

from ..compat import missing_packages_advice
from ..icons import plugin_icon
from .background import Outcome, Runner
from .clicked_sites import clicked_sites_layer
from .form import Form
from .live_plan import LivePlan
from .point_tool import PointTool
from .summary import BAD, GOOD, Summary

_WELCOME = (
    "Choose a layer of sites, or click some onto the map. Then set the range of the radios and press Plan."
)
_HOW_TO_EDIT = "Click to add a {0}, drag one to move it, and right-click one to delete it."
_FILE_KIND = "GeoPackage (*.gpkg)"


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("hexgis", iface.mainWindow())
        self.setObjectName("hexgisDock")
        self._iface = iface
        self._tool: PointTool | None = None
        self.form, self.summary, self.progress = Form(), Summary(), QProgressBar()
        self.plan_button = QPushButton(plugin_icon(), "Plan")
        self.cancel_button = QPushButton("Cancel")
        self.adjust_button = _button("/mActionMoveFeaturePoint.svg", "Adjust", _HOW_TO_EDIT.format("relay"))
        self.adjust_button.setCheckable(True)
        self.open_button = _button(
            "/mActionFileOpen.svg", "Open…", "Open a saved plan, to check or adjust it."
        )
        self.save_button = _button("/mActionFileSave.svg", "Save…", "Save the plan as one GeoPackage.")
        self.runner, self.plan = Runner("hexgis:placerelays", self), LivePlan(self)
        self._lay_out()

        self.plan_button.clicked.connect(self._start_planning)
        self.cancel_button.clicked.connect(self._cancel)
        self.form.click_sites.clicked.connect(self._click_sites)
        self.adjust_button.clicked.connect(self._adjust_relays)
        self.open_button.clicked.connect(self._choose_plan_to_open)
        self.save_button.clicked.connect(self._choose_where_to_save)
        self.runner.stage_changed.connect(self.progress.setFormat)
        self.runner.progress_changed.connect(self._show_progress)
        self.runner.finished.connect(self._show_plan)
        self.plan.checked.connect(self._show_check)
        for signal, slot in self._project_signals():
            signal.connect(slot)
        self._follow_project()

    def shut_down(self) -> None:
        self._put_tool_down()
        self.runner.abandon()
        self.plan.stop_watching()
        self.form.remember()
        for signal, slot in self._project_signals():
            signal.disconnect(slot)

    def open_plan(self, path: Path) -> None:
        advice = missing_packages_advice()
        if advice:
            self.summary.show_note(advice, BAD)
            return
        from .plan_file import open_plan

        try:
            layers = open_plan(path)
        except HexgisError as error:
            self.summary.show_note(str(error), BAD)
            return
        self._put_tool_down()
        self.plan.replace(layers)
        self.plan.check_soon()
        canvas = self._iface.mapCanvas()
        canvas.setExtent(
            canvas.mapSettings().layerExtentToOutputExtent(layers["nodes"], layers["nodes"].extent())
        )
        canvas.zoomByFactor(1.2)

    def save_plan(self, path: Path) -> None:
        from .plan_file import save_plan

        try:
            save_plan(self.plan.layers(), path)
        except HexgisError as error:
            self.summary.show_note(str(error), BAD)
        else:
            self._iface.statusBarIface().showMessage(f"Saved the plan as {path}", 8000)

    def _project_signals(self) -> list[tuple[Any, Callable[..., None]]]:
        project = QgsProject.instance()
        return [
            (project.layersAdded, self._follow_layers),
            (project.layersRemoved, self._follow_layers),
            (project.layersWillBeRemoved, self._put_tool_down),
            (project.readProject, self._follow_project),
            (project.cleared, self._follow_project),
        ]

    def _follow_project(self, *_: Any) -> None:
        self.runner.abandon()
        self.plan.watch()
        self._follow_layers()
        self.form.restore_project_choices()
        self.summary.show_note(_WELCOME)

    def _follow_layers(self, *_: Any) -> None:
        self.form.refresh_layers()
        self._show_state()

    def _show_state(self) -> None:
        nodes, is_planning = self.plan.layers().get("nodes"), self.runner.is_running
        for widget in (self.adjust_button, self.save_button):
            widget.setEnabled(nodes is not None and nodes.featureCount() > 0 and not is_planning)
        self.open_button.setEnabled(not is_planning)
        self.plan_button.setVisible(not is_planning)
        self.progress.setVisible(is_planning)
        self.cancel_button.setVisible(is_planning)

    def _start_planning(self) -> None:
        self._put_tool_down()
        if self.form.inputs["INPUT"].get() is None:
            self.summary.show_note(
                "There is no layer of sites. Add one, or click some sites onto the map.", BAD
            )
            return
        self.form.remember()
        self.form.remember_project_choices()
        self.progress.setValue(0)
        self.progress.setFormat("")
        self.summary.show_note("Planning. You can go on working meanwhile.")
        self.runner.start(self.form.parameters(), self.form.layers())
        self._show_state()

    def _cancel(self) -> None:
        self.progress.setFormat("Cancelling")
        self.runner.cancel()

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _show_plan(self, outcome: Outcome) -> None:
        if outcome.errors:
            self.summary.show_note(outcome.errors[0], BAD)
        elif not outcome.results:
            self.summary.show_note("Cancelled. The map is as it was.")
        else:
            self._put_tool_down()
            self.plan.replace(outcome.layers)
            relays, unreached = (
                counted(outcome.results["RELAY_COUNT"], "relay"),
                outcome.results["UNREACHED_COUNT"],
            )
            if unreached:
                self.summary.show_outcome(f"{relays}; {counted(unreached, 'site')} not reached", BAD, outcome)
            else:
                self.summary.show_outcome(f"Every site is joined, with {relays}", GOOD, outcome)
        self._show_state()

    def _show_check(self, outcome: Outcome) -> None:
        if outcome.errors:
            self.summary.show_note(f"The links were not checked. {outcome.errors[0]}", BAD)
        else:
            label, verdict = outcome.lines.pop(0)
            self.summary.show_outcome(
                f"{label} {verdict}", GOOD if outcome.results["HOLDS"] else BAD, outcome
            )

    def _click_sites(self, is_on: bool) -> None:
        self._put_tool_down()
        if is_on:
            layer = clicked_sites_layer()
            self.form.inputs["INPUT"].setLayer(layer)
            self.form.selected_only.setChecked(False)
            self.summary.show_note(f"{_HOW_TO_EDIT.format('site')} Then press Plan.")
            self._take_tool(layer, lambda site: True, self.form.click_sites)

    def _adjust_relays(self, is_on: bool) -> None:
        self._put_tool_down()
        if is_on:
            self.summary.show_note(f"{_HOW_TO_EDIT.format('relay')} Links that break turn red.")
            self._take_tool(self.plan.layers()["nodes"], _is_relay, self.adjust_button)

    def _take_tool(self, layer: QgsVectorLayer, may_edit: Callable[[Any], bool], button: Any) -> None:
        self._iface.setActiveLayer(layer)  # Undo works on the active layer
        self._tool = PointTool(self._iface.mapCanvas(), layer, may_edit)
        self._tool.setButton(button)
        self._iface.mapCanvas().setMapTool(self._tool)

    def _put_tool_down(self, *_: Any) -> None:
        tool, self._tool = self._tool, None
        if tool is not None:
            self._iface.mapCanvas().unsetMapTool(tool)
            tool.deleteLater()

    def _choose_plan_to_open(self) -> None:
        path, _ = QFileDialog.getOpenFileName(
            self, "Open a plan", QgsProject.instance().homePath(), _FILE_KIND
        )
        if path:
            self.open_plan(Path(path))

    def _choose_where_to_save(self) -> None:
        self._put_tool_down()
        dialog = QFileDialog(self, "Save the plan", QgsProject.instance().homePath(), _FILE_KIND)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("gpkg")
        dialog.selectFile("plan.gpkg")
        if dialog.exec():
            self.save_plan(Path(dialog.selectedFiles()[0]))
        dialog.deleteLater()

    def _lay_out(self) -> None:
        running, afterwards = QHBoxLayout(), QHBoxLayout()
        running.addWidget(self.plan_button, 1)
        running.addWidget(self.progress, 1)
        running.addWidget(self.cancel_button)
        for button in (self.adjust_button, self.open_button, self.save_button):
            afterwards.addWidget(button)
        body = QWidget()
        column = QVBoxLayout(body)
        column.addWidget(self.form)
        column.addLayout(running)
        column.addWidget(self.summary, 1)
        column.addLayout(afterwards)
        scroll = QgsScrollArea()
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidgetResizable(True)
        scroll.setWidget(body)
        scroll.setVerticalOnly(True)
        self.setWidget(scroll)


def _is_relay(node: Any) -> bool:
    return "role" in node.fields().names() and node["role"] != "gateway"


def _button(icon: str, text: str, tip: str) -> QPushButton:
    button = QPushButton(QgsApplication.getThemeIcon(icon), text)
    button.setToolTip(tip)
    return button
