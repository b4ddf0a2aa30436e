"""How a plan comes onto the map, by planning or by opening, and is judged and saved."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject

from hexgis.errors import HexgisError

from ..compat import missing_packages_advice
from ..labels import in_qgis_words
from ..layers.record import folder_of
from . import dialogs
from .body import Body
from .edits import edits_of, layer_to_keep, mark_kept_in
from .form import differences, keep_snapshot, snapshot_of
from .inspector import Inspector
from .live_plan import MARK_OUTPUTS, LivePlan, copies_of_plan
from .map_tools import Tools
from .page import BAD, CAUTION
from .plan_layers import View, last_file, plan_layers, remember_file, replace_plan
from .result import Headline
from .runner import Outcome, Runner
from .scratch import saved_as


class Planner(QObject):
    """What needs the engine is imported on first use, so that the dock opens in a QGIS that lacks scipy."""

    def __init__(self, iface: Any, body: Body, parent: QObject) -> None:
        super().__init__(parent)
        self.body, self.form = body, body.form
        self.runner, self.plan, self.tools = Runner(self), LivePlan(self), Tools(iface, self)
        self._view = View(iface.mapCanvas(), self)
        self.inspector = Inspector(iface, body, self.runner, self.tools, self)

    def start_planning(self) -> None:
        self.tools.put_down()
        self.form.clear_marks()
        if self.form.inputs["INPUT"].get() is None and self.form.inputs["SERVE"].get() is None:
            self.body.refuse("Choose a layer for “Sites”, or click some onto the map.")
            return
        nodes, kept = plan_layers().get("nodes"), None
        if edits := edits_of(nodes):
            keeps = dialogs.ask_to_keep(self.body, edits)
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
            elif self.plan.edit_count == edit_count or dialogs.ask_to_discard(self.body):
                self._show_plan(outcome, made_with, kept)

        parameters = {**self.form.parameters(), **MARK_OUTPUTS, "KEEP": kept}
        self.runner.start("placerelays", parameters, self.form.layers(), show)

    def take_offer(self, values: dict[str, Any]) -> None:
        self.form.put(values)
        self.start_planning()

    def open_plan(self, path: Path) -> None:
        if advice := missing_packages_advice():
            self.body.say(advice, BAD)
            return
        from .plan_file import form_values, open_plan

        try:
            layers, record = open_plan(path)
            nodes = plan_layers().get("nodes")
            has_unsaved_edits = nodes is not None and saved_as(nodes) is None and edits_of(nodes)
            if has_unsaved_edits and not dialogs.ask_to_discard(self.body):
                return
            values, warnings = form_values(record, layers)
        except HexgisError as error:
            self.body.say(in_qgis_words(str(error)), BAD)
            return
        self.form.selected_only.setChecked(False)
        self.form.put(values)
        self.form.remember_in_project()
        remember_file(path)
        self._take_plan(layers, snapshot_of(self.form), is_opened=True)
        self.body.say(" ".join(warnings), CAUTION)
        self.plan.check_soon(add_marks=True)

    def save_plan(self, path: Path) -> None:
        from .plan_file import save_plan

        self.tools.put_down()
        self.plan.settle()
        try:
            save_plan(path, self.plan.checked_nodes)
        except HexgisError as error:
            self.body.say(str(error), BAD)
        else:
            QgsProject.instance().setDirty(True)
            self.body.say(f"Saved the plan as {path}.")

    def choose_plan_to_open(self) -> None:
        if path := dialogs.ask_plan_to_open(self.body):
            self.open_plan(path)

    def choose_where_to_save(self) -> None:
        if path := dialogs.ask_where_to_save(self.body, last_file()):
            self.save_plan(path)

    def export(self) -> None:
        self.plan.settle()
        if files := dialogs.ExportDialog(self.body, last_file()).answer():
            self.body.say("Writing the crew's papers.")
            self.runner.start(
                "export", {**copies_of_plan("links", "members"), **files}, [], self._show_export
            )

    def _show_export(self, outcome: Outcome) -> None:
        if not outcome.results:
            self.body.say_why_not(outcome)
            return
        files = [Path(path) for _, path in outcome.lines]
        remember_file(files[0])
        self.body.say(" ".join(outcome.warnings), CAUTION)
        self.body.result.show_files(files)

    def show_differences(self) -> None:
        self.body.result.show_differences(differences(plan_layers().get("nodes"), self.form))

    def _show_plan(self, outcome: Outcome, made_with: str, kept: QgsVectorLayer | None) -> None:
        from .headlines import plan_headline

        nodes = outcome.layers["nodes"]
        if kept is not None:
            mark_kept_in(nodes, kept)
        self._take_plan(outcome.layers, made_with)
        self.body.result.show_result(plan_headline(outcome.summary, nodes, self.take_offer), outcome)
        self.body.say("")

    def _take_plan(
        self, layers: dict[str, QgsVectorLayer], made_with: str, *, is_opened: bool = False
    ) -> None:
        from ..layers.recorded import recorded_layers
        from .plan_file import record_in
        from .relief import show_relief

        record = record_in(layers["nodes"])
        keep_snapshot(layers["nodes"], made_with)
        self.tools.put_down()
        self.plan.stop_watching()
        was_blank = not any(layer.isSpatial() for layer in QgsProject.instance().mapLayers().values())
        replace_plan(layers, record)
        self.body.result.forget_result(is_coming=True)
        rasters = recorded_layers("dem", record, folder_of(layers["nodes"]), QgsProject.instance())
        show_relief(list(filter(None, rasters)), record.credits, record.settings.dem_kind)
        self._view.show_plan(always=is_opened or was_blank)
        self.plan.watch()
        self.inspector.start_afresh()
        self.show_differences()

    def show_check(self, outcome: Outcome) -> None:
        if outcome.errors:
            self.body.result.show_result(
                Headline(f"The links were not checked. {outcome.errors[0]}", BAD), outcome
            )
            return
        from .headlines import check_headline

        self.body.result.show_result(
            check_headline(outcome, plan_layers()["nodes"], self.take_offer), outcome
        )
