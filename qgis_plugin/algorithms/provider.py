"""The provider `hexgis`: what each algorithm takes and gives. `runs` has what they do."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
    QgsProcessingProvider,
)
from qgis.PyQt.QtGui import QIcon

from hexgis.coverage_map.options import CoverageOptions
from hexgis.options import OPTIONS, RECORDED_FILES, Option, options_of
from hexgis.options.option import GROUND, GROUPS, LINK_BUDGET, RADIOS, SERVICE
from hexgis.version import __version__
from hexgis.write.field_files import FORMATS

from ..icons import plugin_icon
from ..labels import DOWNLOADS, ESSENTIALS, EXPORTS, FILE_OPTIONS, LABELS, NOT_HERE_RADIUS, PARAMETERS
from ..layers.legend import ON_REQUEST, name_of
from .base import About, Algorithm, Job
from .inputs import Inputs
from .parameters import (
    LINE,
    OF_PATHS,
    POINT,
    POLYGON,
    TABLE,
    advanced,
    choice,
    derived_sinks,
    explained,
    overrides,
    parameter_for,
    plan_nodes,
    planned_links,
    sink,
)

_KEEP_HELP = "Relays of an earlier plan that stay where they are. Only those with existing true are free."
_PREVIOUS_HELP = (
    "Its nodes. Their relays stay where they help, and keep their names. Its spots stay ruled out."
)
_DOWNLOAD_HELP = "The Copernicus DEM, in place of rasters of your own. Its tiles are kept for later runs."


def _place_in_dialog(option: Option) -> int:
    order = (*ESSENTIALS, *GROUPS)
    return order.index(option.parameter if option.parameter in ESSENTIALS else option.group)


class PlaceRelays(Algorithm):
    about = About(
        "placerelays",
        "Place relays",
        "Places the fewest radio relays that join sites into one network.",
        ["radio", "relay", "repeater", "network", "mesh", "lora", "line of sight", "steiner"],
        """\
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
The layers are in WGS84. After you move or delete relays, run <b>Check plan</b> on the nodes.""",
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        sites = QgsProcessingParameterFeatureSource(
            "INPUT", LABELS["INPUT"], [POINT, POLYGON, TABLE], optional=True
        )
        self.addParameter(
            explained(
                sites,
                "Points, polygons or a table of coordinates. An area to serve needs none.",
            )
        )
        for option in sorted(PARAMETERS.values(), key=_place_in_dialog):
            parameter = parameter_for(option)
            self.addParameter(parameter if option.group in (RADIOS, GROUND) else advanced(parameter))
            if option is OPTIONS["dem"]:
                download = choice("DOWNLOAD", LABELS["DOWNLOAD"], DOWNLOADS)
                self.addParameter(explained(download, _DOWNLOAD_HELP))
        keep = QgsProcessingParameterFeatureSource("KEEP", LABELS["KEEP"], [POINT], optional=True)
        previous = QgsProcessingParameterFeatureSource("PREVIOUS", LABELS["PREVIOUS"], [POINT], optional=True)
        afresh = QgsProcessingParameterBoolean("AFRESH", LABELS["AFRESH"], False)
        not_here = QgsProcessingParameterString("NOT_HERE", LABELS["NOT_HERE"], optional=True)
        for parameter in (
            advanced(explained(previous, _PREVIOUS_HELP)),
            advanced(explained(afresh, "Take only the names and the ruled-out spots from the earlier plan.")),
            advanced(explained(keep, _KEEP_HELP)),
            advanced(explained(not_here, "Relays of the earlier plan, or positions, parted by semicolons.")),
            advanced(parameter_for(NOT_HERE_RADIUS)),
            sink("NODES", POINT, "The gateways, with the sites' own attributes, and then the relays."),
            sink("RANGES", POLYGON, "A hexagon or a circle for each node. Those of linked nodes touch."),
            sink("LINKS", LINE, "The links to build, with their length, margin and azimuth."),
            sink("MEMBERS", POINT, "Each sensor with its gateway. Written only when sensors are clustered."),
            *derived_sinks(),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputNumber("RELAY_COUNT", "Relays"))
        self.addOutput(QgsProcessingOutputNumber("UNREACHED_COUNT", "Sites not reached"))
        self.addOutput(QgsProcessingOutputString("SUMMARY", "The plan's figures, as JSON"))

    def make_job(self, inputs: Inputs) -> Job:
        from ..runs.place import Planning

        return Planning(inputs)


# A check judges links by their length, whatever the shape, and its nodes say the rest for themselves.
_SETTLED = ("SHAPE", "SITE_MAST", "SITES_REPEAT")
CHECKED = [
    option
    for name, option in PARAMETERS.items()
    if (option.group in (RADIOS, LINK_BUDGET, GROUND, SERVICE) and name not in _SETTLED)
    or option.name in (*RECORDED_FILES, "max_hops", "max_hops_between", "budget")
]


class CheckPlan(Algorithm):
    about = About(
        "checkplan",
        "Check plan",
        "Finds the broken links and cut-off sites of a plan that has been edited.",
        ["radio", "relay", "network", "links", "audit", "broken", "drift"],
        """\
Checks a plan after you have moved, added or deleted nodes, or typed in where the masts really went up. Only \
the positions of the nodes are trusted: the links are worked out afresh.
A nodes layer from <b>Place relays</b>, or from the hexgis command line, remembers its radios, its \
limits and its ground, so it needs no other setting. Whatever you set here replaces what it remembers. For \
any other layer of points, set the <b>Range</b>; points whose field <i>role</i> is not “gateway” are relays.
Each link has a <i>status</i>, and is drawn red unless that is <i>ok</i>. <i>past_reach</i> works today, but \
may break when its masts drift. <i>past_range</i> is too long already. <i>blocked</i> does not clear the \
terrain. Sites that are cut off have <i>connected</i> false, and are drawn as red crosses.
The log names each fault, the chance that the network survives its drift, and the relays whose failure would \
cut off the most sites.""",
    )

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
            *derived_sinks(),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputBoolean("HOLDS", "The plan holds"))
        self.addOutput(QgsProcessingOutputNumber("BROKEN_COUNT", "Broken links"))
        self.addOutput(QgsProcessingOutputNumber("CUT_OFF_COUNT", "Sites cut off"))
        self.addOutput(QgsProcessingOutputString("SUMMARY", "Every finding, as JSON"))

    def make_job(self, inputs: Inputs) -> Job:
        from ..runs.check import Checking

        return Checking(inputs, CHECKED)


class LinkProfile(Algorithm):
    about = About(
        "link",
        "Report a link",
        "Says whether two nodes can link, and with how much to spare.",
        ["radio", "profile", "path", "loss", "margin", "line of sight", "fresnel"],
        """\
Reports the path between any two nodes of a plan, linked or not: its length, bearings and tilts, its loss \
term by term, its margin, the worst obstacle, and the mast height that would do.
The nodes remember their radios and their terrain. Whatever you set under Advanced Parameters replaces what \
they remember, so you can try a taller mast or another radio. Any other layer of points will do too, with a \
<b>Radio</b> or a <b>Range</b>.
In the hexgis dock, a click on a link shows the same figures under a drawing of its profile.""",
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        ends = (QgsProcessingParameterString(name, name.title()) for name in ("FROM", "TO"))
        profile = QgsProcessingParameterBoolean("PROFILE", "Profile", False)
        for parameter in (
            plan_nodes(),
            *(explained(end, "A node's name or node_id, or a latitude and a longitude.") for end in ends),
            advanced(explained(profile, "Add the points of the path's profile to the summary.")),
            *overrides(OF_PATHS),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputBoolean("WORKS", "The link works"))
        self.addOutput(QgsProcessingOutputString("SUMMARY", "The path's figures, as JSON"))

    def make_job(self, inputs: Inputs) -> Job:
        from ..runs.link import Reporting

        return Reporting(inputs)


class _GeoTiff(QgsProcessingParameterRasterDestination):
    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]


class Coverage(Algorithm):
    about = About(
        "coverage",
        "Map coverage",
        "Maps the best margin with which a receiver hears any node of a plan.",
        ["radio", "coverage", "signal", "viewshed", "propagation", "margin"],
        """\
Maps where a receiver hears a plan's nodes. For each cell within range, band 1 is the best margin in dB from \
any node, and band 2 is that node's <i>node_id</i>. On terrain this is a node's true range, which its \
hexagon or circle is not.
The nodes remember their radios and their terrain. A plan that was made by range has no radio: choose a \
<b>Radio</b>, with its frequency and a mast height, under Advanced Parameters. With no elevation the ground \
is a smooth Earth.
The margins are predictions. Trees and buildings count only if the raster has them.""",
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        only_from = QgsProcessingParameterString("FROM", "Only from", optional=True)
        formats = "Google Earth (*.kmz);;GeoJSON (*.geojson)"
        copy = QgsProcessingParameterFileDestination("COPY", "Copy to carry", formats, None, True, False)
        for parameter in (
            plan_nodes(),
            explained(only_from, "One node's name or node_id, or a latitude and a longitude, to map alone."),
            *(
                parameter_for(each, of_plan=each.name == "receiver_m")
                for each in options_of(CoverageOptions).values()
            ),
            *overrides([*OF_PATHS, PARAMETERS["USE_NODES"]]),
            planned_links(),
            explained(_GeoTiff("OUTPUT", "Coverage"), "A GeoTIFF in WGS84: the margin in dB, and the node."),
            sink("BANDS", POLYGON, "A polygon for each band of margin.", by_default=False),
            explained(copy, "To carry: a .kmz for Google Earth and phones, or a .geojson of the bands."),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputString("SUMMARY", "The map's figures, as JSON"))

    def make_job(self, inputs: Inputs) -> Job:
        from ..runs.coverage import Mapping

        return Mapping(inputs)


class WhereElse(Algorithm):
    about = About(
        "whereelse",
        "Where else",
        "Shades every place where one relay could stand, with the network still whole.",
        ["radio", "relay", "alternative", "siting", "landowner"],
        """\
Finds every place where one relay of a plan could stand, with the other nodes where they are, the network \
still whole and all of the plan's rules kept: its zones, its walk from a road, its hops and its budget.
The places come as polygons, by the margin of the weakest link that the relay would need there. A <b>Copy to \
carry</b> lets a crew choose on the spot.
Each cell is tested at its centre, so run <b>Check plan</b> once the relay has moved.""",
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        formats = "Google Earth (*.kml);;GeoJSON (*.geojson)"
        copy = QgsProcessingParameterFileDestination("COPY", "Copy to carry", formats, None, True, False)
        for parameter in (
            plan_nodes(),
            explained(QgsProcessingParameterString("RELAY", "Relay"), "Its name or node_id."),
            planned_links(),
            sink("WHERE_ELSE", POLYGON, "A polygon for each band of margin."),
            explained(copy, "A .kml or a .geojson of the same."),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputString("SUMMARY", "The area and the best margin, as JSON"))

    def make_job(self, inputs: Inputs) -> Job:
        from ..runs.where_else import Looking

        return Looking(inputs)


class Export(Algorithm):
    about = About(
        "export",
        "Export for a crew",
        "Writes a plan's report, picture, KML, GPX and mast schedule.",
        ["radio", "report", "kml", "gpx", "schedule", "picture"],
        """\
Writes a plan's papers for a crew, as the hexgis command line does: a report that opens in any browser, a \
picture, files for Google Earth and for a GPS, and the schedule of masts. Name the files that you want.
Give the plan's <b>Links as planned</b> too, and they are kept unless the nodes have been edited. Without \
them, or after an edit, the links are worked out afresh, and the log says if the plan no longer holds.
The picture needs the Python package matplotlib, and the report needs jinja2 too. Most installers of QGIS \
include both.""",
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        members = QgsProcessingParameterFeatureSource("PLANNED_MEMBERS", "Members", [POINT], optional=True)
        for parameter in (
            plan_nodes(),
            planned_links(),
            advanced(explained(members, "The sensors of a clustered plan, to be drawn with it.")),
            *overrides(FILE_OPTIONS[name] for name in RECORDED_FILES),
        ):
            self.addParameter(parameter)
        for part in ON_REQUEST:
            switch = QgsProcessingParameterBoolean(
                f"SHOW_{part.upper()}", f"Show {name_of(part).lower()}", False
            )
            self.addParameter(advanced(explained(switch, "On the picture, and on the report's map.")))
        for name, extension in EXPORTS.items():
            kind = f"{FORMATS[extension]} (*{extension})"
            file = QgsProcessingParameterFileDestination(name, FORMATS[extension], kind, None, True, False)
            self.addParameter(explained(file, f"A file whose name ends with {extension}."))

    def make_job(self, inputs: Inputs) -> Job:
        from ..runs.export import Exporting

        return Exporting(inputs)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "hexgis"

    def name(self) -> str:
        return "hexgis"

    def icon(self) -> QIcon:
        return plugin_icon()

    def versionInfo(self) -> str:
        return __version__

    def loadAlgorithms(self) -> None:
        for algorithm in (PlaceRelays, CheckPlan, LinkProfile, Coverage, WhereElse, Export):
            self.addAlgorithm(algorithm())
