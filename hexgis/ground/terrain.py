"""Heights from a raster of any size, read a tile at a time."""

from __future__ import annotations

import functools
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..common.arrays import Floats

_TILE_CELLS = 512
_TILES_KEPT = 400  # about 420 MB


@dataclass(frozen=True)
class Raster:
    """What a front end tells the engine of a raster, so that the engine needs no GDAL."""

    label: str
    rows: int
    columns: int
    geotransform: tuple[float, ...]  # GDAL's six numbers
    in_degrees: bool
    lonlat_to_crs: Callable[
        [Floats], Floats
    ]  # (n, 2) to (n, 2), x first; not finite where there is no answer
    # (top, bottom, left, right), ends excluded, to metres with scale and offset applied and NaN for nodata
    read_window: Callable[[int, int, int, int], Floats]


class Terrain:
    """The bilinear surface through a raster's cell centres. NaN is ground of unknown height.

    A pixel is (column, row), and is whole at a cell's centre.
    """

    def __init__(
        self,
        raster: Raster,
        sources: Sequence[str] = (),
        credits: Sequence[str] = (),
        notes: Callable[[], list[str]] = list,
    ) -> None:
        self.raster, self.label = raster, raster.label
        self.sources = list(sources)  # what a plan records, and `open_terrain` opens again
        self.credits = list(credits)
        self.notes = notes  # warnings of the flaws that have been met so far
        self._reading = threading.Lock()  # a GDAL dataset serves one thread at a time
        x0, x_by_column, x_by_row, y0, y_by_column, y_by_row = raster.geotransform
        basis = np.array([[x_by_column, y_by_column], [x_by_row, y_by_row]])
        self._corner, self._to_pixel = np.array([x0, y0]), np.linalg.inv(basis)
        self._middle_x = float(x0 + (raster.columns * x_by_column + raster.rows * x_by_row) / 2)
        self._columns_round_globe = 360 / abs(x_by_column) if raster.in_degrees and x_by_column else None
        self._tile = functools.lru_cache(_TILES_KEPT)(self._read_tile)

    def elevation_m(self, lonlat: Floats) -> Floats:
        return self.sample_m(self.lonlat_to_pixel(lonlat))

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

    def covers(self, pixels: Floats) -> np.ndarray:
        return ((pixels >= -0.5) & (pixels <= np.array([self.raster.columns, self.raster.rows]) - 0.5)).all(1)

    def sample_m(self, pixels: Floats) -> Floats:
        if self._columns_round_globe:
            pixels = np.column_stack([(pixels[:, 0] + 0.5) % self._columns_round_globe - 0.5, pixels[:, 1]])
        heights_m = np.full(len(pixels), np.nan)
        covered = np.flatnonzero(self.covers(pixels))
        column = np.clip(pixels[covered, 0], 0, self.raster.columns - 1)
        row = np.clip(pixels[covered, 1], 0, self.raster.rows - 1)
        tiles_across = self.raster.columns // _TILE_CELLS + 1
        tile = row.astype(np.int64) // _TILE_CELLS * tiles_across + column.astype(np.int64) // _TILE_CELLS
        order = np.argsort(tile, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1) if len(order) else []:
            top, left = (_TILE_CELLS * index for index in divmod(int(tile[group[0]]), tiles_across))
            heights_m[covered[group]] = bilinear(
                self._tile(top, left), column[group] - left, row[group] - top
            )
        return heights_m

    def _read_tile(self, top: int, left: int) -> Floats:
        """With one more row and column, so that every point in the tile has four corners."""
        bottom, right = top + _TILE_CELLS + 1, left + _TILE_CELLS + 1
        rows, columns = self.raster.rows, self.raster.columns
        with self._reading:
            window = self.raster.read_window(top, min(bottom, rows), left, min(right, columns))
        tile = np.pad(window.astype(np.float32), ((0, int(bottom > rows)), (0, int(right > columns))), "edge")
        tile[~np.isfinite(tile)] = np.nan
        return tile


def bilinear(heights: Floats, column: Floats, row: Floats) -> Floats:
    """For points short of the last row and column."""
    left, top = column.astype(np.int64), row.astype(np.int64)
    across, down = column - left.astype(column.dtype), row - top.astype(row.dtype)
    width, flat = heights.shape[1], heights.ravel()
    corner = top * width + left
    upper, lower = flat.take(corner), flat.take(corner + width)
    upper = upper + across * (flat.take(corner + 1) - upper)
    lower = lower + across * (flat.take(corner + width + 1) - lower)
    return upper + down * (lower - upper)


def metres_per_unit(unit: str) -> float:
    """For the unit that a raster gives its heights. Anything but feet is taken for metres."""
    return 0.3048 if any(word in unit.lower() for word in ("ft", "foot", "feet")) else 1.0
