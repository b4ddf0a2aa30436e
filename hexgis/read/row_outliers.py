"""Slips of the hand that leave every cell readable, and show only against the other rows."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.cell_text import quoted
from ..common.column_names import words_of
from .cells import texts_of
from .records import Records

_FEWEST_WITNESSES = 4
_FAR_DEG = 2.0


def check_slipped_cells(records: Records) -> None:
    """A row with cells to spare or missing is taken on trust only if it lies among the regular rows."""
    if records.xy is None or records.ragged is None or not records.ragged.any() or records.ragged.all():
        return
    regular = records.xy[~records.ragged]
    margin = max(float(np.ptp(regular, axis=0).max()), _FAR_DEG if np.abs(regular).max() <= 360 else 200_000)
    slipped = records.ragged & ~_within(records.xy, regular, margin)
    if slipped.any():
        index = int(slipped.argmax())
        raise records.fault(
            index,
            f"it has another number of cells than the header, and {_shown(records.xy[index])} lies far from "
            "the other rows. Give it one cell for each column.",
        )


def check_split_decimals(records: Records, columns: list[str], spent: list[str]) -> None:
    """Whole degrees beside a nameless column of numbers have lost their decimals or minutes to it."""
    if records.xy is None or not len(records.xy) or (records.xy[:1000] % 1).any():
        return
    header = list(records.fields)
    for name in header[min(map(header.index, columns)) :]:
        if (
            words_of(name)[:1] == ("column",)
            and name not in spent
            and words_of(columns[0])[:1] != ("column",)
        ):
            cell = texts_of(records.fields[name].head(1))[0]
            if cell.lstrip("-")[:1].isdecimal():
                raise records.fault(
                    0,
                    f"the coordinates are whole numbers, and {quoted(cell)} stands in a column with no name. "
                    "If it holds their decimals or minutes, write each coordinate in one cell. "
                    "If not, name it.",
                )


def check_outliers(records: Records, lonlat: Floats) -> None:
    """Rows that lie far from all the others, but among them once swapped or given the other sign."""
    if len(lonlat) <= _FEWEST_WITNESSES:
        return
    sample = lonlat[:: max(1, len(lonlat) // 10_000)]
    centre = np.median(sample, axis=0)
    spread = float(np.quantile(np.abs(sample - centre).max(axis=1), 0.75, method="lower"))
    far = np.maximum(*np.abs(lonlat - centre).T) > max(8 * spread, _FAR_DEG)
    if not far.any():
        return
    rows, others = np.flatnonzero(far), lonlat[~far]
    margin = max(spread, 0.1)
    swapped = rows[_within(lonlat[far][:, ::-1], others, margin)]
    if len(swapped):
        raise records.fault(
            swapped[0],
            f"longitude and latitude {_shown(lonlat[swapped[0]])} lie far from the other rows, but among "
            "them when swapped. Swap the two cells.",
        )
    mirrored = _within(lonlat[far] * [1, -1], others, margin)
    mirrored |= _within(lonlat[far] * [-1, 1], others, margin) & (np.abs(lonlat[far, 0]) < 170)
    if mirrored.any():
        records.warn(f"check the signs of {records.describe(rows[mirrored])}: the other sites lie opposite.")


def _within(points: Floats, others: Floats, margin: float) -> Bools:
    inside = (points >= others.min(axis=0) - margin) & (points <= others.max(axis=0) + margin)
    return np.asarray(inside.all(axis=1))


def _shown(point: Floats) -> str:
    return f"{point[0]:.10g}, {point[1]:.10g}"
