"""One band as heights in metres, with every kind of void made plain."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from .band import Band
from .flaws import RING, SHORTEST_SEAM_CELLS
from .grid import Grid, Heights, Window
from .meaning import DEEPEST_M, HIGHEST_M, is_void_mark, metres_a_unit, refuse_picture, sample_of
from .notes import ZEROS, Notes
from .sea_level import sea_cells
from .vrt import source_windows

_CLIFF_M = 30.0
_MOST_ZEROS = 0.6  # a raster with a greater share is a plain at 0 m
_ASTRAY_SEA_M2 = 1e6  # so much of a raster's sea may lie inside the mask's coast


def heights_of(band: Band, unit: str | None, notes: Notes) -> Heights:
    """The sample is taken at the first read, so tiles far from the sites cost only their header."""
    grid = band.grid()
    refuse_picture(band, unit)
    covered = source_windows(band.path)

    @functools.cache
    def judged() -> tuple[float, bool]:
        sample = sample_of(band)
        zero_may_be_void = not band.has_nodata and (sample == 0).mean() < _MOST_ZEROS
        return metres_a_unit(band, unit, sample, notes), zero_may_be_void

    def read(window: Window) -> Floats:
        unit_m, zero_may_be_void = judged()
        values = band.values(window)
        heights_m = values * (band.scale * unit_m) + band.offset * unit_m
        heights_m[is_void_mark(band, values) | (heights_m > HIGHEST_M) | (heights_m < DEEPEST_M)] = np.inf
        if "alpha" in band.colours[1:]:
            heights_m[~(band.read(band.colours.index("alpha", 1) + 1, window) > 0)] = np.nan
        if covered is not None:
            heights_m[_outside(covered, window)] = np.nan
        if zero_may_be_void and (values == 0).sum() >= SHORTEST_SEAM_CELLS:
            filler = _filler(heights_m, grid, window)
            notes.found(ZEROS, heights, window, filler)
            heights_m[filler] = np.nan
        return heights_m.astype(np.float32)

    heights = Heights(band.label, grid, read)
    return heights


def vouched_heights_of(band: Band, label: str, notes: Notes) -> Heights:
    """For a tile of a known product, which is in metres and has no filler."""
    return replace(heights_of(replace(band, unit="m", has_nodata=True), None, notes), label=label)


def _outside(covered: list[Window], window: Window) -> Bools:
    outside = np.ones(window.shape, dtype=bool)
    for part in (each.within(window) for each in covered):
        if part.cells:
            outside[part.slices_in(window)] = False
    return outside


def _filler(heights_m: Floats, grid: Grid, window: Window) -> Bools:
    """The zeros that merging or warping leaves where it had no data: inland, and walled in by cliffs."""
    is_zero = heights_m == 0
    inland = is_zero & ~sea_cells(grid, window, spacing_m=300.0)
    if not inland.any():
        return inland
    from scipy import ndimage  # slow to load, and most rasters never need it

    patches, count = ndimage.label(is_zero, RING)
    beside_m = ndimage.maximum_filter(np.where(np.isfinite(heights_m), np.abs(heights_m), 0), size=3)

    def tally(cells: Bools) -> Ints:
        return np.bincount(patches[cells], minlength=count + 1)

    cells = tally(inland)
    is_clear_of_sea = (cells == tally(is_zero)) | (cells * grid.cell_m**2 > _ASTRAY_SEA_M2)
    is_walled = tally(inland & (beside_m >= _CLIFF_M)) >= 0.75 * tally(inland & (beside_m > 0))
    return inland & ((cells >= SHORTEST_SEAM_CELLS) & is_clear_of_sea & is_walled)[patches]
