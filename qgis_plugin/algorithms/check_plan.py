"""The algorithm `hexgis:checkplan`."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterNumber,
)

from hexgis.options.option import GROUND, LINK_BUDGET, RADIOS

from ..labels import PARAMETERS
from .base import Algorithm, Job
from .inputs import Inputs
from .parameters import (
    LINE,
    POINT,
    POLYGON,
    advanced,
    explained,
    mark_sinks,
    overrides,
    plan_nodes,
    planned_links,
    sink,
)

# The shape plays no part in a check: links are judged by their length.
CHECKED = [
    option
    for name, option in PARAMETERS.items()
    if (option.group in (RADIOS, LINK_BUDGET, GROUND) and name != "SHAPE") or name in ("MAX_HOPS", "BUDGET")
]

_HELP = """\
Checks a plan after you have moved, added or deleted nodes, or typed in where the masts really went up. Only \
the positions of the nodes are trusted: the links are worked out afresh.
A nodes layer from <b>Place relays</b>, or from the hexgis command line, remembers its radios, its \
limits and its ground, so it needs no other setting. Whatever you set here replaces what it remembers. For \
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
        trials = QgsProcessingParameterNumber(
            "TRIALS", "Trials", QgsProcessingParameterNumber.Type.Integer, 1000, False, 0
        )
        for parameter in (
            plan_nodes(),
            *overrides(CHECKED, in_view=("RANGE", "DRIFT")),
            advanced(explained(trials, "How many random drifts to try. 0 skips them and the weak points.")),
            planned_links(),
            sink("NODES", POINT, "The nodes, with connected false for those that are cut off."),
            sink("RANGES", POLYGON, "The hexagon or circle of each node, where it now stands."),
            sink("LINKS", LINE, "The links as they now are, each with its status."),
            *mark_sinks(),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputBoolean("HOLDS", "The plan holds"))
        self.addOutput(QgsProcessingOutputNumber("BROKEN_COUNT", "Broken links"))
        self.addOutput(QgsProcessingOutputNumber("CUT_OFF_COUNT", "Sites cut off"))
        self.addOutput(QgsProcessingOutputString("SUMMARY", "Every finding, as JSON"))

    def make_job(self, inputs: Inputs) -> Job:
        from .check_run import Checking

        return Checking(inputs, CHECKED)
