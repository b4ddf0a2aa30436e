"""Radio sees the surface of the sea and of a lake, where a raster may have the bed, or nothing."""

from __future__ import annotations

import functools

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..ground.land import is_sea
from ..ground.land.mask import cover_at
from ..ground.land.tiles import CELLS_A_DEGREE, LAKE, LAND
from .grid import LONLAT, Grid, GridData, Window

_SPACING_M = 100.0  # a third of the mask's cell
_FEW_CELLS = 5000
_OPEN_SEA_M = 1500.0  # the width of water that no coast in the raster can stray across
_BEACH_M = 15.0
_LAKE_SPACING_M = 300.0
_OFFSHORE_CELLS = 2  # of the mask, whose lakes' outlines stray by about so much
_LAKE_SAMPLES, _FEWEST_LAKE_SAMPLES = 80, 12
_LEAST_DEPTH_M = 10.0  # a shallower bed cannot be told from the noise of radar over water
_HIGHEST_BLUFFS_M = 60.0  # round a lake that is level, and so may be the water itself
_READ_CELLS = 256


def sea_cells(grid: Grid, window: Window, spacing_m: float = _SPACING_M) -> Bools:
    """Where the mask says sea, asked about that often."""
    lonlat, spread = _lattice(grid, window, spacing_m)
    return (is_sea(lonlat) & np.isfinite(lonlat).all(axis=-1))[spread]


def under_the_sea(heights_m: Floats, grid: Grid, window: Window, *, with_voids: bool) -> Bools:
    """The cells whose height is the sea's, though the raster has less or nothing."""
    is_void = ~np.isfinite(heights_m)
    doubtful = (heights_m < 0) | (is_void & with_voids)
    if doubtful.sum() < _FEW_CELLS:
        pixels = np.argwhere(doubtful)[:, ::-1] + np.array([window.left, window.top], dtype=float)
        if not (len(pixels) and _at_sea(grid, pixels).any()):
            return np.zeros_like(doubtful)
    sea = sea_cells(grid, window)
    if with_voids and (sea & is_void).any() and not is_void.all():
        doubtful &= ~_voids_ashore(heights_m, is_void, sea, grid.cell_m)
    return doubtful & sea


def _voids_ashore(heights_m: Floats, is_void: Bools, sea: Bools, cell_m: float) -> Bools:
    """The mask's sea takes in the shore, where a void may hide a cliff.

    A void is the sea if it reaches open water, or if it has a beach and the raster has no other sea.
    """
    from scipy import ndimage  # slow to load, and most rasters never need it

    voids, count = ndimage.label(is_void)
    is_wet = np.zeros(count + 1, dtype=bool)
    width = int(np.clip(_OPEN_SEA_M / cell_m, 3, 301))
    is_wet[voids[ndimage.minimum_filter(sea, size=width, mode="nearest")]] = True
    if (sea & is_void).sum() > (sea & (heights_m <= 0)).sum():
        is_wet[voids[ndimage.binary_dilation(heights_m <= _BEACH_M)]] = True
    return is_void & ~is_wet[voids]


def _at_sea(grid: Grid, pixels: Floats) -> Bools:
    lonlat = grid.pixel_to_lonlat(pixels)
    return is_sea(lonlat) & np.isfinite(lonlat).all(axis=1)


def _lattice(grid: Grid, window: Window, spacing_m: float) -> tuple[Floats, tuple[Ints, ...]]:
    """Rows of places about so far apart, and the index that gives each of the window's cells its nearest."""
    stride = int(np.clip(spacing_m / grid.cell_m, 1, 64))
    rows, columns = np.arange(window.top, window.bottom), np.arange(window.left, window.right)
    asked_rows, row_of = np.unique(rows // stride, return_inverse=True)
    asked_columns, column_of = np.unique(columns // stride, return_inverse=True)
    pixels = np.stack(np.meshgrid(asked_columns, asked_rows), axis=-1) * stride + (stride - 1) / 2
    return grid.pixel_to_lonlat(pixels.reshape(-1, 2)).reshape(pixels.shape), np.ix_(row_of, column_of)


class LakeLevels:
    """The surfaces of the mask's lakes whose beds a raster has.

    A lake is judged from each square degree with the eight round it, so every window gets one answer.
    """

    def __init__(self, heights: GridData) -> None:
        self._heights = heights
        self._lakes_round = functools.lru_cache(8)(_Lakes)
        self._level_m = functools.cache(self._judge)

    def over(self, window: Window) -> Floats | None:
        """The level over each cell, or -inf. None if the window has no such lake."""
        lonlat, spread = _lattice(self._heights.grid, window, _LAKE_SPACING_M)
        on_lake = cover_at(lonlat) == LAKE
        if not on_lake.any():
            return None
        points = lonlat[on_lake]
        corners, levels_m = np.floor(points).astype(int), np.full(len(points), -np.inf)
        for lon, lat in np.unique(corners, axis=0).tolist():
            rows = np.flatnonzero((corners == [lon, lat]).all(axis=1))
            lakes, which = np.unique(
                self._lakes_round(lon, lat).numbers_at(points[rows]), return_inverse=True
            )
            levels_m[rows] = np.array([self._level_m(lon, lat, lake) for lake in lakes.tolist()])[which]
        level_m = np.full(on_lake.shape, -np.inf)
        level_m[on_lake] = levels_m
        return level_m[spread] if np.isfinite(levels_m).any() else None

    def _judge(self, lon: int, lat: int, lake: int) -> float:
        samples_m = []
        for lonlat in self._lakes_round(lon, lat).parts(lake):
            samples_m.append(self._sample_m(lonlat))
            if len(samples_m[-1]) < _FEWEST_LAKE_SAMPLES:
                return -np.inf
        return _level_over_bed_m(*samples_m)

    def _sample_m(self, lonlat: Floats) -> Floats:
        """The known heights at an even choice of those points that are on the raster."""
        grid = self._heights.grid
        pixels = np.rint(_DEGREES.pixels_in(grid, lonlat))
        pixels = pixels[((pixels >= 0) & (pixels < [grid.columns, grid.rows])).all(axis=1)].astype(int)
        pixels = pixels[np.random.default_rng(0).permutation(len(pixels))[:_LAKE_SAMPLES]]
        heights_m = np.empty(len(pixels))
        for block in np.unique(pixels // _READ_CELLS, axis=0) if len(pixels) else []:
            rows = np.flatnonzero((pixels // _READ_CELLS == block).all(axis=1))
            (left, top), (right, bottom) = (
                pixels[rows].min(axis=0).tolist(),
                pixels[rows].max(axis=0).tolist(),
            )
            window_m = self._heights.read(Window(top, bottom + 1, left, right + 1))
            heights_m[rows] = window_m[pixels[rows, 1] - top, pixels[rows, 0] - left]
        return heights_m[np.isfinite(heights_m)]


_DEGREES = Grid(1, 1, (-0.5, 1.0, 0.0, -0.5, 0.0, 1.0), LONLAT)  # its pixels are longitude and latitude


class _Lakes:
    """The mask's lakes in the three degrees by three round a square, numbered from 1."""

    def __init__(self, lon: int, lat: int) -> None:
        from scipy import ndimage  # slow to load, and most rasters never need it

        self._corner = np.array([lon - 1, lat - 1])
        cells = np.moveaxis(np.indices((3 * CELLS_A_DEGREE,) * 2), 0, -1)
        cover = cover_at(self._lonlat(cells))
        self._numbers = ndimage.label(cover == LAKE, np.ones((3, 3)))[0]
        self._offshore = ndimage.minimum_filter(self._numbers, 2 * _OFFSHORE_CELLS + 1)
        self._ashore = ndimage.maximum_filter(self._numbers, 3) * (cover == LAND)

    def numbers_at(self, lonlat: Floats) -> Ints:
        return self._numbers[tuple(((lonlat - self._corner) * CELLS_A_DEGREE).astype(int).T)]

    def parts(self, lake: int) -> list[Floats]:
        """Points well out on a lake, on it near its outline, and on the land beside it."""
        is_offshore = self._offshore == lake
        parts = (is_offshore, (self._numbers == lake) & ~is_offshore, self._ashore == lake)
        return [self._lonlat(np.argwhere(cells & (lake > 0))) for cells in parts]

    def _lonlat(self, cells: Ints) -> Floats:
        return self._corner + (cells + 0.5) / CELLS_A_DEGREE


def _level_over_bed_m(offshore_m: Floats, inshore_m: Floats, ashore_m: Floats) -> float:
    """The commonest height of a lake's shore if the raster has its bed, or else -inf."""
    floor_m, flat_share = _commonest_m(offshore_m, 0.25)
    middle_m = floor_m if flat_share >= 0.3 else float(np.median(offshore_m))
    banks_m = ashore_m[ashore_m > middle_m + _LEAST_DEPTH_M]
    if len(banks_m) < len(ashore_m) / 2:
        return -np.inf
    level_m = _commonest_m(banks_m, 5.0)[0]
    if flat_share < 0.3:
        # A bed falls away from the shore. Noise and the hills within a stray outline do not.
        is_bed = (
            np.median(inshore_m) - middle_m > _LEAST_DEPTH_M / 2 and _commonest_m(offshore_m, 4.0)[1] < 0.6
        )
    else:
        # Water is level too, but it reaches the outline, and the hills round it are not level.
        is_walled = (np.abs(inshore_m - floor_m) < 3).mean() < 0.1 or _commonest_m(banks_m, 2.0)[1] > 0.5
        is_bed = is_walled and level_m - floor_m > _HIGHEST_BLUFFS_M
    return level_m if is_bed else -np.inf


def _commonest_m(heights_m: Floats, within_m: float) -> tuple[float, float]:
    """The lowest of the heights that have most others this near, and the share that are."""
    heights_m = np.sort(heights_m)
    shares = (np.abs(heights_m - heights_m[:, None]) <= within_m).mean(axis=1)
    return float(heights_m[shares.argmax()]), float(shares.max())
