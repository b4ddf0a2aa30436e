"""A plan as styled KML, for Google Earth."""

from __future__ import annotations

import html
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..common.units import format_length
from ..geo.outlines import link_outlines
from .briefing import Briefing, Sensors
from .fields import texts_of
from .waypoints import node_notes, xml_text

_ICONS = "https://maps.google.com/mapfiles/kml/shapes"
# The default balloon would show a name as HTML. This one shows the description, where the name is escaped.
_BALLOON = "<BalloonStyle><text>$[description]</text></BalloonStyle>"
# Colours are alpha, blue, green and red. Then come the scales of the icon and of its label.
_POINT_STYLES = {
    "gateway": ("ffffc864", "placemark_square", 1.2, 0.9),
    "relay": ("ff2376ee", "triangle", 0.8, 0.6),
    "unreached": ("ff3c3cff", "cross-hairs", 1.3, 0.9),
    "sensor": ("ffffc864", "placemark_circle", 0.6, 0),
}
_LINE_COLOURS = {"link": "ff50dcff", "too_long": "ff3c3cff"}
_WKB_HEAD, _WKB_LINE = struct.Struct("<BII"), 2  # byte order, kind and count


def write(briefing: Briefing, path: Path) -> None:
    points: dict[str, list[str]] = {"gateway": [], "relay": [], "unreached": []}
    for style, placemark in _nodes(briefing):
        points[style].append(placemark)
    folders = {
        "Sites": points["gateway"],
        "Relays": points["relay"],
        "Not reached": points["unreached"],
        "Links": list(_links(briefing)),
        "Sensors": list(_sensors(briefing.sensors)),
    }
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n')
        file.write(f"<Document><name>{xml_text(briefing.title)}</name><open>1</open>\n")
        file.writelines(_styles())
        for name, placemarks in folders.items():
            if placemarks:
                file.writelines([f"<Folder><name>{name}</name>\n", *placemarks, "</Folder>\n"])
        file.write("</Document>\n</kml>\n")


def _styles() -> Iterator[str]:
    for style, (colour, icon, scale, label_scale) in _POINT_STYLES.items():
        yield (
            f'<Style id="{style}"><IconStyle><color>{colour}</color><scale>{scale}</scale>'
            f"<Icon><href>{_ICONS}/{icon}.png</href></Icon></IconStyle>"
            f"<LabelStyle><scale>{label_scale}</scale></LabelStyle>{_BALLOON}</Style>\n"
        )
    for style, colour in _LINE_COLOURS.items():
        line = f"<LineStyle><color>{colour}</color><width>2.5</width></LineStyle>"
        yield f'<Style id="{style}">{line}{_BALLOON}</Style>\n'


def _nodes(briefing: Briefing) -> Iterator[tuple[str, str]]:
    own = {field: texts_of(column) for field, column in briefing.attributes.items()}
    for node, (lonlat, notes) in enumerate(zip(briefing.nodes.lonlat.tolist(), node_notes(briefing))):
        style = "unreached" if node in briefing.reasons else briefing.roles[node]
        notes += [f"{field}: {values[node]}" for field, values in own.items() if values[node]]
        yield style, _placemark(briefing.nodes.names[node], notes, style, _point(lonlat))


def _sensors(sensors: Sensors | None) -> Iterator[str]:
    if sensors is None:
        return
    for lonlat, name, gateway in zip(sensors.lonlat.tolist(), sensors.names, texts_of(sensors.gateway_ids)):
        yield _placemark(name, [f"Sensor of node {gateway}"], "sensor", _point(lonlat))


def _links(briefing: Briefing) -> Iterator[str]:
    names, reach_m = briefing.nodes.names, briefing.record.settings.reach_m
    outlines = link_outlines(*briefing.nodes.lonlat[briefing.links.T])
    for ends, outline, length_m, bearings_deg in zip(
        briefing.links.tolist(), outlines, briefing.length_m.tolist(), briefing.bearings_deg.tolist()
    ):
        notes = [format_length(length_m) + (", too long" if length_m > reach_m else "")]
        notes += [f"{bearing:05.1f}° true from {names[end]}" for end, bearing in zip(ends, bearings_deg)]
        parts = list(_lines_in(outline))
        if briefing.mast_m is not None and [len(part) for part in parts] == [2]:
            # From antenna to antenna, so that the ray can be seen against the hills.
            antennas = [[*lonlat, briefing.mast_m[end]] for lonlat, end in zip(parts[0], ends)]
            lines = [f"<altitudeMode>relativeToGround</altitudeMode>{_coordinates(antennas)}"]
        else:
            lines = [f"<tessellate>1</tessellate>{_coordinates(part)}" for part in parts]
        geometry = "".join(f"<LineString>{line}</LineString>" for line in lines)
        yield _placemark(
            f"{names[ends[0]]} – {names[ends[1]]}",
            notes,
            "too_long" if length_m > reach_m else "link",
            geometry if len(lines) == 1 else f"<MultiGeometry>{geometry}</MultiGeometry>",
        )


def _lines_in(wkb: bytes) -> Iterator[list[list[float]]]:
    """A link is one line, or two where the antimeridian cuts it."""
    start = _WKB_HEAD.size * (_WKB_HEAD.unpack_from(wkb)[1] != _WKB_LINE)
    while start < len(wkb):
        points = np.frombuffer(wkb, "<f8", 2 * _WKB_HEAD.unpack_from(wkb, start)[2], start + _WKB_HEAD.size)
        yield points.reshape(-1, 2).tolist()
        start += _WKB_HEAD.size + points.nbytes


def _placemark(name: str, notes: list[str], style: str, geometry: str) -> str:
    """A description is HTML inside XML, so text is escaped twice. `$[` would name a field."""
    heading, *lines = (html.escape(text).replace("$[", "&#36;[") for text in (name, *notes))
    description = "<br>".join([f"<b>{heading}</b>", *lines])
    return (
        f'<Placemark><name>{xml_text(name)}</name><Snippet maxLines="0"/>'
        f"<description>{xml_text(description)}</description><styleUrl>#{style}</styleUrl>{geometry}</Placemark>\n"
    )


def _point(lonlat: list[float]) -> str:
    return f"<Point>{_coordinates([lonlat])}</Point>"


def _coordinates(points: list[list[float]]) -> str:
    texts = (",".join(f"{value:.7f}" for value in point) for point in points)
    return f"<coordinates>{' '.join(texts)}</coordinates>"
