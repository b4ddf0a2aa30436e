"""How a plan comes onto the map, by planning or by opening, and is judged and saved."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject

from hexgis.common.wording import listed
from hexgis.errors import HexgisError
from hexgis.options import OPTIONS

from ..compat import missing_packages_advice
from ..labels import LABELS, in_qgis_words
from ..layers.legend import ON_REQUEST, name_of
from ..layers.record import attach_record, folder_of, record_of
from . import dialogs
from .body import Body
from .edits import edits_of, relay_names, set_spots, spots_of, what_changed
from .first_steps import heights_under
from .form import changed_settings, keep_snapshot, snapshot_of
from .inspector import Inspector
from .live_plan import MARK_OUTPUTS, LivePlan, copies_of_plan
from .map_tools import Tools
from .page import BAD, CAUTION, Actions
from .plan_layers import (
    View,
    is_handed_out,
    is_shown,
    last_file,
    plan_layers,
    remember_file,
    replace_plan,
    toggle_part,
)
from .runner import Outcome, Runner
from .scratch import saved_as

if TYPE_CHECKING:
    from hexgis.engine.next_steps import Advice

_MOST_RASTERS_OFFERED = 2


class Planner(QObject):
    """What needs the engine is imported on first use, so that the dock opens in a QGIS that lacks scipy."""

    def __init__(self, iface: Any, body: Body, parent: QObject) -> None:
        super().__init__(parent)
        self.body, self.form = body, body.form
        self.runner, self.plan, self.tools = Runner(self), LivePlan(self), Tools(iface, self)
        self._view = View(iface.mapCanvas(), self)
        self.inspector = Inspector(iface, body, self.runner, self.tools, self)

    # Planning

    def start_planning(self) -> None:
        """A plan that the user has worked on, or handed out, is not replaced unasked."""
        self.tools.stop_editing()
        self.form.clear_marks()
        if self.form.inputs["INPUT"].get() is None and self.form.inputs["SERVE"].get() is None:
            self.body.refuse("Choose a layer for “Sites”, or click some onto the map.")
            return
        nodes = plan_layers().get("nodes")
        if nodes is None or not nodes.featureCount():
            self._plan({})
        elif (edits := edits_of(nodes)) or spots_of(nodes) or is_handed_out(nodes):
            if (next_plan := dialogs.ask_how_to_plan(self.body, edits)) is not None:
                self._rule_out(edits.deleted, next_plan.radius_m)
                self._plan(self._from_the_last(is_afresh=next_plan.is_afresh))
        else:
            is_of_other_sites = "INPUT" in changed_settings(nodes, self.form)
            self._plan({} if is_of_other_sites else self._from_the_last(is_afresh=True))

    def rule_out_and_mend(self, relays: list[dict[str, Any]]) -> None:
        """Each relay is its name, lon and lat."""
        if "nodes" in plan_layers() and (radius_m := dialogs.ask_for_radius_m(self.body, relays)):
            self.tools.stop_editing()
            self._rule_out(relays, radius_m)
            self._plan(self._from_the_last(is_afresh=False))

    def allow_again(self, name: str) -> None:
        nodes = plan_layers()["nodes"]
        set_spots(nodes, [spot for spot in spots_of(nodes) if spot["name"] != name])
        self.plan.note_edit()
        self.body.say(f"A relay may again stand where {name} did.")

    def take_advice(self, values: dict[str, Any]) -> None:
        self.form.put(values)
        self.start_planning()

    def _rule_out(self, relays: list[dict[str, Any]], radius_m: float | None) -> None:
        if radius_m:
            nodes = plan_layers()["nodes"]
            set_spots(nodes, [*spots_of(nodes), *({**relay, "radius_m": radius_m} for relay in relays)])
            self.plan.note_edit()

    def _from_the_last(self, *, is_afresh: bool) -> dict[str, Any]:
        """The parameters by which the next plan follows the one on the map."""
        nodes, previous = plan_layers()["nodes"], copies_of_plan()["INPUT"]
        record = {**record_of(nodes), "kept": [] if is_afresh else edits_of(nodes).kept}
        if "MEASURED" in changed_settings(nodes, self.form):
            record["measured"] = []
        attach_record(previous, record, folder_of(nodes))
        return {"PREVIOUS": previous, "AFRESH": is_afresh}

    def _plan(self, earlier: dict[str, Any]) -> None:
        self.form.remember()
        self.form.remember_in_project()
        self.body.say("Planning. You can go on working meanwhile.")
        made_with, edit_count = snapshot_of(self.form), self.plan.edit_count
        before = relay_names(earlier["PREVIOUS"]) if earlier and not earlier["AFRESH"] else []

        def show(outcome: Outcome) -> None:
            if outcome.errors or not outcome.results:
                self.body.say_why_not(outcome)
            elif self.plan.edit_count == edit_count or dialogs.ask_to_discard(self.body):
                self._take_plan(outcome.layers, made_with)
                self._show_answer(outcome)
                self.body.say(what_changed(before, relay_names(outcome.layers["nodes"])) if before else "")

        self.runner.start(
            "placerelays", {**self.form.parameters(), **MARK_OUTPUTS, **earlier}, self.form.layers(), show
        )

    # Files

    def open_plan(self, path: Path) -> None:
        if advice := missing_packages_advice():
            self.body.say(advice, BAD)
            return
        from .plan_file import form_values, open_plan

        try:
            layers, record = open_plan(path)
            nodes = plan_layers().get("nodes")
            has_unsaved_edits = nodes is not None and saved_as(nodes) is None and edits_of(nodes).is_changed
            if has_unsaved_edits and not dialogs.ask_to_discard(self.body):
                return
            values, warnings = form_values(record, layers)
        except HexgisError as error:
            self.body.say(in_qgis_words(str(error)), BAD)
            return
        self.form.selected_only.setChecked(False)
        self.form.put(values)
        self.form.remember_in_project()
        self._take_plan(layers, snapshot_of(self.form), is_opened=True)
        remember_file(path)
        self.body.say(" ".join(warnings), CAUTION)
        self.plan.check_soon(add_marks=True)

    def save_plan(self, path: Path) -> None:
        from .plan_file import save_plan

        self.tools.stop_editing()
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
        if path := dialogs.ask_where_to_save(
            self.body, "Save the plan", last_file() or dialogs.beside(None, "plan.gpkg")
        ):
            self.save_plan(path)

    def export(self) -> None:
        self.plan.settle()
        if files := dialogs.ExportDialog(self.body, last_file()).answer():
            self.body.say("Writing the crew's papers.")
            shown = {f"SHOW_{part.upper()}": is_shown(part) for part in ON_REQUEST}
            self.runner.start(
                "export", {**copies_of_plan("links", "members"), **files, **shown}, [], self._show_export
            )

    def _show_export(self, outcome: Outcome) -> None:
        if not outcome.results:
            self.body.say_why_not(outcome)
            return
        files = [Path(path) for _, path in outcome.lines]
        remember_file(files[0])
        self.body.say(" ".join(outcome.warnings), CAUTION)
        self.body.result.show_files(files)

    # What is shown

    def show_differences(self) -> None:
        changed = changed_settings(plan_layers().get("nodes"), self.form)
        self.body.result.show_differences([f"{LABELS[name]}: {text}" for name, text in changed.items()])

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
            self.body.result.show_failure(f"The links were not checked. {outcome.errors[0]}")
            return
        self._show_answer(outcome)
        deleted = edits_of(plan_layers()["nodes"]).deleted if self.plan.has_deletions else []
        if deleted and not self.runner.is_running:
            names = listed([relay["name"] for relay in deleted], 3)
            action = functools.partial(self.rule_out_and_mend, deleted)
            self.body.say(f"You have deleted {names}.", actions={"Not here: rule it out, and mend…": action})

    def _show_answer(self, outcome: Outcome) -> None:
        from hexgis.engine.answer import answer_of

        answer, layers = answer_of(outcome.summary), plan_layers()
        buttons = list(map(self._buttons_for, answer.advice))
        shown = [part for part in ON_REQUEST if part in layers and layers[part].featureCount()]
        views = {f"{name_of(part)} on or off": functools.partial(toggle_part, part) for part in shown}
        self.body.result.show_answer(answer, dict.fromkeys(outcome.summary["warnings"]), buttons, views)

    def _buttons_for(self, advice: Advice) -> Actions:
        """Before a download of the terrain come the rasters that are loaded already."""
        offers = {}
        if "dem" in advice.changes and (under := heights_under(plan_layers()["nodes"])):
            offers = {f"Plan on the raster “{layer.name()}”": {"DEM": [layer.id()]} for layer in under}
            if len(under) > _MOST_RASTERS_OFFERED:
                offers = {f"Plan on the {len(under)} loaded rasters": {"DEM": [each.id() for each in under]}}
        if advice.button is not None:
            offers[advice.button] = {
                str(OPTIONS[name].parameter): OPTIONS[name].default if each is None else each
                for name, each in advice.changes.items()
            }
        return {text: functools.partial(self.take_advice, values) for text, values in offers.items()}
