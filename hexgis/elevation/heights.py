"""One band as heights in metres: whether its values are heights, their unit, and every kind of void."""

from __future__ import annotations

import functools
import re
from dataclasses import replace

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..errors import InputError
from .grid import Band, Grid, GridData, Window
from .notes import ZEROS, Notes
from .repair import RING, SHORTEST_SEAM_CELLS
from .sea import sea_cells
from .vrt import source_windows

_HIGHEST_M, _DEEPEST_M = 9000.0, -11_000.0
_UNITS_M = {
    r"ft|foot|feet": 0.3048,
    r"^cm\b|centimet": 0.01,
    r"^dm\b|decimet": 0.1,
    r"^mm\b|millimet": 0.001,
    r"^km\b|kilomet": 1000.0,
    r"^m\b|met(re|er)": 1.0,
}
_VOID_MARKS = (-9999, -32767, -32768, -99999)
_HIGH_VOID_MARKS = (9999, 32767, 65535, 99999)  # in a small unit these may be heights
_PATCHES_ACROSS, _PATCH_CELLS = 5, 48
_LEVEL_SHADE = 180.5  # a hillshade's value for level ground, with the sun at the usual 45°
_ROUGH_STEP = 10.0  # from one cell to the next, on average
_SHADE_NAME = re.compile(r"shade|shading|ombrage|schummerung|sombr", re.IGNORECASE)
_CLIFF_M = 30.0
_MOST_ZEROS = 0.6  # a raster with a greater share is a plain at 0 m
_ASTRAY_SEA_M2 = 1e6  # so much of a raster's sea may lie inside the mask's coast


def heights_of(band: Band, unit: str | None, notes: Notes) -> GridData:
    """The sample is taken at the first read, so tiles far from the sites cost only their header."""
    grid = band.grid()
    _refuse_picture(band, unit)
    covered = source_windows(band.path)

    @functools.cache
    def judged() -> tuple[float, bool]:
        sample = sample_of(band)
        zero_may_be_void = not band.has_nodata and (sample == 0).mean() < _MOST_ZEROS
        return _metres_a_unit(band, unit, sample, notes), zero_may_be_void

    def read(window: Window) -> Floats:
        unit_m, zero_may_be_void = judged()
        values = band.values(window)
        heights_m = values * (band.scale * unit_m) + band.offset * unit_m
        heights_m[_is_void_mark(band, values) | (heights_m > _HIGHEST_M) | (heights_m < _DEEPEST_M)] = np.inf
        if "alpha" in band.colours[1:]:
            heights_m[~(band.read(band.colours.index("alpha", 1) + 1, window) > 0)] = np.nan
        if covered is not None:
            heights_m[_outside(covered, window)] = np.nan
        if zero_may_be_void and (values == 0).sum() >= SHORTEST_SEAM_CELLS:
            filler = _filler(heights_m, grid, window)
            notes.found(ZEROS, heights, window, filler)
            heights_m[filler] = np.nan
        return heights_m.astype(np.float32)

    heights = GridData(band.label, grid, read)
    return heights


def vouched_heights_of(band: Band, label: str, notes: Notes) -> GridData:
    """For a tile of a known product, which is in metres and has no filler."""
    return replace(heights_of(replace(band, unit="m", has_nodata=True), None, notes), label=label)


def sample_of(band: Band) -> Floats:
    """Patches of stored values from all over the band, stacked, with NaN for voids."""
    rows, columns = min(band.rows, _PATCH_CELLS), min(band.columns, _PATCH_CELLS)
    shares = (np.arange(_PATCHES_ACROSS) + 0.5) / _PATCHES_ACROSS
    tops = np.unique(np.clip(shares * band.rows - rows / 2, 0, band.rows - rows).astype(int))
    lefts = np.unique(np.clip(shares * band.columns - columns / 2, 0, band.columns - columns).astype(int))
    patch = Window(0, rows, 0, columns)
    values = np.vstack([band.values(patch.moved(int(top), int(left))) for top in tops for left in lefts])
    is_void = _is_void_mark(band, values) | np.isin(values, _HIGH_VOID_MARKS) | (np.abs(values) > 1e8)
    return np.where(is_void, np.nan, values)


def _is_void_mark(band: Band, values: Floats) -> Bools:
    """The stored values that programs write for a void, whether or not they tag it."""
    marks = [*_VOID_MARKS, *{"int16": [32767], "uint16": [65535]}.get(band.data_type, [])]
    is_mark = (values <= max(_VOID_MARKS)) | (values >= 32767)  # quick, and seldom true
    is_mark[is_mark] = np.isin(values[is_mark], marks)
    return is_mark


def looks_like_heights(band: Band) -> bool:
    return bool(band.colours) and picture_kind(band) is None


def picture_kind(band: Band, unit: str | None = None) -> str | None:
    """What the band shows if it is not heights. A unit vouches for grey values."""
    if band.data_type != "uint8":
        return "a colour picture" if band.colours[:3] == ("red", "green", "blue") else None
    if len(band.colours) >= 3:
        return "a colour picture"
    if unit or _stated_unit_m(band) or band.scale != 1:
        return None
    if band.colours[0] == "palette":
        return "a colour picture"
    is_named_so = _SHADE_NAME.search(re.split(r"[/\\]", band.path)[-1])
    return "a hillshade" if is_named_so or _is_shaded(sample_of(band)) else None


def _refuse_picture(band: Band, unit: str | None) -> None:
    kind = picture_kind(band, unit)
    if kind is not None:
        mend = " If its values are heights after all, give --dem-unit." * (picture_kind(band, "m") is None)
        raise InputError(
            f"{band.label} is {kind}, not a raster of heights. Give the heights that it was drawn from.{mend}"
        )


def _metres_a_unit(band: Band, unit: str | None, sample: Floats, notes: Notes) -> float:
    """For the band's values once scaled. Raises `InputError` where a guess would give a wrong plan."""
    stated_m, given_m = _stated_unit_m(band), _unit_m(unit or "")
    grid = band.grid()
    if given_m and stated_m and given_m != stated_m:
        notes.add(band.label, f"--dem-unit {unit} overrules the unit that the raster states.")
    if not (given_m or stated_m) and not grid.crs.in_degrees and abs(grid.crs.metres_a_unit - 0.3048) < 1e-3:
        raise InputError(
            f"{band.label} has its grid in feet, and states no unit for its heights. "
            "Give --dem-unit ft, or --dem-unit m."
        )
    unit_m = given_m or stated_m or 1.0
    sample_m = (sample * band.scale + band.offset) * unit_m
    known_m = sample_m[np.isfinite(sample_m)]
    if (known_m > _HIGHEST_M).sum() > 0.02 * len(known_m):
        raise InputError(
            f"{band.label} has heights of up to {known_m.max():,.0f} m, above any mountain. "
            "Give their unit, such as --dem-unit cm or --dem-unit ft, or tag that value as nodata."
        )
    if not (given_m or stated_m) and len(known_m):
        doubt = _doubt(band, sample_m, known_m, float(grid.cell_sides_m[0]))
        if doubt:
            notes.add(band.label, doubt)
    return unit_m


def _doubt(band: Band, sample_m: Floats, known_m: Floats, cell_m: float) -> str | None:
    low_m, high_m = known_m.min(), known_m.max()
    is_bytes = band.data_type == "uint8" and band.scale == 1
    is_shares = 0 <= low_m < high_m <= 1 and np.median(known_m) > 0.3
    steps_m = _steps(sample_m)
    is_rough = len(steps_m) and steps_m.mean() > _ROUGH_STEP / 2 and high_m > 215
    off_level = abs(np.median(known_m) - _LEVEL_SHADE)
    is_grey = 0 <= low_m < high_m <= 255 and off_level < (25 if is_rough else 1.5)
    if is_bytes or is_shares or is_grey:
        return (
            f"its values stay within 0 to {1 if is_shares else 255}, as a hillshade's do. "
            "They are taken for metres: --dem-unit m confirms that."
        )
    if cell_m >= 5 and len(steps_m) and np.median(steps_m) > cell_m:
        return "most of its slopes are over 45°. If its heights are not in metres, give --dem-unit."
    return None


def _is_shaded(sample: Floats) -> bool:
    """A hillshade centres on the value for level ground, or else is far rougher than land below 255 m."""
    known, steps = sample[sample > 0], _steps(sample)
    if not len(known) or not len(steps):
        return False
    return bool(abs(np.median(known) - _LEVEL_SHADE) <= 4 or steps.mean() > _ROUGH_STEP)


def _steps(sample: Floats) -> Floats:
    steps = np.abs(np.diff(sample, axis=1))
    return steps[np.isfinite(steps)]


def _stated_unit_m(band: Band) -> float | None:
    return _unit_m(band.unit) or _unit_m(band.crs.height_unit if band.crs else "")


def _unit_m(name: str) -> float | None:
    return next((metres for words, metres in _UNITS_M.items() if re.search(words, name.lower())), None)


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
