"""One run of `hexgis:coverage`."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from osgeo import gdal

from hexgis.coverage_map.margins import CoverageMap, coverage_lines, map_coverage
from hexgis.coverage_map.options import CoverageOptions
from hexgis.coverage_map.style import coverage_qml
from hexgis.errors import InputError
from hexgis.options import options_of
from hexgis.write.targets import check_replaceable, faults_named, staged

from ..algorithms.inputs import Inputs
from ..algorithms.parameters import OF_PATHS
from ..layers.legend import group_title
from .ground import OF_A_PATH
from .outputs import Outputs, Written
from .saved_plan import SavedPlan


class Mapping:
    def __init__(self, inputs: Inputs) -> None:
        self._plan = SavedPlan(inputs, OF_PATHS, OF_A_PATH)
        self._plan.ground.refuse_lost()
        self._options = CoverageOptions(**inputs.options(options_of(CoverageOptions).values()))

    def run(self, outputs: Outputs) -> None:
        destination = outputs.raster_destination("OUTPUT")
        path = Path(destination)
        if path.suffix.lower() not in (".tif", ".tiff"):
            raise InputError(f"The coverage is a GeoTIFF. End the name {path} with .tif.")
        check_replaceable(path)
        plan, settings = self._plan.read(outputs), self._plan.settings
        terrain = plan.ground.terrain
        if terrain is not None and str(path.resolve()) in terrain.sources:
            raise InputError(f"{path} is the elevation, and would be overwritten. Choose another output.")

        coverage = map_coverage(
            plan.places, plan.nodes.ids, settings, terrain, self._options, outputs.progress
        )

        with faults_named([path]), staged([path, path.with_suffix(".qml")]) as (raster, style):
            _write_geotiff(coverage, raster, [] if terrain is None else terrain.credits)
            style.write_text(coverage_qml(), encoding="utf-8")
        title = group_title("Coverage", self._plan.source.name, settings)
        outputs.written = Written(title, destinations={"coverage": destination})
        outputs.report(coverage_lines(coverage.summary()), plan.warnings + coverage.warnings)
        outputs.give_summary(coverage.summary())
        outputs.results["OUTPUT"] = destination


def _write_geotiff(coverage: CoverageMap, path: Path, credits: list[str]) -> None:
    """As bytes, since GDAL's own bridge to numpy breaks when a user upgrades numpy."""
    rows, columns = coverage.margin_db.shape
    node_id = np.where(np.isnan(coverage.margin_db), np.nan, coverage.node_id)
    try:
        layout = ["COMPRESS=DEFLATE", "TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"]
        dataset = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, 2, gdal.GDT_Float32, layout)
        if dataset is None:
            raise OSError(gdal.GetLastErrorMsg())
        dataset.SetGeoTransform(coverage.geotransform)
        dataset.SetProjection("EPSG:4326")
        dataset.SetMetadataItem("TIFFTAG_COPYRIGHT", " ".join(credits))
        gdal.ErrorReset()
        for number, (name, values) in enumerate(
            {"margin_db": coverage.margin_db, "node_id": node_id}.items(), 1
        ):
            band = dataset.GetRasterBand(number)
            band.SetDescription(name)
            band.SetNoDataValue(math.nan)
            band.WriteRaster(0, 0, columns, rows, values.astype(np.float32).tobytes())
        dataset.FlushCache()
        del band, dataset  # which closes the file
        if gdal.GetLastErrorType() >= gdal.CE_Failure:
            raise OSError(gdal.GetLastErrorMsg())
    except RuntimeError as error:  # if another plugin has turned GDAL's exceptions on
        raise OSError(str(error)) from None
