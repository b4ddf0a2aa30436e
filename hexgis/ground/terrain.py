"""Heights from a raster of any size, read a tile at a time."""

from __future__ import annotations

import functools
import threading
from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..common.arrays import Floats, Ints
from .land_cover import LandCover
from .raster import Georeferenced, Raster

_TILE_BITS = 9
_TILE_CELLS = 1 << _TILE_BITS
_TILES_KEPT = 400  # about 420 MB


class Terrain(Georeferenced):
    """The bilinear surface through a raster's cell centres. NaN is ground of unknown height."""

    def __init__(
        self,
        raster: Raster,
        sources: Sequence[str] = (),
        credits: Sequence[str] = (),
        notes: Callable[[], list[str]] = list,
        land_cover: LandCover | None = None,
        is_surface: bool = True,
    ) -> None:
        super().__init__(raster)
        self.sources = list(sources)  # what a plan records, and `open_terrain` opens again
        self.credits = list(credits)
        self.notes = notes  # warnings of the flaws that have been met so far
        self.land_cover = land_cover
        self.is_surface = is_surface  # whether the heights have the trees and buildings in them
        self._reading = threading.Lock()  # a GDAL dataset serves one thread at a time
        self._tile = functools.lru_cache(_TILES_KEPT)(self._read_tile)
        # A raster that could be kept whole goes in one array, which is quicker to sample. It too is read
        # as needed, and the pages of what is never read take no memory.
        self._whole_m: Floats | None = None
        if raster.rows * raster.columns <= _TILES_KEPT * _TILE_CELLS**2:
            self._whole_m = np.empty((raster.rows + 1, raster.columns + 1), dtype=np.float32)
            self._unread = np.ones(
                [-(-cells // _TILE_CELLS) for cells in (raster.rows, raster.columns)], dtype=bool
            )

    def sources_by_option(self) -> dict[str, list[str]]:
        """What a plan records of the heights and the land cover."""
        cover = {} if self.land_cover is None else {"land_cover": self.land_cover.sources}
        return {"dem": self.sources, **cover}

    def elevation_m(self, lonlat: Floats) -> Floats:
        return self.sample_m(self.lonlat_to_pixel(lonlat))

    def sample_m(self, pixels: Floats) -> Floats:
        column, row = np.ascontiguousarray(pixels.T, dtype=float)
        if not len(pixels):
            return np.empty(0)
        last_column, last_row = self.raster.columns - 1, self.raster.rows - 1
        if column.min() >= 0 and column.max() <= last_column and row.min() >= 0 and row.max() <= last_row:
            return self._sample_within_m(column, row)
        if self._columns_round_globe:
            column = (column + 0.5) % self._columns_round_globe - 0.5
        covered = (column >= -0.5) & (column <= last_column + 0.5) & (row >= -0.5) & (row <= last_row + 0.5)
        heights_m = np.full(len(pixels), np.nan)
        if covered.any():
            column, row = np.clip(column[covered], 0, last_column), np.clip(row[covered], 0, last_row)
            heights_m[covered] = self._sample_within_m(column, row)
        return heights_m

    def window_m(self, top: int, bottom: int, left: int, right: int) -> Floats:
        """The cells that `sample_m` interpolates, ends excluded. Those outside the raster are NaN."""
        rows, columns = np.arange(top, bottom), np.arange(left, right)
        if self._columns_round_globe:
            columns %= round(self._columns_round_globe)
        heights_m = np.full((len(rows), len(columns)), np.nan, dtype=np.float32)
        for down, rows_at in _by_tile(rows, self.raster.rows):
            for across, columns_at in _by_tile(columns, self.raster.columns):
                first_row, first_column = down * _TILE_CELLS, across * _TILE_CELLS
                if self._whole_m is None:
                    tile = self._tile(first_row, first_column)
                else:
                    self._read_into(self._whole_m, np.array([first_column]), np.array([first_row]))
                    tile = self._whole_m[first_row:, first_column:]
                cells = np.ix_(rows[rows_at] - first_row, columns[columns_at] - first_column)
                heights_m[np.ix_(rows_at, columns_at)] = tile[cells]
        return heights_m

    def _sample_within_m(self, column: Floats, row: Floats) -> Floats:
        if self._whole_m is None:
            return self._sample_by_tile_m(column, row)
        if self._unread[_tiles_between(row), _tiles_between(column)].any():
            self._read_into(self._whole_m, column.astype(np.int32), row.astype(np.int32))
        return bilinear(self._whole_m, column, row)

    def _read_into(self, whole_m: Floats, left: Ints, top: Ints) -> None:
        """The tiles that hold these cells, and the cells after them."""
        is_asked = np.zeros_like(self._unread)
        is_asked.ravel()[(top >> _TILE_BITS) * is_asked.shape[1] + (left >> _TILE_BITS)] = True
        is_last = ((top + 1) & _TILE_CELLS - 1 == 0) | ((left + 1) & _TILE_CELLS - 1 == 0)
        left, top = left[is_last], top[is_last]
        lefts = [left >> _TILE_BITS, np.minimum(left + 1, self.raster.columns - 1) >> _TILE_BITS]
        for row in (top, np.minimum(top + 1, self.raster.rows - 1)):
            is_asked[row >> _TILE_BITS, lefts] = True
        for down, across in np.argwhere(is_asked & self._unread).tolist():
            first_row, first_column = down * _TILE_CELLS, across * _TILE_CELLS
            tile = self._read_tile(first_row, first_column, overlap=0)
            whole_m[first_row:, first_column:][: tile.shape[0], : tile.shape[1]] = tile
            self._unread[down, across] = False

    def _sample_by_tile_m(self, column: Floats, row: Floats) -> Floats:
        heights_m = np.empty(len(column))
        tiles_across = self.raster.columns // _TILE_CELLS + 1
        tile = row.astype(np.int64) // _TILE_CELLS * tiles_across + column.astype(np.int64) // _TILE_CELLS
        order = np.argsort(tile, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1):
            top, left = (_TILE_CELLS * index for index in divmod(int(tile[group[0]]), tiles_across))
            heights_m[group] = bilinear(self._tile(top, left), column[group] - left, row[group] - top)
        return heights_m

    def _read_tile(self, top: int, left: int, overlap: int = 1) -> Floats:
        """The overlap, and a copy of the raster's last row and column, give every point four corners."""
        bottom, right = top + _TILE_CELLS + overlap, left + _TILE_CELLS + overlap
        rows, columns = self.raster.rows, self.raster.columns
        with self._reading:
            window = self.raster.read_window(top, min(bottom, rows), left, min(right, columns))
        tile = np.pad(
            window.astype(np.float32), ((0, int(bottom >= rows)), (0, int(right >= columns))), "edge"
        )
        tile[~np.isfinite(tile)] = np.nan
        return tile


def _by_tile(cells: Ints, count: int) -> list[tuple[int, Ints]]:
    """Each tile along one axis, with the positions of the cells that lie in it."""
    tiles = np.where((cells >= 0) & (cells < count), cells // _TILE_CELLS, -1)
    return [(tile, np.flatnonzero(tiles == tile)) for tile in np.unique(tiles[tiles >= 0]).tolist()]


def _tiles_between(pixels: Floats) -> slice:
    return slice(int(pixels.min()) // _TILE_CELLS, int(pixels.max() + 1) // _TILE_CELLS + 1)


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
