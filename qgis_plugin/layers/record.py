"""A plan's record of its settings: kept with its nodes layer, and in its GeoPackage or GeoJSON."""

from __future__ import annotations

import contextlib
import json
from pathlib import Path
from typing import Any

from osgeo import ogr
from qgis.core import QgsMapLayer, QgsProviderRegistry

_PROPERTY = "hexgis/record"
_FOLDER = "hexgis/folder"
_ITEM = "hexgis"  # the command line's name for it, in both formats
_GEOJSON_START = '{"type":"FeatureCollection","hexgis":'


def attach_record(layer: QgsMapLayer, record: dict[str, Any], folder: Path | None = None) -> None:
    """Its relative paths start from `folder`."""
    layer.setCustomProperty(_PROPERTY, json.dumps(record))
    set_folder(layer, folder)


def set_folder(layer: QgsMapLayer, folder: Path | None) -> None:
    layer.setCustomProperty(_FOLDER, str(folder or ""))


def copy_record(layer: QgsMapLayer, to: QgsMapLayer) -> None:
    attach_record(to, record_of(layer), folder_of(layer))


def folder_of(layer: QgsMapLayer) -> Path | None:
    """That of the plan's file, or of the file that a scratch plan was opened from or saved to."""
    file, came_from = file_of(layer), layer.customProperty(_FOLDER)
    return file.parent if file else Path(came_from) if came_from else None


def record_of(layer: QgsMapLayer) -> Any:
    """The record as it was saved, for `Record.from_dict` to judge, or None."""
    with contextlib.suppress(ValueError, OSError, RuntimeError):
        path = file_of(layer)
        # The file first: the command line may have written a new plan over it.
        in_file = None if path is None else _record_in_file(path, _uri_parts(layer).get("layerName"))
        return in_file or json.loads(layer.customProperty(_PROPERTY) or "null")
    return None


def write_record(geopackage: Path, table: str | None, record: dict[str, Any]) -> None:
    """Where `hexgis check` looks for it."""
    dataset = ogr.Open(str(geopackage), update=1)
    layer = dataset and dataset.GetLayer(table or 0)
    if layer is None:
        raise OSError(f"{geopackage} cannot be opened for writing")
    layer.SetMetadataItem(_ITEM, json.dumps(record))


def file_of(layer: QgsMapLayer) -> Path | None:
    path = _uri_parts(layer).get("path")
    return Path(path) if path and Path(path).is_file() else None


def _uri_parts(layer: QgsMapLayer) -> dict[str, Any]:
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


def _record_in_file(path: Path, table: str | None) -> Any:
    if path.suffix.lower() == ".gpkg":
        dataset = ogr.Open(str(path))
        layer = dataset and dataset.GetLayer(table or 0)
        return None if layer is None else json.loads(layer.GetMetadataItem(_ITEM) or "null")
    if path.suffix.lower() not in (".geojson", ".json"):
        return None
    with path.open(encoding="utf-8-sig") as file:
        text = file.readline()
        if text.startswith(_GEOJSON_START):  # as hexgis wrote it, so the features need not be parsed
            return json.JSONDecoder().raw_decode(text, len(_GEOJSON_START))[0]
        collection = json.loads(text + file.read())
    return collection.get(_ITEM) if isinstance(collection, dict) else None
