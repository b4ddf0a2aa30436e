"""The dock's plan to and from a GeoPackage like the command line's."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject, QgsProviderRegistry, QgsVectorFileWriter, QgsVectorLayer

from hexgis.common.pointers import SQLITE_MARK, head_of, refuse_remote
from hexgis.common.wording import listed
from hexgis.engine.record import Record
from hexgis.errors import InputError
from hexgis.options import as_list
from hexgis.styles import embed_styles
from hexgis.write.targets import check_replaceable, faults_named, staged

from ..layers.legend import PLAN_PARTS
from ..layers.record import attach_record, copy_record, file_of, folder_of, record_of, write_record
from .edits import edits_of, mark_as_kept
from .plan_layers import mark_plan_as_saved, plan_layers, remember_file
from .scratch import is_scratch, scratch_copy

_KEPT_KEY = "qgis_kept"  # beside the record's own keys: the ids of the relays that the user placed


def record_in(nodes: QgsVectorLayer) -> Record:
    return Record.from_dict(record_of(nodes), f"Layer “{nodes.name()}”")


def save_plan(path: Path) -> None:
    """With the edits that are under way. A failure leaves the old one whole."""
    _check_replaceable(path)
    layers = {part: layer for part, layer in plan_layers().items() if part in PLAN_PARTS}
    nodes = layers["nodes"]
    record = record_in(nodes).saved_in(path.resolve().parent, folder_of(nodes)).to_dict()
    record[_KEPT_KEY] = [
        relay["node_id"] for relay in edits_of(nodes).kept if isinstance(relay["node_id"], int)
    ]
    with faults_named([path]), staged([path]) as (draft,):
        for part, layer in layers.items():
            _write_layer(layer if is_scratch(layer) else scratch_copy(layer), draft, part)
        write_record(draft, "nodes", record)
        embed_styles(draft, layers)
    attach_record(nodes, record, path.resolve().parent)
    mark_plan_as_saved(path.resolve())
    remember_file(path)


def open_plan(path: Path) -> tuple[dict[str, QgsVectorLayer], Record]:
    """As scratch layers in WGS84, so that the file changes only when it is saved."""
    tables = _tables(path)
    stored = {part: QgsVectorLayer(f"{path}|layername={part}") for part in PLAN_PARTS if part in tables}
    saved = record_of(stored["nodes"]) if "nodes" in stored else None
    record = Record.from_dict(saved, str(path))
    layers = {part: scratch_copy(layer) for part, layer in stored.items()}
    copy_record(stored["nodes"], layers["nodes"])
    mark_as_kept(layers["nodes"], as_list(saved.get(_KEPT_KEY)))  # type: ignore[union-attr]
    return layers, record


def _tables(path: Path) -> list[str]:
    """None unless it is a GeoPackage."""
    try:
        refuse_remote(path, str(path))
        if not head_of(path).startswith(SQLITE_MARK):
            return []
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    return [each.name() for each in QgsProviderRegistry.instance().querySublayers(str(path))]


def _check_replaceable(path: Path) -> None:
    check_replaceable(path)
    if not path.exists():
        return
    for layer in QgsProject.instance().mapLayers().values():
        if (file := file_of(layer)) and file.samefile(path):
            raise InputError(
                f"{path} is open as the layer “{layer.name()}”. Remove it, or choose another file."
            )
    tables = _tables(path)
    is_plan = "nodes" in tables and record_of(QgsVectorLayer(f"{path}|layername=nodes"))
    foreign = [name for name in tables if not (is_plan and name in (*PLAN_PARTS, "layer_styles"))]
    if foreign:
        raise InputError(
            f"{path} has layers that are not a plan's ({listed(foreign)}), and they would be lost. "
            "Choose another file."
        )


def _write_layer(layer: QgsVectorLayer, path: Path, table: str) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", table
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    context = QgsProject.instance().transformContext()
    error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise OSError(message)
