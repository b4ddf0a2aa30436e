"""The form's values for a plan that has been opened, with the layers that they need added to the project."""

from __future__ import annotations

from pathlib import Path, PureWindowsPath
from typing import Any

from qgis.core import QgsFeatureRequest, QgsMapLayer, QgsProject, QgsVectorLayer

from hexgis.elevation import is_download
from hexgis.engine.network import own_node_fields
from hexgis.engine.record import Record
from hexgis.engine.resolve_settings import given_values
from hexgis.options import kinds

from ..labels import PARAMETERS, quoted_label
from ..layers.record import folder_of
from ..layers.recorded import first_lost, layers_in_project, recorded_rasters, recorded_vectors
from .scratch import keep_in_project, scratch_copy
from .terrain import row_under_vectors

_MEMBER_FIELDS = ("gateway_id", "distance_m")


def form_values(record: Record, layers: dict[str, QgsVectorLayer]) -> tuple[dict[str, Any], list[str]]:
    """Also a warning for each input that is gone."""
    project, folder = QgsProject.instance(), folder_of(layers["nodes"])
    settings, warnings = given_values(record.settings), []
    values = {name: settings.get(option.name) for name, option in PARAMETERS.items()}
    values.update({name: option.default for name, option in PARAMETERS.items() if values[name] is None})
    for name, option in PARAMETERS.items():
        if isinstance(option.kind, kinds.File) and option.name in record.ground_sources:
            if option.name == "dem":
                found = recorded_rasters(record, folder, project)
            else:
                found = recorded_vectors(option.name, record, folder, project)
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
    _add_at_bottom(found)
    return found.id()


def _sites_of(record: Record, layers: dict[str, QgsVectorLayer]) -> QgsVectorLayer:
    """From the plan itself, which holds them with their attributes."""
    if "members" in layers:
        sites, planned = scratch_copy(layers["members"]), list(_MEMBER_FIELDS)
    else:
        sites = scratch_copy(layers["nodes"], QgsFeatureRequest().setFilterExpression("role = 'gateway'"))
        planned = [name for name in own_node_fields(record) if name not in ("name", "mast_m")]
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
