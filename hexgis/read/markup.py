"""KML placemarks and GPX waypoints.

GDAL reads a KML folder by folder, and a coordinate that it cannot read as 0.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import shapely

from ..common.arrays import Floats
from ..common.cell_text import quoted, quoted_list
from ..errors import InputError
from ..ground.positions.sheet import plain_numbers
from .cells import frame_of
from .crs import WGS84
from .records import Records, Request, check_count, choose_layer

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_ENDS_EARLY = ("no element found", "unclosed token", "unclosed CDATA section", "partial character")
_GPX_LAYERS = {"waypoints": "wpt", "route_points": "rtept", "track_points": "trkpt"}
_KML_SHAPES = (
    "Point",
    "Polygon",
    "LineString",
    "LinearRing",
    "Track",
    "MultiTrack",
    "Model",
    "MultiGeometry",
)


def read_kml(texts: list[str], label: str, request: Request) -> Records:
    """Every placemark of the documents, in all their folders or in the one that `--layer` names."""
    check_count(sum(text.count("<Placemark") for text in texts), label)
    roots = [_parse(text, label) for text in texts]
    placemarks = [found for root in roots for found in _placemarks(root)]
    rows = [_kml_fields(placemark, folders) for placemark, folders in placemarks]
    records = _records(label, rows, "placemark")
    records.geometry = np.full(len(rows), None, dtype=object)
    for index, (placemark, _) in enumerate(placemarks):
        try:
            parts = _kml_parts(placemark)
        except ValueError as error:
            raise records.fault(
                index, f"the coordinates {quoted(str(error))} cannot be read. Write them as -7.0608,42.4142."
            ) from None
        if parts:
            records.geometry[index] = parts[0] if len(parts) == 1 else shapely.geometrycollections(parts)
    if request.layer is not None:
        names = list(dict.fromkeys(name for _, folders in placemarks for name in folders))
        chosen = choose_layer(names, label, request, "folder")
        records.take(np.array([chosen in folders for _, folders in placemarks]))
    links = [_text(link, ".//href") for root in roots for link in root.iter("NetworkLink")]
    if outside := [link for link in links if len(texts) == 1 or "//" in link]:
        records.warn(
            f"its links to {quoted_list(outside, 3)} were not followed. Save their places into the file."
        )
    return records


def read_gpx(text: str, label: str, request: Request) -> Records:
    check_count(text.count("<wpt"), label)
    root = _parse(text, label)
    layers = {name: points for name, tag in _GPX_LAYERS.items() if (points := list(root.iter(tag)))}
    if request.for_zones and layers and "waypoints" not in layers:
        return _gpx_lines(root, label)
    layer = "waypoints" if request.layer is None else choose_layer(list(layers), label, request)
    if layers and layer not in layers:
        flag = f", or take those with --layer {next(iter(layers))}" if request.for_sites else ""
        raise InputError(f"{label} has no sites: it has routes or tracks, but no waypoints. Mark some{flag}.")
    points = layers.get(layer, [])
    records = _records(label, [_gpx_fields(point) for point in points], "waypoint")
    records.geometry = shapely.points(_gpx_positions(points, records, range(len(points))))
    return records


def _gpx_lines(root: Element, label: str) -> Records:
    """Routes and tracks, such as one that was walked round a zone."""
    paths = [element for element in root.iter() if element.tag in ("rte", "trk")]
    records = _records(label, [{"name": _text(path, "name")} for path in paths], "track")
    records.geometry = np.full(len(paths), None, dtype=object)
    for index, path in enumerate(paths):
        points = [element for element in path.iter() if element.tag in ("rtept", "trkpt")]
        if len(points) > 1:
            records.geometry[index] = shapely.linestrings(
                _gpx_positions(points, records, [index] * len(points))
            )
    return records


def _gpx_positions(points: list[Element], records: Records, owners: Sequence[int]) -> Floats:
    written = [point.get(axis, "") for point in points for axis in ("lon", "lat")]
    xy = plain_numbers(written)
    if np.isnan(xy).any():
        index, axis = divmod(int(np.isnan(xy).argmax()), 2)
        value = f"{('lon', 'lat')[axis]} {quoted(written[2 * index + axis])}"
        raise records.fault(
            owners[index], f"{value} cannot be read. Write it in decimal degrees, as 42.4142."
        )
    return xy.reshape(-1, 2)


def _records(label: str, rows: list[dict[str, str]], noun: str) -> Records:
    return Records(label, frame_of(rows, gap=""), np.arange(1, len(rows) + 1), noun, crs=WGS84, untyped=True)


def _parse(text: str, label: str) -> Element:
    """The tree, without namespaces: Google Earth itself writes prefixes that it never declares."""

    def refuse_entity(*_: Any) -> None:
        raise InputError(f"{label} defines XML entities, which are not read. Delete its DOCTYPE.")

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(_DECLARATION.sub("", text).rstrip("\x1a\x00"), True)
    except expat.ExpatError as error:
        said = expat.ErrorString(error.code)
        if said in _ENDS_EARLY:
            raise InputError(f"{label} is cut off: its XML stops short. Save or copy it again.") from None
        raise InputError(
            f"{label}, line {error.lineno}, column {error.offset + 1}: the XML is broken ({said}). "
            "Write & as &amp; and < as &lt; in names, or export the file again."
        ) from None
    return builder.close()


def _text(element: Element, path: str) -> str:
    found = element.find(path)
    return "" if found is None else "".join(found.itertext()).strip()


def _placemarks(root: Element) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """Each placemark with the names of the folders around it."""
    waiting: list[tuple[Element, tuple[str, ...]]] = [(root, ())]
    while waiting:
        element, folders = waiting.pop()
        if element.tag == "Placemark":
            yield element, folders
            continue
        if element.tag == "Folder" and (name := _text(element, "name")):
            folders = (*folders[-50:], name)
        waiting += [(child, folders) for child in reversed(element)]


def _kml_fields(placemark: Element, folders: tuple[str, ...]) -> dict[str, str]:
    fields = {"name": _text(placemark, "name"), "description": _text(placemark, "description")}
    data = [(item.get("name", ""), _text(item, "value")) for item in placemark.iter("Data")]
    data += [(item.get("name", ""), item.text or "") for item in placemark.iter("SimpleData")]
    for name, value in [*data, ("folder", "/".join(folders))]:
        fields[f"{name}_2" if fields.get(name, value) not in ("", value) else name] = value
    return {name: value for name, value in fields.items() if value}


def _kml_parts(placemark: Element) -> list[Any]:
    """Raises ValueError with the text of any coordinates that cannot be read."""
    parts, waiting = [], list(reversed(placemark))
    while waiting:
        element = waiting.pop()
        if element.tag in ("MultiGeometry", "MultiTrack"):
            waiting += reversed(element)
        elif element.tag in _KML_SHAPES and (part := _kml_shape(element)) is not None:
            parts.append(part)
    return parts


def _kml_shape(element: Element) -> Any:
    if element.tag == "Polygon":
        rings = [
            _positions(ring.text or "", least=3)
            for boundary in ("outerBoundaryIs", "innerBoundaryIs")
            for ring in element.iterfind(f"{boundary}//coordinates")
        ]
        return shapely.Polygon(rings[0], [ring for ring in rings[1:] if ring]) if rings and rings[0] else None
    if element.tag == "Model":
        written = ",".join(_text(element, f"Location/{axis}") for axis in ("longitude", "latitude"))
    elif element.tag == "Track":
        written = " ".join(",".join((coord.text or "").split()) for coord in element.iter("coord"))
    else:
        written = _text(element, "coordinates")
    positions = _positions(written)
    if not positions:
        return None
    if element.tag in ("Point", "Model"):
        if len(positions) > 1:
            raise ValueError(written)
        return shapely.points(positions[0])
    if element.tag == "LinearRing" and len(positions) > 2:
        return shapely.Polygon(positions)
    return shapely.LineString(positions if len(positions) > 1 else positions * 2)


def _positions(written: str, least: int = 1) -> list[tuple[float, float]]:
    tuples = [
        item.rstrip(",").split(",") for item in re.sub(r" ?, ?", ",", " ".join(written.split())).split()
    ]
    if 0 < len(tuples) < least or any(len(item) not in (2, 3) for item in tuples) or "_" in written:
        raise ValueError(written)
    try:
        return [(float(item[0]), float(item[1])) for item in tuples]
    except ValueError:
        raise ValueError(written) from None


def _gpx_fields(point: Element) -> dict[str, str]:
    leaves = (element for element in point.iter() if element is not point and not len(element))
    fields: dict[str, str] = {}
    for leaf in leaves:
        if text := (leaf.text or "").strip():
            fields.setdefault(leaf.tag, text)
    return fields
