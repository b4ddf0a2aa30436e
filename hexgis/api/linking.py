"""The Python API for one link between any two points."""

from __future__ import annotations

import copy
import dataclasses
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.arrays import Floats
from ..common.progress import Progress
from ..common.units import format_length
from ..engine.link_ends import end_of
from ..engine.resolve_settings import masts_under, settings_of
from ..errors import HexgisWarning, InputError
from ..geo.geodesics import azimuth_and_length, travel
from ..ground.places import Places
from ..options import MAX_RANGE_M, Settings, as_list, positive
from ..options.settings import PATH_OPTIONS, RADIO_OPTIONS, TERRAIN_OPTIONS
from ..radio.path import PathReport, path_lines, report_path
from ..radio.regions import radio_warnings
from .saved_radios import OpenedPlan, refuse_points_off, terrain_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .result import Plan

_OPTIONS = (*PATH_OPTIONS, "range_m", *TERRAIN_OPTIONS)
_WAYPOINT_M = 2000.0  # a download is asked for the ground this near to points along the path


class Link:
    """What `hexgis.link` found. It is true if the link works."""

    def __init__(self, report: PathReport) -> None:
        self._report = report
        self.works: bool = report.summary["works"]
        self.length_m: float = report.summary["length_m"]
        self.loss_db: float | None = report.summary["loss_db"]
        self.margin_db: float | None = report.summary["margin_db"]

    def summary(self) -> dict[str, Any]:
        """Every figure, as `hexgis link --json` prints it."""
        return copy.deepcopy(self._report.summary)

    def to_file(self, *paths: str | os.PathLike[str]) -> list[Path]:
        """Draw the profile as a .png, .svg or .pdf, and return the files written."""
        from ..write.path_picture import write_pictures

        return write_pictures(self._report, paths)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the profile with matplotlib."""
        from ..write.path_picture import plot

        return plot(self._report, ax)

    def __bool__(self) -> bool:
        return self.works

    def __repr__(self) -> str:
        lines = (f"  {key:<16}{text}" for key, text in path_lines(self._report.summary))
        return "\n".join(["hexgis.Link", *lines])


def link(
    start: Any,
    end: Any,
    *,
    plan: Plan | str | os.PathLike[str] | None = None,
    radio: str | None = None,
    region: str | None = None,
    spreading_factor: int | None = None,
    bandwidth_khz: float | None = None,
    frequency_mhz: float | None = None,
    mast_m: float | None = None,
    from_mast_m: float | None = None,
    to_mast_m: float | None = None,
    power_dbm: float | None = None,
    gain_dbi: float | None = None,
    sensitivity_dbm: float | None = None,
    fade_margin_db: float | None = None,
    max_loss_db: float | None = None,
    range_m: float | None = None,
    dem: Any = None,
    dem_unit: str | None = None,
    dem_kind: str | None = None,
    land_cover: Any = None,
    land_cover_classes: str | None = None,
    progress: Progress | None = None,
) -> Link:
    """Judge the path between two points: each (lon, lat), a shapely Point, or a text such as "51N,114W".

    With a `plan`, an end may be a node's id or name, and the plan's radio, masts and raster apply
    wherever no argument replaces them.
    """
    arguments = locals()
    given = {name: arguments[name] for name in _OPTIONS}
    opened = None if plan is None else OpenedPlan.of(plan, "link")
    ends = [end_of(start, opened), end_of(end, opened)]
    masts_m = _masts_m(masts_under(given, np.array([end.mast_m for end in ends])), [from_mast_m, to_mast_m])
    plans_mast_m = None if opened is None else opened.plan.settings.mast_m
    if mast_m is None and plans_mast_m is None and np.isfinite(masts_m).any():
        if np.isnan(masts_m).any():
            raise InputError("One end has no mast. Give --mast, or both --from-mast and --to-mast.")
        given["mast_m"] = float(masts_m.max())
    rasters = as_list(dem) if opened is None else opened.rasters(dem)
    settings = _own_settings(given, bool(rasters)) if opened is None else opened.settings_with(given, dem)

    places = Places(np.array([(each.lon, each.lat) for each in ends]), [each.name for each in ends], masts_m)
    covers = as_list(land_cover) if opened is None else opened.rasters(land_cover, "land_cover")
    terrain = terrain_of(rasters, settings, _waypoints(places.lonlat), _WAYPOINT_M, progress, covers)
    if terrain is not None:
        refuse_points_off(terrain, places.lonlat)
    report = report_path(places, settings, terrain)

    summary = report.summary
    summary["from"]["node_id"], summary["to"]["node_id"] = (each.node_id for each in ends)
    summary["warnings"] += [each.warning for each in ends if each.warning]
    summary["warnings"] += radio_warnings(settings) + ([] if terrain is None else terrain.notes())
    if opened is not None and summary["works"] and summary["length_m"] > opened.plan.settings.reach_m:
        reach = format_length(opened.plan.settings.reach_m)
        summary["warnings"].append(
            f"The plan would not count on this link, which is past its reach of {reach}."
        )
    for text in summary["warnings"]:
        warnings.warn(text, HexgisWarning, stacklevel=2)
    return Link(report)


def _masts_m(own_m: Floats | None, given_m: list[float | None]) -> Floats:
    """NaN for an end that takes the settings' height."""
    own_m = np.full(2, np.nan) if own_m is None else own_m
    return np.array(
        [own if given is None else positive(given, "mast height") for own, given in zip(own_m, given_m)]
    )


def _own_settings(given: dict[str, Any], on_terrain: bool) -> Settings:
    if given["range_m"] is not None or any(given[name] is not None for name in RADIO_OPTIONS):
        return settings_of(given, on_terrain=on_terrain)
    if not on_terrain:
        raise InputError(
            "There is nothing to judge the link by. Give --radio with --region and --mast, such as "
            "--radio meshtastic-longfast --region EU_868 --mast 15m; or --dem; or a plan."
        )
    # Line of sight needs no range.
    return dataclasses.replace(
        settings_of({**given, "range_m": MAX_RANGE_M}, on_terrain=True), derived=("range_m",)
    )


def _waypoints(lonlat: Floats) -> Floats:
    azimuth_deg, length_m = azimuth_and_length(lonlat[0], lonlat[1])
    if length_m == 0:
        raise InputError("The two ends are one place. Give two different ones.")
    return travel(lonlat[0], azimuth_deg, np.linspace(0, length_m, int(length_m / _WAYPOINT_M) + 2))
