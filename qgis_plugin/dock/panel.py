"""The dock: planning, the plan's verdict, and the project that it lives in."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget

from hexgis.errors import HexgisError

from ..compat import missing_packages_advice
from ..labels import in_qgis_words
from ..layers.record import folder_of
from . import questions, scratch
from .background import Outcome, Runner
from .body import HOW_TO_ADJUST, Body
from .clicked_sites import clicked_sites_layer
from .differences import differences, keep_snapshot, snapshot_of
from .edits import edits_of
from .extras import Extras
from .kept import layer_to_keep, mark_kept_in
from .live_plan import MARK_OUTPUTS, LivePlan
from .plan_layers import last_file, plan_layers, remember_file, remove_part, replace_plan, saved_file
from .summary import BAD, CAUTION
from .tools import Tools
from .view import bring_into_view

_WELCOME = "Choose a layer of sites, or click some onto the map. Then choose your radio, and press Plan."
_HOW_TO_CLICK = "Click to add a site, drag one to move it, and right-click one to delete it. Then press Plan."


class Dock(QgsDockWidget):
    """What needs the engine is imported on first use, so that the dock opens in a QGIS that lacks scipy."""

    def __init__(self, iface: Any) -> None:
        super().__init__("hexgis", iface.mainWindow())
        self.setObjectName("hexgisDock")
        self._iface = iface
        self.body, self.runner, self.plan, self.tools = (
            Body(),
            Runner(self),
            LivePlan(self),
            Tools(iface, self),
        )
        self.form, self.extras = self.body.form, Extras(iface, self.body, self.runner, self.tools, self)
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

    def open_plan(self, path: Path) -> None:
        if advice := missing_packages_advice():
            self.body.say(advice, BAD)
            return
        from .plan_file import open_plan
        from .reopened import form_values

        try:
            layers, record = open_plan(path)
            if (
                saved_file() is None
                and edits_of(plan_layers().get("nodes"))
                and not questions.ask_to_discard(self)
            ):
                return
            values, warnings = form_values(record, layers)
        except HexgisError as error:
            self.body.say(in_qgis_words(str(error)), BAD)
            return
        self.form.selected_only.setChecked(False)
        self.form.put(values)
        self.form.remember_in_project()
        remember_file(path)
        self._take_plan(layers, snapshot_of(self.form))
        self.body.say(" ".join(warnings), CAUTION)
        self.plan.check_soon(add_marks=True)

    def save_plan(self, path: Path) -> None:
        from .plan_file import save_plan

        self.tools.put_down()
        self.plan.settle()
        try:
            save_plan(path)
        except HexgisError as error:
            self.body.say(str(error), BAD)
        else:
            QgsProject.instance().setDirty(True)
            self.body.say(f"Saved the plan as {path}.")

    def _own_signals(self) -> list[tuple[Any, Callable[..., None]]]:
        body = self.body
        return [
            (body.plan_button.clicked, self._start_planning),
            (body.cancel_button.clicked, self.runner.cancel),
            (body.adjust_button.clicked, self._adjust_relays),
            (body.open_button.clicked, self._choose_plan_to_open),
            (body.save_button.clicked, self._choose_where_to_save),
            (body.summary.offer_taken, self._take_offer),
            (self.form.click_sites.clicked, self._click_sites),
            (self.form.changed, self._show_differences),
            (self.runner.stage_changed, body.show_stage),
            (self.runner.progress_changed, body.show_progress),
            (self.runner.state_changed, self._show_state),
            (self.plan.edited, self._follow_edit),
            (self.plan.checked, self._show_check),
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

    def _show_differences(self) -> None:
        self.body.summary.show_differences(differences(plan_layers().get("nodes"), self.form))

    def _take_offer(self, values: dict[str, Any]) -> None:
        self.form.put(values)
        self._start_planning()

    def _start_planning(self) -> None:
        self.tools.put_down()
        if self.form.inputs["INPUT"].get() is None:
            self.body.say("There is no layer of sites. Choose one, or click some sites onto the map.", BAD)
            return
        nodes, kept = plan_layers().get("nodes"), None
        if edits := edits_of(nodes):
            keeps = questions.ask_to_keep(self, edits)
            if keeps is None:
                return
            kept = layer_to_keep(nodes, edits) if keeps else None
        self.form.remember()
        self.form.remember_in_project()
        self.body.say("Planning. You can go on working meanwhile.")
        made_with, edit_count = snapshot_of(self.form), self.plan.edit_count

        def show(outcome: Outcome) -> None:
            if outcome.errors or not outcome.results:
                self.body.say_why_not(outcome)
            elif self.plan.edit_count == edit_count or questions.ask_to_discard(self):
                self._show_plan(outcome, made_with, kept)

        parameters = {**self.form.parameters(), **MARK_OUTPUTS, "KEEP": kept}
        self.runner.start("placerelays", parameters, self.form.layers(), show)

    def _show_plan(self, outcome: Outcome, made_with: str, kept: QgsVectorLayer | None) -> None:
        from .headlines import plan_headline

        nodes = outcome.layers["nodes"]
        if kept is not None:
            mark_kept_in(nodes, kept)
        self._take_plan(outcome.layers, made_with)
        self.body.summary.show_result(plan_headline(outcome.summary, nodes), outcome)
        self.body.say("")

    def _take_plan(self, layers: dict[str, QgsVectorLayer], made_with: str) -> None:
        from .plan_file import record_in
        from .terrain import show_terrain

        record = record_in(layers["nodes"])
        keep_snapshot(layers["nodes"], made_with)
        self.tools.put_down()
        self.plan.stop_watching()
        replace_plan(layers, record)
        self.body.summary.forget_result(is_coming=True)
        bring_into_view(layers["nodes"], self._iface.mapCanvas())
        show_terrain(record, folder_of(layers["nodes"]))
        self.plan.watch()
        self.extras.start_afresh()
        self._show_differences()

    def _show_check(self, outcome: Outcome) -> None:
        if outcome.errors:
            self.body.summary.forget_result()
            self.body.say(f"The links were not checked. {outcome.errors[0]}", BAD)
            return
        from .headlines import check_headline

        self.body.summary.show_result(check_headline(outcome, plan_layers()["nodes"]), outcome)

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

    def _choose_plan_to_open(self) -> None:
        if path := questions.ask_plan_to_open(self):
            self.open_plan(path)

    def _choose_where_to_save(self) -> None:
        if path := questions.ask_where_to_save(self, last_file()):
            self.save_plan(path)
