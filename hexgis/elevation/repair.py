"""Bridge the flaws that no real ground has, and level the water. Every other cell keeps its height."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..common.arrays import Bools, Floats
from .grid import GridData, Window
from .lakes import LakeLevels
from .notes import LAKE_BED, SEA_BED, SEA_VOID, SEAM, SPIKE, UNTAGGED, Notes
from .sea import under_the_sea

RING = np.ones((3, 3), dtype=bool)
SHORTEST_SEAM_CELLS = 24  # a shorter sliver may be a real void, in a gorge or behind a crest
_LEAST_SPIKE_M = 150.0
_LOWEST_LAND_M = -500.0  # the Dead Sea's shore is near -440 m
_SURF_M = 10.0  # heights this far below 0 along a coast are noise, and not worth a warning
_RING_ROWS, _RING_COLUMNS = np.delete(np.indices((3, 3)).reshape(2, -1), 4, axis=1)


def repaired(heights: GridData, notes: Notes, *, fills_lakes: bool, fills_sea: bool = True) -> GridData:
    """Without `fills_sea`, voids in the sea are left for another raster to fill."""
    grid = heights.grid
    shortest_seam = max(min(SHORTEST_SEAM_CELLS, grid.rows, grid.columns), 8)
    least_spike_m = max(_LEAST_SPIKE_M, 2 * float(grid.cell_sides_m.max()))
    lakes = LakeLevels(heights) if fills_lakes else None

    def read(window: Window) -> Floats:
        # With this margin a flaw is judged alike from every window that holds it.
        wide = window.grown(SHORTEST_SEAM_CELLS).within(grid.whole)
        heights_m, core = heights.read(wide), window.slices_in(wide)

        def note(text: str, cells: Bools) -> None:
            notes.found(text, heights, window, cells[core])

        if lakes is not None and (level_m := lakes.over(wide)) is not None:
            bed = heights_m < level_m
            note(LAKE_BED, bed)
            heights_m[bed] = level_m[bed]
        if not (heights_m.min() >= 0 and heights_m.max() < np.inf):
            sea = under_the_sea(heights_m, grid, wide, with_voids=fills_sea)
            note(SEA_BED, sea & (heights_m < -_SURF_M))
            note(SEA_VOID, sea & ~np.isfinite(heights_m))
            heights_m[sea] = 0
            heights_m[heights_m < _LOWEST_LAND_M] = np.inf
            note(SEAM, _bridge_seams(heights_m, shortest_seam))
        note(SPIKE, _bridge_spikes(heights_m, least_spike_m))
        impossible = np.isinf(heights_m)
        note(UNTAGGED, impossible)
        heights_m[impossible] = np.nan
        return heights_m[core]

    return replace(heights, read=read)


def _bridge_spikes(heights_m: Floats, least_m: float) -> Bools:
    """A spike stands further beyond all its neighbours than `least_m`, and than they differ."""
    spikes = np.zeros(heights_m.shape, dtype=bool)
    with np.errstate(invalid="ignore"):
        is_step = np.abs(np.diff(heights_m, axis=1)) > least_m
        if not is_step.any():
            return spikes
        rows, columns = np.nonzero(np.pad(is_step, ((0, 0), (1, 0))) | np.pad(is_step, ((0, 0), (0, 1))))
        padded_m = np.pad(heights_m, 1, constant_values=np.nan)
        ring_m = padded_m[rows[:, None] + _RING_ROWS, columns[:, None] + _RING_COLUMNS]
        own_m, low_m, high_m = heights_m[rows, columns], np.fmin.reduce(ring_m, 1), np.fmax.reduce(ring_m, 1)
        is_spike = np.maximum(own_m - high_m, low_m - own_m) > np.maximum(least_m, high_m - low_m)
    is_spike &= np.isfinite(ring_m).sum(axis=1) >= 3
    spikes[rows[is_spike], columns[is_spike]] = True
    heights_m[spikes] = np.nanmean(ring_m[is_spike], axis=1)
    return spikes


def _bridge_seams(heights_m: Floats, shortest: int) -> Bools:
    """A seam is a long run of voids, straight or not, with known ground on both sides."""
    is_void = ~np.isfinite(heights_m)
    if is_void.sum() < shortest or is_void.all():
        return np.zeros_like(is_void)
    between_m = _between_sides_m(heights_m)
    if not _may_hold_run(is_void & np.isfinite(between_m), shortest):
        return np.zeros_like(is_void)
    from scipy import ndimage  # slow to load, and most rasters never need it

    runs, _ = ndimage.label(is_void & np.isfinite(between_m), RING)
    lengths = [max(span.stop - span.start for span in box) for box in ndimage.find_objects(runs)]
    seams = (np.array([0, *lengths]) >= shortest)[runs]
    if seams.any():
        heights_m[seams] = between_m[seams]
        between_m = _between_sides_m(heights_m)  # a cell where two seams cross has sides only now
        crossings = is_void & ~seams & ndimage.binary_dilation(seams) & np.isfinite(between_m)
        heights_m[crossings] = between_m[crossings]
    return seams


def _may_hold_run(cells: Bools, length: int) -> bool:
    """A run this long has a cell in so many rows, or columns, on end, within a strip twice as wide."""
    for each in (cells, cells.T):
        strips = np.logical_or.reduceat(each, np.arange(0, each.shape[1], length), axis=1)
        counts = np.cumsum(np.pad(strips | np.roll(strips, 1, axis=1), ((1, 0), (0, 0))), axis=0)
        if (counts[length:] - counts[:-length] == length).any():
            return True
    return False


def _between_sides_m(heights_m: Floats) -> Floats:
    padded_m = np.pad(heights_m, 1, constant_values=np.nan)
    across_m = (padded_m[1:-1, :-2] + padded_m[1:-1, 2:]) / 2
    return np.where(np.isfinite(across_m), across_m, (padded_m[:-2, 1:-1] + padded_m[2:, 1:-1]) / 2)
