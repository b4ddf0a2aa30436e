"""What a click on the map tells: a link's profile, where else a relay could stand, and the coverage."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeature, QgsProject, QgsRasterLayer
from qgis.gui import QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtGui import QColor

from ..layers.legend import MARKS
from ..layers.record import record_of
from .body import Body
from .dialogs import CoverageDialog
from .live_plan import copies_of_plan
from .map_tools import Tools
from .page import BAD, CAUTION, NEUTRAL
from .plan_layers import add_part, fold_legends, plan_layers
from .runner import Outcome, Runner


class Inspector(QObject):
    def __init__(self, iface: Any, body: Body, runner: Runner, tools: Tools, parent: QObject) -> None:
        super().__init__(parent)
        self._body, self._runner, self._tools = body, runner, tools
        self.link_runner = Runner(self)
        self._highlight = QgsRubberBand(iface.mapCanvas())
        self._highlight.setColor(QColor(255, 225, 0, 130))
        self._highlight.setWidth(9)
        body.inspect_button.clicked.connect(self._take_tool)
        body.coverage_button.clicked.connect(self._map_coverage)
        tools.picked.connect(self._follow_pick)

    def shut_down(self) -> None:
        self.link_runner.abandon()
        sip.delete(self._highlight)  # now, and not on whichever thread next collects garbage

    def start_afresh(self) -> None:
        """With a new plan, a click on the map works at once."""
        self.forget_pick()
        if not self._tools.is_any_of_qgis_in_hand():
            self._tools.pick(self._body.inspect_button)

    def forget_pick(self) -> None:
        self.link_runner.abandon()
        self._highlight.reset()
        self._body.details.show_note()

    def _take_tool(self, is_on: bool) -> None:
        self._tools.put_down()
        self.forget_pick()
        self._body.tabs.setCurrentWidget(self._body.details if is_on else self._body.result)
        if is_on:
            self._tools.pick(self._body.inspect_button)

    def _follow_pick(self, part: str, picked: Any) -> None:
        if part in ("links", "spare_links"):
            self._report_link(picked)

    def _report_link(self, link: QgsFeature) -> None:
        if "nodes" not in plan_layers() or not {"from_id", "to_id"} <= set(link.fields().names()):
            return
        self._highlight.setToGeometry(link.geometry(), plan_layers()["links"])
        self._body.details.show_note("Tracing the path.")
        self._body.tabs.setCurrentWidget(self._body.details)
        ends = {"FROM": str(link["from_id"]), "TO": str(link["to_id"]), "PROFILE": True}
        self.link_runner.start("link", {**copies_of_plan(), **ends}, [], self._show_link)

    def _show_link(self, outcome: Outcome) -> None:
        if outcome.results:
            self._body.details.show_link(outcome)
        else:
            self._body.details.show_note(outcome.errors[0] if outcome.errors else "Cancelled.", BAD)

    def _map_coverage(self) -> None:
        settings, form = record_of(plan_layers()["nodes"])["settings"], self._body.form
        asked = {}
        if settings.get("max_loss_db") is None:
            asked = {name: form.inputs[name].get() for name in ("RADIO", "REGION", "FREQUENCY", "MAST")}
        if parameters := CoverageDialog(self._body, asked).answer():
            self._body.say("Mapping the coverage.")
            output = QgsProject.instance().createAttachedFile(
                "coverage.tif"
            )  # so it is saved with the project
            self._runner.start(
                "coverage", {**copies_of_plan(), **parameters, "OUTPUT": output}, [], self._show_coverage
            )

    def _show_coverage(self, outcome: Outcome) -> None:
        if outcome.results and "nodes" in plan_layers():
            add_part(QgsRasterLayer(outcome.results["OUTPUT"]), "coverage")
            fold_legends("nodes", *MARKS)  # to make room for its own
            lines = [f"{label}: {text}." for label, text in outcome.lines[:2]]
            self._body.say(" ".join(lines + outcome.warnings), CAUTION if outcome.warnings else NEUTRAL)
        else:
            self._body.say_why_not(outcome)
