"""What the plan formats share: the metadata that they carry, and the way back from any of them."""

from __future__ import annotations

import contextlib
import dataclasses
import re
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from ..common.arrays import numbers_of
from ..engine.record import Record
from ..errors import InputError
from .geojson import read_geojson
from .geopackage import is_sqlite, read_geopackage
from .layers import LAYER_NAMES, WGS84, PlanLayers

_LINK_FIELDS = ("from_id", "to_id", "length_m", "margin_m", "azimuth_deg")
_FIELD_TYPE = re.compile(r"bool(ean)?|(U?Int|u?int|[Ff]loat)(8|16|32|64)|str(ing)?|object|datetime64\[.+\]")


def metadata_of(plan: PlanLayers) -> dict[str, Any]:
    """The record, and each field's type, which neither format keeps for a field with gaps."""
    field_types = {
        name: {field: str(kind) for field, kind in layer.dtypes.items() if field != layer.geometry.name}
        for name, layer in plan.layers().items()
    }
    return {**plan.record.to_dict(), "field_types": field_types}


def load_plan(path: Path) -> tuple[Record, dict[str, gpd.GeoDataFrame]]:
    """The layers as they now are, edits and all. Only `nodes` must be there."""
    if not path.exists():
        raise InputError(f"{path}: there is no such file.")
    try:
        metadata, layers = _read(path)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None
    record = Record.from_dict(metadata, str(path))
    if "nodes" not in layers or layers["nodes"].empty:
        raise InputError(f"{path} has no nodes.")
    missing = [field for field in ("node_id", "role") if field not in layers["nodes"]]
    if missing:
        raise InputError(f"{path} is not a whole hexgis plan: its nodes have no field {missing[0]}.")
    field_types = _field_types(metadata, path)
    for name in {
        "links",
        *field_types.keys() & {"spare_links"},
    } - layers.keys():  # GeoJSON drops an empty one
        fields = field_types.get(name, _LINK_FIELDS)
        layers[name] = gpd.GeoDataFrame(
            {field: [] for field in fields if field != "geometry"}, geometry=[], crs=WGS84
        )
    if "ruled_out" in field_types:  # a spot that was deleted in a GIS is allowed again
        left = numbers_of(layers.pop("ruled_out", {}).get("spot_id", [])).tolist()
        spots = [spot for number, spot in enumerate(record.ruled_out, start=1) if number in left]
        record = dataclasses.replace(
            record, ruled_out=spots, figures={**record.figures, "ruled_out": len(spots)}
        )
    every_field = {field for fields in field_types.values() for field in fields}
    return record, {
        name: _typed(each, field_types.get(name, {}), every_field) for name, each in layers.items()
    }


def _field_types(metadata: dict[str, Any], path: Path) -> dict[str, dict[str, str]]:
    saved = metadata.get("field_types", {})
    is_whole = isinstance(saved, dict) and all(
        isinstance(types, dict) and all(isinstance(kind, str) for kind in types.values())
        for types in saved.values()
    )
    if not is_whole:
        raise InputError(
            f"{path}: the record of the plan's field_types is damaged. Save or make the plan again."
        )
    return saved


def _read(path: Path) -> tuple[Any, dict[str, gpd.GeoDataFrame]]:
    if not path.is_dir():
        is_geopackage = is_sqlite(path) or path.suffix.lower() == ".gpkg"
        if not is_geopackage and path.suffix.lower() in (".csv", ".gpx", ".html", ".kml", ".png"):
            raise InputError(f"{path} is not a hexgis plan. Give the plan's .gpkg, .geojson or folder.")
        return read_geopackage(path) if is_geopackage else read_geojson(path)
    files = {name: path / f"{name}.geojson" for name in LAYER_NAMES}
    contents = {name: read_geojson(file, name) for name, file in files.items() if file.exists()}
    # A GIS may drop the record from the file that it saves, so each file has a copy.
    metadata = next((metadata for metadata, _ in contents.values() if metadata), None)
    return metadata, {name: layers[name] for name, (_, layers) in contents.items() if name in layers}


def _typed(layer: gpd.GeoDataFrame, types: dict[str, str], every_field: set[str]) -> gpd.GeoDataFrame:
    """Give each field its type back, unless an edit has left values that do not fit it."""
    # A GIS that saves one collection gives every feature the fields of every layer.
    borrowed = [name for name in layer if name in every_field - set(types) and layer[name].isna().all()]
    layer = layer.drop(columns=borrowed if types else [])
    for field, kind in types.items():
        if field not in layer or field == layer.geometry.name or not _FIELD_TYPE.fullmatch(kind):
            continue
        column = layer[field]
        if kind in ("bool", "int64") and column.isna().any():
            kind = "boolean" if kind == "bool" else "Int64"
        with contextlib.suppress(ValueError, TypeError, OverflowError, KeyError):
            if kind.startswith("datetime"):
                column = pd.to_datetime(column, format="ISO8601", utc="," in kind)
            # Before pandas 3, astype("str") would spell a missing value out.
            layer[field] = column.astype(kind).mask(column.isna()) if kind == "str" else column.astype(kind)
    return layer
