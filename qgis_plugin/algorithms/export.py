"""The algorithm `hexgis:export`."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFeatureSource, QgsProcessingParameterFileDestination

from hexgis.write.field_files import FORMATS

from ..labels import EXPORTS, PARAMETERS
from .base import Algorithm, Job
from .inputs import Inputs
from .parameters import POINT, advanced, explained, overrides, plan_nodes, planned_links

_HELP = """\
Writes a plan's papers for a crew, as the hexgis command line does: a report that opens in any browser, a \
picture, files for Google Earth and for a GPS, and the schedule of masts. Name the files that you want.
Give the plan's <b>Links as planned</b> too, and they are kept unless the nodes have been edited. Without \
them, or after an edit, the links are worked out afresh, and the log says if the plan no longer holds.
The picture needs the Python package matplotlib, and the report needs jinja2 too. Most installers of QGIS \
include both."""


class Export(Algorithm):
    def name(self) -> str:
        return "export"

    def displayName(self) -> str:
        return "Export for a crew"

    def tags(self) -> list[str]:
        return ["radio", "report", "kml", "gpx", "schedule", "picture"]

    def shortDescription(self) -> str:
        return "Writes a plan's report, picture, KML, GPX and mast schedule."

    def shortHelpString(self) -> str:
        return _HELP

    def initAlgorithm(self, configuration: Any = None) -> None:
        members = QgsProcessingParameterFeatureSource("PLANNED_MEMBERS", "Members", [POINT], optional=True)
        for parameter in (
            plan_nodes(),
            planned_links(),
            advanced(explained(members, "The sensors of a clustered plan, to be drawn with it.")),
            *overrides(PARAMETERS[name] for name in ("AVOID", "ONLY_AT", "DEM")),
        ):
            self.addParameter(parameter)
        for name, extension in EXPORTS.items():
            kind = f"{FORMATS[extension]} (*{extension})"
            file = QgsProcessingParameterFileDestination(name, FORMATS[extension], kind, None, True, False)
            self.addParameter(explained(file, f"A file whose name ends with {extension}."))

    def make_job(self, inputs: Inputs) -> Job:
        from .export_run import Exporting

        return Exporting(inputs)
