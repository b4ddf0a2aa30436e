"""The dock's plan to and from a GeoPackage like the command line's."""

from __future__ import annotations

import tempfile
from pathlib import Path

from qgis.core import QgsFeatureRequest, QgsProject, QgsProviderRegistry, QgsVectorFileWriter, QgsVectorLayer

from hexgis.common.wording import listed
from hexgis.engine.record import Record
from hexgis.errors import InputError
from hexgis.styles import embed_styles

from ..layers.legend import TOP_DOWN
from ..layers.record import attach_record, file_of, record_of, write_record
from ..layers.source import wgs84


def save_plan(layers: dict[str, QgsVectorLayer], path: Path) -> None:
    """With the edits that are not yet saved. A failure leaves the old file whole."""
    _check_replaceable(path)
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".hexgis-") as folder:
            draft = Path(folder, path.name)
            for part, layer in layers.items():
                _write_layer(layer, draft, part)
            write_record(draft, "nodes", record_of(layers["nodes"]))
            embed_styles(draft, layers)
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def open_plan(path: Path) -> dict[str, QgsVectorLayer]:
    """As scratch layers in WGS84, so that the file changes only when it is saved."""
    tables = _tables(path)
    stored = {part: QgsVectorLayer(f"{path}|layername={part}") for part in TOP_DOWN if part in tables}
    saved = record_of(stored["nodes"]) if "nodes" in stored else None
    record = Record.from_dict(saved, str(path))
    layers = {}
    for part, layer in stored.items():
        request = QgsFeatureRequest().setDestinationCrs(wgs84(), QgsProject.instance().transformContext())
        layers[part] = layer.materialize(request)
        layers[part].dataProvider().deleteAttributes(layer.primaryKeyAttributes())
        layers[part].updateFields()
    attach_record(layers["nodes"], record.to_dict())
    return layers


def _tables(path: Path) -> list[str]:
    return [each.name() for each in QgsProviderRegistry.instance().querySublayers(str(path))]


def _check_replaceable(path: Path) -> None:
    if not path.exists():
        return
    for layer in QgsProject.instance().mapLayers().values():
        if (file := file_of(layer)) and file.samefile(path):
            raise InputError(
                f"{path} is open as the layer “{layer.name()}”. Remove it, or choose another file."
            )
    tables = _tables(path)
    is_plan = "nodes" in tables and record_of(QgsVectorLayer(f"{path}|layername=nodes"))
    foreign = [name for name in tables if not (is_plan and name in (*TOP_DOWN, "layer_styles"))]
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
