"""The dock's plan to and from a GeoPackage like the command line's, with the form's values for it."""

from __future__ import annotations

from pathlib import Path, PureWindowsPath
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from hexgis.common.pointers import SQLITE_MARK, head_of, refuse_remote
from hexgis.common.wording import listed
from hexgis.elevation import is_download
from hexgis.engine.record import Record
from hexgis.engine.resolve_settings import given_values
from hexgis.errors import InputError
from hexgis.options import kinds
from hexgis.styles import embed_styles
from hexgis.write.targets import check_replaceable, faults_named, staged

from ..labels import PARAMETERS, quoted_label
from ..layers.legend import PLAN_PARTS
from ..layers.record import attach_record, copy_record, file_of, folder_of, record_of, write_record
from ..layers.recorded import first_lost, layers_in_project, recorded_layers
from .edits import edits_of
from .layer_inputs import held_by
from .plan_layers import mark_plan_as_saved, plan_layers, remember_file
from .relief import row_under_vectors
from .scratch import is_scratch, keep_in_project, scratch_copy


def record_in(nodes: QgsVectorLayer) -> Record:
    return Record.from_dict(record_of(nodes), f"Layer “{nodes.name()}”")


def save_plan(path: Path, checked_nodes: QgsVectorLayer | None) -> None:
    """With the edits that are under way, whose check gave `checked_nodes`. A failure leaves the old file."""
    _check_replaceable(path)
    layers = {part: layer for part, layer in plan_layers().items() if part in PLAN_PARTS}
    if "gaps" in layers and not layers["gaps"].featureCount():
        del layers["gaps"]
    nodes = layers["nodes"]
    layers["nodes"] = nodes if checked_nodes is None else checked_nodes
    record = record_in(layers["nodes"]).saved_in(path.resolve().parent, folder_of(nodes)).to_dict()
    record["kept"] = edits_of(nodes).kept
    with faults_named([path]), staged([path]) as (draft,):
        for part, layer in layers.items():
            _write_layer(layer if is_scratch(layer) else scratch_copy(layer), draft, part)
        write_record(draft, "nodes", record)
        embed_styles(draft, layers)
    moved = record_in(nodes).saved_in(path.resolve().parent, folder_of(nodes)).to_dict()
    attach_record(nodes, {**record_of(nodes), **moved}, path.resolve().parent)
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


_MEMBER_FIELDS = ("gateway_id", "distance_m")


def form_values(record: Record, layers: dict[str, QgsVectorLayer]) -> tuple[dict[str, Any], list[str]]:
    """Also a warning for each input that is gone."""
    project, folder = QgsProject.instance(), folder_of(layers["nodes"])
    settings, warnings = given_values(record.settings), []
    values = {name: settings.get(option.name) for name, option in PARAMETERS.items()}
    values.update({name: option.default for name, option in PARAMETERS.items() if values[name] is None})
    for name, option in PARAMETERS.items():
        if isinstance(option.kind, kinds.File) and option.name in record.ground_sources:
            found = recorded_layers(option.name, record, folder, project)
            if lost := first_lost(option.name, record, found):
                warnings.append(
                    f"{PureWindowsPath(lost).name} cannot be found. Choose {quoted_label(name)} before you "
                    "plan again, or the next plan does without it."
                )
            chosen = [_value_for(each) for each in found if each is not None]
            values[name] = chosen if option.kind.many else next(iter(chosen), None)
    sites = next(filter(None, layers_in_project("sites", record, project)), None)
    if isinstance(sites, QgsVectorLayer):
        used = {role: column for role, column in record.columns.items() if column not in ("name", "mast_m")}
        values.update(NAME_FIELD=used.get("name"), MAST_FIELD=used.get("mast"))
    else:
        sites = _sites_of(record, layers)
    return {**values, "INPUT": sites.id()}, warnings


def _value_for(found: QgsMapLayer | str) -> str:
    if isinstance(found, str):
        return found.split(":")[1] if is_download(found) else found  # the sites may be others next time
    if QgsProject.instance().mapLayer(found.id()) is None and held_by(found) == "polygons":
        found.setOpacity(0.25)  # or a zone would hide the relief
    _add_at_bottom(found)
    return found.id()


def _sites_of(record: Record, layers: dict[str, QgsVectorLayer]) -> QgsVectorLayer:
    """From the plan itself, which holds them with their attributes."""
    if "members" in layers:
        sites, planned = scratch_copy(layers["members"]), list(_MEMBER_FIELDS)
    else:
        sites = scratch_copy(layers["nodes"], QgsFeatureRequest().setFilterExpression("role = 'gateway'"))
        planned = [name for name in record.node_fields if name not in ("name", "mast_m", "repeats")]
    provider, fields = sites.dataProvider(), sites.fields()
    if (mast := fields.indexOf("mast_m")) >= 0 and record.settings.mast_m is not None:
        plain_masts = sites.getFeatures(f"mast_m = {record.settings.mast_m!r}")  # these follow the form
        provider.changeAttributeValues({site.id(): {mast: None} for site in plain_masts})
    provider.deleteAttributes([fields.indexOf(name) for name in planned if name in fields.names()])
    sites.updateFields()
    sites.setName(Path(record.source or "Sites").stem)
    keep_in_project(sites)
    _add_at_bottom(sites)
    QgsProject.instance().layerTreeRoot().findLayer(sites.id()).setItemVisibilityChecked(False)
    return sites


def _add_at_bottom(layer: QgsMapLayer) -> None:
    """Of the vector layers, so that it hides none of them."""
    project = QgsProject.instance()
    if project.mapLayer(layer.id()) is None:
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(row_under_vectors(), layer)
