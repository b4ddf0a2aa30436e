"""GPX waypoints, and routes and tracks for zones."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from ...common.arrays import Floats
from ...common.cell_text import quoted
from ...errors import InputError
from ...tables.positions.sheet import plain_numbers
from ..records import Records, Request, check_count, choose_layer
from .markup import parse_xml, records_of, text_at

_GPX_LAYERS = {"waypoints": "wpt", "route_points": "rtept", "track_points": "trkpt"}


def read_gpx(text: str, label: str, request: Request) -> Records:
    check_count(text.count("<wpt"), label)
    root = parse_xml(text, label)
    layers = {name: points for name, tag in _GPX_LAYERS.items() if (points := list(root.iter(tag)))}
    if request.for_zones and layers.keys() - {"waypoints"}:
        if "waypoints" not in layers:
            return _gpx_lines(root, label, request)
        if request.prefers_lines:
            records = _gpx_lines(root, label, request)
            records.warn("took its routes and tracks, and left out its waypoints.")
            return records
    layer = "waypoints" if request.layer is None else choose_layer(list(layers), label, request)
    if layers and layer not in layers:
        flag = f", or take those with --layer {next(iter(layers))}" if request.for_sites else ""
        raise InputError(f"{label} has no sites: it has routes or tracks, but no waypoints. Mark some{flag}.")
    points = layers.get(layer, [])
    records = records_of(label, [_gpx_fields(point) for point in points], "waypoint")
    records.geometry = shapely.points(_gpx_positions(points, records, range(len(points))))
    return records


def _gpx_lines(root: Element, label: str, request: Request) -> Records:
    """Routes and tracks. A walk round a zone goes on across a break in its track, but a road does not."""
    whole = [element for element in root.iter() if element.tag in ("rte", "trk")]
    named = [
        (part, text_at(path, "name"))
        for path in whole
        for part in (request.for_roads and path.findall("trkseg")) or [path]
    ]
    paths = [path for path, _ in named]
    records = records_of(label, [{"name": name} for _, name in named], "track")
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


def _gpx_fields(point: Element) -> dict[str, str]:
    leaves = (element for element in point.iter() if element is not point and not len(element))
    fields: dict[str, str] = {}
    for leaf in leaves:
        if text := (leaf.text or "").strip():
            fields.setdefault(leaf.tag, text)
    return fields
