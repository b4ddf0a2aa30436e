"""Whole columns of angles as longitudes and latitudes. Unreadable cells come back as NaN."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.cell_text import quoted
from .angles import parse_angle, split_pair
from .names import counts_backwards, meaning_of, side_meant_by_o
from .parts import joined
from .scaled import stated_power, ungrouped
from .sheet import Sheet, plain_numbers

_MOST_MISSPELT = 1000
_AXIS_NAMES = {"x": "longitude", "y": "latitude"}


class Angles(NamedTuple):
    degrees: Floats
    packed_parts: Ints


def read_axes(sheet: Sheet, columns: list[str], parts: list[dict[str, str]]) -> Floats:
    """`columns` hold the longitudes and the latitudes, and `parts` are the `part_columns` of each."""
    cells = {column: sheet.texts(column) for column in columns}
    lon, lat = (
        _read_angles(sheet, joined(sheet, cells[column], own_parts), column, axis)
        for column, own_parts, axis in zip(columns, parts, "xy")
    )
    unlike = (lon.packed_parts != lat.packed_parts) & (lon.packed_parts * lat.packed_parts > 0)
    if unlike.any():
        index = int(unlike.argmax())
        written = " and ".join(quoted(cells[column][index]) for column in columns)
        raise sheet.fault(
            index, f"{written} are not packed alike. Write both in full, as 0070339W and 422451N are."
        )
    return np.column_stack([lon.degrees, lat.degrees])


def read_pairs(sheet: Sheet, column: str) -> Floats:
    cells = sheet.texts(column)
    halves = [split_pair(cell) or ("", "") for cell in cells]
    angles = [(parse_angle(first), parse_angle(second)) for first, second in halves]
    meaning = meaning_of(column)
    order = meaning.axes if meaning and meaning.axes in ("xy", "yx") else ""
    bare = [index for index, (first, _) in enumerate(angles) if first and not first.axis]
    if bare and not order:
        beyond_90 = [
            any(a and abs(a.degrees) > 90 for a in (angles[i][half] for i in bare)) for half in (0, 1)
        ]
        if beyond_90[0] == beyond_90[1]:
            raise sheet.fault(
                bare[0],
                f"{quoted(cells[bare[0]])} does not say whether latitude or longitude comes first. "
                f"Rename the column {quoted(column)} to lat_lon or lon_lat.",
            )
        order = "xy" if beyond_90[0] else "yx"
    ordered = [
        pair if ((first and first.axis) or order[:1]) == "x" else pair[::-1]
        for pair, (first, _) in zip(halves, angles)
    ]
    axes = [_read_angles(sheet, [pair[i] for pair in ordered], "xy"[i], "xy"[i]).degrees for i in (0, 1)]
    return np.column_stack(axes)


def _read_angles(sheet: Sheet, cells: list[str], column: str, axis: str) -> Angles:
    degrees = plain_numbers(list(map(ungrouped, cells)) if stated_power(column) else cells)
    packed_parts = np.zeros(len(cells), dtype=np.int8)
    sides = np.full(len(cells), "")
    misspelt = 0
    for index in np.flatnonzero(np.isnan(degrees)).tolist():
        if angle := parse_angle(cells[index]):
            degrees[index], sides[index], packed_parts[index] = angle
            if angle.axis not in ("", axis):
                raise sheet.fault(
                    index,
                    f"{quoted(cells[index])} is a {_AXIS_NAMES[angle.axis]}, but {quoted(column)} should "
                    f"hold the {_AXIS_NAMES[axis]}. Are the lat and lon columns swapped?",
                )
        elif cells[index][:1].isdecimal() and (misspelt := misspelt + 1) > _MOST_MISSPELT:
            break  # the first of them will be refused
    lettered_o = sides == "O"
    if lettered_o.any() and _side_of_o(sheet, cells, sides) == "W":
        degrees[lettered_o] = -np.abs(degrees[lettered_o])
    if counts_backwards(column, axis):
        _count_backwards(sheet, degrees, (sides == "") & (degrees > 0), column, axis)
    return Angles(degrees, packed_parts)


def _side_of_o(sheet: Sheet, cells: list[str], sides: np.ndarray) -> str:
    east, west = (sides == "E").any(), (sides == "W").any()
    side = side_meant_by_o(sheet.header) if east == west else "W" if east else "E"
    if side is None:
        index = int(np.argmax(sides == "O"))
        raise sheet.fault(
            index,
            f"the O of {quoted(cells[index])} could be east (Ost) or west (oeste, ouest). Write E or W.",
        )
    sheet.warn(f"the letter O in its longitudes was read as {'west' if side == 'W' else 'east'}.")
    return side


def _count_backwards(sheet: Sheet, degrees: Floats, unsigned: np.ndarray, column: str, axis: str) -> None:
    if not unsigned.any():
        return
    side = "west" if axis == "x" else "south"
    if (degrees < 0).any():
        index = int(np.argmax(unsigned))
        raise sheet.fault(
            index,
            f"{quoted(column)} says {side} but has both signs, so {degrees[index]:g} is ambiguous. "
            f"Name the column {_AXIS_NAMES[axis]} and make every {side}ern value negative.",
        )
    degrees[unsigned] *= -1
    sheet.warn(f"{quoted(column)} was read as degrees {side}, as its name says.")
