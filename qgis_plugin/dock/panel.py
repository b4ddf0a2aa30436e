"""The dock: its buttons, and the project that it lives in."""

from __future__ import annotations

import functools
from typing import Any, Callable

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget

from ..compat import missing_packages_advice
from . import scratch
from .body import HOW_TO_ADJUST, Body
from .first_steps import heights_under, load_sample
from .plan_layers import plan_layers, remove_part_soon
from .planner import Planner
from .scratch import clicked_sites_layer

_WELCOME = "Drag in a layer of sites, or click some onto the map."
_NEXT = "Choose your radio and your region, and press Plan."
_MOST_RASTERS_OFFERED = 3
_HOW_TO_CLICK = "Click to add a site, drag one to move it, and right-click one to delete it. Then press Plan."


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("hexgis", iface.mainWindow())
        self.setObjectName("hexgisDock")
        self.body = Body()
        self.form, self.planner = self.body.form, Planner(iface, self.body, self)
        self.runner, self.plan = self.planner.runner, self.planner.plan
        self.tools, self.inspector = self.planner.tools, self.planner.inspector
        self.setWidget(self.body)
        for signal, slot in (*self._own_signals(), *self._project_signals()):
            signal.connect(slot)
        self._follow_project()

    def shut_down(self) -> None:
        self.tools.put_down()
        self.runner.abandon()
        self.inspector.shut_down()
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
            (body.export_button.clicked, self.planner.export),
            (self.visibilityChanged, self._guide),
            (self.form.click_sites.clicked, self._click_sites),
            (self.form.changed, self.planner.show_differences),
            (self.runner.stage_changed, body.show_stage),
            (self.runner.progress_changed, body.show_progress),
            (self.runner.state_changed, self._show_state),
            (self.plan.edited, self._follow_edit),
            (self.plan.selected, self.inspector.pick_node),
            (self.inspector.ruled_out, self.planner.rule_out_and_mend),
            (self.inspector.allowed, self.planner.allow_again),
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
        self.inspector.forget_pick()
        self._follow_layers()
        self.form.restore_from_project()
        nodes = plan_layers().get("nodes")
        has_plan = nodes is not None and nodes.featureCount() > 0
        self.body.result.forget_result(is_coming=has_plan)
        self.body.say("")
        self._guide()
        if has_plan:
            self.plan.check_soon()

    def _follow_layers(self, *_: Any) -> None:
        self.form.refresh_layers()
        if "nodes" not in plan_layers():
            self.body.result.forget_result()
            self.body.details.show_note()
            self._guide()
        self._show_state()

    def _guide(self, *_: Any) -> None:
        """Until there is a plan, say what to do next, and pick the elevation if only one raster can be it."""
        if not self.isVisible() or self.runner.is_running or "nodes" in plan_layers():
            return
        sites, elevation = self.form.inputs["INPUT"].layer(), self.form.inputs["DEM"]
        rasters = [] if elevation.was_chosen or elevation.get() else heights_under(sites)
        if len(rasters) == 1:
            self.form.put({"DEM": [rasters.pop().id()]})
        if sites is None:
            self.body.say(_WELCOME, actions={"Try the sample: six villages in Tennessee": self._try_sample})
            return
        choices = {f"Use “{layer.name()}”": [layer.id()] for layer in rasters[:_MOST_RASTERS_OFFERED]}
        if rasters:
            choices[f"Use all {len(rasters)} as tiles"] = [layer.id() for layer in rasters]
        actions = {text: functools.partial(self._use_elevation, ids) for text, ids in choices.items()}
        self.body.say(
            _NEXT + " Which of the loaded rasters is the elevation?" * bool(rasters), actions=actions
        )

    def _use_elevation(self, layer_ids: list[str]) -> None:
        self.form.put({"DEM": layer_ids})
        self._guide()

    def _try_sample(self) -> None:
        self.form.put({**self.form.defaults(), **load_sample()})
        if not missing_packages_advice():
            from .relief import show_relief

            show_relief([QgsProject.instance().mapLayer(each) for each in self.form.values()["DEM"]], [])
        self.body.say("The sample is on the map, and the form is filled in. Press Plan.")

    def _follow_edit(self, moved_id: int | None) -> None:
        self.inspector.forget_pick(but_for=moved_id)
        remove_part_soon("coverage")  # it was of the nodes as they stood
        self.body.say("")

    def _show_state(self) -> None:
        layers = plan_layers()
        has_plan = "nodes" in layers and layers["nodes"].featureCount() > 0
        self.body.show_state(has_plan=has_plan, is_busy=self.runner.is_running)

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
