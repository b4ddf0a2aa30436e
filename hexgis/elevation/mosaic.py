"""Many rasters as one. Tiles with the same cells are laid side by side, and the rest are resampled."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.units import format_length
from ..errors import InputError
from .grid import SAME_PIXEL, Grid, GridData, Window
from .notes import Notes
from .repair import repaired

_FINEST_SPLIT = 3
# One grid serves all, and one that is fine everywhere for a small patch's sake would take hours to read.
_FREE_CELLS, _MOST_GROWTH = 100_000_000, 12
_KNOT_CELLS = 16  # in resampling, the transformation is worked out this often, and interpolated between
_MOST_CELLS_AT_ONCE = 4_000_000

_Placed = list[tuple[GridData, Window]]


def joined(
    tiles: Sequence[GridData],
    label: str,
    notes: Notes,
    beneath: Sequence[GridData] = (),
    *,
    fills_lakes: bool,
) -> GridData:
    """Where tiles overlap the finer counts, and then the earlier. `beneath` shows only through gaps."""
    sheets, backdrops = _sheets(tiles or beneath, label), _sheets(beneath if tiles else (), label)
    if len(sheets) == 1 and not backdrops:
        return repaired(sheets[0][0], notes, fills_lakes=fills_lakes)
    sheets.sort(key=lambda sheet: round(2 * math.log2(sheet[0].grid.cell_m)))
    lattice = _shared_lattice(sheets, label, notes)
    # A spike is mended before resampling can spread it.
    layers = [repaired(sheet, notes, fills_lakes=False, fills_sea=False) for sheet, _ in sheets] + [
        each for each, _ in backdrops
    ]
    bounds = [layer.grid.bounds_on(lattice) for layer in layers]
    grid = lattice.cut_to(Window.around([window for window in bounds if window.cells]))
    places = [layer.grid.place_on(grid) for layer in layers]

    def read(window: Window) -> Floats:
        heights_m = np.full(window.shape, np.nan, dtype=np.float32)
        for layer, place in zip(layers, places):
            if place is not None:
                _lay(heights_m, window, layer, place)
            elif (gaps := np.isnan(heights_m)).any():
                np.copyto(heights_m, resampled_m(layer, grid, window), where=gaps)
        return heights_m

    return repaired(GridData(label, grid, read), notes, fills_lakes=fills_lakes)


def side_by_side(tiles: Sequence[GridData], label: str) -> GridData:
    """For values that cannot be interpolated. Where tiles overlap, the earlier counts."""
    sheets = _sheets(tiles, label)
    if len(sheets) > 1:
        raise InputError(
            f"{label}: the rasters' grids differ. Merge them into one by nearest neighbour, such as with "
            "gdalwarp -r near, and give that."
        )
    return sheets[0][0]


def _sheets(tiles: Sequence[GridData], label: str) -> list[tuple[GridData, list[Grid]]]:
    """Each set of tiles that share their cells, as one raster, with the tiles' own grids."""
    groups: list[_Placed] = []
    for tile in tiles:
        for group in groups:
            place = tile.grid.place_on(group[0][0].grid)
            if place is not None:
                group.append((tile, place))
                break
        else:
            groups.append([(tile, tile.grid.whole)])
    return [(_sheet(group, label), [tile.grid for tile, _ in group]) for group in groups]


def _sheet(group: _Placed, label: str) -> GridData:
    if len(group) == 1:
        return group[0][0]
    bounds = Window.around([place for _, place in group])
    placed = [(tile, place.moved(-bounds.top, -bounds.left)) for tile, place in group]

    def read(window: Window) -> Floats:
        heights_m = np.full(window.shape, np.nan, dtype=np.float32)
        for tile, place in placed:
            _lay(heights_m, window, tile, place)
        return heights_m

    return GridData(label, group[0][0].grid.cut_to(bounds), read)


def _lay(heights_m: Floats, window: Window, tile: GridData, place: Window) -> None:
    """Fill from the tile what the window still lacks."""
    shared = window.within(place)
    if shared.cells:
        held_m = heights_m[shared.slices_in(window)]
        gaps = ~np.isfinite(held_m)
        if gaps.any():
            tile_m = tile.read(shared.moved(-place.top, -place.left))
            np.copyto(held_m, tile_m, where=gaps & ~np.isnan(tile_m))


def _shared_lattice(sheets: list[tuple[GridData, list[Grid]]], label: str, notes: Notes) -> Grid:
    """The finest sheet's cells, split so as to hold every sheet's centres if that can be done."""
    tiles = [grid for _, grids in sheets for grid in grids]
    area_m2 = sum(grid.whole.cells * grid.cell_m**2 for grid in tiles)
    most_cells = max(_FREE_CELLS, _MOST_GROWTH * sum(grid.whole.cells for grid in tiles))
    grids = [sheet.grid for sheet, _ in sheets]
    lattice = next((grid for grid in grids if area_m2 / grid.cell_m**2 <= most_cells), grids[-1])
    corners = [np.vstack([grid.corner_pixels(), [[1, 1]]]) for grid in grids]
    centres = np.vstack([grid.pixels_in(lattice, own, as_one=True) for grid, own in zip(grids, corners)])
    across, down = (_least_split(axis) for axis in centres.T)
    if across and down:
        return lattice.refined(across, down)
    notes.add(
        label,
        "the rasters' grids differ, so they are resampled to one with cells of "
        f"{format_length(round(lattice.cell_m, 1))}. That can round off a sharp crest.",
    )
    return lattice


def _least_split(pixels: Floats) -> int | None:
    splits = range(1, _FINEST_SPLIT + 1)
    return next((n for n in splits if (np.abs(n * pixels - np.rint(n * pixels)) < SAME_PIXEL).all()), None)


def resampled_m(heights: GridData, grid: Grid, window: Window) -> Floats:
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
