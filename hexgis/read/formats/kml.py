"""KML placemarks. GDAL reads a KML folder by folder, and a coordinate that it cannot read as 0."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from ...common.cell_text import is_unknown, quoted, quoted_list
from ...tables.masts import kml_height_field
from ...tables.positions.sheet import float_or_nan
from ..records import Records, Request, check_count, choose_layer
from .markup import parse_xml, records_of, text_at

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
    roots = [parse_xml(text, label) for text in texts]
    placemarks = [found for root in roots for found in _placemarks(root)]
    rows = [_kml_fields(placemark, folders) for placemark, folders in placemarks]
    records = records_of(label, rows, "placemark")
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
    links = [text_at(link, ".//href") for root in roots for link in root.iter("NetworkLink")]
    if outside := [link for link in links if len(texts) == 1 or "//" in link]:
        records.warn(
            f"its links to {quoted_list(outside, 3)} were not followed. Save their places into the file."
        )
    return records


def _placemarks(root: Element) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """Each placemark with the names of the folders around it."""
    waiting: list[tuple[Element, tuple[str, ...]]] = [(root, ())]
    while waiting:
        element, folders = waiting.pop()
        if element.tag == "Placemark":
            yield element, folders
            continue
        if element.tag == "Folder" and (name := text_at(element, "name")):
            folders = (*folders[-50:], name)
        waiting += [(child, folders) for child in reversed(element)]


def _kml_fields(placemark: Element, folders: tuple[str, ...]) -> dict[str, str]:
    fields = {"name": text_at(placemark, "name"), "description": text_at(placemark, "description")}
    data = [(item.get("name", ""), text_at(item, "value")) for item in placemark.iter("Data")]
    data += [(item.get("name", ""), item.text or "") for item in placemark.iter("SimpleData")]
    for name, value in [*data, *_height(placemark).items(), ("folder", "/".join(folders))]:
        fields[f"{name}_2" if fields.get(name, value) not in ("", value) else name] = value
    return {name: value for name, value in fields.items() if value}


def _height(placemark: Element) -> dict[str, str]:
    point, model = placemark.find(".//Point"), placemark.find(".//Model")
    if point is not None:
        altitude = "".join(text_at(point, "coordinates").split(",")[2:3])
        return kml_height_field(text_at(point, "altitudeMode"), float_or_nan(altitude))
    if model is not None:
        return kml_height_field(
            text_at(model, "altitudeMode"), float_or_nan(text_at(model, "Location/altitude"))
        )
    return {}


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
        written = ",".join(text_at(element, f"Location/{axis}") for axis in ("longitude", "latitude"))
    elif element.tag == "Track":
        written = " ".join(",".join((coord.text or "").split()) for coord in element.iter("coord"))
    else:
        written = text_at(element, "coordinates")
    positions = [] if all(map(is_unknown, written.split(",")[:2])) else _positions(written)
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
