"""The algorithm `hexgis:link`."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterString,
)

from .base import Algorithm, Job
from .inputs import Inputs
from .parameters import OF_PATHS, advanced, explained, overrides, plan_nodes

_HELP = """\
Reports the path between any two nodes of a plan, linked or not: its length, bearings and tilts, its loss \
term by term, its margin, the worst obstacle, and the mast height that would do.
The nodes remember their radios and their terrain. Whatever you set under Advanced Parameters replaces what \
they remember, so you can try a taller mast or another radio. Any other layer of points will do too, with a \
<b>Radio</b> or a <b>Range</b>.
In the hexgis dock, a click on a link shows the same figures under a drawing of its profile."""


class LinkProfile(Algorithm):
    def name(self) -> str:
        return "link"

    def displayName(self) -> str:
        return "Report a link"

    def tags(self) -> list[str]:
        return ["radio", "profile", "path", "loss", "margin", "line of sight", "fresnel"]

    def shortDescription(self) -> str:
        return "Says whether two nodes can link, and with how much to spare."

    def shortHelpString(self) -> str:
        return _HELP

    def initAlgorithm(self, configuration: Any = None) -> None:
        ends = (QgsProcessingParameterString(name, name.title()) for name in ("FROM", "TO"))
        profile = QgsProcessingParameterBoolean("PROFILE", "Profile", False)
        for parameter in (
            plan_nodes(),
            *(explained(end, "A node's node_id, or its name.") for end in ends),
            advanced(explained(profile, "Add the points of the path's profile to the summary.")),
            *overrides(OF_PATHS),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputBoolean("WORKS", "The link works"))
        self.addOutput(QgsProcessingOutputString("SUMMARY", "The path's figures, as JSON"))

    def make_job(self, inputs: Inputs) -> Job:
        from .link_run import Reporting

        return Reporting(inputs)
