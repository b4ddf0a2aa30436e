"""The dock's scratch layers, whose features are stored in the project. QGIS itself would store none."""

from __future__ import annotations

import base64
import json
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsMapLayer,
    QgsProject,
    QgsProxyFeatureSink,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ..compat import plain
from ..layers.source import wgs84

_STORED = "hexgis/stored"
_ELEMENT = "hexgis-features"


def keep_in_project(layer: QgsVectorLayer) -> None:
    layer.setCustomProperty(_STORED, True)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # QGIS need not warn that they will be lost


def is_scratch(layer: QgsMapLayer) -> bool:
    return layer.providerType() == "memory"


def store_features(layer: QgsMapLayer, element: Any, document: Any) -> None:
    """For the project's signal `writeMapLayer`. Edits that are under way are stored too."""
    if is_scratch(layer) and layer.customProperty(_STORED):
        indices = [layer.fields().indexOf(name) for name in layer.dataProvider().fields().names()]
        rows = []
        for feature in layer.getFeatures():
            values = [*feature.attributes(), None]  # the last is for a field that is being deleted
            shape = base64.b64encode(bytes(feature.geometry().asWkb())).decode()
            rows.append([shape, *(values[index] for index in indices)])
        stored = element.appendChild(document.createElement(_ELEMENT))
        stored.appendChild(document.createTextNode(json.dumps(rows, default=_as_text)))


def restore_features(layer: QgsMapLayer, element: Any) -> None:
    """For the project's signal `readMapLayer`."""
    text = element.firstChildElement(_ELEMENT).text()
    if not text or not is_scratch(layer):
        return
    features = []
    for shape, *values in json.loads(text):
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


def make_scratch(layer: QgsVectorLayer) -> None:
    """In place, so that the layer keeps its style and its place in the project."""
    copy = scratch_copy(layer)
    repoint(layer, copy.dataProvider().dataSourceUri(), "memory")
    refill(layer, copy)


def repoint(layer: QgsVectorLayer, uri: str, provider: str) -> None:
    layer.setDataSource(uri, layer.name(), provider, QgsDataProvider.ProviderOptions())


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
