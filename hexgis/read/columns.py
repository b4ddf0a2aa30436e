"""Choosing the columns of a table that hold its coordinates."""

from __future__ import annotations

import statistics
from typing import NamedTuple

from ..common.cell_text import is_gap
from ..common.column_names import words_of
from ..errors import InputError
from .angles import parse_angle, side_of, split_pair
from .cells import texts_of
from .coordinates import looks_like_number, looks_like_shape
from .headers import meaning_of, part_of
from .records import Records, Request, listed

_SAMPLE_ROWS = 200
_SAME_PLACE_DEG = 0.001
# What a column holds, the most trusted first.
_DEGREES, _DEGREES_AS_XY, _GRID, _UNREADABLE = range(4)


class Choice(NamedTuple):
    kind: str  # "axes" (x, then y), "pair" (both in one cell) or "shape"
    columns: list[str]


class _Candidate(NamedTuple):
    holds: int
    qualified: bool
    column: str


def choose_columns(records: Records, request: Request) -> Choice:
    given = {
        axis: records.column(wanted, f"--{axis}")
        for axis, wanted in (("x", request.x), ("y", request.y))
        if wanted is not None
    }
    if len(given) == 2 and given["x"] == given["y"]:
        return _whole_position(records, [given["x"]]) or Choice("pair", [given["x"]])
    candidates = {
        axis: [item for item in _candidates(records, axis) if item.column not in given.values()]
        for axis in "xy"
    }
    whole = None if given else _whole_position(records, list(records.fields))
    if whole and whole.kind == "shape" and not request.for_sites:
        return whole
    trusted = [_DEGREES, _GRID, _DEGREES_AS_XY] if request.projected else [_DEGREES, _DEGREES_AS_XY, _GRID]
    for accepted in [*([holds] for holds in trusted), trusted, [*trusted, _UNREADABLE]]:
        if whole and accepted != [_DEGREES]:
            return whole
        fitting = {axis: [item for item in candidates[axis] if item.holds in accepted] for axis in "xy"}
        if all(axis in given or fitting[axis] for axis in "xy"):
            return Choice(
                "axes", [given.get(axis) or _best(records, fitting[axis], request) for axis in "xy"]
            )
    for column in [] if given else records.fields:
        if (meaning := meaning_of(column)) and len(meaning.axes) > 1:
            return Choice("shape" if meaning.axes == "shape" else "pair", [column])
    flags = ", or choose them with --x and --y" if request.for_sites else ""
    raise InputError(
        f"{records.label} has no geometry, and no coordinate columns among {listed(list(records.fields))}. "
        f"Name them lon and lat{flags}."
    )


def part_columns(records: Records, column: str, axis: str) -> dict[str, str]:
    """The columns that hold the minutes, seconds and hemisphere of the degrees in `column`, if any do."""
    header = list(records.fields)
    parts: dict[str, str] = {}
    whole_degrees = all(_is_whole(cell) for cell in _sample(records, column) if looks_like_number(cell))
    for index, other in enumerate(header):
        meaning = meaning_of(other)
        same_axis = bool(meaning and meaning.degrees and meaning.axes == axis)
        distance = index - header.index(column)
        if other == column or not (same_axis or distance in (-1, 1 + len(parts) - ("side" in parts))):
            continue
        part, unnamed = part_of(other), words_of(other)[:1] == ("column",)
        sample = _sample(records, other)
        sides = [side_of(cell) for cell in sample]
        letters = ("N", "S") if axis == "y" else ("E", "W", "O")
        if (part == "side" or same_axis or unnamed) and 2 * sum(s in letters for s in sides) > len(sides):
            parts["side"] = other
        elif (
            part in ("minutes", "seconds") and whole_degrees and (same_axis or (distance > 0 and not meaning))
        ):
            parts.setdefault(part, other)
    return parts if "minutes" in parts else {part: name for part, name in parts.items() if part == "side"}


def is_angle_part(records: Records, column: str, axis: str) -> bool:
    """Whether `column` is the minutes or seconds of an earlier column of the same axis."""
    header = list(records.fields)
    earlier = [name for name in header[: header.index(column)] if (m := meaning_of(name)) and m.axes == axis]
    return any(column in part_columns(records, name, axis).values() for name in earlier)


def _sample(records: Records, column: str) -> list[str]:
    """Some filled cells, from the top or, where that is empty, from further down."""
    values = records.fields[column]
    cells = [cell for cell in texts_of(values.head(_SAMPLE_ROWS)) if not is_gap(cell)]
    return cells or [cell for cell in texts_of(values) if cell and not is_gap(cell)][:_SAMPLE_ROWS]


def _is_whole(cell: str) -> bool:
    return cell.lstrip("+-−").isdecimal()


def _candidates(records: Records, axis: str) -> list[_Candidate]:
    found = []
    for column in records.fields:
        meaning = meaning_of(column)
        if not meaning or meaning.axes != axis or is_angle_part(records, column, axis):
            continue
        sizes = [
            abs(angle.degrees) if (angle := parse_angle(cell)) else float("inf")
            for cell in _sample(records, column)
            if looks_like_number(cell) or parse_angle(cell)
        ]
        if not sizes:
            holds = _UNREADABLE
        elif statistics.median_low(sizes) > 360:
            holds = _GRID
        else:
            holds = _DEGREES if meaning.degrees else _DEGREES_AS_XY
        found.append(_Candidate(holds, meaning.qualified, column))
    return found


def _best(records: Records, candidates: list[_Candidate], request: Request) -> str:
    """The plainest name. Rivals for it must agree, as decimal degrees and their DMS do."""
    best = min(item[:2] for item in candidates)
    rivals = [item.column for item in candidates if item[:2] == best]
    if len(rivals) == 1 or best[0] == _UNREADABLE:
        return rivals[0]
    for row in zip(*(texts_of(records.fields[column].head(10_000)) for column in rivals)):
        degrees = [angle.degrees for cell in row if (angle := parse_angle(cell))]
        if degrees and max(degrees) - min(degrees) > _SAME_PLACE_DEG:
            mend = "Choose with --x and --y." if request.for_sites else "Keep one pair of them."
            raise InputError(f"{records.label} has rival coordinate columns: {listed(rivals)}. {mend}")
    return max(rivals, key=lambda column: sum(map(looks_like_number, _sample(records, column))))


def _whole_position(records: Records, columns: list[str]) -> Choice | None:
    """A column of shapes under any name, or else one of coordinate pairs under a likely name."""
    shapes = [name for name in columns if any(map(looks_like_shape, texts_of(records.fields[name].head(20))))]
    named = [name for name in columns if (meaning := meaning_of(name)) and len(meaning.axes) > 1]
    found = [name for name in shapes if name in named] or shapes
    pairs = found or [name for name in named if any(map(split_pair, _sample(records, name)))]
    if len(pairs) > 1:
        raise InputError(f"{records.label} has rival coordinate columns: {listed(pairs)}. Keep one of them.")
    return Choice("shape" if found else "pair", pairs) if pairs else None
