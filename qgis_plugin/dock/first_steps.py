"""What the dock does for a newcomer: the sample, and the elevation that is loaded already."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..compat import missing_packages_advice
from ..layers.record import file_of
from .layer_inputs import loaded_rasters
from .scratch import mark_as_sites

_SAMPLE = Path(__file__).parents[1] / "sample"  # filled when the zip is built
_HOLDS_HEIGHTS = "hexgis/holds_heights"


def load_sample() -> dict[str, Any]:
    """Add its villages and its raster to the project, and return the form's values for them."""
    project = QgsProject.instance()
    uri = f"{(_SAMPLE / 'villages.csv').as_uri()}?xField=lon&yField=lat&crs=EPSG:4326"
    villages = QgsVectorLayer(uri, "Sample villages", "delimitedtext")
    heights = QgsRasterLayer(str(_SAMPLE / "dem.tif"), "Sample elevation")
    mark_as_sites(villages)
    for layer in (heights, villages):
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer).setExpanded(False)
    radios = {"RADIO": "meshtastic-longfast", "REGION": "US", "MAST": 6}
    return {"INPUT": villages.id(), "DEM": [heights.id()], **radios}


def heights_under(sites: QgsMapLayer | None) -> list[QgsRasterLayer]:
    """The loaded files that look like elevation, less those that lie elsewhere."""
    local = [layer for layer in loaded_rasters() if file_of(layer) and _may_lie_under(layer, sites)]
    return list(filter(_holds_heights, local)) if local and not missing_packages_advice() else []


def _holds_heights(layer: QgsRasterLayer) -> bool:
    from ..layers.raster import looks_like_heights

    if layer.property(_HOLDS_HEIGHTS) is None:  # the test reads cells, and the form asks at every change
        layer.setProperty(_HOLDS_HEIGHTS, looks_like_heights(layer))
    return layer.property(_HOLDS_HEIGHTS)


def _may_lie_under(raster: QgsRasterLayer, sites: QgsMapLayer | None) -> bool:
    if sites is None or not sites.isSpatial() or sites.extent().isNull():
        return True
    try:
        to_sites = QgsCoordinateTransform(raster.crs(), sites.crs(), QgsProject.instance())
        return bool(to_sites.transformBoundingBox(raster.extent()).intersects(sites.extent()))
    except QgsCsException:
        return False
