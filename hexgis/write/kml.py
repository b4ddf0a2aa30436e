"""A plan as styled KML, for Google Earth."""

from __future__ import annotations

import html
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common.units import format_length
from ..common.wording import xml_text
from ..geo.geodesics import travel
from ..geo.outlines import link_outlines
from ..network.fields import spare_link_fields
from .briefing import Briefing, Sensors
from .facts import link_facts, node_notes, plan_notes, walks_of
from .fields import texts_of
from .symbology import link_kinds, node_kinds

_ICONS = "https://maps.google.com/mapfiles/kml/shapes"
# The default balloon would show a name as HTML. This one shows the description, where the name is escaped.
_BALLOON = "<BalloonStyle><text>$[description]</text></BalloonStyle>"


class _PointStyle(NamedTuple):
    folder: str
    colour: str  # alpha, blue, green and red
    icon: str
    icon_scale: float
    label_scale: float


# The colours are bright, for imagery.
_POINT_STYLES = {
    "site": _PointStyle("Sites", "ffffc864", "placemark_square", 1.2, 0.9),
    "leaf": _PointStyle("Sites", "ffffc864", "placemark_circle", 1.0, 0.9),
    "cut_off": _PointStyle("Sites", "ff3c3cff", "placemark_square", 1.3, 0.9),
    "site_hub": _PointStyle("Sites", "ff32cdff", "star", 1.4, 0.9),
    "relay": _PointStyle("Relays", "ff2376ee", "triangle", 0.8, 0.6),
    "existing": _PointStyle("Relays", "ffdcdcdc", "triangle", 0.8, 0.6),
    "afloat": _PointStyle("Relays", "ffffe600", "open-diamond", 1.1, 0.6),
    "relay_hub": _PointStyle("Relays", "ff32cdff", "star", 1.4, 0.9),
    "gateway": _PointStyle("Gateways", "ff32cdff", "triangle", 1.1, 0.9),
    "unreached": _PointStyle("Not reached", "ff3c3cff", "cross-hairs", 1.3, 0.9),
    "left_out": _PointStyle("Left out by the budget", "ffb4b4b4", "placemark_square", 0.9, 0.6),
    "gap_point": _PointStyle("Not served", "ff3c3cff", "placemark_circle", 0.8, 0),
    "sensor": _PointStyle("Sensors", "ffffc864", "placemark_circle", 0.6, 0),
}
_LINE_COLOURS = {
    "link": "ff50dcff",
    "wide": "ff8ce63c",
    "fair": "ffffb450",
    "tight": "ffff64e6",
    "too_long": "ff3c3cff",
    "blocked": "ff3c3cff",
    "walk": "ffffffff",
    "spare": "90e6e6e6",
    "gap": "ff2e10c8",
    "ruled_out": "ff5b49b5",
}
_LINE_WIDTHS = {"spare": 1.0, "gap": 5.0}
_HIDDEN_AT_FIRST, _HIDDEN = "Spare links", "<visibility>0</visibility>"
_CIRCLE_DEG = np.arange(360.0, -1, -10)
_WKB_HEAD, _WKB_LINE = struct.Struct("<BII"), 2  # byte order, kind and count


def write(briefing: Briefing, path: Path) -> None:
    folders: dict[str, list[str]] = {style.folder: [] for style in _POINT_STYLES.values()}
    for style, placemark in _nodes(briefing):
        folders[_POINT_STYLES[style].folder].append(placemark)
    del folders["Not served"], folders["Sensors"]  # they go later
    others = {
        "Links": _links(briefing),
        "Walks": _walks(briefing),
        "Not served": _gaps(briefing),
        "Ruled out": _ruled_out(briefing),
        _HIDDEN_AT_FIRST: _spare_links(briefing),
        "Sensors": _sensors(briefing.sensors),
    }
    folders.update({name: list(placemarks) for name, placemarks in others.items()})
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n')
        file.write(f"<Document><name>{xml_text(briefing.title)}</name><open>1</open>\n")
        file.write(f'<Snippet maxLines="0"/><description>{_html(plan_notes(briefing))}</description>\n')
        file.writelines(_styles())
        for name, placemarks in folders.items():
            if placemarks:
                hidden = _HIDDEN * (name == _HIDDEN_AT_FIRST)
                file.writelines([f"<Folder><name>{name}</name>{hidden}\n", *placemarks, "</Folder>\n"])
        file.write("</Document>\n</kml>\n")


def _styles() -> Iterator[str]:
    for style, (_, colour, icon, scale, label_scale) in _POINT_STYLES.items():
        yield (
            f'<Style id="{style}"><IconStyle><color>{colour}</color><scale>{scale}</scale>'
            f"<Icon><href>{_ICONS}/{icon}.png</href></Icon></IconStyle>"
            f"<LabelStyle><scale>{label_scale}</scale></LabelStyle>{_BALLOON}</Style>\n"
        )
    for style, colour in _LINE_COLOURS.items():
        line = f"<LineStyle><color>{colour}</color><width>{_LINE_WIDTHS.get(style, 2.5)}</width></LineStyle>"
        fill = f"<PolyStyle><color>70{colour[2:]}</color><outline>0</outline></PolyStyle>"
        yield f'<Style id="{style}">{line}{fill * (style in ("gap", "ruled_out"))}{_BALLOON}</Style>\n'


def _nodes(briefing: Briefing) -> Iterator[tuple[str, str]]:
    own = {field: texts_of(column) for field, column in briefing.attributes.items()}
    kinds, is_hub = node_kinds(briefing).tolist(), briefing.nodes.is_hub
    for node, (lonlat, notes) in enumerate(zip(briefing.nodes.lonlat.tolist(), node_notes(briefing))):
        style = kinds[node]
        if is_hub is not None and is_hub[node] and style not in ("afloat", "gateway"):
            style = "site_hub" if briefing.nodes.is_gateway[node] else "relay_hub"
        notes += [f"{field}: {values[node]}" for field, values in own.items() if values[node]]
        yield style, _placemark(briefing.nodes.names[node], notes, style, _point(lonlat))


def _sensors(sensors: Sensors | None) -> Iterator[str]:
    if sensors is None:
        return
    for lonlat, name, gateway in zip(sensors.lonlat.tolist(), sensors.names, texts_of(sensors.gateway_ids)):
        yield _placemark(name, [f"Sensor of node {gateway}"], "sensor", _point(lonlat))


def _links(briefing: Briefing) -> Iterator[str]:
    """The tightest first."""
    names, mast_m = briefing.nodes.names, briefing.node_figures.get("mast_m")
    outlines = link_outlines(*briefing.nodes.lonlat[briefing.links.T])
    kinds, facts = link_kinds(briefing).tolist(), link_facts(briefing)
    for link in briefing.tightest_first.tolist():
        ends, bearings_deg = briefing.links[link].tolist(), briefing.bearings_deg[link].tolist()
        notes = [", ".join([format_length(briefing.length_m[link]), *facts[link]])]
        notes += [f"{bearing:05.1f}° true from {names[end]}" for end, bearing in zip(ends, bearings_deg)]
        parts = list(_lines_in(outlines[link]))
        if mast_m is not None and briefing.record.on_terrain and [len(part) for part in parts] == [2]:
            # From antenna to antenna, so that the ray can be seen against the hills.
            antennas = [[*lonlat, mast_m[end]] for lonlat, end in zip(parts[0], ends)]
            lines = [f"<altitudeMode>relativeToGround</altitudeMode>{_coordinates(antennas)}"]
        else:
            lines = [f"<tessellate>1</tessellate>{_coordinates(part)}" for part in parts]
        geometry = "".join(f"<LineString>{line}</LineString>" for line in lines)
        yield _placemark(
            f"{names[ends[0]]} – {names[ends[1]]}",
            notes,
            kinds[link],
            geometry if len(lines) == 1 else f"<MultiGeometry>{geometry}</MultiGeometry>",
        )


def _walks(briefing: Briefing) -> Iterator[str]:
    for node, walk in walks_of(briefing).items():
        ends = [walk.start_lonlat, briefing.nodes.lonlat[node].tolist()]
        yield _placemark(f"To {briefing.nodes.names[node]}", [walk.in_words()], "walk", _line(ends))


def _spare_links(briefing: Briefing) -> Iterator[str]:
    pairs, names, fields = (
        briefing.account.spare_links,
        briefing.nodes.names,
        spare_link_fields(briefing.account),
    )
    if fields is None or not len(pairs):
        return
    for link, outline in enumerate(link_outlines(*briefing.nodes.lonlat[pairs.T])):
        margin = f", margin {fields['margin_db'][link]:.1f} dB" if "margin_db" in fields else ""
        notes = [
            f"{format_length(fields['length_m'][link])}{margin}",
            "It works, but the plan does not need it.",
        ]
        lines = "".join(map(_line, _lines_in(outline)))
        name = " – ".join(names[end] for end in pairs[link].tolist())
        yield _placemark(name, notes, "spare", f"<MultiGeometry>{lines}</MultiGeometry>")


def _gaps(briefing: Briefing) -> Iterator[str]:
    service = briefing.account.service
    if service is None:
        return
    kind, columns = service.gaps.kind, service.gaps.columns()
    for row, parts in enumerate([[part.tolist() for part in shape] for shape in service.gaps.shapes]):
        name = f"Gap {columns['gap_id'][row]}"
        if kind == "polygons":
            yield _placemark(
                name, [f"{columns['area_km2'][row]:g} km² is not served"], "gap", _polygon(parts)
            )
        elif kind == "lines":
            yield _placemark(
                name, [f"{format_length(columns['length_m'][row])} is not served"], "gap", _line(parts[0])
            )
        else:
            yield _placemark(name, ["This place is not served"], "gap_point", _point(parts[0][0]))


def _ruled_out(briefing: Briefing) -> Iterator[str]:
    for spot in briefing.ground.ruled_out:
        rim = travel(np.array([spot.lon, spot.lat]), _CIRCLE_DEG % 360, spot.radius_m).tolist()
        notes = [f"No relay within {format_length(spot.radius_m)}"]
        yield _placemark(
            f"Not here: {spot.name}" if spot.name else "Not here", notes, "ruled_out", _polygon([rim])
        )


def _lines_in(wkb: bytes) -> Iterator[list[list[float]]]:
    """A link is one line, or two where the antimeridian cuts it."""
    start = _WKB_HEAD.size * (_WKB_HEAD.unpack_from(wkb)[1] != _WKB_LINE)
    while start < len(wkb):
        points = np.frombuffer(wkb, "<f8", 2 * _WKB_HEAD.unpack_from(wkb, start)[2], start + _WKB_HEAD.size)
        yield points.reshape(-1, 2).tolist()
        start += _WKB_HEAD.size + points.nbytes


def _placemark(name: str, notes: list[str], style: str, geometry: str) -> str:
    description = f"&lt;b&gt;{_html([name])}&lt;/b&gt;&lt;br&gt;{_html(notes)}"
    return (
        f'<Placemark><name>{xml_text(name)}</name>{_HIDDEN * (style == "spare")}<Snippet maxLines="0"/>'
        f"<description>{description}</description><styleUrl>#{style}</styleUrl>{geometry}</Placemark>\n"
    )


def _html(lines: list[str]) -> str:
    """A description is HTML inside XML, so text is escaped twice. `$[` would name a field."""
    return xml_text("<br>".join(html.escape(text).replace("$[", "&#36;[") for text in lines))


def _point(lonlat: list[float]) -> str:
    return f"<Point>{_coordinates([lonlat])}</Point>"


def _line(points: list[list[float]]) -> str:
    return f"<LineString><tessellate>1</tessellate>{_coordinates(points)}</LineString>"


def _polygon(rings: list[list[list[float]]]) -> str:
    """The shell comes first."""
    sides = ["outer", *["inner"] * (len(rings) - 1)]
    boundaries = (
        f"<{side}BoundaryIs><LinearRing>{_coordinates(ring)}</LinearRing></{side}BoundaryIs>"
        for side, ring in zip(sides, rings)
    )
    return f"<Polygon><tessellate>1</tessellate>{''.join(boundaries)}</Polygon>"


def _coordinates(points: list[list[float]]) -> str:
    texts = (",".join(f"{value:.7f}" for value in point) for point in points)
    return f"<coordinates>{' '.join(texts)}</coordinates>"
