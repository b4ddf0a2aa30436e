"""The terrain that a plan was made on, as a shaded relief beneath the map's vector layers."""

from __future__ import annotations

import contextlib
import zlib
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsHillshadeRenderer,
    QgsLayerTree,
    QgsProject,
    QgsRasterDataProvider,
    QgsRasterLayer,
)

from hexgis.elevation import cache_folder, downloaded_files, is_download, rasters_in, refuse_remote
from hexgis.engine.record import Record
from hexgis.errors import InputError

from ..layers.legend import give_to_dock, is_docks
from ..layers.recorded import recorded_rasters

_MARK = "hexgis/terrain"
_METRES_A_DEGREE = 111_120
_SUN_DEG = (315, 45)  # its azimuth and height


def show_terrain(record: Record, folder: Path | None) -> None:
    """Unless it is a layer of the project already. One that cannot be drawn is no loss to the plan."""
    project, mosaic = QgsProject.instance(), None
    sources = [each for each in recorded_rasters(record, folder, project) if isinstance(each, str)]
    with contextlib.suppress(InputError, OSError, RuntimeError):
        mosaic = _mosaic_of(sources)
    for old in list(project.mapLayers().values()):
        if old.customProperty(_MARK) and is_docks(old):
            if mosaic is not None and Path(old.source()) == mosaic:
                return
            project.removeMapLayer(old.id())
    if mosaic is None:
        return
    layer = QgsRasterLayer(str(mosaic), "Terrain")
    if layer.isValid():
        _shade(layer)
        give_to_dock(layer)
        layer.setCustomProperty(_MARK, True)
        metadata = layer.metadata()
        metadata.setRights(record.credits)
        layer.setMetadata(metadata)
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(row_under_vectors(), layer).setExpanded(False)


def row_under_vectors() -> int:
    """In the Layers panel: above any basemap."""
    nodes = QgsProject.instance().layerTreeRoot().children()
    is_raster = [QgsLayerTree.isLayer(node) and isinstance(node.layer(), QgsRasterLayer) for node in nodes]
    return max((row + 1 for row, raster in enumerate(is_raster) if not raster), default=0)


def _mosaic_of(sources: list[str]) -> Path | None:
    files = list(map(str, downloaded_files(sources)))
    for name, label in (each for source in sources if not is_download(source) for each in rasters_in(source)):
        refuse_remote(name, label)
        files.append(name)
    if not files:
        return None
    path = cache_folder() / "maps" / f"terrain-{zlib.crc32(repr(files).encode()):08x}.vrt"
    path.parent.mkdir(parents=True, exist_ok=True)
    is_written = gdal.BuildVRT(str(path), files, resolution="highest") is not None
    return path if is_written else None


def _shade(layer: QgsRasterLayer) -> None:
    provider = layer.dataProvider()
    relief = QgsHillshadeRenderer(provider, 1, *_SUN_DEG)
    relief.setZFactor(1 / _METRES_A_DEGREE if layer.crs().isGeographic() else 1)
    relief.setOpacity(0.55)
    layer.setRenderer(relief)
    layer.setResamplingStage(Qgis.RasterResamplingStage.Provider)  # shaded afterwards, cells show as a grid
    provider.setZoomedInResamplingMethod(QgsRasterDataProvider.ResamplingMethod.Bilinear)
