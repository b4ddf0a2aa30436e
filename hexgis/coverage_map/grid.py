"""The cells of a coverage map: a grid of longitudes and latitudes round a plan's nodes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats
from ..common.units import format_length
from ..errors import InputError
from ..geo.geodesics import EARTH_RADIUS_M, travel, wrap_degrees
from ..ground.terrain import Terrain

_METRES_A_DEGREE = math.radians(EARTH_RADIUS_M)
_SHORTEST_DEGREE_M = 110_500.0  # of latitude, at the equator
_CELLS_A_RADIUS_WITH_NO_RASTER = 300
_MOST_CELLS, _MOST_CELLS_A_RADIUS = 80_000_000, 2600  # for the memory's sake
_DEFAULT_SHARE = 0.7  # of those, along each side
_PROBES = 200


@dataclass(frozen=True)
class CellGrid:
    """North is up. Longitudes run on past 180 where the map crosses the antimeridian."""

    west: float
    north: float
    cell_lon: float
    cell_lat: float
    rows: int
    columns: int

    @property
    def geotransform(self) -> tuple[float, ...]:
        return (self.west, self.cell_lon, 0.0, self.north, 0.0, -self.cell_lat)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        south, east = self.north - self.rows * self.cell_lat, self.west + self.columns * self.cell_lon
        return self.west, south, east, self.north

    @property
    def cell_m(self) -> float:
        """From north to south."""
        return self.cell_lat * _METRES_A_DEGREE

    def centres(self, rows: np.ndarray, columns: np.ndarray) -> Floats:
        """Longitude and latitude, along a last axis, of the cells in these rows and columns."""
        lat = np.clip(self.north - (rows + 0.5) * self.cell_lat, -90, 90)
        return np.stack(np.meshgrid(self.west + (columns + 0.5) * self.cell_lon, lat), axis=-1)

    def row_areas_km2(self) -> Floats:
        """Of one cell in each row."""
        edges = np.radians(np.clip(self.north - np.arange(self.rows + 1) * self.cell_lat, -90, 90))
        return -np.diff(np.sin(edges)) * math.radians(self.cell_lon) * (EARTH_RADIUS_M / 1000) ** 2

    def part(self, rows: slice, columns: slice) -> CellGrid:
        west, north = self.west + columns.start * self.cell_lon, self.north - rows.start * self.cell_lat
        shape = rows.stop - rows.start, columns.stop - columns.start
        return CellGrid(west, north, self.cell_lon, self.cell_lat, *shape)

    def coarser(self, times: int) -> CellGrid:
        """The same ground, or a little more, in cells so many times as wide."""
        shape = math.ceil(self.rows / times), math.ceil(self.columns / times)
        return CellGrid(self.west, self.north, times * self.cell_lon, times * self.cell_lat, *shape)

    def windows_round(self, lonlat: Floats, radius_m: float) -> list[tuple[slice, slice]]:
        """The rows and columns near a point: in two windows where a map round the globe has its seam."""
        west, south, east, north = _boxes(lonlat[None], radius_m)[0].tolist()
        rows = _span(self.north - north, self.north - south, self.cell_lat, self.rows)
        spans = [
            _span(west + turn - self.west, east + turn - self.west, self.cell_lon, self.columns)
            for turn in (-360, 0, 360)
        ]
        return [
            (rows, columns) for columns in spans if columns.stop > columns.start and rows.stop > rows.start
        ]


def grid_round(lonlat: Floats, radius_m: float, cell_m: float | None, terrain: Terrain | None) -> CellGrid:
    """By default the cells are the raster's own, unless those would be too many."""
    west, south, east, north = box = _box_round(lonlat, radius_m, terrain)
    squeeze = max(math.cos(math.radians((south + north) / 2)), 1e-3)
    area_m2 = (east - west) * squeeze * (north - south) * _METRES_A_DEGREE**2
    finest_m = max(math.sqrt(area_m2 / _MOST_CELLS), min(radius_m, math.sqrt(area_m2)) / _MOST_CELLS_A_RADIUS)
    if cell_m is not None:
        _check_cell(cell_m, finest_m, radius_m)
    elif terrain is None:
        cell_m = max(radius_m / _CELLS_A_RADIUS_WITH_NO_RASTER, finest_m / _DEFAULT_SHARE)
    else:
        x0, by_column, shear_x, y0, shear_y, by_row = terrain.raster.geotransform
        if terrain.raster.in_degrees and not shear_x and not shear_y:
            own_m = math.sqrt(abs(by_column * by_row) * squeeze) * _METRES_A_DEGREE
            if own_m >= finest_m / _DEFAULT_SHARE:
                return _snapped(box, (x0, y0), abs(by_column), abs(by_row))
        cell_m = max(raster_cell_m(terrain, lonlat[0])[0], finest_m / _DEFAULT_SHARE)
    cell_lat = cell_m / _METRES_A_DEGREE
    return _snapped(box, (west, north), cell_lat / squeeze, cell_lat)


def raster_cell_m(terrain: Terrain, lonlat: Floats) -> tuple[float, float]:
    """The shorter and the longer side of the raster's cell at a point."""
    probes = travel(lonlat, np.array([0.0, 0.0, 90.0]), np.array([0.0, 10.0, 10.0]))
    pixels = terrain.lonlat_to_pixel(probes)
    sides_m = 10 / np.hypot(*terrain.pixel_steps(pixels[:1], pixels[1:]))
    return float(sides_m.min()), float(sides_m.max())


def _check_cell(cell_m: float, finest_m: float, radius_m: float) -> None:
    if cell_m < finest_m:
        raise InputError(
            f"--cell {format_length(cell_m)} makes too many cells for a map this wide. "
            f"Give --cell {math.ceil(finest_m)}m or more, or a shorter --radius."
        )
    if cell_m > radius_m:
        raise InputError(
            f"--cell {format_length(cell_m)} is wider than the radius of {format_length(radius_m)}. "
            "Is its unit right?"
        )


def _boxes(lonlat: Floats, radius_m: float) -> Floats:
    """West, south, east and north of the disc round each point."""
    lon, lat = lonlat.T
    reach_deg = min(radius_m / _SHORTEST_DEGREE_M, 90)
    sine = math.sin(math.radians(reach_deg)) / np.maximum(np.cos(np.radians(lat)), 1e-12)
    across_deg = np.where(sine < 1, np.degrees(np.arcsin(np.minimum(sine, 1))), 180)
    south, north = np.maximum(lat - reach_deg, -90), np.minimum(lat + reach_deg, 90)
    return np.column_stack([lon - across_deg, south, lon + across_deg, north])


def _box_round(lonlat: Floats, radius_m: float, terrain: Terrain | None) -> tuple[float, ...]:
    """Of all the discs, less any margin that the raster does not cover."""
    lons = np.sort(wrap_degrees(lonlat[:, 0]))
    first_lon = lons[np.diff(lons, prepend=lons[-1] - 360).argmax()]  # after the widest gap
    unwrapped = np.column_stack([first_lon + (wrap_degrees(lonlat[:, 0]) - first_lon) % 360, lonlat[:, 1]])
    boxes = _boxes(unwrapped, radius_m)
    low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    if high[0] - low[0] >= 360:
        low[0], high[0] = -180, 180
    elif terrain is not None:
        step = (high - low) / (_PROBES - 1)
        probes = low + step * np.indices((_PROBES, _PROBES)).reshape(2, -1).T
        covered = np.concatenate([probes[terrain.covers(terrain.lonlat_to_pixel(probes))], unwrapped])
        low = np.maximum(covered.min(axis=0) - 2 * step, low)
        high = np.minimum(covered.max(axis=0) + 2 * step, high)
    return (*low.tolist(), *high.tolist())


def _snapped(
    box: tuple[float, ...], corner: tuple[float, float], cell_lon: float, cell_lat: float
) -> CellGrid:
    """The grid over a box whose lines pass through a corner."""
    west, south, east, north = box
    west = corner[0] + math.floor((west - corner[0]) / cell_lon) * cell_lon
    north = corner[1] + math.ceil((north - corner[1]) / cell_lat) * cell_lat
    shape = math.ceil((north - south) / cell_lat), math.ceil((east - west) / cell_lon)
    return CellGrid(west, north, cell_lon, cell_lat, *shape)


def _span(low: float, high: float, cell: float, count: int) -> slice:
    return slice(max(math.floor(low / cell), 0), min(math.ceil(high / cell), count))
