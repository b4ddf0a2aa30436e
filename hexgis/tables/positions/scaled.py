"""Degrees that are kept as whole numbers: times 10⁷ by Meshtastic, and times 10⁶ by MeshCore."""

from __future__ import annotations

import re

import numpy as np

from ...common.arrays import Floats
from ...common.cell_text import quoted
from ...common.column_names import mesh_program, words_of
from .names import meaning_of
from .sheet import Sheet

_GROUPED = re.compile(r"-?\d{1,3}([.,'\s])\d{3}(?:\1\d{3})+")
_USUAL_POWERS = {"Meshtastic": 7, "MeshCore": 6}
_LARGEST_GRID_NUMBER = 65e6  # a Gauss-Krüger easting begins with its zone


def stated_power(name: str) -> int | None:
    """7 for latitudeI, lat_e7 and "lat x 10^7"."""
    words = words_of(name.replace("⁷", " 7").replace("⁶", " 6"))
    for before, word in zip(words, words[1:]):
        if before in ("e", "10") and word in ("5", "6", "7"):
            return int(word)
    if {"micro", "microdegrees", "microdeg", "udeg"}.intersection(words):
        return 6
    return 7 if words[-1:] == ("i",) else None


def ungrouped(cell: str) -> str:
    """404000000 for the 404.000.000 that a spreadsheet shows."""
    return re.sub(r"[^\d-]", "", cell) if _GROUPED.fullmatch(cell) else cell


def unscaled(sheet: Sheet, columns: list[str], xy: Floats) -> Floats | None:
    """The degrees that the numbers of two columns stand for, or None if they are no such numbers."""
    meanings = [meaning_of(column) for column in columns]
    if not all(meaning and meaning.degrees for meaning in meanings):
        return None
    sizes = np.abs(np.nan_to_num(xy))
    is_scaled = (sizes[:, 0] > 360) | (sizes[:, 1] > 360)
    if not is_scaled.any() or (sizes[is_scaled] % 1).any():
        return None
    power = stated_power(columns[0]) or stated_power(columns[1])
    if power is None:
        if 2 * is_scaled.sum() < (sizes[:, 0] + sizes[:, 1] > 0).sum():
            return None  # a decimal point was lost
        power = _likely_power(mesh_program(sheet.header), sizes)
        if power is None:
            return None
        sheet.warn(f"{quoted(columns[0])} and {quoted(columns[1])} were read as degrees times {10**power:,}.")
    return np.where(is_scaled[:, None], xy / 10.0**power, xy)


def _likely_power(program: str | None, sizes: Floats) -> int | None:
    lon, lat = sizes.max(axis=0)
    fitting = [power for power in (6, 7) if lon <= 180 * 10**power and lat <= 90 * 10**power]
    if program and _USUAL_POWERS[program] in fitting:
        return _USUAL_POWERS[program]
    return 7 if fitting == [7] and max(lon, lat) > _LARGEST_GRID_NUMBER else None
