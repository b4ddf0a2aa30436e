"""The algorithm `hexgis:placerelays`."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSource,
)

from hexgis.options import OPTIONS, Option
from hexgis.options.option import GROUND, GROUPS, RADIOS

from ..labels import DOWNLOADS, ESSENTIALS, LABELS, PARAMETERS
from .base import Algorithm, Job
from .inputs import Inputs
from .parameters import (
    LINE,
    POINT,
    POLYGON,
    TABLE,
    advanced,
    choice,
    explained,
    mark_sinks,
    parameter_for,
    sink,
)

_HELP = """\
Places the fewest radio relays that join your sites into one network. Each site gets a gateway where it \
stands; a polygon gets one inside it.
Choose a <b>Radio</b> with its frequency and a mast height, or give the <b>Range</b>: the longest link that \
the radios can make. <b>Drift</b> is how far a mast may end up from its planned spot. No link is longer than \
the range less twice the drift. Both are measured on the ground, whatever the layer's CRS.
With <b>Elevation</b>, or a download of it, every link is tested over the terrain; trees and buildings count \
only if the raster has them. Without it, a hill may block any link.
<b>No-go zones</b> keep relays out of lakes and reserves. <b>Relays only at</b> keeps them to towers that \
exist, or inside some polygons. Sites that cannot be reached stay in the result with <i>connected</i> false, \
and the log says why.
Advanced Parameters hold existing relays, hubs, prices, the link budget and the clustering of raw sensors.
The layers are in WGS84. After you move or delete relays, run <b>Check plan</b> on the nodes."""

_KEEP_HELP = "Relays of an earlier plan that stay where they are. Only those with existing true are free."
_DOWNLOAD_HELP = "The Copernicus DEM, in place of rasters of your own. Its tiles are kept for later runs."


def _place_in_dialog(option: Option) -> int:
    order = (*ESSENTIALS, *GROUPS)
    return order.index(option.parameter if option.parameter in ESSENTIALS else option.group)


class PlaceRelays(Algorithm):
    def name(self) -> str:
        return "placerelays"

    def displayName(self) -> str:
        return "Place relays"

    def tags(self) -> list[str]:
        return ["radio", "relay", "repeater", "network", "mesh", "lora", "line of sight", "steiner"]

    def shortDescription(self) -> str:
        return "Places the fewest radio relays that join sites into one network."

    def shortHelpString(self) -> str:
        return _HELP

    def initAlgorithm(self, configuration: Any = None) -> None:
        sites = QgsProcessingParameterFeatureSource("INPUT", LABELS["INPUT"], [POINT, POLYGON, TABLE])
        self.addParameter(explained(sites, "Points or polygons in any CRS, or a table of coordinates."))
        for option in sorted(PARAMETERS.values(), key=_place_in_dialog):
            parameter = parameter_for(option)
            self.addParameter(parameter if option.group in (RADIOS, GROUND) else advanced(parameter))
            if option is OPTIONS["dem"]:
                download = choice("DOWNLOAD", LABELS["DOWNLOAD"], DOWNLOADS)
                self.addParameter(explained(download, _DOWNLOAD_HELP))
        keep = QgsProcessingParameterFeatureSource("KEEP", LABELS["KEEP"], [POINT], optional=True)
        for parameter in (
            advanced(explained(keep, _KEEP_HELP)),
            sink("NODES", POINT, "The gateways, with the sites' own attributes, and then the relays."),
            sink("RANGES", POLYGON, "A hexagon or a circle for each node. Those of linked nodes touch."),
            sink("LINKS", LINE, "The links to build, with their length, margin and azimuth."),
            sink("MEMBERS", POINT, "Each sensor with its gateway. Written only when sensors are clustered."),
            *mark_sinks(),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputNumber("RELAY_COUNT", "Relays"))
        self.addOutput(QgsProcessingOutputNumber("UNREACHED_COUNT", "Sites not reached"))
        self.addOutput(QgsProcessingOutputString("SUMMARY", "The plan's figures, as JSON"))

    def make_job(self, inputs: Inputs) -> Job:
        from .place_run import Planning

        return Planning(inputs)
