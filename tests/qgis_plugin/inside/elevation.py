"""The plugin's raster adapter, on the GDAL that QGIS has."""

import os
from unittest import mock

import numpy as np
from hexgis_qgis.hexgis.elevation import CoverRequest
from hexgis_qgis.hexgis.errors import InputError
from hexgis_qgis.layers import raster
from qgis.core import QgsRasterLayer, QgsRasterRange
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication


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


def covers(dem, lonlat, address, cache):
    """The land cover at each point, downloaded from this address, or the refusal."""
    lonlat, user = np.array(lonlat), QTimer()  # who declines QGIS's offer to ignore a bad certificate
    user.timeout.connect(
        lambda: QApplication.activeModalWidget() and QApplication.activeModalWidget().reject()
    )
    user.start(100)
    try:
        with mock.patch.dict(os.environ, HEXGIS_LAND_COVER_URL=address, HEXGIS_CACHE=cache):
            terrain = raster.open_terrain([dem], around_lonlat=lonlat, cover=CoverRequest(["auto"]))
            return terrain.land_cover.names(lonlat)
    except InputError as error:
        return str(error)
    finally:
        user.stop()


def recorded(source):
    return raster.open_terrain([raster.RasterSource.of(QgsRasterLayer(source, "heights"))]).sources


def looks_like_heights(path):
    return raster.looks_like_heights(QgsRasterLayer(path, "heights"))
