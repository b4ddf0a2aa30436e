"""Angles that are spread over columns: degrees, minutes, seconds and a hemisphere."""

from __future__ import annotations

import re

from ...common.cell_text import is_gap, quoted
from ...common.column_names import vocabulary, words_of
from .angles import side_of
from .names import meaning_of
from .sheet import Sheet, looks_like_number, plain_numbers, sample_of

_PART_WORDS = {
    "minutes": vocabulary(
        """min mins minute minutes minutos minuto minuten minuti minuty minutter minuter mn m mm dakika
        мин минуты 分"""
    ),
    "seconds": vocabulary(
        """sec secs second seconds seg segundos segundo sg sek sekunden sekundy sekunder seconde secondes
        seconden secondi sc s ss saniye сек секунды 秒"""
    ),
}
_MARKS = {"'": "minutes", "′": "minutes", '"': "seconds", "''": "seconds", "″": "seconds"}
_HEMISPHERE_WORDS = vocabulary("ns ew we eo ow hem hemi hemis hemisphere hemisferio halbkugel полушарие")
_SIDE_WORDS = _HEMISPHERE_WORDS | vocabulary("dir direction ref h")
_FILLERS = vocabulary("arc dec decimal of in")
_LETTERS = {"y": ("N", "S"), "x": ("E", "W", "O")}
_WITH_EXPONENT = re.compile(r"[+-]?\d(?:\.\d+)?[eE][+-]\d\d?")
_WHOLE = re.compile(r"([+\-−]?\d+)(?:[.,]0*)? ?[°º'′]?")


def part_columns(sheet: Sheet, column: str, axis: str) -> dict[str, str]:
    """The columns that hold the minutes, seconds and hemisphere of the degrees in `column`, if any do."""
    parts: dict[str, str] = {}
    if _holds_whole_numbers(sheet, column):
        parts = _named_parts(sheet, column, axis) or _bare_parts(sheet, column, axis)
        parts = parts or _parts_in_a_row(sheet, column, axis)
    hemisphere = _hemisphere(sheet, [column, *parts.values()], axis)
    return {**parts, "hemisphere": hemisphere} if hemisphere else parts


def joined(sheet: Sheet, degrees: list[str], parts: dict[str, str]) -> list[str]:
    """One text for each angle. It is empty where the row has no part of one."""
    if not parts:
        return degrees
    angles = [_whole(cell).rstrip("°") + "°" for cell in degrees] if "minutes" in parts else degrees
    # A missing minute or hemisphere must not pass.
    for part, mark, gap in (("minutes", "'", "?"), ("seconds", '"', "0"), ("hemisphere", "", "?")):
        if part in parts:
            cells = (_whole(cell).rstrip(mark) or gap for cell in sheet.texts(parts[part]))
            angles = [f"{angle} {cell}{mark}" for angle, cell in zip(angles, cells)]
    return ["" if is_gap(cell) else angle for cell, angle in zip(degrees, angles)]


def warn_of_unused_parts(sheet: Sheet, column: str, axis: str, parts: dict[str, str]) -> None:
    """Whole degrees are rare enough that a column which could refine them is worth naming."""
    if "seconds" in parts or not ("minutes" in parts or _holds_whole_numbers(sheet, column)):
        return
    for other in _same_axis(sheet, column, axis):
        if other not in parts.values() and _could_be_part(sheet, other, column):
            sheet.warn(
                f"{quoted(other)} was not used for the position. If it holds minutes or seconds, "
                "end its name in _min or _sec."
            )


def _whole(cell: str) -> str:
    if _WITH_EXPONENT.fullmatch(cell):
        cell = f"{float(cell):.9f}"
    return match[1] if (match := _WHOLE.fullmatch(cell)) else cell


def _holds_whole_numbers(sheet: Sheet, column: str) -> bool:
    numbers = [cell for cell in sample_of(sheet, column) if looks_like_number(cell.rstrip("°º"))]
    return bool(numbers) and all(_WHOLE.fullmatch(_whole(cell)) for cell in numbers)


def _part_of(name: str) -> str | None:
    words = set(words_of(name))
    if "total" in words or {"n", "s"} <= words:
        return None
    marked = _MARKS.get(re.sub(r"[\w\s()\[\]]", "", name))
    return marked or next((part for part, known in _PART_WORDS.items() if known & words), None)


def _same_axis(sheet: Sheet, column: str, axis: str) -> list[str]:
    meanings = ((name, meaning_of(name)) for name in sheet.header if name != column)
    return [name for name, meaning in meanings if meaning and meaning.degrees and meaning.axes == axis]


def _named_parts(sheet: Sheet, column: str, axis: str) -> dict[str, str]:
    """lat_min and lat_sec, wherever they stand. Of several, those named most like the degrees."""
    others, own = _same_axis(sheet, column, axis), set(words_of(column))
    if _part_of(column) or any("max" in words_of(name) for name in others):  # lat_min is then a bound
        return {}
    parts: dict[str, str] = {}
    for name in sorted(others, key=lambda name: -len(own.intersection(words_of(name)))):
        if (part := _part_of(name)) and not any(map(side_of, sample_of(sheet, name))):
            parts.setdefault(part, name)
    return {part: parts[part] for part in _PART_WORDS if part in parts} if "minutes" in parts else {}


def _bare_parts(sheet: Sheet, column: str, axis: str) -> dict[str, str]:
    """`min` and `sec` just after the degrees, where the other axis has them too. mast_m is no such name."""
    header = list(sheet.header)

    def after(name: str) -> dict[str, str]:
        following = [other for other in header[header.index(name) + 1 :][:3] if not _says_side(other)]
        parts: dict[str, str] = {}
        for (part, known), other in zip(_PART_WORDS.items(), following):
            words = {word for word in words_of(other) if not word.isdecimal()}
            if _part_of(other) != part or words - known - _FILLERS:
                break
            parts[part] = other
        return parts

    parts = after(column)
    across = [name for name in header if (meaning := meaning_of(name)) and meaning.axes not in (axis, "pair")]
    return parts if parts and any(map(after, across)) else {}


def _parts_in_a_row(sheet: Sheet, column: str, axis: str) -> dict[str, str]:
    """In any language, three columns of one axis that hold degrees, whole minutes and seconds are those."""
    header = list(sheet.header)
    following = header[header.index(column) + 1 :][:2]
    same_axis = _same_axis(sheet, column, axis)
    is_otherwise_named = _part_of(column) or any(
        _part_of(name) not in (None, part) for part, name in zip(_PART_WORDS, following)
    )
    if len(following) < 2 or is_otherwise_named or not all(name in same_axis for name in following):
        return {}
    fits = all(_could_be_part(sheet, name, column) for name in following)
    return dict(zip(_PART_WORDS, following)) if fits and _holds_whole_numbers(sheet, following[0]) else {}


def _could_be_part(sheet: Sheet, other: str, column: str) -> bool:
    """Numbers up to 60 that are not just the same degrees again."""
    values, degrees = (plain_numbers(sheet.texts(name, 200)) for name in (other, column))
    return bool(not ((values < 0) | (values > 60)).any() and (abs(values - abs(degrees)) > 2).any())


def _says_side(name: str) -> bool:
    words = set(words_of(name))
    return bool(words & _SIDE_WORDS) or _says_hemisphere(name)


def _says_hemisphere(name: str) -> bool:
    words = set(words_of(name))
    pairs = ({"n", "s"}, {"e", "w"}, {"e", "o"}, {"o", "w"}, {"north", "south"}, {"east", "west"})
    return bool(words & _HEMISPHERE_WORDS) or any(pair <= words for pair in pairs)


def _hemisphere(sheet: Sheet, columns: list[str], axis: str) -> str | None:
    """The axis's letters, under a name that says so. A vaguer name must stand beside the angle."""
    header = list(sheet.header)
    places = [header.index(name) for name in columns]
    beside = [header[at] for at in (max(places) + 1, places[0] + 1, min(places) - 1) if 0 <= at < len(header)]
    named = [*_same_axis(sheet, columns[0], axis), *filter(_says_hemisphere, header)]
    vague = [name for name in beside if _says_side(name) or words_of(name)[:1] == ("column",)]
    for name in sorted(dict.fromkeys([*named, *vague]), key=lambda name: name not in beside):
        sides = [] if name in columns else [side_of(cell) for cell in sample_of(sheet, name)]
        is_bearing = name not in named and any(side and side not in _LETTERS[axis] for side in sides)
        if 2 * sum(side in _LETTERS[axis] for side in sides) > len(sides) and not is_bearing:
            return name
    return None
