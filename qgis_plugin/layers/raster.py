"""Rasters for the engine, through the GDAL that QGIS has. What the values mean is the engine's to judge."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import threading
from collections.abc import Iterator, Sequence
from typing import Any, Callable

import numpy as np
from osgeo import gdal, ogr, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from hexgis import elevation
from hexgis.common.arrays import Floats
from hexgis.common.progress import Reporter
from hexgis.elevation import Band, CoverRequest, Crs, Window
from hexgis.errors import InputError
from hexgis.ground.terrain import Terrain

from .. import downloads


@dataclasses.dataclass(frozen=True)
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
            raise InputError(
                f"{label} gives pictures, or is not read by GDAL. Export it as a GeoTIFF, and choose that."
            )
        if not layer.crs().isValid():
            raise InputError(
                f"{label} has no CRS, so its place on the Earth is unknown. "
                "Right-click the layer and choose Layer CRS > Set Layer CRS."
            )
        wkt = layer.crs().toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)
        nodata = [(span.min(), span.max()) for span in layer.dataProvider().userNoDataValues(1)]
        return cls(label, layer.source(), wkt, nodata)

    def band(self) -> Band:
        """The file's band, with what the user has set on the layer. They loaded it, so it may be remote."""
        band = _Gdal(contextlib.nullcontext).open_band(self.uri, self.label)
        crs = _crs_of(self.crs_wkt)
        if crs is not None and band.crs is not None:
            crs = dataclasses.replace(crs, height_unit=crs.height_unit or band.crs.height_unit)

        def read(number: int, window: Window) -> Floats:
            values = band.read(number, window)
            for low, high in self.user_nodata if number == 1 else []:  # an open end is NaN
                shown = values * band.scale + band.offset
                values[~(shown < low) & ~(shown > high)] = np.nan
            return values

        return dataclasses.replace(
            band, crs=crs, read=read, has_nodata=band.has_nodata or bool(self.user_nodata)
        )


def open_terrain(
    sources: Sequence[RasterSource | str],
    *,
    around_lonlat: Floats | None = None,
    range_m: float = 0.0,
    unit: str | None = None,
    cover: CoverRequest | None = None,
    reporter: Reporter | None = None,
    fetch: elevation.Fetch = downloads.fetch,
) -> Terrain:
    """A text is a file, a folder, a word that asks for a download, or an entry that a plan records."""
    return elevation.assemble_terrain(
        _bands_or_texts(sources),
        _adapter(fetch),
        around_lonlat=around_lonlat,
        range_m=range_m,
        unit=unit,
        cover=cover and cover._replace(sources=_bands_or_texts(cover.sources)),
        reporter=reporter,
    )


def open_band(source: RasterSource | str) -> Band:
    if isinstance(source, RasterSource):
        return source.band()
    elevation.refuse_remote(source, source, _read_index)
    return _adapter().open_band(source, source)


def height_files(sources: Sequence[str], dem_kind: str | None = None) -> list[str]:
    """The local files that give these sources' heights."""
    return elevation.height_files(sources, _adapter(), dem_kind)


def looks_like_heights(layer: QgsRasterLayer) -> bool:
    try:
        return elevation.looks_like_heights(RasterSource.of(layer).band())
    except InputError:
        return False


def _bands_or_texts(sources: Sequence[Any]) -> list[Any]:
    return [source.band() if isinstance(source, RasterSource) else source for source in sources]


def _adapter(fetch: elevation.Fetch = downloads.fetch) -> elevation.Adapter:
    return elevation.Adapter(_Gdal(_offline).open_band, fetch, _read_index)


class _Gdal:
    """Its bands share a few open files. `setting` is in force whenever GDAL opens or reads one."""

    def __init__(self, setting: Callable[[], Any]) -> None:
        self._setting = setting
        self._opened = elevation.keeping_few_open(lambda name, label: _answer(label, gdal.Open, name))

    def open_band(self, name: str, label: str) -> Band:
        with self._setting():
            dataset = self._opened(name, label)
            bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
            first = bands[0] if bands else None
            return Band(
                label=label,
                path=name,
                rows=dataset.RasterYSize,
                columns=dataset.RasterXSize,
                geotransform=dataset.GetGeoTransform(),
                crs=_crs_of(dataset.GetProjection()),
                colours=tuple(
                    gdal.GetColorInterpretationName(band.GetColorInterpretation()).lower() for band in bands
                ),
                data_type=gdal.GetDataTypeName(first.DataType).lower().replace("byte", "uint8")
                if first
                else "",
                scale=(first and first.GetScale()) or 1.0,
                offset=(first and first.GetOffset()) or 0.0,
                unit=(first and first.GetUnitType()) or "",
                has_nodata=first is not None and first.GetNoDataValue() is not None,
                read=functools.partial(self._read, name, label),
                close=self._opened.cache_clear,
            )

    def _read(self, name: str, label: str, number: int, window: Window) -> Floats:
        with self._setting():
            dataset = self._opened(name, label)  # a band is of no use once its dataset is let go
            band = dataset.GetRasterBand(number)
            values = _cells(band, window, label)
            is_masked = (
                band.GetMaskFlags() != gdal.GMF_ALL_VALID and _cells(band.GetMaskBand(), window, label) == 0
            )
            band.FlushCache()  # the engine keeps its own tiles
        return np.where(is_masked, np.nan, values)


def _read_index(name: str) -> tuple[dict[str, list[str]], dict[str, str]]:
    """Every layer's fields of text by name, and the metadata."""
    with _offline():
        dataset = _answer(name, ogr.Open, name)
        fields: dict[str, list[str]] = {}
        metadata = dict(dataset.GetMetadata())
        for layer in map(dataset.GetLayer, range(dataset.GetLayerCount())):
            metadata.update(layer.GetMetadata())
            for field, text in (item for feature in layer for item in feature.items().items()):
                fields.setdefault(field, []).extend([text] * isinstance(text, str))
    return fields, metadata


def _cells(band: Any, window: Window, label: str) -> Floats:
    # As bytes, since GDAL's own bridge to numpy breaks when a user upgrades numpy.
    rows, columns = window.shape
    cells = _answer(label, band.ReadRaster, window.left, window.top, columns, rows, buf_type=gdal.GDT_Float64)
    return np.frombuffer(cells, np.float64).reshape(rows, columns)


def _answer(label: str, call: Any, *arguments: Any, **options: Any) -> Any:
    """GDAL fails with None or with an exception, as any other plugin may have set it to."""
    try:
        answer = call(*arguments, **options)
    except RuntimeError:
        answer = None
    if answer is None:
        raise InputError(f"{label} cannot be read: {gdal.GetLastErrorMsg() or 'it is damaged'}")
    return answer


@contextlib.contextmanager
def _offline() -> Iterator[None]:
    """For this thread alone, so that the user's own layers draw on."""
    before = {key: gdal.GetThreadLocalConfigOption(key, None) for key in elevation.OFFLINE_OPTIONS}
    for key, value in elevation.OFFLINE_OPTIONS.items():
        gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield
    finally:
        for key, value in before.items():
            gdal.SetThreadLocalConfigOption(key, value)


@functools.lru_cache(64)
def _crs_of(wkt: str) -> Crs | None:
    if not wkt:
        return None
    try:
        crs, lonlat = _spatial_reference(wkt), _spatial_reference("EPSG:4326")
        there, back = osr.CoordinateTransformation(lonlat, crs), osr.CoordinateTransformation(crs, lonlat)
    except RuntimeError:
        return None
    if not (crs.IsGeographic() or crs.IsProjected()):
        return None
    in_turn = threading.Lock()

    def transformed(transformation: Any, points: Floats) -> Floats:
        with in_turn:
            return _transformed(transformation, points)

    is_lonlat = crs.GetAuthorityName(None) == "EPSG" and crs.GetAuthorityCode(None) == "4326"
    return Crs(
        wkt=wkt,
        in_degrees=bool(crs.IsGeographic()),
        metres_a_unit=crs.GetLinearUnits(),
        height_unit=crs.GetAttrValue("VERT_CS|UNIT") or "",
        from_lonlat=np.asarray if is_lonlat else functools.partial(transformed, there),
        to_lonlat=np.asarray if is_lonlat else functools.partial(transformed, back),
    )


def _spatial_reference(definition: str) -> Any:
    reference = osr.SpatialReference()
    reference.SetFromUserInput(definition)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def _transformed(transformation: Any, points: Floats) -> Floats:
    """Not finite where the CRS has no answer."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        return np.array(transformation.TransformPoints(points.tolist()))[:, :2]
    except RuntimeError:  # with exceptions on, one bad point fails them all
        if len(points) == 1:
            return np.full((1, 2), np.nan)
        return np.concatenate([_transformed(transformation, half) for half in np.array_split(points, 2)])
    finally:
        gdal.PopErrorHandler()
