"""A plan's nodes as GPX 1.1 waypoints, and its walks as routes, for a handheld."""

from __future__ import annotations

import math
from pathlib import Path

from ..common.units import format_length
from ..common.wording import xml_text
from ..version import __version__
from .briefing import Briefing
from .facts import node_notes, plan_notes, walks_of
from .symbology import node_kinds

# Garmin's names, which most other devices know too.
_SYMBOLS = {
    "site": "Flag, Blue",
    "leaf": "Flag, Blue",
    "relay": "Radio Beacon",
    "gateway": "Radio Beacon",
    "existing": "Tall Tower",
    "afloat": "Anchor",
    "unreached": "Flag, Red",
    "cut_off": "Flag, Red",
    "left_out": "Pin, Red",
}


def write(briefing: Briefing, path: Path) -> None:
    nodes, kinds, elevations_m = (
        briefing.nodes,
        node_kinds(briefing).tolist(),
        briefing.node_figures.get("elevation_m"),
    )
    about = xml_text("\n".join(plan_notes(briefing)))
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            f'<gpx version="1.1" creator="hexgis {__version__}" xmlns="http://www.topografix.com/GPX/1/1">\n'
            f"<metadata><name>{xml_text(briefing.title)}</name><desc>{about}</desc></metadata>\n"
        )
        for node, ((lon, lat), notes) in enumerate(zip(nodes.lonlat.tolist(), node_notes(briefing))):
            elevation_m = math.nan if elevations_m is None else elevations_m[node]
            elevation = f"<ele>{elevation_m:.1f}</ele>" if math.isfinite(elevation_m) else ""
            note = xml_text("; ".join(notes))
            file.write(
                f"<wpt {_position(lon, lat)}>{elevation}"
                f"<name>{xml_text(nodes.names[node])}</name><cmt>{note}</cmt><desc>{note}</desc>"
                f"<sym>{_SYMBOLS[kinds[node]]}</sym><type>{briefing.roles[node]}</type></wpt>\n"
            )
        for spot in briefing.ground.ruled_out:
            name = xml_text(f"Not here: {spot.name}" if spot.name else "Not here")
            file.write(
                f"<wpt {_position(spot.lon, spot.lat)}><name>{name}</name>"
                f"<desc>No relay within {format_length(spot.radius_m)}</desc>"
                "<sym>Restricted Area</sym><type>ruled_out</type></wpt>\n"
            )
        for node, walk in walks_of(briefing).items():
            name = xml_text(nodes.names[node])
            file.write(
                f"<rte><name>To {name}</name><desc>{xml_text(walk.in_words())}</desc>"
                f"<rtept {_position(*walk.start_lonlat)}><name>Road for {name}</name><sym>Parking Area</sym>"
                f"</rtept><rtept {_position(*nodes.lonlat[node].tolist())}><name>{name}</name></rtept>"
                "</rte>\n"
            )
        file.write("</gpx>\n")


def _position(lon: float, lat: float) -> str:
    lon = -180.0 if round(lon, 7) == 180 else lon  # the schema stops short of 180
    return f'lat="{lat:.7f}" lon="{lon:.7f}"'
