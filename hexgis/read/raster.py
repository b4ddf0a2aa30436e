"""Open a raster for the engine, through rasterio. What its values mean is the engine's to judge."""

from __future__ import annotations

import contextlib
import functools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pyproj
import rasterio
from rasterio.errors import RasterioError

from ..common.arrays import Floats
from ..elevation import OFFLINE_OPTIONS, Band, Crs, Window, keeping_few_open
from ..errors import InputError

_GDAL_CACHE_MB = 128  # the default is a share of all memory, and the engine keeps its own tiles


def band_opener() -> Callable[[str, str], Band]:
    """Its bands share a few open files, which close when the last of them is let go."""
    return functools.partial(_open_band, keeping_few_open(_open_dataset))


def companions_of(name: str, label: str) -> list[str]:
    """The files that GDAL reads with this one: a world file, a header, a mask."""
    with _gdal(), _open_dataset(name, label) as dataset:
        return list(dataset.files)


def read_index(name: str) -> tuple[dict[str, list[str]], dict[str, str]]:
    """Every layer's fields of text by name, and the metadata."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    from .local import readable_name

    fields: dict[str, list[str]] = {}
    metadata: dict[str, str] = {}
    try:
        with contextlib.nullcontext(name) if name.startswith("/vsi") else readable_name(Path(name)) as path:
            for layer, _ in pyogrio.list_layers(path):
                about = pyogrio.read_info(path, layer=layer)
                metadata.update({**(about["dataset_metadata"] or {}), **(about["layer_metadata"] or {})})
                header, _, _, columns = pyogrio.raw.read(path, layer=layer, read_geometry=False)
                for field, column in zip(header["fields"], columns):
                    fields.setdefault(field, []).extend(each for each in column if isinstance(each, str))
    except (DataLayerError, DataSourceError) as error:
        raise InputError(f"{name} cannot be read as an index of tiles: {error}") from None
    return fields, metadata


def _open_band(opened: Any, name: str, label: str) -> Band:
    def read(number: int, window: Window) -> Floats:
        top, bottom, left, right = window
        try:
            with _gdal():
                values = opened(name, label).read(number, window=((top, bottom), (left, right)), masked=True)
        except RasterioError as error:
            raise InputError(f"{label} is damaged or cut off: {error.__cause__ or error}") from None
        cells = values.data.astype(float)
        cells[np.ma.getmaskarray(values)] = np.nan
        return cells

    with _gdal():
        dataset = opened(name, label)
        has_band = bool(dataset.count)
        return Band(
            label=label,
            path=name,
            rows=dataset.height,
            columns=dataset.width,
            geotransform=dataset.transform.to_gdal(),
            crs=_crs_of(dataset.crs.to_wkt()) if dataset.crs else None,
            colours=tuple(colour.name for colour in dataset.colorinterp),
            data_type=dataset.dtypes[0] if has_band else "",
            scale=dataset.scales[0] if has_band else 1.0,
            offset=dataset.offsets[0] if has_band else 0.0,
            unit=(has_band and dataset.units[0]) or "",
            has_nodata=dataset.nodata is not None,
            read=read,
            close=opened.cache_clear,
        )


def _open_dataset(name: str, label: str) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a raster with no position, which the engine refuses
            return rasterio.open(name if name.startswith("/vsi") else Path(name))
    except RasterioError as error:
        raise InputError(f"{label} cannot be read as a raster: {error}") from None


@contextlib.contextmanager
def _gdal() -> Iterator[None]:
    with rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_MB * 2**20, **OFFLINE_OPTIONS):
        yield


@functools.lru_cache(64)
def _crs_of(wkt: str) -> Crs | None:
    try:
        crs = pyproj.CRS.from_wkt(wkt)
        transformer = pyproj.Transformer.from_crs(4326, crs.to_2d(), always_xy=True)
    except pyproj.exceptions.ProjError:
        return None

    def transformed(direction: str, points: Floats) -> Floats:
        # pyproj takes an array of one for a scalar, which numpy warns of.
        x, y = points.T.tolist() if len(points) < 2 else points.T
        return np.column_stack(transformer.transform(x, y, direction=direction))

    is_lonlat = crs.to_2d().equals("EPSG:4326", ignore_axis_order=True)
    return Crs(
        wkt=wkt,
        in_degrees=crs.is_geographic,
        metres_a_unit=crs.axis_info[0].unit_conversion_factor,
        height_unit="".join(axis.unit_name for axis in crs.axis_info if axis.direction == "up"),
        from_lonlat=np.asarray if is_lonlat else functools.partial(transformed, "FORWARD"),
        to_lonlat=np.asarray if is_lonlat else functools.partial(transformed, "INVERSE"),
    )
