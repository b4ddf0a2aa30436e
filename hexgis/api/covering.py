"""The Python API for a plan's coverage."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

from ..common.progress import Progress, Reporter
from ..coverage_map.margins import CoverageMap, coverage_lines, map_coverage
from ..coverage_map.options import DEFAULT_RECEIVER_M, CoverageOptions
from ..engine.resolve_settings import masts_under
from ..errors import HexgisWarning, InputError
from ..ground.places import Places
from ..options.settings import PATH_OPTIONS, RADIO_OPTIONS, TERRAIN_OPTIONS
from ..radio.regions import radio_warnings
from ..write.coverage_files import checked_outputs, write_coverage
from .result import Plan
from .saved_radios import OpenedPlan, terrain_of

_OPTIONS = (*PATH_OPTIONS, *TERRAIN_OPTIONS)


class Coverage:
    """Where a receiver hears a plan's nodes, on a grid of longitudes and latitudes with north up.

    `margin_db` is each cell's best margin, NaN where it is not mapped, and `node_id` the node that gives it,
    or 0. `geotransform` is GDAL's six numbers, and `bounds` is west, south, east and north.
    """

    crs = "EPSG:4326"

    def __init__(self, mapped: CoverageMap, plan: Plan, credits: list[str]) -> None:
        self._map, self._plan, self._credits = mapped, plan, credits
        self.margin_db, self.node_id = mapped.margin_db, mapped.node_id
        self.geotransform, self.bounds = mapped.geotransform, mapped.grid.bounds

    def summary(self) -> dict[str, Any]:
        """The map in a few figures, as `hexgis coverage --json` prints them."""
        return self._map.summary()

    def to_file(self, *paths: str | os.PathLike[str]) -> list[Path]:
        """Write a .tif with its .qml style, a .png, or the plan's .html report; return the files written."""
        return write_coverage(self._map, self._plan, self._credits, checked_outputs(paths))

    def __repr__(self) -> str:
        lines = (f"  {key:<10}{text}" for key, text in coverage_lines(self.summary()))
        return "\n".join(["hexgis.Coverage", *lines])


def coverage(
    plan: Plan | str | os.PathLike[str],
    *,
    receiver_m: float = DEFAULT_RECEIVER_M,
    radius_m: float | None = None,
    cell_m: float | None = None,
    radio: str | None = None,
    region: str | None = None,
    spreading_factor: int | None = None,
    bandwidth_khz: float | None = None,
    frequency_mhz: float | None = None,
    mast_m: float | None = None,
    power_dbm: float | None = None,
    gain_dbi: float | None = None,
    sensitivity_dbm: float | None = None,
    fade_margin_db: float | None = None,
    max_loss_db: float | None = None,
    dem: Any = None,
    dem_unit: str | None = None,
    dem_kind: str | None = None,
    land_cover: Any = None,
    land_cover_classes: str | None = None,
    progress: Progress | None = None,
) -> Coverage:
    """Map the best margin from any node, for a receiver `receiver_m` above the ground.

    The plan's radio, masts, range and raster apply wherever no argument replaces them.
    """
    arguments = locals()
    given = {name: arguments[name] for name in _OPTIONS}
    options = CoverageOptions(receiver_m, radius_m, cell_m)
    Reporter(progress).step("Reading")
    opened = OpenedPlan.of(plan, "coverage")
    if not opened.plan.settings.has_radio and all(given[name] is None for name in RADIO_OPTIONS):
        more = " with --region and --mast" * (opened.plan.settings.mast_m is None)
        raise InputError(
            f"{opened.label} was made without a radio, so it has no link budget to map. "
            f"Add --radio, such as --radio meshtastic-longfast{more}."
        )
    settings, nodes = opened.settings_with(given, dem), opened.nodes
    rasters, covers = opened.rasters(dem), opened.rasters(land_cover, "land_cover")
    terrain = terrain_of(rasters, settings, nodes.lonlat, radius_m or settings.range_m, progress, covers)
    places = Places(nodes.lonlat, nodes.names, masts_under(given, nodes.mast_m))
    mapped = map_coverage(places, nodes.ids, settings, terrain, options, progress)
    mapped.warnings.extend(nodes.warnings + radio_warnings(settings))
    for text in mapped.warnings:
        warnings.warn(text, HexgisWarning, stacklevel=2)
    return Coverage(mapped, opened.plan, [] if terrain is None else terrain.credits)
