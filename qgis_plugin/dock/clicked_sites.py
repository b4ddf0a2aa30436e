"""The scratch layer that takes the sites which are clicked onto the map."""

from __future__ import annotations

from qgis.core import QgsDefaultValue, QgsMarkerSymbol, QgsProject, QgsVectorLayer

from .scratch import keep_in_project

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
    look = {"name": "square", "color": "20,50,110", "outline_color": "white", "size": "2.8"}
    layer.renderer().setSymbol(QgsMarkerSymbol.createSimple(look))
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer
