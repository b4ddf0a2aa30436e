"""Where a receiver hears a plan's nodes: for each cell, the best margin and the node that gives it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.progress import Progress, Reporter
from ..common.units import counted, format_length
from ..common.wording import listed
from ..errors import InputError
from ..geo.cell_outlines import cell_polygons
from ..ground.places import Places
from ..ground.terrain import Terrain
from ..options import MAX_RANGE_M, Settings
from ..radio.budget import radio_summary
from ..radio.choice import loss_test_of
from ..radio.reception import handheld_range_m
from .grid import CellGrid, grid_round
from .options import CoverageOptions
from .style import BANDS, Band, band_numbers
from .viewshed import Viewshed

NO_NODE = 0
_STAGE = "Mapping the coverage"
# With no radius or cell given, all the nodes' views hold at most so many cells: about a plan's own time.
_QUICK_CELLS, _QUICK_CELLS_A_NODE = 1_400_000, 5_000
_FEW_NODES = 10
_SMOOTH_SPEED = 5  # how many cells of a smooth Earth take the time of one on terrain


class BandArea(NamedTuple):
    """The ground whose margin lies in one band."""

    band: Band
    fields: dict[str, Any]
    polygons: list[list[Floats]]


@dataclass(frozen=True)
class CoverageMap:
    """The arrays have a row for each row of `grid`, from the north."""

    margin_db: Floats  # NaN out of range, and behind ground of unknown height
    node_id: Ints  # 0 where the margin is NaN
    grid: CellGrid
    settings: Settings
    receiver_m: float
    radius_m: float
    nodes: Places
    terrain: Terrain | None
    warnings: list[str]

    @property
    def credits(self) -> list[str]:
        return [] if self.terrain is None else self.terrain.credits

    @property
    def geotransform(self) -> tuple[float, ...]:
        """GDAL's six numbers, in degrees of WGS84."""
        return self.grid.geotransform

    def band_areas(self) -> list[BandArea]:
        """For each band that has a colour and any cell, from the faintest."""
        numbers, tops_db = band_numbers(self.margin_db), [*(band.least_db for band in BANDS[1:]), None]
        areas = []
        for number, band in enumerate(BANDS):
            if band.opacity and (cells := numbers == number).any():
                margins = {"min_margin_db": band.least_db, "max_margin_db": tops_db[number]}
                fields = {"name": band.label, **margins, "area_km2": self._area_km2(cells)}
                areas.append(BandArea(band, fields, cell_polygons(cells, self.geotransform)))
        return areas

    def summary(self) -> dict[str, Any]:
        return {
            "covered_km2": self._area_km2(self.margin_db >= 0),
            "mapped_km2": self._area_km2(np.isfinite(self.margin_db)),
            "nodes": len(self.nodes.lonlat),
            "receiver_m": self.receiver_m,
            "radius_m": self.radius_m,
            "cell_m": round(self.grid.cell_m, 2),
            "rows": self.grid.rows,
            "columns": self.grid.columns,
            "on_terrain": self.terrain is not None,
            "radio": radio_summary(self.settings),
            "warnings": list(self.warnings),
        }

    def _area_km2(self, cells: Bools) -> float:
        return round(float(cells.sum(axis=1) @ self.grid.row_areas_km2()), 3)


def coverage_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    covered_km2, mapped_km2 = summary["covered_km2"], summary["mapped_km2"]
    decimals, nodes = 0 if mapped_km2 >= 100 else 2, counted(summary["nodes"], "node")
    within = format_length(summary["radius_m"])
    yield "Covered", f"{covered_km2:,.{decimals}f} sq km, within {within} of {nodes}"
    ground = "the raster's ground" if summary["on_terrain"] else "a smooth Earth, with no hills"
    yield "Receiver", f"{format_length(summary['receiver_m'])} above {ground}"
    yield "Radio", summary["radio"]["text"]
    yield "Cells", f"{summary['columns']:,} x {summary['rows']:,}, of {format_length(summary['cell_m'])}"


def map_coverage(
    nodes: Places,
    node_ids: Sequence[int] | Ints,
    settings: Settings,
    terrain: Terrain | None,
    options: CoverageOptions | None = None,
    progress: Progress | None = None,
) -> CoverageMap:
    options, reporter = options or CoverageOptions(), Reporter(progress)
    test = loss_test_of(settings, terrain)
    masts_m = nodes.masts_or(settings.mast_m or 0.0)
    radius_m = options.radius_m or handheld_range_m(test, settings, float(masts_m.max()), options.receiver_m)
    if radius_m > MAX_RANGE_M:
        raise InputError(
            f"--radius {format_length(radius_m)} is over the limit of {format_length(MAX_RANGE_M)}."
        )
    reporter.step(_STAGE)
    rows, warnings = _on_known_ground(nodes, terrain)
    grid = grid_round(nodes.lonlat[rows], radius_m, options.cell_m, terrain)
    views = [
        Viewshed(test, nodes.lonlat[row], float(masts_m[row]), options.receiver_m, radius_m, reporter)
        for row in rows.tolist()
    ]
    if options.radius_m is None:
        views, cells = _stopped(views, grid, terrain)
        if options.cell_m is None:
            allowed = _QUICK_CELLS + _QUICK_CELLS_A_NODE * len(views)
            grid = grid.coarser(max(math.ceil(math.sqrt(cells / allowed)), 1))
    margin_db = np.full((grid.rows, grid.columns), -np.inf, dtype=np.float32)
    id_type = np.int32 if np.abs(node_ids).max() < 2**31 else np.int64
    node_id = np.full(margin_db.shape, NO_NODE, dtype=id_type)
    for done, (row, view) in enumerate(zip(rows.tolist(), views)):
        reporter.step(_STAGE, done / len(rows))
        for window in grid.windows_round(view.lonlat, view.radius_m):
            heard_db = view.margins_db(grid.part(*window), margin_db[window])
            is_better = heard_db > margin_db[window]
            margin_db[window][is_better], node_id[window][is_better] = heard_db[is_better], node_ids[row]

    margin_db[np.isinf(margin_db)] = np.nan
    window = _window_of(~np.isnan(margin_db))
    warnings += [] if terrain is None else terrain.notes()
    mapped = margin_db[window], node_id[window], grid.part(*window)
    return CoverageMap(
        *mapped, settings, options.receiver_m, radius_m, nodes.take(rows, "Node"), terrain, warnings
    )


def left_out_warnings(names: Sequence[str], is_serving: Bools, repeats: Bools) -> list[str]:
    """Of a plan's nodes that are no source of coverage. Raises `InputError` if none is one."""
    if not is_serving.any():
        raise InputError("No node of the plan both repeats and is joined, so it has no coverage to map.")
    apart = [names[row] for row in np.flatnonzero(~is_serving & repeats).tolist()]
    warning = f"Left out {counted(len(apart), 'node')} that the network does not reach: {listed(apart)}."
    return [warning] * bool(apart)


def _stopped(views: list[Viewshed], grid: CellGrid, terrain: Terrain | None) -> tuple[list[Viewshed], float]:
    """The views cut to where their nodes are heard, and how many of the grid's cells they hold in all."""
    if terrain is None:  # the range is then the radio's own
        return views, sum(math.pi * (view.radius_m / grid.cell_m) ** 2 for view in views) / _SMOOTH_SPEED
    stopped = [view.stopped(grid, is_among_many=len(views) > _FEW_NODES) for view in views]
    return [view for view, _ in stopped], sum(cells for _, cells in stopped)


def _window_of(is_mapped: Bools) -> tuple[slice, slice]:
    rows, columns = (np.flatnonzero(is_mapped.any(axis=axis)).tolist() for axis in (1, 0))
    if not rows:
        raise InputError(
            "No cell's centre is in range of a node. Give a smaller --cell or a longer --radius."
        )
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def _on_known_ground(nodes: Places, terrain: Terrain | None) -> tuple[Ints, list[str]]:
    if terrain is None:
        return np.arange(len(nodes.lonlat)), []
    is_known = np.isfinite(terrain.elevation_m(nodes.lonlat))
    if not is_known.any():
        raise InputError(f"{terrain.label} has no height at any node. Is it the raster of this plan's area?")
    names = [nodes.name_of(row, "Node") for row in np.flatnonzero(~is_known).tolist()]
    warning = f"Left out {counted(len(names), 'node')} on ground of unknown height: {listed(names)}."
    return np.flatnonzero(is_known), [warning] * bool(names)
