"""Sites and shapes from a file or a frame."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from ...arrays import Floats
from ...errors import InputError
from .crs import parse_crs


@dataclass(frozen=True)
class Sites:
    lonlat: Floats
    names: list[str]
    attributes: pd.DataFrame
    columns: dict[str, str]
    warnings: list[str]


def read_sites(
    source: Any,
    *,
    crs: Any = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    name: str | None = None,
) -> Sites:
    frame = _load(source, layer, x or "lon", y or "lat")
    if crs is not None:
        frame = frame.set_crs(parse_crs(crs, "--crs"), allow_override=True)
    if frame.empty:
        raise InputError("There are no sites.")
    lonlat = frame.to_crs(4326).representative_point().get_coordinates().to_numpy()
    attributes = pd.DataFrame(frame.drop(columns=frame.geometry.name)).reset_index(drop=True)
    name = name or "name"
    if name not in attributes:
        return Sites(lonlat, [""] * len(frame), attributes, {}, [])
    return Sites(lonlat, attributes.pop(name).fillna("").astype(str).tolist(), attributes, {"name": name}, [])


def read_features(source: Any, *, layer: str | None = None) -> tuple[gpd.GeoDataFrame, list[str]]:
    return _load(source, layer, "lon", "lat").to_crs(4326), []


def _load(source: Any, layer: str | None, x: str, y: str) -> gpd.GeoDataFrame:
    if isinstance(source, gpd.GeoDataFrame):
        return source if source.crs else source.set_crs(4326)
    if not Path(source).exists():
        raise InputError(f"{source} does not exist.")
    if ".csv" not in Path(source).suffixes:
        return gpd.read_file(source, layer=layer)
    table = pd.read_csv(source, keep_default_na=False)
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.pop(x), table.pop(y)), crs=4326)
