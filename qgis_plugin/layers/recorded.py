"""The layers that a plan was made with: how its record names them, and how they are found again.

A plan may come from anyone, so its record can lead only to layers of the project and to local files.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer

from hexgis.common.pointers import refuse_remote
from hexgis.engine.sources import locate_each
from hexgis.options import as_list
from hexgis.tables.ways import road_layers

from ..labels import FILE_OPTIONS, shapes_taken_by, takes_rasters
from .legend import is_docks
from .record import file_of
from .source import likeliest_layer

if TYPE_CHECKING:
    from hexgis.engine.record import Record

# In a record's sources, by option: each layer's id and URI. The command line ignores them.
LAYERS_KEY = "qgis_layers"


def path_to_record(layer: QgsMapLayer) -> str:
    file = file_of(layer)
    return f"<{layer.name()}>" if file is None else str(file.resolve())


def references_to_record(layers: list[QgsMapLayer]) -> list[list[str]]:
    """Only a file's URI is kept: a database's may hold a password."""
    return [[layer.id(), *([layer.source()] if file_of(layer) else [])] for layer in layers]


def layers_in_project(name: str, record: Record, project: QgsProject | None) -> list[Any]:
    """For each layer that the option was given, that very layer, or None."""
    return [project and project.mapLayer(each[0]) for each in _references(name, record)]


def recorded_layers(name: str, record: Record, folder: Path | None, project: QgsProject | None) -> list[Any]:
    """An option's layers, or texts to open for rasters that are not loaded. None for one that is gone."""
    kind = FILE_OPTIONS[name].kind
    if not takes_rasters(kind):
        return _vectors(name, record, folder, project)
    vectors = _vectors(name, record, folder, project) if shapes_taken_by(kind) else []
    return vectors if vectors and None not in vectors else _rasters(name, record, folder, project)


def _vectors(name: str, record: Record, folder: Path | None, project: QgsProject | None) -> list[Any]:
    """Each is a layer of the project, a new layer of its file, or None if it is gone."""
    paths = locate_each(name, record.ground_sources, record.relative_sources, folder)
    references = _references(name, record) + [[""]] * len(paths)
    layers = []
    for path, (layer_id, *uri) in zip(paths, references):
        layer = project and project.mapLayer(layer_id)
        if not isinstance(layer, QgsVectorLayer) and path is not None:
            layer = _vector_of(name, path, "".join("".join(uri).partition("|")[1:]), project)
        layers.append(layer if isinstance(layer, QgsVectorLayer) and layer.isValid() else None)
    return layers


def _rasters(name: str, record: Record, folder: Path | None, project: QgsProject | None) -> list[Any]:
    """Each is a layer of the project, whose CRS the user may have set, an entry to open, or None if gone."""
    given = layers_in_project(name, record, project)
    if given and all(isinstance(layer, QgsRasterLayer) and layer.isValid() for layer in given):
        return given
    loaded = {
        path_to_record(layer): layer
        for layer in _users_layers(project)
        if isinstance(layer, QgsRasterLayer) and file_of(layer)
    }
    entries = locate_each(name, record.ground_sources, record.relative_sources, folder)
    return [loaded.get(entry or "", entry) for entry in entries]


def first_lost(name: str, record: Record, found: list[Any]) -> str | None:
    return as_list(record.ground_sources[name])[found.index(None)] if None in found else None


def _references(name: str, record: Record) -> list[list[str]]:
    by_option = record.ground_sources.get(LAYERS_KEY)
    listed = as_list(by_option.get(name)) if isinstance(by_option, dict) else []
    return [list(map(str, as_list(each))) or [""] for each in listed]


def _vector_of(name: str, path: str, table: str, project: QgsProject | None) -> QgsVectorLayer:
    """`table` is the end of a URI, which picks one layer of a file."""
    for layer in _users_layers(project):
        is_of_file = isinstance(layer, QgsVectorLayer) and path_to_record(layer) == path
        if is_of_file and layer.source().endswith(table) and (table or not layer.subsetString()):
            return layer
    refuse_remote(Path(path), path)
    if not table and name == "roads":  # the command line names only the file
        return QgsVectorLayer(likeliest_layer(path, road_layers), Path(path).stem, "ogr")
    return QgsVectorLayer(path + table, Path(path).stem, "ogr")


def _users_layers(project: QgsProject | None) -> list[QgsMapLayer]:
    layers = [] if project is None else project.mapLayers().values()
    return [layer for layer in layers if layer.isValid() and not is_docks(layer)]
