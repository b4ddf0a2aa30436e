"""The terrain redrawn on the plane, where heights are quick to look up."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..common.arrays import Floats
from ..ground.raster import Georeferenced
from ..ground.terrain import Terrain, bilinear
from ..problem import Problem

_MOST_CELLS = 8_000_000
_CELLS_A_RASTER_CELL = 1.6  # along each axis; fewer would shave the crests
_KNOT_CELLS = 16  # the projection is worked out exactly this often, and interpolated between
_BLOCK_KNOTS = 16
_PATCH_M = 2000.0  # over this much, the plane and the raster differ by a linear map
_MOST_CLIMBING_STEPS = 24


class ResampledDem:
    """`heights_m` is bilinear, with a border of unknown height."""

    def __init__(self, problem: Problem, terrain: Terrain, points_m: Floats, margin_m: float) -> None:
        """Covers these points and a margin round them, less any that the raster does not."""
        self._terrain, self._projection, self.reporter = terrain, problem.projection, problem.reporter
        self.has_thin_walls = False  # set once the usual screening has proved too sparse for this ground
        box_m = points_m.min(axis=0) - margin_m, points_m.max(axis=0) + margin_m
        self._origin_m, high_m, raster_cell_m = self._covered_box(*box_m)
        self._finest_m = raster_cell_m / _CELLS_A_RASTER_CELL
        self.cell_m = self.cell_for_m(high_m - self._origin_m)
        knots_across = np.ceil((high_m - self._origin_m) / self.cell_m / _KNOT_CELLS)
        self.heights_m = self._resample(knots_across, terrain, terrain.sample_m)
        self.floors_m, self.ceilings_m = (
            _over_corners(each, self.heights_m) for each in (np.fmin, np.maximum)
        )

        cover, self.clutter_m = (
            terrain.land_cover,
            None,
        )  # on bare earth, what stands at each point of the grid
        self.has_land_cover = cover is not None
        if cover is not None and not terrain.is_surface:
            self.clutter_m = np.nan_to_num(self._resample(knots_across, cover, cover.sample_clutter_m))

    def cell_for_m(self, box_m: Floats) -> float:
        """The size of the cells in a grid of this width and height."""
        return max(self._finest_m, float(np.sqrt(np.prod(box_m) / _MOST_CELLS)))

    def cells(self, points_m: Floats) -> Floats:
        """Columns and rows. Points off the grid land on its border."""
        cells = ((points_m - self._origin_m) / self.cell_m + 1).astype(np.float32)
        for axis, size in enumerate(self.heights_m.shape[::-1]):
            cells[..., axis] = cells[..., axis].clip(0.5, size - 1.5)
        return cells

    def height_m(self, points_m: Floats) -> Floats:
        cells = self.cells(points_m)
        return bilinear(self.heights_m, cells[..., 0], cells[..., 1])

    def highest_near_m(self, points_m: Floats, radius_m: float) -> Floats:
        """About the highest ground within this distance of each point."""
        shifts_m = radius_m * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])
        cells = self.cells(points_m + shifts_m[:, None]).astype(np.int64)
        return self.ceilings_m[cells[..., 1], cells[..., 0]].max(axis=0)

    def raster_heights_m(self, points_m: Floats, offsets_m: np.ndarray) -> Floats:
        """The raster's own, at short offsets that are complex, with a column for each point."""
        patches = np.rint(points_m / _PATCH_M)
        _, firsts, patch = np.unique(
            patches[:, 0] * 1e5 + patches[:, 1], return_index=True, return_inverse=True
        )
        centres_m = patches[firsts] * _PATCH_M
        centre, *aside = self._pixels(centres_m + np.array([[0, 0], [100, 0], [0, 100]])[:, None]).reshape(
            3, -1, 2
        )
        by_east, by_north = (self._terrain.pixel_steps(centre, each)[patch].T / 100 for each in aside)
        from_centre_m = (points_m - centres_m[patch]).T
        east_m, north_m = from_centre_m[0] + offsets_m.real, from_centre_m[1] + offsets_m.imag
        pixels = [centre[patch, axis] + east_m * by_east[axis] + north_m * by_north[axis] for axis in (0, 1)]
        return self._terrain.sample_m(np.reshape(pixels, (2, -1)).T).reshape(offsets_m.shape)

    def climbed(self, points_m: Floats, strides_m: Floats, rng: np.random.Generator) -> Floats:
        """Walk uphill for a while. Long walks end on summits; short ones on ridges and shoulders."""
        order = rng.permutation(len(points_m))
        points_m, strides_m = points_m[order], strides_m[order, None]
        heights_m = np.nan_to_num(self.height_m(points_m), nan=-np.inf)
        for step in range(1, _MOST_CLIMBING_STEPS):
            walking = len(points_m) * (_MOST_CLIMBING_STEPS - step) // _MOST_CLIMBING_STEPS
            tried_m = points_m[:walking] + strides_m[:walking] * rng.standard_normal((walking, 2))
            tried_heights_m = self.height_m(tried_m)
            higher = np.flatnonzero(tried_heights_m > heights_m[:walking])
            points_m[higher], heights_m[higher] = tried_m[higher], tried_heights_m[higher]
            strides_m *= 0.88
        return points_m

    def _pixels(self, points_m: Floats) -> Floats:
        return self._terrain.lonlat_to_pixel(self._projection.metres_to_lonlat(points_m.reshape(-1, 2)))

    def _covered_box(self, low_m: Floats, high_m: Floats) -> tuple[Floats, Floats, float]:
        """The corners of the part that the raster covers, and the size of the raster's cells there."""
        terrain, step_m = self._terrain, (high_m - low_m) / 127
        probes_m = low_m + step_m * np.indices((128, 128)).reshape(2, -1).T
        covered_m = probes_m[terrain.covers(self._pixels(probes_m))]
        if not len(covered_m):
            return low_m, high_m, float(step_m.min()) / 8
        pixels = self._pixels(covered_m[len(covered_m) // 2] + np.array([[0, 0], [10.0, 0], [0, 10.0]]))
        cell_m = 10 / float(np.hypot(*terrain.pixel_steps(pixels[:1], pixels[1:]).T).max())
        low_m = np.maximum(covered_m.min(axis=0) - 2 * step_m, low_m)
        return low_m, np.minimum(covered_m.max(axis=0) + 2 * step_m, high_m), cell_m

    def _resample(
        self, knots_across: Floats, raster: Georeferenced, sample: Callable[[Floats], Floats]
    ) -> Floats:
        """Block by block, so that a fine raster is read once and never held whole."""
        columns, rows = knots_across.astype(int)
        heights_m = np.full((rows * _KNOT_CELLS + 2, columns * _KNOT_CELLS + 2), np.nan, dtype=np.float32)
        for top in range(0, rows, _BLOCK_KNOTS):
            for left in range(0, columns, _BLOCK_KNOTS):
                self.reporter.pulse()
                shape = np.array([min(_BLOCK_KNOTS, rows - top), min(_BLOCK_KNOTS, columns - left)])
                knots = np.indices(shape + 1).reshape(2, -1).T[:, ::-1] + [left, top]
                lonlat = self._projection.metres_to_lonlat(self._origin_m + knots * _KNOT_CELLS * self.cell_m)
                knot_pixels = raster.lonlat_to_pixel(lonlat)
                block_m = sample(_between_knots(knot_pixels.T.reshape(2, *shape + 1)))
                (row, column), (height, width) = 1 + _KNOT_CELLS * np.array([top, left]), _KNOT_CELLS * shape
                heights_m[row : row + height, column : column + width] = block_m.reshape(height, width)
        return heights_m


def _between_knots(pixels: Floats) -> Floats:
    """From a grid of knots' columns and one of their rows, the pixel of every cell, row by row."""
    shares = np.arange(_KNOT_CELLS) / _KNOT_CELLS
    across = pixels[:, :, :-1, None] + np.diff(pixels, axis=2)[..., None] * shares
    across = across.reshape(2, pixels.shape[1], 1, -1)
    return (across[:, :-1] + np.diff(across, axis=1) * shares[:, None]).reshape(2, -1).T


def _over_corners(bound: np.ufunc, heights_m: Floats) -> Floats:
    """The least or the greatest of each cell's four corners."""
    bounds_m = np.full_like(heights_m, np.nan)
    sides_m = bound(heights_m[:, :-1], heights_m[:, 1:])
    bound(sides_m[:-1], sides_m[1:], out=bounds_m[:-1, :-1])
    return bounds_m
