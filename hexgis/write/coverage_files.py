"""A coverage map's files: a GeoTIFF with its style, polygons, an overlay, a picture, or the plan's report.

Each writer imports its libraries when it runs: together they take longer to load than one node to map.
"""

from __future__ import annotations

import contextlib
import dataclasses
import os
import sqlite3
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..common.pointers import SQLITE_MARK, head_of, open_read_only
from ..coverage_map.margins import NO_NODE, CoverageMap, coverage_lines
from ..coverage_map.style import bands_qml, coverage_qml
from ..errors import HexgisWarning, InputError
from ..version import __version__
from .coverage_overlay import GEOJSON_HEAD, IMAGE_NAME, write_geojson, write_kmz
from .targets import check_replaceable, faults_named, staged

if TYPE_CHECKING:
    from ..planfile.layers import PlanLayers
    from .briefing import Briefing

_RASTERS = (".tif", ".tiff")
_EXTENSIONS = (*_RASTERS, ".gpkg", ".geojson", ".kmz", ".png", ".html")
_WGS84 = "EPSG:4326"
_MARK, _LAYER = "HEXGIS_COVERAGE", "coverage"
_BLOCK_CELLS = 256
_WHOLE_IN_SINGLE_PRECISION = 2**24


def checked_outputs(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """Raise now what would otherwise go wrong after the mapping."""
    files = list(dict.fromkeys(map(Path, paths)))
    for file in files:
        if file.suffix.lower() not in _EXTENSIONS:
            raise InputError(
                f"{file}: cannot tell what to write. "
                "End the name with .tif, .gpkg, .geojson, .kmz, .png or .html."
            )
        check_replaceable(file)
        if file.exists() and file.stat().st_size and (kind := _other_data_in(file)):
            raise InputError(
                f"{file} is {kind} that is no coverage map, and would be lost. Choose another output."
            )
    return files


def write_coverage(coverage: CoverageMap, plan: PlanLayers | None, outputs: list[Path]) -> list[Path]:
    """Every file or none. A style that is there already may be the user's, and stays."""
    for file in outputs:
        if plan is None and file.suffix.lower() == ".html":
            raise InputError(
                f"{file} would be a plan's report, and there is no plan. Write a .png or a .kmz."
            )
    styles = dict.fromkeys(file.with_suffix(".qml") for file in outputs if file.suffix.lower() in _RASTERS)
    files = outputs + [style for style in styles if not style.exists()]
    briefing = None
    with faults_named(outputs), staged(files) as drafts:
        for file, draft in zip(files, drafts):
            extension = file.suffix.lower()
            if plan is not None and extension in (".png", ".html"):
                from .field_files import write_draft

                briefing = briefing or _briefing(coverage, plan)
                write_draft(briefing, extension, draft)
            else:
                _write(coverage, extension, draft)
    return files


def _write(coverage: CoverageMap, extension: str, path: Path) -> None:
    if extension in _RASTERS:
        _write_geotiff(coverage, path)
    elif extension == ".qml":
        path.write_text(coverage_qml(), encoding="utf-8")
    elif extension == ".gpkg":
        _write_geopackage(coverage, path)
    elif extension == ".png":
        from .report import coverage_picture

        coverage_picture.write(coverage, path)
    else:
        (write_kmz if extension == ".kmz" else write_geojson)(coverage, path)


def _briefing(coverage: CoverageMap, plan: PlanLayers) -> Briefing:
    from .from_layers import briefing_from

    briefing = briefing_from(plan)
    for text in briefing.warnings:
        warnings.warn(text, HexgisWarning, stacklevel=4)
    record = dataclasses.replace(plan.record, credits=[*plan.record.credits, *coverage.credits])
    return dataclasses.replace(briefing, saved_record=record, coverage=coverage)


def _tags(coverage: CoverageMap) -> dict[str, str]:
    said = {label.upper(): text for label, text in coverage_lines(coverage.summary())}
    return {
        **said,
        _MARK: __version__,
        **({"CREDITS": " ".join(coverage.credits)} if coverage.credits else {}),
    }


def _write_geotiff(coverage: CoverageMap, path: Path) -> None:
    import rasterio  # slow to load

    # A GeoTIFF's bands share one type and one value for no data.
    kind = np.float32 if np.abs(coverage.node_id).max() <= _WHOLE_IN_SINGLE_PRECISION else np.float64
    rows, columns = coverage.margin_db.shape
    layout = {"tiled": True, "interleave": "band", "compress": "deflate", "zlevel": 1, "bigtiff": "if_safer"}
    transform = rasterio.Affine.from_gdal(*coverage.geotransform)
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 2, _WGS84, transform, kind, np.nan, **layout
    ) as raster:
        for top in range(0, rows, _BLOCK_CELLS):
            margin_db, node_id = (
                each[top : top + _BLOCK_CELLS] for each in (coverage.margin_db, coverage.node_id)
            )
            bands = np.array([margin_db, np.where(node_id == NO_NODE, np.nan, node_id)], dtype=kind)
            raster.write(bands, window=((top, top + len(node_id)), (0, columns)))
        raster.descriptions, raster.units = ("margin_db", "node_id"), ("dB", "")
        raster.update_tags(**_tags(coverage))


def _write_geopackage(coverage: CoverageMap, path: Path) -> None:
    import geopandas as gpd
    import pandas as pd
    import pyogrio
    import shapely

    from ..read.local import writable_name
    from ..styles import embed_qml

    areas = coverage.band_areas()
    types = {"name": object, "min_margin_db": float, "max_margin_db": float, "area_km2": float}
    fields = pd.DataFrame([each.fields for each in areas], columns=list(types)).astype(types)
    shapes = [shapely.MultiPolygon([(shell, holes) for shell, *holes in each.polygons]) for each in areas]
    with writable_name(path) as plain:
        try:
            pyogrio.write_dataframe(
                gpd.GeoDataFrame(fields, geometry=shapes, crs=_WGS84),
                plain,
                layer=_LAYER,
                driver="GPKG",
                geometry_type="MultiPolygon",
                layer_metadata=_tags(coverage),
                dataset_options={"VERSION": "1.2"},  # older QGIS warns of anything newer
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise OSError(str(error)) from None
        embed_qml(plain, {_LAYER: bands_qml()})


def _other_data_in(file: Path) -> str | None:
    """What kind of file it is, if it holds data that hexgis did not map: a plan, nodes or elevation."""
    extension = file.suffix.lower()
    if extension in _RASTERS:
        return "a raster" if _is_another_raster(file) else None
    if extension == ".geojson":
        return None if head_of(file, len(GEOJSON_HEAD)) == GEOJSON_HEAD.encode() else "a file"
    if extension == ".kmz" and zipfile.is_zipfile(file):
        with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(file) as archive:
            return None if IMAGE_NAME in archive.namelist() else "a KMZ"
    if extension == ".gpkg" and head_of(file, len(SQLITE_MARK)) == SQLITE_MARK:
        return None if _holds_only_coverage(file) else "a GeoPackage"
    return None


def _holds_only_coverage(geopackage: Path) -> bool:
    with contextlib.suppress(sqlite3.Error), contextlib.closing(open_read_only(geopackage)) as database:
        layers = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
        marks = database.execute("SELECT 1 FROM gpkg_metadata WHERE instr(metadata, ?)", [_MARK]).fetchall()
        return layers <= {_LAYER, "layer_styles"} and bool(marks)
    return False


def _is_another_raster(file: Path) -> bool:
    import rasterio

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a picture with no position
            with rasterio.open(file.resolve(), driver="GTiff") as raster:
                return _MARK not in raster.tags()
    except rasterio.errors.RasterioError:
        return False
