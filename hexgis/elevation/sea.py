"""Radio sees the sea's surface, where a raster may have its bed, or nothing."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats
from ..ground.land import is_sea
from .grid import Grid, Window

_SPACING_M = 100.0  # a third of the mask's cell
_FEW_CELLS = 5000
_OPEN_SEA_M = 1500.0  # the width of water that no coast in the raster can stray across
_BEACH_M = 15.0


def sea_cells(grid: Grid, window: Window, spacing_m: float = _SPACING_M) -> Bools:
    """Where the mask says sea, asked about that often."""
    lonlat, spread = grid.lattice(window, spacing_m)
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
