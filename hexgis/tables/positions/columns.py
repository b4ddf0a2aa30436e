"""Choosing the columns of a table that hold its coordinates."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from ...common.cell_text import is_unknown, quoted, quoted_list
from ...common.column_names import mesh_program
from ...errors import InputError
from .angles import parse_angle, split_pair
from .names import meaning_of
from .parts import part_columns
from .scaled import stated_power
from .sheet import Sheet, looks_like_number, looks_like_shape, sample_of

_SAME_PLACE_DEG = 0.001
# What a column holds, the most trusted first.
_DEGREES, _SCALED, _DEGREES_AS_XY, _GRID, _UNREADABLE = range(5)
_EXAMPLES = {
    "axes": "a coordinate. Write it as 42.4142 or 42°24'51\"N",
    "pair": "two coordinates. Write them as 42.4142, -7.0608",
    "shape": "WKT. Write it as POINT (-7.0608 42.4142)",
}


class Choice(NamedTuple):
    kind: str  # "axes" (x, then y), "pair" (both in one cell) or "shape"
    columns: list[str]


class _Candidate(NamedTuple):
    holds: int
    qualified: bool
    column: str


def choose_columns(
    sheet: Sheet,
    given: dict[str, str],
    *,
    projected: bool = False,
    for_zones: bool = False,
    has_flags: bool = False,
) -> Choice:
    """`given` has the columns that the user chose, by axis. Messages advise --x and --y if it `has_flags`."""
    if len(given) == 2 and given["x"] == given["y"]:
        return _whole_position(sheet, [given["x"]]) or Choice("pair", [given["x"]])
    candidates = {
        axis: [item for item in _candidates(sheet, axis) if item.column not in given.values()]
        for axis in "xy"
    }
    whole = None if given else _whole_position(sheet, list(sheet.header))
    if whole and whole.kind == "shape" and for_zones:
        return whole
    trusted = [_DEGREES, _SCALED, *([_GRID, _DEGREES_AS_XY] if projected else [_DEGREES_AS_XY, _GRID])]
    for accepted in [*([holds] for holds in trusted), trusted, [*trusted, _UNREADABLE]]:
        if whole and accepted not in ([_DEGREES], [_SCALED]):
            return whole
        fitting = {axis: [item for item in candidates[axis] if item.holds in accepted] for axis in "xy"}
        if all(axis in given or fitting[axis] for axis in "xy"):
            return Choice(
                "axes", [given.get(axis) or _best(sheet, fitting[axis], has_flags) for axis in "xy"]
            )
    for column in [] if given else sheet.header:
        if (meaning := meaning_of(column)) and len(meaning.axes) > 1:
            return Choice("shape" if meaning.axes == "shape" else "pair", [column])
    flags = ", or choose them with --x and --y" if has_flags else ""
    raise InputError(
        f"{sheet.label} has no geometry, and no coordinate columns among "
        f"{quoted_list(sheet.header) or 'its fields'}. Name them lon and lat{flags}."
    )


def position_roles(columns: list[str], parts: list[dict[str, str]]) -> dict[str, str]:
    """Every column that gives the position, by what it holds."""
    roles = {}
    for axis, column, own_parts in zip("xy", (columns[0], columns[-1]), parts or [{}, {}]):
        roles.update({axis: column, **{f"{axis}_{part}": name for part, name in own_parts.items()}})
    return roles


def states_no_position(texts: Sequence[str], header: Sequence[str]) -> bool:
    """Whether a row's coordinate cells say that it has none: gaps, or the same words in any language.

    In a mesh radio's list one gap is enough, since it leaves out a coordinate of 0.
    """
    gaps = list(map(is_unknown, texts))
    is_placeholder = len(texts) == 2 and texts[0] == texts[1] and not any(map(str.isdecimal, texts[0]))
    return all(gaps) or is_placeholder or (any(gaps) and mesh_program(header) is not None)


def why_unread(value: str, column: str, kind: str) -> str:
    if not value.strip():
        return f"{quoted(column)} is empty. Fill it in, or delete the row."
    return f"{quoted(value)} in {quoted(column)} cannot be read as {_EXAMPLES[kind]}, or delete the row."


def _candidates(sheet: Sheet, axis: str) -> list[_Candidate]:
    found = []
    meanings = {
        name: meaning for name in sheet.header if (meaning := meaning_of(name)) and meaning.axes == axis
    }
    parts: set[str] = set()
    for column in meanings if len(meanings) > 1 else ():
        if column not in parts:
            parts.update(part_columns(sheet, column, axis).values())
    for column, meaning in meanings.items():
        if column in parts:
            continue
        sizes = [
            abs(angle.degrees) if (angle := parse_angle(cell)) else float("inf")
            for cell in sample_of(sheet, column)
            if looks_like_number(cell) or parse_angle(cell)
        ]
        sizes = [size for size in sizes if size] or sizes  # 0 stands for no fix
        if not sizes:
            holds = _UNREADABLE
        elif statistics.median_low(sizes) > 360:
            holds = _SCALED if meaning.degrees and stated_power(column) else _GRID
        else:
            holds = _DEGREES if meaning.degrees else _DEGREES_AS_XY
        found.append(_Candidate(holds, meaning.qualified, column))
    return found


def _best(sheet: Sheet, candidates: list[_Candidate], has_flags: bool) -> str:
    """The plainest name. Rivals for it must agree, as decimal degrees and their DMS do."""
    best = min(item[:2] for item in candidates)
    rivals = [item.column for item in candidates if item[:2] == best]
    if len(rivals) == 1 or best[0] == _UNREADABLE:
        return rivals[0]
    for row in zip(*(sheet.texts(column, 10_000) for column in rivals)):
        degrees = [angle.degrees for cell in row if (angle := parse_angle(cell))]
        if degrees and max(degrees) - min(degrees) > _SAME_PLACE_DEG:
            mend = "Choose with --x and --y." if has_flags else "Keep one pair of them."
            raise InputError(f"{sheet.label} has rival coordinate columns: {quoted_list(rivals)}. {mend}")
    return max(rivals, key=lambda column: sum(map(looks_like_number, sample_of(sheet, column))))


def _whole_position(sheet: Sheet, columns: list[str]) -> Choice | None:
    """A column of shapes under any name, or else one of coordinate pairs under a likely name."""
    shapes = [name for name in columns if any(map(looks_like_shape, sheet.texts(name, 20)))]
    named = [name for name in columns if (meaning := meaning_of(name)) and len(meaning.axes) > 1]
    found = [name for name in shapes if name in named] or shapes
    pairs = found or [name for name in named if any(map(split_pair, sample_of(sheet, name)))]
    if len(pairs) > 1:
        raise InputError(
            f"{sheet.label} has rival coordinate columns: {quoted_list(pairs)}. Keep one of them."
        )
    return Choice("shape" if found else "pair", pairs) if pairs else None
