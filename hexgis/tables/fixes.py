"""Positions that a receiver never had, and those that were blurred."""

from __future__ import annotations

import re

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats
from ..common.cell_text import plain_text
from ..common.column_names import mesh_program, vocabulary, words_of
from ..common.units import format_length
from ..geo.geodesics import EARTH_RADIUS_M
from ..geo.projection import unit_vectors
from .mast_names import METRES_PER_UNIT
from .table import Table

NO_FIX = (
    "no fix. A position at or near 0, 0, or with a coordinate of exactly 0, far from the rest, is not known"
)
_NEAR_ZERO_DEG = 1.0  # all of it is open sea, and it holds 0, 0 as a mesh blurs it
_FAR_M, _SURELY_FAR_M = 50_000.0, 400_000.0
_MOST_WITNESSES = 20_000
_STEPS_PER_DEG = 1e7
_METRES_PER_DEG = 111_320.0
_FINEST_BLUR_BITS = 19  # the finest that Meshtastic offers
_OFFERED_BITS = (0, *range(10, _FINEST_BLUR_BITS + 1), 32)
_BLUR_WORDS = vocabulary(
    "accuracy acc hacc uncertainty precision imprecision genauigkeit exactitud precisão точность eph blur"
)
_POSITION_WORDS = vocabulary(
    "position pos location loc coordinate coordinates coord gps horizontal h in radius"
)
_LENGTH = re.compile(r"[±~<]? ?(\d+(?:[.,]\d+)?) ?([a-z]*)")


def lack_a_fix(lonlat: Floats, written: Floats) -> Bools:
    """`written` are the same positions in the CRS that they came in."""
    is_small = (lonlat < _NEAR_ZERO_DEG) & (lonlat > -_NEAR_ZERO_DEG)
    near_zero = is_small[:, 0] & is_small[:, 1]
    doubted = near_zero | (written[:, 0] == 0) | (written[:, 1] == 0)
    if doubted.all():  # only the halves of fixes can bear witness
        doubted = near_zero & ~written.any(axis=1)
        is_row_of_sites = ((np.abs(lonlat) < 10).all(axis=1) & ~doubted).any()
        return doubted & (not is_row_of_sites and not doubted.all())
    if not doubted.any():
        return doubted
    rows = np.flatnonzero(doubted)
    sure = unit_vectors(_witnesses(lonlat[~doubted]))
    far_m = np.where(near_zero[rows], _SURELY_FAR_M, _far_m(sure, int((doubted & ~near_zero).sum())))
    points, witnesses = unit_vectors(lonlat[rows]), sure
    while len(rows) and len(witnesses):  # sites along the equator or the meridian vouch for one another
        tree = cKDTree(witnesses, balanced_tree=False, compact_nodes=False)
        gaps = tree.query(points, distance_upper_bound=far_m.max() / EARTH_RADIUS_M)[0]
        is_near = gaps * EARTH_RADIUS_M <= far_m
        doubted[rows[is_near]] = False
        witnesses = np.unique(points[is_near], axis=0)
        rows, points, far_m = rows[~is_near], points[~is_near], far_m[~is_near]
    return doubted


def _witnesses(lonlat: Floats) -> Floats:
    """Of a long list, a sample and those that lie nearest to the equator or the meridian."""
    if len(lonlat) <= 2 * _MOST_WITNESSES:
        return lonlat
    off_axes_deg = np.minimum(np.abs(lonlat[:, 0]), np.abs(lonlat[:, 1]))
    nearest = np.argpartition(off_axes_deg, _MOST_WITNESSES)[:_MOST_WITNESSES]
    return lonlat[np.union1d(nearest, np.arange(0, len(lonlat), len(lonlat) // _MOST_WITNESSES))]


def _far_m(sure: Floats, half_fix_count: int) -> float:
    """How far from the others a site with one coordinate of 0 must lie, to be none of them."""
    if len(sure) <= max(half_fix_count, 1):
        return _SURELY_FAR_M
    gaps_m = cKDTree(sure).query(sure[:: len(sure) // 1000 + 1], k=2)[0][:, 1] * EARTH_RADIUS_M
    return max(_FAR_M, 3 * float(np.quantile(gaps_m, 0.9)))


def warn_of_blur(table: Table, lonlat: Floats, drift_m: float) -> None:
    blurs_m = _blurs_shown_m(lonlat)
    for column in table.header:
        stated_m = _blurs_stated_m(table, column)
        if stated_m is not None:
            blurs_m = np.fmax(blurs_m, stated_m)
    rows = np.flatnonzero(blurs_m > drift_m)
    if len(rows):
        worst_first = rows[np.argsort(-blurs_m[rows], kind="stable")].tolist()
        blurred = table.describe(worst_first, lambda row: f" by {format_length(round(blurs_m[row]) or 1)}")
        table.warn(
            f"a position is blurred by more than the drift of {format_length(drift_m)}, so its links may "
            f"fail: {blurred}. Give the true position, or a larger --drift."
        )


def _blur_of_bits_m(bits: Floats) -> Floats:
    """Meshtastic keeps so many bits of each coordinate, and sends the middle of that cell."""
    return (
        np.where((bits >= 1) & (bits < 32), 2.0 ** (31 - np.clip(bits, 0, 32)), 0)
        / _STEPS_PER_DEG
        * _METRES_PER_DEG
    )


def _blurs_shown_m(lonlat: Floats) -> Floats:
    """A blurred position gives itself away: in binary, both its coordinates end in a 1 and as many 0s."""
    steps = np.rint(lonlat * _STEPS_PER_DEG).astype(np.int64)
    lon_step, lat_step = (steps & -steps).T
    is_blurred = (lon_step == lat_step) & (lat_step >= 2 ** (31 - _FINEST_BLUR_BITS))
    is_blurred &= (steps[:, 0] % 25 != 0) | (steps[:, 1] % 25 != 0)  # round degrees end in 0s too
    return np.where(is_blurred, lat_step / _STEPS_PER_DEG * _METRES_PER_DEG, 0.0)


def _blurs_stated_m(table: Table, column: str) -> Floats | None:
    words = set(words_of(column))
    if not words & _BLUR_WORDS or words - _BLUR_WORDS - _POSITION_WORDS - {"bits"} - METRES_PER_UNIT.keys():
        return None
    unit = next(iter(words & METRES_PER_UNIT.keys()), None)
    is_meshtastic = mesh_program(table.header) == "Meshtastic"
    if is_meshtastic and words >= {"gps", "accuracy"}:  # a constant of its receiver
        return None
    matches = [_LENGTH.fullmatch(plain_text(cell)[:40].lower()) for cell in table.cells(column)]
    numbers = np.array([float(match[1].replace(",", ".")) if match else np.nan for match in matches])
    look_like_bits = 32 in numbers and np.isin(numbers[~np.isnan(numbers)], _OFFERED_BITS).all()
    if "bits" in words or ("precision" in words and unit is None and (is_meshtastic or look_like_bits)):
        return _blur_of_bits_m(numbers)
    units = [(match and match[2]) or unit or "m" for match in matches]
    return numbers * [METRES_PER_UNIT.get(each, np.nan) for each in units]
