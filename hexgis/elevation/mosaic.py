"""Many rasters as one. Tiles with the same cells are laid side by side, and the rest are resampled."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats
from ..common.units import format_length
from ..errors import InputError
from .flaws import mended
from .grid import SAME_PIXEL, Grid, Heights, Window
from .notes import Notes
from .resampling import resampled_m

_FINEST_SPLIT = 3
# One grid serves all, and one that is fine everywhere for a small patch's sake would take hours to read.
_FREE_CELLS, _MOST_GROWTH = 100_000_000, 12

_Placed = list[tuple[Heights, Window]]


def joined(tiles: Sequence[Heights], label: str, notes: Notes, beneath: Sequence[Heights] = ()) -> Heights:
    """Where tiles overlap the finer counts, and then the earlier. `beneath` shows only through gaps."""
    sheets, backdrops = _sheets(tiles or beneath, label), _sheets(beneath if tiles else (), label)
    if len(sheets) == 1 and not backdrops:
        return mended(sheets[0][0], notes)
    sheets.sort(key=lambda sheet: round(2 * math.log2(sheet[0].grid.cell_m)))
    lattice = _shared_lattice(sheets, label, notes)
    # A spike is mended before resampling can spread it.
    layers = [mended(sheet, notes, fills_sea=False) for sheet, _ in sheets] + [each for each, _ in backdrops]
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

    return mended(Heights(label, grid, read), notes)


def side_by_side(tiles: Sequence[Heights], label: str) -> Heights:
    """For values that cannot be interpolated. Where tiles overlap, the earlier counts."""
    sheets = _sheets(tiles, label)
    if len(sheets) > 1:
        raise InputError(
            f"{label}: the rasters' grids differ. Merge them into one by nearest neighbour, such as with "
            "gdalwarp -r near, and give that."
        )
    return sheets[0][0]


def _sheets(tiles: Sequence[Heights], label: str) -> list[tuple[Heights, list[Grid]]]:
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


def _sheet(group: _Placed, label: str) -> Heights:
    if len(group) == 1:
        return group[0][0]
    bounds = Window.around([place for _, place in group])
    placed = [(tile, place.moved(-bounds.top, -bounds.left)) for tile, place in group]

    def read(window: Window) -> Floats:
        heights_m = np.full(window.shape, np.nan, dtype=np.float32)
        for tile, place in placed:
            _lay(heights_m, window, tile, place)
        return heights_m

    return Heights(label, group[0][0].grid.cut_to(bounds), read)


def _lay(heights_m: Floats, window: Window, tile: Heights, place: Window) -> None:
    """Fill from the tile what the window still lacks."""
    shared = window.within(place)
    if shared.cells:
        held_m = heights_m[shared.slices_in(window)]
        gaps = ~np.isfinite(held_m)
        if gaps.any():
            tile_m = tile.read(shared.moved(-place.top, -place.left))
            np.copyto(held_m, tile_m, where=gaps & ~np.isnan(tile_m))


def _shared_lattice(sheets: list[tuple[Heights, list[Grid]]], label: str, notes: Notes) -> Grid:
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
