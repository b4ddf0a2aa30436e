"""The Python API for the coverage of a plan, a list of nodes or one position."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.progress import Progress, Reporter
from ..coverage_map.margins import CoverageMap, coverage_lines, left_out_warnings, map_coverage
from ..coverage_map.options import DEFAULT_RECEIVER_M, NODE_FILE_OPTIONS, CoverageOptions
from ..engine.link_ends import position_of
from ..engine.resolve_settings import masts_under, settings_of
from ..errors import HexgisWarning, InputError
from ..ground.places import Places
from ..ground.terrain import Terrain
from ..options import OPTIONS, Settings, as_list
from ..options.settings import PATH_OPTIONS, RADIO_OPTIONS, TERRAIN_OPTIONS
from ..radio.path import position_text
from ..radio.regions import radio_warnings
from ..write.coverage_files import checked_outputs, write_coverage
from .saved_radios import OpenedPlan, refuse_points_off, terrain_of

if TYPE_CHECKING:
    from .result import Plan


class _Default(float):
    """A default that can be told from the same number, given."""


_USUAL_RECEIVER_M = _Default(DEFAULT_RECEIVER_M)
_NEEDS_A_RADIO = (
    "With no plan, coverage needs a radio and a mast, such as --radio meshtastic-longfast "
    "--region EU_868 --mast 10m. Add --dem for the terrain."
)
_OPTIONS = (*PATH_OPTIONS, *TERRAIN_OPTIONS)


class Coverage:
    """Where a receiver hears some nodes, on a grid of longitudes and latitudes with north up.

    `margin_db` is each cell's best margin, NaN where it is not mapped, and `node_id` the node that gives it,
    or 0. `geotransform` is GDAL's six numbers, and `bounds` is west, south, east and north.
    """

    crs = "EPSG:4326"

    def __init__(self, mapped: CoverageMap, plan: Plan | None) -> None:
        self._map, self._plan = mapped, plan
        self.margin_db, self.node_id = mapped.margin_db, mapped.node_id
        self.geotransform, self.bounds = mapped.geotransform, mapped.grid.bounds

    def summary(self) -> dict[str, Any]:
        """The map in a few figures, as `hexgis coverage --json` prints them."""
        return self._map.summary()

    def to_file(self, *paths: str | os.PathLike[str]) -> list[Path]:
        """Write a .tif and its .qml, a .gpkg, .geojson, .kmz or .png, or a plan's .html; return the files."""
        return write_coverage(self._map, self._plan, checked_outputs(paths))

    def __repr__(self) -> str:
        lines = (f"  {key:<10}{text}" for key, text in coverage_lines(self.summary()))
        return "\n".join(["hexgis.Coverage", *lines])


def coverage(
    plan: Any,
    *,
    receiver_m: float = _USUAL_RECEIVER_M,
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
    crs: Any = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    name: str | None = None,
    mast_field: str | None = None,
    encoding: str | None = None,
    use_nodes: str = "working",
    progress: Progress | None = None,
) -> Coverage:
    """Map the best margin from any node, for a receiver `receiver_m` above the ground.

    `plan` is a plan, one node's position as `link` takes it, or a file or GeoDataFrame of nodes. Of a plan,
    the nodes count that repeat and are joined; its radio, masts, range and raster apply wherever no argument
    replaces them, and so does its receiver if it serves an area.
    """
    arguments = locals()
    options = CoverageOptions(receiver_m, radius_m, cell_m)
    Reporter(progress).step("Reading")
    source = _source_of(plan, arguments)
    if receiver_m is _USUAL_RECEIVER_M and source.plan and "serve" in source.plan.record.ground_sources:
        options = dataclasses.replace(options, receiver_m=source.settings.receiver_m)
    mapped = map_coverage(source.nodes, source.ids, source.settings, source.terrain, options, progress)
    mapped.warnings.extend(source.warnings + radio_warnings(source.settings))
    for text in mapped.warnings:
        warnings.warn(text, HexgisWarning, stacklevel=2)
    return Coverage(mapped, source.plan)


class _Source(NamedTuple):
    """What a map is made from."""

    nodes: Places
    ids: Ints
    settings: Settings
    terrain: Terrain | None
    warnings: list[str]
    plan: Plan | None = None


def _source_of(given: Any, arguments: Mapping[str, Any]) -> _Source:
    is_frame = hasattr(given, "columns") or hasattr(given, "geometry")
    position = None if is_frame else position_of(given)
    if position is not None:
        _refuse_reading_options(arguments, "a position")
        lonlat = np.array([position])
        settings, terrain = _own_radio_and_terrain(arguments, lonlat)
        if terrain is not None:
            refuse_points_off(terrain, lonlat)
        return _Source(Places(lonlat, [position_text(*position)]), np.array([1]), settings, terrain, [])

    from ..planfile.existing import relays_of_plan

    has_radio = any(arguments[name] is not None for name in RADIO_OPTIONS)
    if has_radio and relays_of_plan(given) is None:
        return _of_node_list(given, arguments)
    try:
        opened = OpenedPlan.of(given, "coverage")
    except InputError as error:
        is_list = "is not a hexgis plan" in str(error) or is_frame
        raise InputError(f"{error} {_NEEDS_A_RADIO}" if is_list else str(error)) from None
    _refuse_reading_options(arguments, "a plan")
    return _of_plan(opened, arguments)


def _of_plan(opened: OpenedPlan, arguments: Mapping[str, Any]) -> _Source:
    from ..planfile.as_it_stands import serving_nodes

    given, dem, nodes = {name: arguments[name] for name in _OPTIONS}, arguments["dem"], opened.nodes
    if not opened.plan.settings.has_radio and all(given[name] is None for name in RADIO_OPTIONS):
        more = " with --region and --mast" * (opened.plan.settings.mast_m is None)
        raise InputError(
            f"{opened.label} was made without a radio, so it has no link budget to map. "
            f"Add --radio, such as --radio meshtastic-longfast{more}."
        )
    settings = opened.settings_with(given, dem)
    rasters, covers = opened.rasters(dem), opened.rasters(arguments["land_cover"], "land_cover")
    within_m = arguments["radius_m"] or settings.range_m
    terrain = terrain_of(rasters, settings, nodes.lonlat, within_m, arguments["progress"], covers)
    is_serving = serving_nodes(opened.plan, nodes)
    rows, said = np.flatnonzero(is_serving), left_out_warnings(nodes.names, is_serving, nodes.repeats)
    places = Places(nodes.lonlat, nodes.names, masts_under(given, nodes.mast_m)).take(rows)
    return _Source(places, nodes.ids[rows], settings, terrain, [*nodes.warnings, *said], opened.plan)


def _of_node_list(source: Any, arguments: Mapping[str, Any]) -> _Source:
    from ..engine.listing import working_nodes
    from ..read import read_sites
    from ..read.ground import Points, label_of

    reading = {name: arguments[name] for name in NODE_FILE_OPTIONS}
    mast_field = reading.pop("mast_field")
    del reading["use_nodes"]
    listed = read_sites(source, **reading)
    settings, terrain = _own_radio_and_terrain(arguments, listed.lonlat)
    nodes, rows, said = working_nodes(
        Points(listed, label_of(source)).listed(None), mast_field, settings, terrain
    )
    return _Source(nodes, rows + 1, settings, terrain, listed.warnings + said)


def _own_radio_and_terrain(arguments: Mapping[str, Any], lonlat: Floats) -> tuple[Settings, Terrain | None]:
    if all(arguments[name] is None for name in RADIO_OPTIONS):
        raise InputError(_NEEDS_A_RADIO)
    rasters, covers = as_list(arguments["dem"]), as_list(arguments["land_cover"])
    settings = settings_of(
        {name: arguments[name] for name in (*_OPTIONS, "use_nodes")}, on_terrain=bool(rasters)
    )
    within_m = arguments["radius_m"] or settings.range_m
    return settings, terrain_of(rasters, settings, lonlat, within_m, arguments["progress"], covers)


def _refuse_reading_options(arguments: Mapping[str, Any], source: str) -> None:
    for name in NODE_FILE_OPTIONS:
        if arguments[name] != OPTIONS[name].default:
            raise InputError(f"{OPTIONS[name].flag} says how to read a file of nodes, and this is {source}.")
