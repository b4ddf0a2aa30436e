"""Open an elevation raster for the engine, through rasterio."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from ..common.arrays import Floats
from ..errors import InputError
from ..ground.terrain import Raster, metres_per_unit

_GDAL_CACHE_MB = 128  # the default is a share of all memory, and the engine keeps its own tiles


def open_raster(source: str | os.PathLike[str]) -> Raster:
    path = Path(source)
    if not path.exists():
        raise InputError(f"{path}: there is no such file.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a raster with no position, which is refused below
            dataset = rasterio.open(path.resolve())
    except RasterioError as error:
        raise InputError(f"{path} cannot be read as a raster: {error}") from None
    if not dataset.count:
        raise InputError(f"{path} holds several rasters, or none. Export the heights as one GeoTIFF.")
    if dataset.count >= 3 and dataset.dtypes[0] == "uint8":
        raise InputError(f"{path} is a colour picture, not a raster of heights.")
    crs, to_crs = _crs_of(dataset, path)
    vertical_units = [axis.unit_name for axis in crs.axis_info if axis.direction == "up"]
    to_metres = metres_per_unit(dataset.units[0] or "".join(vertical_units))

    def read_window(top: int, bottom: int, left: int, right: int) -> Floats:
        try:
            with rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_MB * 2**20):
                values = dataset.read(1, window=Window(left, top, right - left, bottom - top), masked=True)
        except RasterioError as error:
            raise InputError(f"{path} is damaged or cut off: {error.__cause__ or error}") from None
        return (values.astype(float).filled(np.nan) * dataset.scales[0] + dataset.offsets[0]) * to_metres

    return Raster(
        label=str(path),
        rows=dataset.height,
        columns=dataset.width,
        geotransform=dataset.transform.to_gdal(),
        in_degrees=crs.is_geographic,
        lonlat_to_crs=lambda lonlat: np.column_stack(to_crs.transform(*lonlat.T.tolist())),
        read_window=read_window,
    )


def _crs_of(dataset: Any, path: Path) -> tuple[pyproj.CRS, pyproj.Transformer]:
    refusal = InputError(
        f"{path} has no CRS, so its place on the Earth is unknown. Assign one, such as with "
        "gdal_translate -a_srs EPSG:4326."
    )
    if not dataset.crs or dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise refusal
    try:
        crs = pyproj.CRS.from_wkt(dataset.crs.to_wkt())
        return crs, pyproj.Transformer.from_crs(4326, crs.to_2d(), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise refusal from None
