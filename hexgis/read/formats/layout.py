"""Finding the table in a sheet or a text file: its header, and the titles and unit rows around that."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Ints
from ...common.cell_text import quoted_list
from ...common.column_names import find_column
from ...errors import InputError
from ...tables.measurements import measurement_columns
from ...tables.positions.angles import parse_angle, split_pair
from ...tables.positions.names import meaning_of
from ...tables.positions.sheet import looks_like_number, looks_like_shape
from ..cells import text_of, unique_names
from ..records import Records, Request

HEAD_ROWS = 200
_JUDGED_ROWS = 25
_UNIT = re.compile(
    r"[\W_]*(?:(?:decimal|dec|deg\w*|grad\w*|graus|dd|dms|d|wgs ?84|north|east|south|west|[nsewmº]|met[er]+s)"
    r"[\W_]*)+|[-=:+ ]{3,}|\W*°\W*",
    re.IGNORECASE,
)

Row = Sequence[str]
Groups = list[list[int]]


class Layout(NamedTuple):
    header: list[str]
    first_row: int  # the index of the first row under the header
    merit: tuple[int, ...]  # to compare the separators of one file
    stray_row: int | None = None  # a row of coordinates above the header


def find_layout(rows: Sequence[Row], request: Request) -> Layout | None:
    """Of the rows that name coordinates, the header is the last before the first site: others are titles."""
    if request.for_links:
        return _layout_of_links(rows)
    found, groups = None, Groups()
    has_shapes = any(looks_like_shape(cell) for row in rows for cell in row)
    for index, row in enumerate(rows):
        if groups and _has_position(row, groups):
            break
        below = rows[index + 1 : index + _JUDGED_ROWS]
        named = _coordinate_groups(row, request) or (_shape_groups(row, below, request) if has_shapes else [])
        if named and (found is None or _replaces(row, named, rows[found], groups, below)):
            found, groups = index, named
    if found is None:
        return _numbered_layout(rows, request)
    header, first_row = _whole_header(rows, found, groups)
    below = rows[first_row : first_row + _JUDGED_ROWS]
    located = [row for row in below if _has_position(row, groups)]
    regular = sum(len(row) == len(header) for row in located)
    above = [at for at in range(found) if len(rows[at]) == len(header) and _has_position(rows[at], groups)]
    return Layout(
        header, first_row, (regular, len(located), len(groups), len(header)), min(above, default=None)
    )


def _layout_of_links(rows: Sequence[Row]) -> Layout | None:
    """Its header is the row that names the most of a measurement's columns."""
    if not rows:
        return None
    named = [sum(map(bool, measurement_columns(row).values())) for row in rows]
    found = named.index(max(named))
    header = [name.strip() for name in rows[found]]
    return Layout(header, found + 1, (named[found], named[found], len(header)))


def no_header(rows: Sequence[Row], label: str, request: Request) -> InputError:
    """The error for rows in which `find_layout` found nothing."""
    if not rows:
        return InputError(f"{label} is empty: it has no {request.subject}.")
    first_site = next((at for at, row in enumerate(rows) if sum(map(looks_like_number, row)) >= 2), None)
    if first_site == 0:
        flags = ", or give their numbers, as in --x 2 --y 3" if request.for_sites else ""
        return InputError(
            f"{label} has no header, so it does not say which of {quoted_list(rows[0])} are longitude and "
            f"latitude. Add a first row that names them lon and lat{flags}."
        )
    header = quoted_list([name for name in rows[first_site - 1 if first_site else 0] if name.strip()])
    if request.x or request.y:
        asked = " and ".join(f"--{axis} {name}" for axis, name in zip("xy", (request.x, request.y)) if name)
        return InputError(f"{label} has no pair of columns for {asked}. Its columns are {header}.")
    flags = ", or choose them with --x and --y" if request.for_sites else ""
    return InputError(f"{label} has no coordinate columns among {header}. Name them lon and lat{flags}.")


def table_of(label: str, layout: Layout, columns: Sequence[Any], numbers: Ints) -> Records:
    """`columns` hold the cells under the header; `numbers` count every filled row, titles too."""
    if layout.stray_row is not None:
        raise InputError(
            f"{label}, row {numbers[layout.stray_row]}: coordinates stand above the header. "
            "Move the header to the top, or delete the row."
        )
    header = [*layout.header, *[""] * len(columns)][: len(columns)]
    kept = {
        name: pd.Series(cells, dtype=cells.dtype, copy=False)
        for name, written, cells in zip(unique_names(header), header, columns)
        if written.strip() or any(map(text_of, cells))
    }
    fields = pd.DataFrame(kept, copy=False)
    return Records(label, fields, numbers[layout.first_row :], "row", untyped=True)


def grid_of(rows: Sequence[Row]) -> np.ndarray:
    grid = np.full((len(rows), max(map(len, rows))), "", dtype=object)
    for index, row in enumerate(rows):
        grid[index, : len(row)] = row
    return grid


def _replaces(row: Row, named: Groups, earlier: Row, earlier_named: Groups, below: Sequence[Row]) -> bool:
    """Whether `row` is a better header than `earlier`, and not just a first site with a bad position."""
    works, worked = (any(_has_position(site, groups) for site in below) for groups in (named, earlier_named))
    if works != worked:
        return works
    wider = sum(map(bool, row)) > sum(map(bool, earlier))
    return len(named) == 2 or (len(earlier_named) == 1 and wider)


def _shape_groups(row: Row, below: Sequence[Row], request: Request) -> Groups:
    """WKT shows itself, whatever its column is called."""
    if request.x or request.y or any(map(looks_like_shape, row)):
        return []
    found = [
        at for site in below for at, cell in enumerate(site[: len(row)]) if row[at] and looks_like_shape(cell)
    ]
    return [found[:1]] if found else []


def _coordinate_groups(row: Row, request: Request) -> Groups:
    """The columns that could be x and those that could be y; or one group, of columns that hold both."""
    meant = [(index, meaning.axes) for index, name in enumerate(row) if (meaning := meaning_of(name))]
    groups = []
    for axis, wanted in (("x", request.x), ("y", request.y)):
        if wanted is None:
            groups.append([index for index, axes in meant if axes == axis])
        else:
            index = find_column(row, wanted, by_number=False)
            groups.append([] if index is None or wanted.isdecimal() else [index])
    if all(groups) and groups[0] != groups[1]:
        return groups
    if request.x or request.y or any(map(looks_like_shape, row)):
        return groups[:1] if all(groups) else []
    both = [index for index, axes in meant if len(axes) > 1]
    return [both] if both else []


def _has_position(row: Row, groups: Groups) -> bool:
    def readable(cell: str) -> bool:
        if len(groups) == 1:
            return looks_like_shape(cell) or split_pair(cell) is not None
        return looks_like_number(cell) or parse_angle(cell) is not None

    return all(any(index < len(row) and readable(row[index]) for index in group) for group in groups)


def _whole_header(rows: Sequence[Row], found: int, groups: Groups) -> tuple[list[str], int]:
    """The header with what the rows above and below add to it, as under merged cells, and the next row."""
    header = [name.strip() for name in rows[found]]
    header[0] = header[0].lstrip("#% ") or header[0]
    above = rows[found - 1] if found else []
    if sum(bool(name.strip()) for name in above) > 1:
        header = [name or upper.strip() for name, upper in zip(header, [*above, *[""] * len(header)])]
    below = [cell.strip() for cell in rows[found + 1]] if found + 1 < len(rows) else []
    units = [any(at < len(below) and _UNIT.fullmatch(below[at][:40]) for at in group) for group in groups]
    if not all(units) or any(map(looks_like_number, below)) or _has_position(below, groups):
        return header, found + 1
    header += [""] * (len(below) - len(header))
    spanning = ""
    for index, unit in enumerate(below):
        spanning = header[index] or spanning
        if unit.strip("-=:+ ") and (not header[index] or any(index in group for group in groups)):
            header[index] = f"{spanning} {unit}".strip()
    return header, found + 2


def _numbered_layout(rows: Sequence[Row], request: Request) -> Layout | None:
    """For --x and --y given as column numbers, with or without a header."""
    if not (request.x and request.y and request.x.isdecimal() and request.y.isdecimal()):
        return None
    groups = [[int(request.x) - 1], [int(request.y) - 1]]
    located = [index for index, row in enumerate(rows) if _has_position(row, groups)]
    if not located:
        return None
    width = max(len(rows[index]) for index in located)
    # A first row with one bad cell is a site to be reported, and not a header.
    first = next(at for at, row in enumerate(rows) if any(_has_position(row, [g, g]) for g in groups))
    header = list(rows[first - 1]) if first and len(rows[first - 1]) == width else [""] * width
    return Layout(header, first, (len(located), width))
