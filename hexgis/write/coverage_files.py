"""A coverage map as a GeoTIFF with its style, as a picture, or within the plan's report."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..coverage_map.margins import NO_NODE, CoverageMap, coverage_lines
from ..coverage_map.style import coverage_qml
from ..errors import HexgisWarning, InputError
from ..planfile.layers import WGS84, PlanLayers
from ..version import __version__
from .briefing import Briefing
from .field_files import write_draft
from .from_layers import briefing_from
from .targets import check_replaceable, faults_named, staged

_RASTERS, _DRAWINGS = (".tif", ".tiff"), (".png", ".html")
_MARK = "HEXGIS_COVERAGE"
_BLOCK_CELLS = 256
_WHOLE_IN_SINGLE_PRECISION = 2**24


def checked_outputs(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """Raise now what would otherwise go wrong after the mapping."""
    files = list(dict.fromkeys(map(Path, paths)))
    for file in files:
        if file.suffix.lower() not in _RASTERS + _DRAWINGS:
            raise InputError(f"{file}: cannot tell what to write. End the name with .tif, .png or .html.")
        check_replaceable(file)
        if file.exists() and _is_another_raster(file):
            raise InputError(
                f"{file} is a raster that is no coverage map, and would be lost. Choose another output."
            )
    return files


def write_coverage(
    coverage: CoverageMap, plan: PlanLayers, credits: list[str], outputs: list[Path]
) -> list[Path]:
    """Every file or none. A style that is there already may be the user's, and stays."""
    styles = dict.fromkeys(file.with_suffix(".qml") for file in outputs if file.suffix.lower() in _RASTERS)
    files = outputs + [style for style in styles if not style.exists()]
    briefing = None
    with faults_named(outputs), staged(files) as drafts:
        for file, draft in zip(files, drafts):
            extension = file.suffix.lower()
            if extension in _RASTERS:
                _write_geotiff(coverage, credits, draft)
            elif extension in _DRAWINGS:
                briefing = briefing or _briefing(coverage, plan, credits)
                write_draft(briefing, extension, draft)
            else:
                draft.write_text(coverage_qml(), encoding="utf-8")
    return files


def _briefing(coverage: CoverageMap, plan: PlanLayers, credits: list[str]) -> Briefing:
    briefing = briefing_from(plan)
    for text in briefing.warnings:
        warnings.warn(text, HexgisWarning, stacklevel=4)
    record = dataclasses.replace(briefing.record, credits=[*briefing.record.credits, *credits])
    return dataclasses.replace(briefing, record=record, coverage=coverage)


def _write_geotiff(coverage: CoverageMap, credits: list[str], path: Path) -> None:
    import rasterio  # slow to load

    # A GeoTIFF's bands share one type and one value for no data.
    kind = np.float32 if np.abs(coverage.node_id).max() <= _WHOLE_IN_SINGLE_PRECISION else np.float64
    rows, columns = coverage.margin_db.shape
    layout = {"tiled": True, "interleave": "band", "compress": "deflate", "zlevel": 1, "bigtiff": "if_safer"}
    transform = rasterio.Affine.from_gdal(*coverage.geotransform)
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 2, WGS84, transform, kind, np.nan, **layout
    ) as raster:
        for top in range(0, rows, _BLOCK_CELLS):
            margin_db, node_id = (
                each[top : top + _BLOCK_CELLS] for each in (coverage.margin_db, coverage.node_id)
            )
            bands = np.array([margin_db, np.where(node_id == NO_NODE, np.nan, node_id)], dtype=kind)
            raster.write(bands, window=((top, top + len(node_id)), (0, columns)))
        raster.descriptions, raster.units = ("margin_db", "node_id"), ("dB", "")
        said = {label.upper(): text for label, text in coverage_lines(coverage.summary())}
        raster.update_tags(
            **said, **{_MARK: __version__}, **({"CREDITS": " ".join(credits)} if credits else {})
        )


def _is_another_raster(file: Path) -> bool:
    """Such as the plan's elevation, or one of its tiles."""
    import rasterio

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a picture with no position
            with rasterio.open(file.resolve(), driver="GTiff") as raster:
                return _MARK not in raster.tags()
    except rasterio.errors.RasterioError:
        return False
