"""The terrain that a plan was made on, as a shaded relief beneath the map's vector layers."""

from __future__ import annotations

import contextlib
import re
import zlib
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsHillshadeRenderer,
    QgsLayerTree,
    QgsProject,
    QgsRasterDataProvider,
    QgsRasterLayer,
)

from hexgis.elevation import cache_folder
from hexgis.errors import InputError

from ..layers.legend import give_to_dock, is_docks
from ..layers.raster import height_files

_MARK = "hexgis/terrain"
_METRES_A_DEGREE = 111_120
_SUN_DEG = (315, 45)  # its azimuth and height


def show_relief(rasters: list[QgsRasterLayer | str], credits: list[str], dem_kind: str | None = None) -> None:
    """Of layers, files and downloads. One that cannot be drawn is no loss to the plan."""
    project, mosaic = QgsProject.instance(), None
    layers = [each for each in rasters if not isinstance(each, str)]
    if not any(isinstance(layer.renderer(), QgsHillshadeRenderer) for layer in layers):
        with contextlib.suppress(InputError, OSError, RuntimeError):
            mosaic = _mosaic_of(
                [each if isinstance(each, str) else each.source() for each in rasters], dem_kind
            )
    for old in list(project.mapLayers().values()):
        if old.customProperty(_MARK) and is_docks(old):
            if mosaic is not None and Path(old.source()) == mosaic:
                return
            project.removeMapLayer(old.id())
    if mosaic is None:
        return
    relief = QgsRasterLayer(str(mosaic), "Relief")
    if layers:
        relief.setCrs(layers[0].crs())
    if relief.isValid():
        # Heights as greys, which is how QGIS draws them at first, would turn the valleys black.
        _shade(relief, is_opaque=any(layer.renderer().type() == "singlebandgray" for layer in layers))
        give_to_dock(relief)
        relief.setCustomProperty(_MARK, True)
        metadata = relief.metadata()
        metadata.setRights(credits)
        relief.setMetadata(metadata)
        project.addMapLayer(relief, False)
        group, row = _place_above(layers)
        group.insertLayer(row, relief).setExpanded(False)


def _place_above(layers: list[QgsRasterLayer]) -> tuple[Any, int]:
    """A group of the Layers panel and a row in it: just above these layers, or else above any basemap."""
    root = QgsProject.instance().layerTreeRoot()
    top = next((node for node in root.findLayers() if node.layer() in layers), None)
    return (root, row_under_vectors()) if top is None else (top.parent(), top.parent().children().index(top))


def row_under_vectors() -> int:
    """In the Layers panel: above any basemap."""
    nodes = QgsProject.instance().layerTreeRoot().children()
    is_raster = [QgsLayerTree.isLayer(node) and isinstance(node.layer(), QgsRasterLayer) for node in nodes]
    return max((row + 1 for row, raster in enumerate(is_raster) if not raster), default=0)


def _mosaic_of(sources: list[str], dem_kind: str | None) -> Path | None:
    files = height_files(sources, dem_kind)
    if not files:
        return None
    path = cache_folder() / "maps" / f"terrain-{zlib.crc32(repr(files).encode()):08x}.vrt"
    path.parent.mkdir(parents=True, exist_ok=True)
    is_written = gdal.BuildVRT(str(path), files, resolution="highest") is not None
    if not is_written:
        return None
    # Whole metres would be resampled into terraces.
    path.write_bytes(re.sub(rb'(<VRTRasterBand dataType=")\w+', rb"\1Float32", path.read_bytes()))
    return path


def _shade(layer: QgsRasterLayer, *, is_opaque: bool) -> None:
    provider = layer.dataProvider()
    relief = QgsHillshadeRenderer(provider, 1, *_SUN_DEG)
    relief.setZFactor(1 / _METRES_A_DEGREE if layer.crs().isGeographic() else 1)
    relief.setOpacity(1 if is_opaque else 0.55)
    layer.setRenderer(relief)
    if is_opaque:  # as pale as the other is over white
        layer.brightnessFilter().setContrast(-30)
        layer.brightnessFilter().setBrightness(60)
    layer.setResamplingStage(Qgis.RasterResamplingStage.Provider)  # shaded afterwards, cells show as a grid
    provider.setZoomedInResamplingMethod(QgsRasterDataProvider.ResamplingMethod.Cubic)
