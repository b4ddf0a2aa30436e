"""A plan as styled KML, for Google Earth."""

from __future__ import annotations

import html
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from ..geo.outlines import link_outlines
from ..units import format_length
from .layers import PlanLayers
from .nodes import texts_of
from .survey import Survey, survey_of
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


def write(plan: PlanLayers, path: Path) -> None:
    survey = survey_of(plan)
    points: dict[str, list[str]] = {"gateway": [], "relay": [], "unreached": []}
    for style, placemark in _nodes(survey):
        points[style].append(placemark)
    folders = {
        "Sites": points["gateway"],
        "Relays": points["relay"],
        "Not reached": points["unreached"],
        "Links": list(_links(survey)),
        "Sensors": list(_sensors(plan)),
    }
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n')
        file.write(f"<Document><name>{xml_text(survey.title)}</name><open>1</open>\n")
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


def _nodes(survey: Survey) -> Iterator[tuple[str, str]]:
    own = {field: texts_of(column) for field, column in survey.attributes.items()}
    for node, (lonlat, notes) in enumerate(zip(survey.nodes.lonlat.tolist(), node_notes(survey))):
        style = "unreached" if node in survey.reasons else survey.roles[node]
        notes += [f"{field}: {values[node]}" for field, values in own.items() if values[node]]
        yield style, _placemark(survey.nodes.names[node], notes, style, _point(lonlat))


def _sensors(plan: PlanLayers) -> Iterator[str]:
    if plan.members is None:
        return
    points, rows = shapely.get_coordinates(plan.members.geometry.to_numpy(), return_index=True)
    fields = plan.members.reindex(columns=["name", "gateway_id"]).iloc[rows]
    for lonlat, name, gateway in zip(
        points.tolist(), texts_of(fields["name"]), texts_of(fields["gateway_id"])
    ):
        yield _placemark(name, [f"Sensor of node {gateway}"], "sensor", _point(lonlat))


def _links(survey: Survey) -> Iterator[str]:
    names, reach_m = survey.nodes.names, survey.record.settings.reach_m
    outlines = shapely.from_wkb(np.array(link_outlines(*survey.nodes.lonlat[survey.links.T]), dtype=object))
    for ends, outline, length_m, bearings_deg in zip(
        survey.links.tolist(), outlines, survey.length_m.tolist(), survey.bearings_deg.tolist()
    ):
        notes = [format_length(length_m) + (", too long" if length_m > reach_m else "")]
        notes += [f"{bearing:05.1f}° true from {names[end]}" for end, bearing in zip(ends, bearings_deg)]
        parts = [shapely.get_coordinates(part).tolist() for part in getattr(outline, "geoms", [outline])]
        if survey.mast_m is not None and [len(part) for part in parts] == [2]:
            # From antenna to antenna, so that the ray can be seen against the hills.
            antennas = [[*lonlat, survey.mast_m[end]] for lonlat, end in zip(parts[0], ends)]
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
