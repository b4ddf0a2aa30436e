"""Plans as GeoPackage, with the record as the metadata item `hexgis`."""

from __future__ import annotations

import json
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..common.pointers import SQLITE_MARK, head_of, open_read_only, refuse_description, refuse_pointer
from ..errors import InputError
from ..read.local import readable_name, writable_name
from ..styles import embed_styles
from .layers import LAYER_NAMES, WGS84

_GEOMETRY_TYPES = {
    "nodes": "Point",
    "ranges": "Polygon",
    "ruled_out": "Polygon",
    "links": "LineString",
    "spare_links": "LineString",
    "members": "Point",
}
_UNREADABLE = (
    *(DataSourceError, DataLayerError, sqlite3.Error, ValueError, RecursionError),
    *(shapely.errors.ShapelyError, pyproj.exceptions.ProjError),
)


class DamagedGeoPackage(InputError):
    """A file that is past reading, as opposed to one that is locked."""


def write_geopackage(
    path: Path, layers: dict[str, gpd.GeoDataFrame], metadata: dict[str, Any], crs: pyproj.CRS | None
) -> None:
    with writable_name(path) as plain:
        _write_layers(plain, layers, metadata, crs)
        embed_styles(plain, layers)


def _write_layers(
    path: Path, layers: dict[str, gpd.GeoDataFrame], metadata: dict[str, Any], crs: pyproj.CRS | None
) -> None:
    for name, layer in layers.items():
        is_cut = bool((shapely.get_num_geometries(layer.geometry.values) > 1).any())
        try:
            pyogrio.write_dataframe(
                layer if crs is None else _reprojected(layer, crs),
                path,
                layer=name,
                driver="GPKG",
                geometry_type="Multi" * is_cut + (_GEOMETRY_TYPES.get(name) or _type_of(layer)),
                promote_to_multi=is_cut,
                layer_metadata={"hexgis": json.dumps(metadata)} if name == "nodes" else None,
                dataset_options={"VERSION": "1.2"},  # older QGIS warns of anything newer
            )
        except (DataSourceError, DataLayerError) as error:
            raise OSError(str(error)) from None


def _type_of(layer: gpd.GeoDataFrame) -> str:
    """Of the gaps, which have the shapes of the area to serve."""
    return ("Point", "LineString", "Polygon")[shapely.get_dimensions(layer.geometry.values).max(initial=0)]


def read_geopackage(path: Path) -> tuple[object, dict[str, gpd.GeoDataFrame]]:
    if not is_sqlite(path):  # GDAL would open it as whatever it is
        refuse_description(head_of(path), str(path))
        raise InputError(f"{path} is not a hexgis plan: it is not a GeoPackage.")
    refuse_pointer(path, str(path))
    try:
        with warnings.catch_warnings(), readable_name(path) as plain:
            warnings.simplefilter("ignore", RuntimeWarning)  # GDAL's remarks on a file that is then refused
            spatial = [name for name, geometry_type in pyogrio.list_layers(plain) if geometry_type]
            present = [name for name in LAYER_NAMES if name in spatial]
            if "nodes" not in present:
                return None, {}
            metadata = (pyogrio.read_info(plain, layer="nodes")["layer_metadata"] or {}).get("hexgis", "null")
            return json.loads(metadata), {name: _read_layer(plain, name) for name in present}
    except _UNREADABLE as error:
        raise InputError(f"{path} is not a hexgis plan: it is not a whole GeoPackage ({error}).") from None


def is_sqlite(path: Path) -> bool:
    return head_of(path, len(SQLITE_MARK)) == SQLITE_MARK


def foreign_layers(path: Path) -> list[str]:
    """The layers and tables that writing a plan over this file would destroy."""
    if not is_sqlite(path):
        return []
    try:
        with closing(open_read_only(path)) as database:
            tables = [
                name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            ]
            own = [name for name in tables if not name.startswith(("gpkg", "rtree_", "sqlite_"))]
            marks = "SELECT 1 FROM gpkg_metadata WHERE metadata LIKE '%\"hexgis\"%'"
            is_plan = "gpkg_metadata" in tables and database.execute(marks).fetchone()
    except sqlite3.Error as error:
        kind = InputError if isinstance(error, sqlite3.OperationalError) else DamagedGeoPackage
        raise kind(f"{path} may hold other layers, and cannot be read to see ({error}).") from None
    return [name for name in own if not (is_plan and name in (*LAYER_NAMES, "layer_styles"))]


def _reprojected(layer: gpd.GeoDataFrame, crs: pyproj.CRS) -> gpd.GeoDataFrame:
    if not (layer.geom_type == "Point").all():
        # A hair short of ±180, the halves of a cut shape neither touch nor change sides on the way back.
        limits = np.array([180 - 1e-7, 90])
        layer = layer.set_geometry(layer.geometry.transform(lambda lonlat: np.clip(lonlat, -limits, limits)))
    moved = layer.to_crs(crs)
    if not np.isfinite(shapely.get_coordinates(moved.geometry.values)).all():
        raise InputError(
            f"--to-crs {crs.name} does not cover the plan. Choose a CRS for its part of the world."
        )
    return moved


def _read_layer(path: Path, name: str) -> gpd.GeoDataFrame:
    layer = pyogrio.read_dataframe(path, layer=name)
    for field in layer.select_dtypes("float"):
        if (layer[field].abs() >= 2**53).any():  # whole numbers with gaps come as floats, which lose digits
            quoted = field.replace('"', '""')
            with closing(open_read_only(path)) as database:
                rows = database.execute(f'SELECT "{quoted}" FROM "{name}" ORDER BY rowid').fetchall()
            layer[field] = pd.Series([value for (value,) in rows], dtype=object)
    geometries = layer.geometry.to_numpy().copy()
    is_one_part = shapely.get_type_id(geometries) > shapely.GeometryType.POLYGON
    is_one_part &= shapely.get_num_geometries(geometries) == 1
    geometries[is_one_part] = shapely.get_geometry(geometries[is_one_part], 0)
    return layer.set_geometry(geometries, crs=layer.crs or WGS84).to_crs(WGS84)
