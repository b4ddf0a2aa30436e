"""One run of `hexgis:coverage`."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from osgeo import gdal

from hexgis.common.arrays import Ints
from hexgis.coverage_map.margins import CoverageMap, coverage_lines, left_out_warnings, map_coverage
from hexgis.coverage_map.options import CoverageOptions
from hexgis.coverage_map.style import coverage_qml
from hexgis.engine.listing import working_nodes
from hexgis.engine.resolve_settings import masts_under
from hexgis.errors import InputError
from hexgis.ground.places import Places
from hexgis.network.account import Account
from hexgis.options import options_of
from hexgis.write.coverage_overlay import write_geojson, write_kmz
from hexgis.write.targets import check_replaceable, faults_named, staged

from ..algorithms.inputs import Inputs
from ..algorithms.parameters import OF_PATHS
from ..labels import PARAMETERS
from ..layers.legend import group_title
from ..layers.places import read_listing
from ..layers.tables import Table, area_table
from .ground import OF_A_PATH
from .outputs import Outputs
from .saved_plan import ReadPlan, SavedPlan

_TO_CARRY = {".kmz": write_kmz, ".geojson": write_geojson}


class Mapping:
    def __init__(self, inputs: Inputs) -> None:
        self._plan = SavedPlan(inputs, [*OF_PATHS, PARAMETERS["USE_NODES"]], OF_A_PATH)
        self._plan.ground.refuse_lost()
        given, record = inputs.options(options_of(CoverageOptions).values()), self._plan.record
        if record is not None and "serve" in record.ground_sources:
            given.setdefault("receiver_m", record.settings.receiver_m)
        self._options = CoverageOptions(**given)
        self._from = None if inputs.value("FROM") is None else inputs.node("FROM")
        self._copy = inputs.file("COPY")
        if self._copy is not None and self._copy.suffix.lower() not in _TO_CARRY:
            raise InputError(f"End the name {self._copy} with {' or '.join(_TO_CARRY)}.")
        if self._copy is not None and self._copy.resolve() in inputs.files_in_use():
            raise InputError(f"{self._copy} is an input, and would be overwritten. Choose another name.")

    def run(self, outputs: Outputs) -> None:
        destination = outputs.raster_destination("OUTPUT")
        path = Path(destination)
        if path.suffix.lower() not in (".tif", ".tiff"):
            raise InputError(f"The coverage is a GeoTIFF. End the name {path} with .tif.")
        files = [path, path.with_suffix(".qml"), *filter(None, [self._copy])]
        for file in files:
            check_replaceable(file)
        plan, settings = self._plan.read(outputs), self._plan.settings
        terrain = plan.ground.terrain
        if terrain is not None and str(path.resolve()) in terrain.sources:
            raise InputError(f"{path} is the elevation, and would be overwritten. Choose another output.")
        places, ids, warnings = self._sources_of_signal(plan)

        coverage = map_coverage(places, ids, settings, terrain, self._options, outputs.progress)

        with faults_named(files), staged(files) as (raster, style, *copies):
            _write_geotiff(coverage, raster)
            style.write_text(coverage_qml(), encoding="utf-8")
            for copy in copies:
                _TO_CARRY[files[-1].suffix.lower()](coverage, copy)
        outputs.write(
            {"bands": _bands(coverage)} if outputs.wants("BANDS") else {},
            group_title("Coverage", self._plan.source.name, settings),
            None,
        )
        outputs.written.destinations["coverage"] = outputs.results["OUTPUT"] = destination
        outputs.report(coverage_lines(coverage.summary()), plan.warnings + warnings + coverage.warnings)
        outputs.give_summary(coverage.summary())
        if self._copy is not None:
            outputs.results["COPY"] = str(self._copy)

    def _sources_of_signal(self, plan: ReadPlan) -> tuple[Places, Ints, list[str]]:
        """The node or position that was asked for, or else all that can serve; their ids; and warnings."""
        nodes, record = plan.nodes, self._plan.record
        if self._from is not None:
            places, (end,) = plan.places_of(self._from)
            return places, np.array([end.node_id or 1]), [end.warning] * bool(end.warning)
        if record is None:
            listed = read_listing(self._plan.source).listed()
            places, rows, warnings = working_nodes(listed, None, self._plan.settings, plan.ground.terrain)
            return places, nodes.ids[rows] if len(nodes.ids) == len(listed.lonlat) else rows + 1, warnings
        as_planned = Account(
            nodes, record.settings, plan.ground if record.on_terrain else None, self._plan.links()
        )
        rows = np.flatnonzero(as_planned.serving)
        warnings = left_out_warnings(nodes.names, as_planned.serving, nodes.repeats)
        places = Places(nodes.lonlat, nodes.names, masts_under(plan.changes, nodes.mast_m))
        return places.take(rows), nodes.ids[rows], warnings


def _bands(coverage: CoverageMap) -> Table:
    areas = coverage.band_areas()
    return area_table([area.fields for area in areas], [area.polygons for area in areas])


def _write_geotiff(coverage: CoverageMap, path: Path) -> None:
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
        dataset.SetMetadataItem("TIFFTAG_COPYRIGHT", " ".join(coverage.credits))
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
