"""An elevation layer for the engine, through the GDAL that QGIS has."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from hexgis.common.arrays import Floats
from hexgis.errors import InputError
from hexgis.ground.terrain import Raster, metres_per_unit

_NO_POSITION = (0.0, 1.0, 0.0, 0.0, 0.0, 1.0)


@dataclass(frozen=True)
class RasterSource:
    """What the main thread learns of the layer. The worker opens the file for itself."""

    label: str
    uri: str
    crs_wkt: str  # the layer's, which the user may have set over the file's
    user_nodata: list[tuple[float, float]]

    @classmethod
    def of(cls, layer: QgsRasterLayer) -> RasterSource:
        label = f"Layer “{layer.name()}”"
        if layer.providerType() != "gdal":
            raise InputError(f"{label} is not a file of heights. Export it as a GeoTIFF, and choose that.")
        if not layer.crs().isValid():
            raise InputError(
                f"{label} has no CRS, so its place on the Earth is unknown. "
                "Right-click the layer and choose Layer CRS > Set Layer CRS."
            )
        wkt = layer.crs().toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)
        nodata = [(span.min(), span.max()) for span in layer.dataProvider().userNoDataValues(1)]
        return cls(label, layer.source(), wkt, nodata)

    def open(self) -> Raster:
        dataset = self._answer(gdal.Open, self.uri)
        if not dataset.RasterCount:
            raise InputError(
                f"{self.label} holds several rasters, or none. Export the heights as one GeoTIFF."
            )
        band = dataset.GetRasterBand(1)
        if dataset.RasterCount >= 3 and band.DataType == gdal.GDT_Byte:
            raise InputError(f"{self.label} is a colour picture, not a raster of heights.")
        if dataset.GetGeoTransform() == _NO_POSITION:
            raise InputError(f"{self.label} is not georeferenced, so its place on the Earth is unknown.")
        crs = _spatial_reference(self.crs_wkt)
        own_crs = dataset.GetSpatialRef() or crs
        to_metres = metres_per_unit(band.GetUnitType() or own_crs.GetAttrValue("VERT_CS|UNIT") or "")
        to_crs = self._answer(osr.CoordinateTransformation, _spatial_reference("EPSG:4326"), crs)

        def read_window(top: int, bottom: int, left: int, right: int) -> Floats:
            heights = dataset.GetRasterBand(1)  # a band is of no use once its dataset is let go
            window = (left, top, right - left, bottom - top)
            values = self._cells(heights, window)
            unknown = self._cells(heights.GetMaskBand(), window) == 0
            values = values * (heights.GetScale() or 1) + (heights.GetOffset() or 0)
            for low, high in self.user_nodata:  # an open end is NaN
                unknown |= ~(values < low) & ~(values > high)
            heights.FlushCache()  # the engine keeps its own tiles
            return np.where(unknown, np.nan, values * to_metres)

        return Raster(
            label=self.label,
            rows=dataset.RasterYSize,
            columns=dataset.RasterXSize,
            geotransform=dataset.GetGeoTransform(),
            in_degrees=bool(crs.IsGeographic()),
            lonlat_to_crs=np.asarray if self._is_wgs84() else lambda lonlat: _transformed(to_crs, lonlat),
            read_window=read_window,
        )

    def _is_wgs84(self) -> bool:
        return QgsCoordinateReferenceSystem.fromWkt(self.crs_wkt).authid() == "EPSG:4326"

    def _cells(self, band: Any, window: tuple[int, int, int, int]) -> Floats:
        # As bytes, since GDAL's own bridge to numpy breaks when a user upgrades numpy.
        cells = self._answer(band.ReadRaster, *window, buf_type=gdal.GDT_Float64)
        return np.frombuffer(cells, np.float64).reshape(window[3], window[2])

    def _answer(self, call: Any, *arguments: Any, **options: Any) -> Any:
        """GDAL fails with None or with an exception, as any other plugin may have set it to."""
        try:
            answer = call(*arguments, **options)
        except RuntimeError:
            answer = None
        if answer is None:
            raise InputError(f"{self.label} cannot be read: {gdal.GetLastErrorMsg() or 'it is damaged'}")
        return answer


def _spatial_reference(definition: str) -> Any:
    reference = osr.SpatialReference()
    reference.SetFromUserInput(definition)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def _transformed(transformation: Any, lonlat: Floats) -> Floats:
    """Not finite where the CRS has no answer."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        return np.array(transformation.TransformPoints(lonlat.tolist()))[:, :2]
    except RuntimeError:  # with exceptions on, one bad point fails them all
        if len(lonlat) == 1:
            return np.full((1, 2), np.nan)
        return np.concatenate([_transformed(transformation, half) for half in np.array_split(lonlat, 2)])
    finally:
        gdal.PopErrorHandler()
