"""The plugin's raster adapter, on the GDAL that QGIS has."""

import numpy as np
from hexgis_qgis.hexgis.errors import InputError
from hexgis_qgis.layers import raster
from qgis.core import QgsRasterLayer, QgsRasterRange


def read(sources, lonlat, unit=None, as_layers=False, nodata=None):
    """The heights and the warnings, or None and the refusal."""
    try:
        if as_layers:
            layers = [QgsRasterLayer(source, "heights") for source in sources]
            for layer in layers if nodata else []:
                layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(*nodata)])
            sources = [raster.RasterSource.of(layer) for layer in layers]
        terrain = raster.open_terrain(sources, unit=unit)
        return terrain.elevation_m(np.array(lonlat)).tolist(), terrain.notes()
    except InputError as error:
        return None, [str(error)]


def looks_like_heights(path):
    return raster.looks_like_heights(QgsRasterLayer(path, "heights"))
