"""The algorithm `hexgis:coverage`."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputString, QgsProcessingParameterRasterDestination

from hexgis.coverage_map.options import CoverageOptions
from hexgis.options import options_of

from .base import Algorithm, Job
from .inputs import Inputs
from .parameters import OF_PATHS, explained, overrides, parameter_for, plan_nodes

_HELP = """\
Maps where a receiver hears a plan's nodes. For each cell within range, band 1 is the best margin in dB from \
any node, and band 2 is that node's <i>node_id</i>. On terrain this is a node's true range, which its \
hexagon or circle is not.
The nodes remember their radios and their terrain. A plan that was made by range has no radio: choose a \
<b>Radio</b>, with its frequency and a mast height, under Advanced Parameters. With no elevation the ground \
is a smooth Earth.
The margins are predictions. Trees and buildings count only if the raster has them."""


class _GeoTiff(QgsProcessingParameterRasterDestination):
    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]


class Coverage(Algorithm):
    def name(self) -> str:
        return "coverage"

    def displayName(self) -> str:
        return "Map coverage"

    def tags(self) -> list[str]:
        return ["radio", "coverage", "signal", "viewshed", "propagation", "margin"]

    def shortDescription(self) -> str:
        return "Maps the best margin with which a receiver hears any node of a plan."

    def shortHelpString(self) -> str:
        return _HELP

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in (
            plan_nodes(),
            *map(parameter_for, options_of(CoverageOptions).values()),
            *overrides(OF_PATHS),
            explained(_GeoTiff("OUTPUT", "Coverage"), "A GeoTIFF in WGS84: the margin in dB, and the node."),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputString("SUMMARY", "The map's figures, as JSON"))

    def make_job(self, inputs: Inputs) -> Job:
        from .coverage_run import Mapping

        return Mapping(inputs)
