"""Plans as RFC 7946 GeoJSON, with the record in a top-level `hexgis` member."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..common.pointers import head_of, refuse_description
from ..errors import InputError
from .layers import LAYER_NAMES, WGS84

_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False, default=str).encode


def write_geojson(path: Path, layers: dict[str, gpd.GeoDataFrame], metadata: dict[str, Any]) -> None:
    """One collection, a feature to a line, each with a `layer` property."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f'{{"type":"FeatureCollection","hexgis":{_encode(metadata)},"features":[')
        features = (feature for name, layer in layers.items() for feature in _features(name, layer))
        for number, feature in enumerate(features):
            file.write(f"{',' * bool(number)}\n{feature}")
        file.write("\n]}\n")


def read_geojson(path: Path, default_layer: str = "nodes") -> tuple[object, dict[str, gpd.GeoDataFrame]]:
    """The `hexgis` member, and the layers that have features. A GIS adds features with no `layer`."""
    try:
        collection = json.loads(path.read_text(encoding="utf-8-sig"))
        if not isinstance(collection, dict):
            return None, {}
        grouped: dict[str, list[dict[str, Any]]] = {}
        for feature in collection.get("features", []):
            feature["properties"] = feature.get("properties") or {}
            grouped.setdefault(feature["properties"].pop("layer", None) or default_layer, []).append(feature)
        layers = {name: _frame(grouped[name]) for name in LAYER_NAMES if name in grouped}
    except (
        ValueError,
        TypeError,
        AttributeError,
        KeyError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        refuse_description(head_of(path, 1024), str(path))
        raise InputError(f"{path} is not a hexgis plan: it is not whole GeoJSON ({error}).") from None
    if "hexgis" not in collection:
        refuse_description(head_of(path, 1024), str(path))
    return collection.get("hexgis"), layers


def _features(layer_name: str, layer: gpd.GeoDataFrame) -> Iterator[str]:
    fields = [name for name in layer.columns if name != layer.geometry.name]
    geometries = shapely.to_geojson(layer.geometry.values)
    for geometry, *values in zip(geometries, *(_plain(layer[name]) for name in fields)):
        properties = _encode({"layer": layer_name, **dict(zip(fields, values))})
        yield f'{{"type":"Feature","properties":{properties},"geometry":{geometry or "null"}}}'


def _plain(column: pd.Series) -> list[Any]:
    if column.dtype.kind == "M":
        return [None if pd.isna(moment) else moment.isoformat() for moment in column]
    missing = ~np.isfinite(column.astype(float)) if column.dtype.kind == "f" else column.isna()
    return column.astype(object).where(~missing, None).tolist()


def _flat(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, (dict, list)) else value


def _frame(features: list[dict[str, Any]]) -> gpd.GeoDataFrame:
    rows = [{key: _flat(value) for key, value in each["properties"].items()} for each in features]
    properties = pd.DataFrame(rows, dtype=object)
    shapes = [json.dumps(feature["geometry"]) if feature.get("geometry") else None for feature in features]
    return gpd.GeoDataFrame(
        properties, geometry=shapely.from_geojson(np.array(shapes, dtype=object)), crs=WGS84
    )
