"""Radio sees a lake's surface, where a raster may have its bed. The land mask says where the lakes are."""

from __future__ import annotations

import functools
import math

import numpy as np

from ..common.arrays import Floats, Ints
from ..ground.land.mask import cover_at
from ..ground.land.tiles import CELLS_A_DEGREE, LAKE, LAND
from .grid import LONLAT, Grid, GridData, Window

_SPACING_M = 300.0
_OFFSHORE_CELLS = 2  # of the mask, whose lakes' outlines stray by about so much
_NEAR_DEG, _FAR_DEG = 1, 6
_MOST_MASK_CELLS = 600_000
_SAMPLES, _FEWEST_SAMPLES = 120, 8
_READ_CELLS = 256
_LEAST_DEPTH_M = 10.0  # a shallower bed cannot be told from the noise of radar over water
_HIGHEST_BLUFFS_M = 60.0  # round a lake that is level, and so may be the water itself
_DEGREES = Grid(1, 1, (-0.5, 1.0, 0.0, -0.5, 0.0, 1.0), LONLAT)  # its pixels are longitude and latitude


class LakeLevels:
    """The surfaces of the lakes whose beds a raster has.

    A lake is judged once for each square degree, from the ground round it, so every window gets one answer.
    """

    def __init__(self, heights: GridData) -> None:
        self._heights = heights
        self._lakes_round = functools.lru_cache(8)(functools.partial(_Lakes, heights.grid))
        self._level_m = functools.cache(self._judge)

    def over(self, window: Window) -> Floats | None:
        """The level over each cell, or -inf. None if the window has no such lake."""
        lonlat, spread = self._heights.grid.lattice(window, _SPACING_M)
        on_lake = cover_at(lonlat) == LAKE
        if not on_lake.any():
            return None
        points = lonlat[on_lake]
        corners, levels_m = np.floor(points).astype(int), np.full(len(points), -np.inf)
        for lon, lat in np.unique(corners, axis=0).tolist():
            rows = np.flatnonzero((corners == [lon, lat]).all(axis=1))
            numbers = self._lakes_round(lon, lat, _NEAR_DEG).numbers_at(points[rows])
            for lake in np.unique(numbers[numbers > 0]).tolist():
                levels_m[rows[numbers == lake]] = self._level_m(lon, lat, lake)
        level_m = np.full(on_lake.shape, -np.inf)
        level_m[on_lake] = levels_m
        return level_m[spread] if np.isfinite(levels_m).any() else None

    def _judge(self, lon: int, lat: int, lake: int) -> float:
        near = self._lakes_round(lon, lat, _NEAR_DEG)
        parts = near.parts(lake)
        if lake in near.unfinished and len(parts[0]):  # the shores of a great lake may be far away
            far = self._lakes_round(lon, lat, _FAR_DEG)
            far_lake = int(np.bincount(far.numbers_at(parts[0])).argmax())
            parts = far.parts(far_lake) if far_lake else parts
        samples_m = []
        for lonlat in parts:
            samples_m.append(self._sample_m(lonlat))
            if len(samples_m[-1]) < _FEWEST_SAMPLES:
                return -np.inf
        return _level_over_bed_m(*samples_m)

    def _sample_m(self, lonlat: Floats) -> Floats:
        """The known heights at an even choice of those points that are on the raster."""
        grid = self._heights.grid
        pixels = np.rint(_DEGREES.pixels_in(grid, lonlat))
        pixels = pixels[((pixels >= 0) & (pixels < [grid.columns, grid.rows])).all(axis=1)].astype(int)
        pixels = pixels[np.random.default_rng(0).permutation(len(pixels))[:_SAMPLES]]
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


class _Lakes:
    """The mask's lakes on a raster within so many degrees of a square, numbered from 1."""

    def __init__(self, raster: Grid, lon: int, lat: int, within_deg: int) -> None:
        from scipy import ndimage  # slow to load, and most rasters never need it

        def zone(cells_a_degree: int) -> tuple[Grid, Window]:
            side, cell = (2 * within_deg + 1) * cells_a_degree, 1 / cells_a_degree
            grid = Grid(side, side, (lon - within_deg, cell, 0, lat - within_deg, 0, cell), LONLAT)
            window = raster.bounds_on(grid).grown(_OFFSHORE_CELLS + 1).within(grid.whole)
            return grid, window if window.cells else grid.whole

        coarsening = math.ceil(math.sqrt(max(zone(CELLS_A_DEGREE)[1].cells / _MOST_MASK_CELLS, 1)))
        grid, window = zone(CELLS_A_DEGREE // coarsening)
        self._grid = grid.cut_to(window)
        cover = cover_at(self._grid.lattice(self._grid.whole, 0)[0])
        numbers = self._numbers = ndimage.label(cover == LAKE, np.ones((3, 3)))[0]
        self._offshore = ndimage.minimum_filter(numbers, 2 * _OFFSHORE_CELLS + 1)
        self._ashore = ndimage.maximum_filter(numbers, 3) * (cover == LAND)
        edges = zip((numbers[:1], numbers[-1:], numbers[:, :1], numbers[:, -1:]), window, grid.whole)
        # Those that run on over the raster, beyond the zone.
        self.unfinished = {lake for edge, at, end in edges if at == end for lake in np.unique(edge).tolist()}

    def numbers_at(self, lonlat: Floats) -> Ints:
        columns, rows = np.rint(_DEGREES.pixels_in(self._grid, lonlat)).astype(int).T
        padded = np.pad(self._numbers, 1)
        return padded[np.clip(rows + 1, 0, len(padded) - 1), np.clip(columns + 1, 0, padded.shape[1] - 1)]

    def parts(self, lake: int) -> list[Floats]:
        """Points well out on a lake, on it near its outline, and on the land beside it."""
        is_offshore = self._offshore == lake
        parts = (is_offshore, (self._numbers == lake) & ~is_offshore, self._ashore == lake)
        return [self._grid.pixel_to_lonlat(np.argwhere(cells)[:, ::-1].astype(float)) for cells in parts]


def _level_over_bed_m(offshore_m: Floats, inshore_m: Floats, ashore_m: Floats) -> float:
    """The commonest height of a lake's banks if the raster has its bed, or else -inf."""
    floor_m, flat_share = _commonest_m(offshore_m, 0.25)
    is_flat = flat_share >= 0.3
    middle_m = floor_m if is_flat else float(np.median(offshore_m))
    banks_m = ashore_m[ashore_m > middle_m + _LEAST_DEPTH_M]
    if len(banks_m) < _FEWEST_SAMPLES:
        return -np.inf
    # Banks that are dead level above a hollow are a waterline. Hills never are.
    level_m, level_share = _commonest_m(banks_m, 0.5)
    if level_share >= 0.4 and level_share * len(banks_m) >= _FEWEST_SAMPLES - 2:
        return level_m
    level_m = _commonest_m(banks_m, 5.0)[0]
    if is_flat:  # water is flat too, but it reaches the outline
        is_bed = (np.abs(inshore_m - floor_m) < 3).mean() < 0.1 and level_m - floor_m > _HIGHEST_BLUFFS_M
    else:  # a bed falls away from the shore, and noise does not
        is_bed = (
            np.median(inshore_m) - middle_m > _LEAST_DEPTH_M / 2 and _commonest_m(offshore_m, 4.0)[1] < 0.6
        )
    return level_m if is_bed and len(banks_m) >= len(ashore_m) / 2 else -np.inf


def _commonest_m(heights_m: Floats, within_m: float) -> tuple[float, float]:
    """The lowest of the heights that have most others this near, and the share that are."""
    heights_m = np.sort(heights_m)
    shares = (np.abs(heights_m - heights_m[:, None]) <= within_m).mean(axis=1)
    return float(heights_m[shares.argmax()]), float(shares.max())
