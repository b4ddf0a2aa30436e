"""A raster as the engine sees it, and where a point lies on it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..common.arrays import Bools, Floats
from ..geo.geodesics import EARTH_RADIUS_M


@dataclass(frozen=True)
class Raster:
    """What a front end tells the engine of a raster, so that the engine needs no GDAL."""

    label: str
    rows: int
    columns: int
    geotransform: tuple[float, ...]  # GDAL's six numbers
    in_degrees: bool
    # (n, 2) to (n, 2), x first; not finite where there is no answer
    lonlat_to_crs: Callable[[Floats], Floats]
    # (top, bottom, left, right), ends excluded, to values with scale and offset applied and NaN for nodata
    read_window: Callable[[int, int, int, int], Floats]


class Georeferenced:
    """A pixel is (column, row), and is whole at a cell's centre."""

    def __init__(self, raster: Raster) -> None:
        self.raster, self.label = raster, raster.label
        x0, x_by_column, x_by_row, y0, y_by_column, y_by_row = raster.geotransform
        basis = np.array([[x_by_column, y_by_column], [x_by_row, y_by_row]])
        self._corner, self._to_pixel = np.array([x0, y0]), np.linalg.inv(basis)
        self._middle_x = float(x0 + (raster.columns * x_by_column + raster.rows * x_by_row) / 2)
        self._columns_round_globe = 360 / abs(x_by_column) if raster.in_degrees and x_by_column else None

    @property
    def cell_m(self) -> float:
        """The distance from one row to the next."""
        cell = math.hypot(self.raster.geotransform[2], self.raster.geotransform[5])
        return math.radians(cell) * EARTH_RADIUS_M if self.raster.in_degrees else cell

    def lonlat_to_pixel(self, lonlat: Floats) -> Floats:
        if not len(lonlat):
            return np.empty((0, 2))
        points = np.array(self.raster.lonlat_to_crs(lonlat), dtype=float)
        points[~np.isfinite(points)] = np.nan
        if self.raster.in_degrees:  # the raster's longitudes may run to 360
            points[:, 0] -= 360 * np.rint((points[:, 0] - self._middle_x) / 360)
        return (points - self._corner) @ self._to_pixel - 0.5

    def pixel_steps(self, starts: Floats, ends: Floats) -> Floats:
        """From each start to its end, the short way round a raster that circles the globe."""
        steps = ends - starts
        if self._columns_round_globe:
            steps[:, 0] -= self._columns_round_globe * np.rint(steps[:, 0] / self._columns_round_globe)
        return steps

    def covers(self, pixels: Floats) -> Bools:
        return ((pixels >= -0.5) & (pixels <= np.array([self.raster.columns, self.raster.rows]) - 0.5)).all(1)
