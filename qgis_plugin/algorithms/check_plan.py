"""The algorithm `hexgis:checkplan`."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
)

from .base import Algorithm, Job
from .inputs import Inputs
from .parameters import LINE, POINT, POLYGON, advanced, explained, ground, label, length, sink

_HELP = """\
Checks a plan after you have moved, added or deleted nodes, or typed in where the masts really went up. Only \
the positions of the nodes are trusted: the links are worked out afresh.
A nodes layer from <b>Place relays</b>, or from the hexgis command line, remembers its range, drift, \
redundancy and ground, so it needs no other setting. Whatever you set here replaces what it remembers. For \
any other layer of points, set the <b>Range</b>; points whose field <i>role</i> is not “gateway” are relays.
Each link has a <i>status</i>, and is drawn red unless that is <i>ok</i>. <i>past_reach</i> works today, but \
may break when its masts drift. <i>past_range</i> is too long already. <i>blocked</i> does not clear the \
terrain. Sites that are cut off have <i>connected</i> false, and are drawn as red crosses.
The log names each fault, the chance that the network survives its drift, and the relays whose failure would \
cut off the most sites."""


class CheckPlan(Algorithm):
    def name(self) -> str:
        return "checkplan"

    def displayName(self) -> str:
        return "Check plan"

    def tags(self) -> list[str]:
        return ["radio", "relay", "network", "links", "audit", "broken", "drift"]

    def shortDescription(self) -> str:
        return "Finds the broken links and cut-off sites of a plan that has been edited."

    def shortHelpString(self) -> str:
        return _HELP

    def initAlgorithm(self, configuration: Any = None) -> None:
        nodes = QgsProcessingParameterFeatureSource("INPUT", "Nodes", [POINT])
        trials = QgsProcessingParameterNumber(
            "TRIALS", label("TRIALS"), QgsProcessingParameterNumber.Type.Integer, 1000, False, 0
        )
        for parameter in (
            explained(nodes, "The gateways and relays, with any edits that are not yet saved."),
            length("RANGE", "the plan's if not set"),
            length("DRIFT", "the plan's if not set"),
            *map(advanced, ground()),
            advanced(explained(trials, "How many random drifts to try. 0 skips them and the weak points.")),
            sink("NODES", POINT, "The nodes, with connected false for those that are cut off."),
            sink("RANGES", POLYGON, "The hexagon or circle of each node, where it now stands."),
            sink("LINKS", LINE, "The links as they now are, each with its status."),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputBoolean("HOLDS", "The plan holds"))
        self.addOutput(QgsProcessingOutputNumber("BROKEN_COUNT", "Broken links"))
        self.addOutput(QgsProcessingOutputNumber("CUT_OFF_COUNT", "Sites cut off"))

    def make_job(self, inputs: Inputs) -> Job:
        from .check_run import Checking

        return Checking(inputs)
