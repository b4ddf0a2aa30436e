"""The dock's scratch layers, whose features are stored in the project. QGIS itself would store none.

A saved plan's layers stay scratch layers, so that its file changes only when it is saved. In the project's
file alone they name that file, which is what a QGIS without the plugin then shows.
"""

from __future__ import annotations

import base64
import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsDefaultValue,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProject,
    QgsProxyFeatureSink,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ..compat import plain
from ..layers.legend import part_of
from ..layers.record import file_of, folder_of, set_folder
from ..layers.source import wgs84

_STORED = "hexgis/stored"
_SAVED_AS = "hexgis/saved_as"
_ELEMENT = "hexgis-features"


def keep_in_project(layer: QgsVectorLayer) -> None:
    layer.setCustomProperty(_STORED, True)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # QGIS need not warn that they will be lost


def is_scratch(layer: QgsMapLayer) -> bool:
    return layer.providerType() == "memory"


def mark_as_saved(layer: QgsVectorLayer, path: Path | None) -> None:
    """With None, it differs from any file."""
    layer.setCustomProperty(_SAVED_AS, str(path or ""))


def saved_as(layer: QgsMapLayer) -> Path | None:
    path = layer.customProperty(_SAVED_AS)
    return Path(path) if path and Path(path).is_file() else None


def store_features(layer: QgsMapLayer, element: Any, document: Any) -> None:
    """For the project's signal `writeMapLayer`. Edits that are under way are stored too."""
    if is_scratch(layer) and layer.customProperty(_STORED):
        indices = [layer.fields().indexOf(name) for name in layer.dataProvider().fields().names()]
        rows = []
        for feature in layer.getFeatures():
            values = [*feature.attributes(), None]  # the last is for a field that is being deleted
            shape = base64.b64encode(bytes(feature.geometry().asWkb())).decode()
            rows.append([shape, *(values[index] for index in indices)])
        stored = element.appendChild(document.createElement(_ELEMENT)).toElement()
        stored.setAttribute("uri", layer.dataProvider().dataSourceUri())
        stored.appendChild(document.createTextNode(json.dumps(rows, default=_as_text)))
        if path := saved_as(layer):
            uri = f"{QgsProject.instance().writePath(str(path))}|layername={part_of(layer)}"
            for tag, text in (("datasource", uri), ("provider", "ogr")):
                element.firstChildElement(tag).firstChild().setNodeValue(text)


def restore_features(layer: QgsMapLayer, element: Any) -> None:
    """For the project's signal `readMapLayer`."""
    stored = element.firstChildElement(_ELEMENT)
    if stored.isNull():
        return
    if not is_scratch(layer):
        mark_as_saved(layer, file_of(layer))  # the project may have been moved, with its files
        set_folder(layer, folder_of(layer))
        layer.setDataSource(
            stored.attribute("uri"), layer.name(), "memory", QgsDataProvider.ProviderOptions()
        )
    features = []
    for shape, *values in json.loads(stored.text()):
        feature, geometry = QgsFeature(), QgsGeometry()
        if shape:
            geometry.fromWkb(base64.b64decode(shape))
        feature.setGeometry(geometry)
        feature.setAttributes(values)
        features.append(feature)
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()


def scratch_copy(layer: QgsVectorLayer, request: QgsFeatureRequest | None = None) -> QgsVectorLayer:
    """In WGS84, with the edits that are under way, and without a file's row numbers."""
    request = request or QgsFeatureRequest()
    copy = layer.materialize(request.setDestinationCrs(wgs84(), QgsProject.instance().transformContext()))
    copy.dataProvider().deleteAttributes(layer.primaryKeyAttributes())
    copy.updateFields()
    return copy


def refill(layer: QgsVectorLayer, fresh: QgsVectorLayer) -> None:
    layer.rollBack()
    provider = layer.dataProvider()
    provider.truncate()
    if provider.fields().names() != fresh.fields().names():
        provider.deleteAttributes(provider.attributeIndexes())
        provider.addAttributes(fresh.fields().toList())
        layer.updateFields()
    QgsProxyFeatureSink(provider).addFeatures(fresh.getFeatures())  # only a sink takes an iterator, in C++
    layer.updateExtents()
    layer.triggerRepaint()


def _as_text(value: Any) -> str | None:
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    return None if plain(value) is None else str(value)


_MARK = "hexgis/clicked_sites"
_NEXT_NAME = r"""'Site ' || (coalesce(maximum(try(to_int(regexp_substr(name, '^Site (\\d+)$')))), 0) + 1)"""


def clicked_sites_layer() -> QgsVectorLayer:
    """The project's, which is made on first use."""
    project = QgsProject.instance()
    for layer in project.mapLayers().values():
        if layer.customProperty(_MARK):
            return layer
    layer = QgsVectorLayer("Point?crs=EPSG:4326&field=name:string(0)", "Clicked sites", "memory")
    layer.setCustomProperty(_MARK, True)
    keep_in_project(layer)
    layer.setDefaultValueDefinition(0, QgsDefaultValue(_NEXT_NAME))
    mark_as_sites(layer)
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer


def mark_as_sites(layer: QgsVectorLayer) -> None:
    look = {"name": "square", "color": "20,50,110", "outline_color": "white", "size": "2.8"}
    layer.renderer().setSymbol(QgsMarkerSymbol.createSimple(look))
