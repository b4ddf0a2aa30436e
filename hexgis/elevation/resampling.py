"""One raster's heights at the cell centres of another grid."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats
from .grid import SAME_PIXEL, Grid, Heights, Window

_KNOT_CELLS = 16  # the transformation is worked out exactly this often, and interpolated between
_MOST_CELLS_AT_ONCE = 4_000_000


def resampled_m(heights: Heights, grid: Grid, window: Window) -> Floats:
    """Bilinear, and known wherever the nearest cell is, so that no gap opens between two rasters."""
    source = heights.grid
    result_m = np.full(window.shape, np.nan, dtype=np.float32)
    knots = _knots(grid, window, source)
    low, high = np.fmin.reduce(knots.reshape(-1, 2)), np.fmax.reduce(knots.reshape(-1, 2))
    if not ((high > -1) & (low < [source.columns, source.rows])).all():
        return result_m
    needed = Window(int(low[1]), int(high[1]) + 2, int(low[0]), int(high[0]) + 2).within(source.whole)
    if needed.cells > _MOST_CELLS_AT_ONCE and window.cells > 1:
        for half in _halves(window):
            result_m[half.slices_in(window)] = resampled_m(heights, grid, half)
        return result_m
    column, row = (_between_knots(knots[..., axis], window.shape) for axis in (0, 1))
    inside = _is_within(column, source.columns) & _is_within(row, source.rows)
    if inside.any():
        source_m = np.pad(heights.read(needed), 1, constant_values=np.nan)
        result_m[inside] = _among_known(
            source_m, column[inside] - needed.left + 1, row[inside] - needed.top + 1
        )
    return result_m


def _is_within(pixels: Floats, count: int) -> Bools:
    return np.abs(pixels - (count - 1) / 2) <= count / 2 + SAME_PIXEL


def _knots(grid: Grid, window: Window, source: Grid) -> Floats:
    rows = np.linspace(window.top, window.bottom - 1, window.shape[0] // _KNOT_CELLS + 2)
    columns = np.linspace(window.left, window.right - 1, window.shape[1] // _KNOT_CELLS + 2)
    pixels = np.stack(np.meshgrid(columns, rows), axis=-1)
    return grid.pixels_in(source, pixels.reshape(-1, 2), as_one=True).reshape(pixels.shape)


def _between_knots(knots: Floats, shape: tuple[int, int]) -> Floats:
    for count in shape:
        at = np.linspace(0, len(knots) - 1, count)
        before = np.minimum(at.astype(int), len(knots) - 2)
        knots = (knots[before] + (at - before)[:, None] * (knots[before + 1] - knots[before])).T
    nearest = np.rint(knots)
    return np.where(np.abs(knots - nearest) < SAME_PIXEL, nearest, knots)


def _among_known(heights_m: Floats, column: Floats, row: Floats) -> Floats:
    width, flat_m = heights_m.shape[1], heights_m.ravel()
    left, top = column.astype(np.int64), row.astype(np.int64)
    across, down, corner = column - left, row - top, top * width + left
    is_known = np.isfinite(flat_m)
    known_m = np.where(is_known, flat_m, 0)
    total_m, total_weight, best_weight = np.zeros((3, len(column)))
    for row_step, row_weight in ((0, 1 - down), (width, down)):
        for step, weight in ((row_step, row_weight * (1 - across)), (row_step + 1, row_weight * across)):
            known_weight = weight * is_known.take(corner + step)
            total_m += weight * known_m.take(corner + step)
            total_weight += known_weight
            np.maximum(best_weight, known_weight, out=best_weight)
    nearest_weight = np.maximum(across, 1 - across) * np.maximum(down, 1 - down)
    is_nearest_known = best_weight >= nearest_weight - 2 * SAME_PIXEL  # either will do, halfway between two
    return np.where(is_nearest_known, total_m / np.maximum(total_weight, 1e-9), np.nan)


def _halves(window: Window) -> list[Window]:
    if window.shape[0] >= window.shape[1]:
        middle = (window.top + window.bottom) // 2
        return [window._replace(bottom=middle), window._replace(top=middle)]
    middle = (window.left + window.right) // 2
    return [window._replace(right=middle), window._replace(left=middle)]
