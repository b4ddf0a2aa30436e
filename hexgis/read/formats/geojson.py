"""GeoJSON, sequences of its features, and the way to other JSON.

GDAL would turn names into dates, take an unknown CRS for WGS84 and drop a bad geometry in silence.
"""

from __future__ import annotations

import json
import re
from typing import Any, Callable

import numpy as np
import pyproj
import shapely
import shapely.geometry

from ...common.cell_text import is_unknown, quoted
from ...errors import InputError
from ...tables.masts import kml_height_field
from ...tables.positions.nesting import DEEPEST
from ...tables.positions.sheet import float_or_nan
from ..cells import frame_of, text_of
from ..crs import WGS84, declared_crs
from ..records import Records, Request, check_count, choose_layer, refuse_plan
from .json_rows import read_json_rows
from .spatial_filter import boxes_in, is_line_outside

_BETWEEN_VALUES = re.compile(r"[\s\x1e\x1a]*")
_OTHER_DIALECT = re.compile(r'"(?:Topology|esriGeometry\w+|coordRefSys|gdal_streamed_alg)"')
_CRS_MEMBER = re.compile(r'"crs"\s*:\s*')
_FAR: dict[str, Any] = {"geometry": None}
_GEOMETRY_ERRORS = (shapely.errors.ShapelyError, ValueError, TypeError, KeyError, IndexError, AttributeError)


class BrokenJson(InputError):
    """Text that is not JSON from end to end."""


def is_for_gdal(text: str) -> bool:
    """TopoJSON, Esri JSON and JSON-FG."""
    return _OTHER_DIALECT.search(text[:4096]) is not None


def read_geojson(text: str, label: str, request: Request) -> Records:
    if not request.for_roads:
        check_count(text.count('"Feature"'), label)
    values = _values(text, label, _dropping_far_roads(text, label, request) if request.for_roads else None)
    items = [item for value in values for item in _items(value)]
    numbers = np.flatnonzero([item is not _FAR for item in items]) + 1
    items = [item for item in items if item is not _FAR]
    if items and not any(
        isinstance(item, dict) and ("geometry" in item or _is_geometry(item)) for item in items
    ):
        return read_json_rows(values, label, request)
    if not all(isinstance(item, dict) for item in items):
        raise InputError(f"{label} is JSON, but not GeoJSON or a list of rows with named coordinates.")
    check_count(len(items), label, request)
    properties = [_properties(item) for item in items]
    records = Records(label, frame_of(properties), numbers, crs=_crs(values, label))
    geometries = [item if _is_geometry(item) else item.get("geometry") for item in items]
    layers = records.fields["layer"].map(text_of) if "layer" in records.fields else None
    if layers is not None and "node_id" in records.fields:
        refuse_plan(layers, label, request)
    records.geometry = _shapes(records, geometries)
    if request.layer is not None:
        own_name = [text_of(value.get("name")) for value in values if isinstance(value, dict)][:1]
        names = list(dict.fromkeys(filter(None, own_name if layers is None else layers)))
        chosen = choose_layer(names, label, request)
        if layers is not None:
            records.take((layers == chosen).to_numpy())
            records.fields = records.fields.drop(columns="layer").dropna(axis="columns", how="all")
    if not any(geometries) and len(records.fields.columns) > 1 and items:
        records.geometry = None  # the positions may be among the properties
    return records


def _dropping_far_roads(text: str, label: str, request: Request) -> Callable[[dict[str, Any]], Any] | None:
    """A hook for the decoder, which lets go of each feature outside the area as soon as it is read."""
    member = _CRS_MEMBER.search(text)
    try:
        named = member and _crs([{"crs": json.JSONDecoder().raw_decode(text, member.end())[0]}], label)
    except ValueError:  # which the whole reading will name
        return None
    boxes = boxes_in(named or WGS84, request.roads_in or ())
    if boxes is None or (not named and request.sites_crs is not None):
        return None
    return lambda item: _FAR if "geometry" in item and is_line_outside(item["geometry"], boxes) else item


def _values(text: str, label: str, object_hook: Callable[[dict[str, Any]], Any] | None) -> list[Any]:
    decoder, values, position = json.JSONDecoder(strict=False, object_hook=object_hook), [], 0
    while (gap := _BETWEEN_VALUES.match(text, position)) and gap.end() < len(text):
        try:
            value, position = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            rest = text[error.pos :].strip()
            if not rest or (error.pos > gap.end() and not rest.endswith(("}", "]"))):
                raise BrokenJson(
                    f"{label} is cut off: its JSON stops short. Save or copy it again."
                ) from None
            raise BrokenJson(
                f"{label}, line {error.lineno}, column {error.colno}: the JSON is broken at "
                f"{quoted(text[error.pos : error.pos + 30])} ({error.msg}). Correct it, or export it again."
            ) from None
        except ValueError:
            raise InputError(f"{label} is not GeoJSON: a number in it is too long.") from None
        values.append(value)
    return values


def _items(value: Any) -> list[Any]:
    if isinstance(value, list):
        return value
    if not isinstance(value, dict) or "geometry" in value or _is_geometry(value):
        return [value]
    if "features" in value or value.get("type") == "FeatureCollection":
        return value["features"] if isinstance(value.get("features"), list) else [None]
    tables = [
        rows for rows in value.values() if isinstance(rows, list) and rows and isinstance(rows[0], dict)
    ]
    return tables[0] if len(tables) == 1 else [value]


def _is_geometry(item: dict[str, Any]) -> bool:
    kind = text_of(item.get("type")).lower().removeprefix("multi")
    return kind in ("point", "linestring", "polygon", "geometrycollection") and (
        "coordinates" in item or "geometries" in item
    )


def _properties(item: dict[str, Any]) -> dict[str, Any]:
    properties = item["properties"] if isinstance(item.get("properties"), dict) else {}
    if "altitudeMode" in properties and isinstance(geometry := item.get("geometry"), dict):
        position = geometry.get("coordinates")
        if geometry.get("type") == "Point" and isinstance(position, list) and len(position) > 2:
            altitude_m = float_or_nan(text_of(position[2]))
            properties = {**kml_height_field(text_of(properties["altitudeMode"]), altitude_m), **properties}
    if isinstance(item.get("id"), str) and "id" not in properties:
        return {**properties, "id": item["id"]}
    return properties


def _crs(values: list[Any], label: str) -> pyproj.CRS | None:
    """The `crs` member of GeoJSON's first edition, wherever it stands."""
    holders = [*values, *(item for value in values for item in _items(value))]
    holders += [holder.get("geometry") for holder in holders if isinstance(holder, dict)]
    members = [holder["crs"] for holder in holders if isinstance(holder, dict) and holder.get("crs")]
    names = set()
    for member in members:
        said = member.get("properties") if isinstance(member, dict) else None
        said = said if isinstance(said, dict) else {"name": member}
        names.add(text_of(said.get("name") or said.get("urn") or said.get("code") or said.get("href")))
    if len(names) > 1:
        raise InputError(f"{label} mixes CRSs: {', '.join(sorted(names)[:3])}. Export it in one.")
    if not names:
        return None
    name = names.pop()
    linked = re.search(r"/ref/epsg/(\d+)", name)
    return declared_crs(linked[1] if linked else name, label)


def _shapes(records: Records, geometries: list[Any]) -> Any:
    shapes = np.full(len(geometries), None, dtype=object)
    points: dict[int, list[float]] = {}
    with np.errstate(invalid="ignore"):
        for index, geometry in enumerate(geometries):
            if not geometry or _is_unplaced(geometry):
                continue
            try:
                if geometry["type"] == "Point" and _is_position(geometry["coordinates"]):
                    points[index] = [float(number) for number in geometry["coordinates"][:2]]
                elif geometry["type"] == "Point" and geometry["coordinates"] not in ([], None):
                    raise ValueError
                elif _is_too_deep(geometry):
                    raise records.fault(
                        index, f"its geometry is nested more than {DEEPEST} deep. Write it as one collection."
                    )
                elif geometry["type"] != "Point":
                    shapes[index] = shapely.geometry.shape(geometry)
            except InputError:
                raise
            except (*_GEOMETRY_ERRORS, OverflowError):
                raise records.fault(
                    index,
                    f"the geometry {quoted(text_of(geometry))} cannot be read. "
                    "A position is two or three numbers, as in [-7.06, 42.41].",
                ) from None
        if points:
            shapes[list(points)] = shapely.points(list(points.values()))
    return shapes


def _is_unplaced(geometry: Any) -> bool:
    """A point with gaps or words, such as "Not Available", for both its coordinates."""
    position = geometry.get("coordinates") if isinstance(geometry, dict) else None
    if not isinstance(position, list) or len(position) < 2 or not isinstance(position[0], (str, type(None))):
        return False
    return all(is_unknown(text_of(each)) for each in position[:2])


def _is_too_deep(geometry: dict[str, Any]) -> bool:
    members = [geometry]
    for _ in range(DEEPEST):
        members = [inner for member in members for inner in member.get("geometries") or ()]
        if not members:
            return False
    return True


def _is_position(value: Any) -> bool:
    if not isinstance(value, list) or not 2 <= len(value) <= 4:
        return False
    if len(value) == 4 and all(isinstance(number, int) for number in value):  # [-7,06, 42,41]
        return False
    return not isinstance(value[0], bool) and value[0] is not None
