"""Whole columns of coordinates: angles, grid numbers and shapes. Unreadable cells come back as gaps."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..common.arrays import Floats, Ints
from ..common.cell_text import quoted
from .angles import parse_angle
from .cells import plain_numbers
from .crs import declared_crs
from .headers import counts_backwards, side_meant_by_o
from .records import Records

_NUMBER = re.compile(r"\s*[+\-−]?(?:\d[\d.,'’ \xa0\u202f]*|[.,]\d+)(?:[eE][+-]?\d+)?\s*(?:m\s?)?[EN]?\s*")
_SHAPE = re.compile(
    r"\s*(?:SRID=\d+;\s*)?(?:MULTI)?(?:POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*[ZM]*\s*(?:\(|EMPTY)",
    re.IGNORECASE,
)
_HEX_SHAPE = re.compile(r"010[1-7]0000[0-9A-F]{34,}", re.IGNORECASE)  # as PostGIS exports geometry
_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)
_GRID_DRESSING = re.compile(r"(?<=\d)['’ \xa0\u202f](?=\d{3}(?!\d))|(?<=\d)\s?m?\s?[EN]?$")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MOST_MISSPELT = 1000
_AXIS_NAMES = {"x": "longitude", "y": "latitude"}


class Angles(NamedTuple):
    degrees: Floats
    packed_parts: Ints


def looks_like_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell[:60]) is not None


def looks_like_shape(cell: str) -> bool:
    return bool(_SHAPE.match(cell) or _HEX_SHAPE.match(cell))


def read_angles(records: Records, cells: list[str], column: str, axis: str) -> Angles:
    degrees = plain_numbers(cells)
    packed_parts = np.zeros(len(cells), dtype=np.int8)
    sides = np.full(len(cells), "")
    misspelt = 0
    for index in np.flatnonzero(np.isnan(degrees)).tolist():
        if angle := parse_angle(cells[index]):
            degrees[index], sides[index], packed_parts[index] = angle
            if angle.axis not in ("", axis):
                raise records.fault(
                    index,
                    f"{quoted(cells[index])} is a {_AXIS_NAMES[angle.axis]}, but {quoted(column)} should "
                    f"hold the {_AXIS_NAMES[axis]}. Are the lat and lon columns swapped?",
                )
        elif cells[index][:1].isdecimal() and (misspelt := misspelt + 1) > _MOST_MISSPELT:
            break  # the first of them will be refused
    lettered_o = sides == "O"
    if lettered_o.any() and _side_of_o(records, cells, sides) == "W":
        degrees[lettered_o] = -np.abs(degrees[lettered_o])
    if counts_backwards(column, axis):
        _count_backwards(records, degrees, (sides == "") & (degrees > 0), column, axis)
    return Angles(degrees, packed_parts)


def read_grid_numbers(records: Records, columns: dict[str, list[str]]) -> list[Floats]:
    """Eastings and northings. Together they show whether a comma or a point groups the thousands."""
    numbers = [plain_numbers(cells) for cells in columns.values()]
    if not all((np.abs(values) >= 1000).all() for values in numbers):
        bare = [
            [_GRID_DRESSING.sub("", cell).replace("−", "-") for cell in cells] for cells in columns.values()
        ]
        everything = "\n".join(cell for cells in bare for cell in cells)
        for group, point in (",.", ".,"):
            grouped = rf"[+-]?\d{{1,3}}(?:[{group}]\d{{3}})+"
            if re.search(rf"^{grouped}(?:[{group}]\d{{3}}|[{point}]\d+)$", everything, re.MULTILINE):
                whole = re.compile(rf"(?:{grouped}|[+-]?\d+)(?:[{point}]\d+)?").fullmatch
                return [
                    plain_numbers([c.replace(group, "") if whole(c) else "" for c in cells]) for cells in bare
                ]
        numbers = [plain_numbers(cells) for cells in bare]
    for (column, cells), values in zip(columns.items(), numbers):
        read = np.flatnonzero(~np.isnan(values))
        beyond_degrees = any((np.abs(other) > 360).any() for other in numbers)
        if len(read) and beyond_degrees and all(_THOUSANDS_OR_DECIMALS.fullmatch(cells[i]) for i in read):
            raise records.fault(
                read[0],
                f"{quoted(cells[read[0]])} in {quoted(column)} could have thousands or decimals. "
                "Write the numbers with no thousands separator.",
            )
    return numbers


def read_shapes(records: Records, cells: list[str]) -> Any:
    """WKT or hexadecimal WKB. An SRID in them becomes the CRS of the records."""
    texts = np.array(cells, dtype=object)
    srids = set(map(int, _SRID.findall("\n".join(cells))))
    if srids:
        texts = np.array([_SRID.sub("", cell) for cell in cells], dtype=object)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(texts, on_invalid="ignore")
    for index in np.flatnonzero(shapely.is_missing(shapes)):
        if _HEX_SHAPE.fullmatch(cells[index]):
            shapes[index] = shapely.from_wkb(cells[index], on_invalid="ignore")
            srids.add(int(shapely.get_srid(shapes[index])))
    codes = sorted(srid for srid in srids if srid > 0)
    if len(codes) > 1:
        raise records.fault(0, f"the shapes mix SRID {codes[0]} and {codes[1]}. Export them in one CRS.")
    if codes:
        records.crs = declared_crs(f"EPSG:{codes[0]}", records.label)
    return shapes


def _side_of_o(records: Records, cells: list[str], sides: np.ndarray) -> str:
    east, west = (sides == "E").any(), (sides == "W").any()
    side = side_meant_by_o(list(records.fields)) if east == west else "W" if east else "E"
    if side is None:
        index = int(np.argmax(sides == "O"))
        raise records.fault(
            index,
            f"the O of {quoted(cells[index])} could be east (Ost) or west (oeste, ouest). Write E or W.",
        )
    records.warn(f"the letter O in its longitudes was read as {'west' if side == 'W' else 'east'}.")
    return side


def _count_backwards(records: Records, degrees: Floats, unsigned: np.ndarray, column: str, axis: str) -> None:
    if not unsigned.any():
        return
    side = "west" if axis == "x" else "south"
    if (degrees < 0).any():
        index = int(np.argmax(unsigned))
        raise records.fault(
            index,
            f"{quoted(column)} says {side} but has both signs, so {degrees[index]:g} is ambiguous. "
            f"Name the column {_AXIS_NAMES[axis]} and make every {side}ern value negative.",
        )
    degrees[unsigned] *= -1
    records.warn(f"{quoted(column)} was read as degrees {side}, as its name says.")
