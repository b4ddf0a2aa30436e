"""The dock: its buttons, and the project that it lives in."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget

from . import scratch
from .body import HOW_TO_ADJUST, Body
from .clicked_sites import clicked_sites_layer
from .plan_layers import plan_layers, remove_part
from .planner import Planner

_WELCOME = "Choose a layer of sites, or click some onto the map. Then choose your radio, and press Plan."
_HOW_TO_CLICK = "Click to add a site, drag one to move it, and right-click one to delete it. Then press Plan."


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("hexgis", iface.mainWindow())
        self.setObjectName("hexgisDock")
        self.body = Body()
        self.form, self.planner = self.body.form, Planner(iface, self.body, self)
        self.runner, self.plan = self.planner.runner, self.planner.plan
        self.tools, self.extras = self.planner.tools, self.planner.extras
        self.setWidget(self.body)
        for signal, slot in (*self._own_signals(), *self._project_signals()):
            signal.connect(slot)
        self._follow_project()

    def shut_down(self) -> None:
        self.tools.put_down()
        self.runner.abandon()
        self.extras.shut_down()
        self.plan.stop_watching()
        self.form.remember()
        for signal, slot in self._project_signals():
            signal.disconnect(slot)

    def _own_signals(self) -> list[tuple[Any, Callable[..., None]]]:
        body = self.body
        return [
            (body.plan_button.clicked, self.planner.start_planning),
            (body.cancel_button.clicked, self.runner.cancel),
            (body.adjust_button.clicked, self._adjust_relays),
            (body.open_button.clicked, self.planner.choose_plan_to_open),
            (body.save_button.clicked, self.planner.choose_where_to_save),
            (body.summary.offer_taken, self.planner.take_offer),
            (self.form.click_sites.clicked, self._click_sites),
            (self.form.changed, self.planner.show_differences),
            (self.runner.stage_changed, body.show_stage),
            (self.runner.progress_changed, body.show_progress),
            (self.runner.state_changed, self._show_state),
            (self.plan.edited, self._follow_edit),
            (self.plan.checked, self.planner.show_check),
        ]

    def _project_signals(self) -> list[tuple[Any, Callable[..., None]]]:
        project = QgsProject.instance()
        return [
            (project.layersAdded, self._follow_layers),
            (project.layersRemoved, self._follow_layers),
            (project.layerWillBeRemoved[str], self.tools.let_go_of),
            (project.writeMapLayer, scratch.store_features),
            (project.readMapLayer, scratch.restore_features),
            (project.readProject, self._follow_project),
            (project.cleared, self._follow_project),
        ]

    def _follow_project(self, *_: Any) -> None:
        self.runner.abandon()
        self.plan.watch()
        self.extras.forget_link()
        self._follow_layers()
        self.form.restore_from_project()
        nodes = plan_layers().get("nodes")
        has_plan = nodes is not None and nodes.featureCount() > 0
        self.body.summary.forget_result(is_coming=has_plan)
        self.body.say("" if has_plan else _WELCOME)
        if has_plan:
            self.plan.check_soon()

    def _follow_layers(self, *_: Any) -> None:
        self.form.refresh_layers()
        if "nodes" not in plan_layers():
            self.body.summary.forget_result()
        self._show_state()

    def _follow_edit(self) -> None:
        self.extras.forget_link()
        remove_part("coverage")  # it was of the nodes as they stood
        self.body.say("")

    def _show_state(self) -> None:
        layers = plan_layers()
        has_plan = "nodes" in layers and layers["nodes"].featureCount() > 0
        self.body.show_state(has_plan=has_plan, has_links="links" in layers, is_busy=self.runner.is_running)

    def _click_sites(self, is_on: bool) -> None:
        self.tools.put_down()
        if is_on:
            layer = clicked_sites_layer()
            self.form.put({"INPUT": layer.id()})
            self.form.selected_only.setChecked(False)
            self.body.say(_HOW_TO_CLICK)
            self.tools.edit_sites(layer, self.form.click_sites)

    def _adjust_relays(self, is_on: bool) -> None:
        self.tools.put_down()
        self.body.say(HOW_TO_ADJUST * is_on)
        if is_on:
            self.tools.edit_relays(plan_layers()["nodes"], self.body.adjust_button)
