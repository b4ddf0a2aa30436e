"""The algorithm `hexgis:placerelays`."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
)

from hexgis.options import METHODS, SHAPES

from ..labels import SHAPE_LABELS
from .base import Algorithm, Job
from .inputs import Inputs
from .parameters import LINE, POINT, POLYGON, advanced, explained, field, ground, label, length, number, sink

_HELP = """\
Places the fewest radio relays that join your sites into one network. Each site gets a gateway where it \
stands; a polygon gets one inside it.
<b>Range</b> is the longest link that the radios can make. <b>Drift</b> is how far a mast may end up from \
its planned spot. No link is longer than the range less twice the drift, so the network holds wherever each \
mast ends up within its drift. Both are measured on the ground, whatever the layer's CRS.
<b>Shape</b> is the rule for a link: the hexagons of two nodes touch, or their circles do. Circles need \
about 12% fewer relays.
<b>No-go zones</b> keep relays out of lakes and reserves. <b>Relays only at</b> keeps them to towers that \
exist, or inside some polygons. With <b>Elevation</b>, a mast height and a frequency, every link has line of \
sight; trees and buildings count only if the raster has them. Sites that cannot be reached stay in the \
result with <i>connected</i> false, and the log says why.
For raw sensors, cluster them under Advanced Parameters. The member nearest to the middle of each cluster \
becomes its gateway.
The layers are in WGS84. After you move or delete relays, run <b>Check plan</b> on the nodes."""

_SHAPE_HELP = "The rule for a link. The methods egdo, gdo, gdo-shortest and exact take hexagons only."
_METHOD_HELP = (
    "optimize needs the fewest relays, and alone honours the ground and redundancy. smt is a quick baseline. "
    "The others are published methods, for comparison."
)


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
        whole = QgsProcessingParameterNumber.Type.Integer
        sites = QgsProcessingParameterFeatureSource("INPUT", label("INPUT"), [POINT, POLYGON])
        shape = QgsProcessingParameterEnum(
            "SHAPE", label("SHAPE"), [SHAPE_LABELS[s] for s in SHAPES], False, 0
        )
        method = QgsProcessingParameterEnum("METHOD", label("METHOD"), list(METHODS), False, 0)
        redundancy = QgsProcessingParameterNumber(
            "REDUNDANCY", label("REDUNDANCY", "2 survives the loss of any one node"), whole, 1, False, 1, 2
        )
        seed = QgsProcessingParameterNumber("SEED", label("SEED"), whole, 0, False, 0)
        for parameter in (
            explained(sites, "The places to join: points or polygons, in any CRS."),
            length("RANGE", optional=False),
            length("DRIFT", "2% of the range if not set"),
            explained(shape, _SHAPE_HELP),
            explained(method, _METHOD_HELP),
            field("NAME_FIELD"),
            explained(redundancy, "1 builds a tree. 2 keeps the network whole when any one node fails."),
            *ground(),
            advanced(field("CLUSTER_BY")),
            advanced(length("CLUSTER_RANGE")),
            advanced(explained(seed, "The same sites, settings and seed give the same plan.")),
            advanced(number("TIME", "seconds")),
            sink("NODES", POINT, "The gateways, with the sites' own attributes, and then the relays."),
            sink("RANGES", POLYGON, "A hexagon or a circle for each node. Those of linked nodes touch."),
            sink("LINKS", LINE, "The links to build, with their length, margin and azimuth."),
            sink("MEMBERS", POINT, "Each sensor with its gateway. Written only when sensors are clustered."),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputNumber("RELAY_COUNT", "Relays"))
        self.addOutput(QgsProcessingOutputNumber("UNREACHED_COUNT", "Sites not reached"))

    def make_job(self, inputs: Inputs) -> Job:
        from .place_run import Planning

        return Planning(inputs)
