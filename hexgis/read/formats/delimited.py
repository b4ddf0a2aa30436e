"""CSV and other text tables, whatever their separator and quoting."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Ints, ragged_range
from ...common.column_names import find_column, name_rank
from ...errors import InputError
from ...options import MAX_SITES
from ..records import Records, Request, check_count
from .bulk import decimal_mark_of, read_regular
from .layout import HEAD_ROWS, Layout, find_layout, grid_of, no_header, table_of
from .printed import BOX_SEPARATOR, undrawn
from .row_faults import TAIL_ROWS, check_ending, check_header, check_quotes, check_widths

_ALIGNED = "  "  # columns lined up with runs of spaces or tabs
_SEPARATORS = (",", ";", "\t", "|", _ALIGNED, " ", ":", "~", "，", BOX_SEPARATOR)
_HEAD_CHARS = 300_000
_BULK_CHARS = 1_000_000
_LONGEST_MENDED_CHARS = 4000  # pairing up stray quotes takes quadratic time
_MAX_LINES = 20 * MAX_SITES
_MAX_CELLS = 100 * MAX_SITES
_MAX_COLUMNS = 20_000


def read_delimited(text: str, label: str, request: Request) -> Records:
    text = text.rstrip("\x1a\x00")  # DOS ends a file with Ctrl-Z
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = undrawn(text)
    if "\x00" in text:
        raise InputError(f"{label} is damaged, or is not a text table. Save it again as CSV.")
    if text.count("\n") > _MAX_LINES:
        raise InputError(
            f"{label} has more than {_MAX_LINES:,} lines, which is the limit. Split it by region."
        )
    separator, layout = _find_separator(text, label, request)
    regular = _read_in_bulk(text, separator, layout, label, request) if len(text) > _BULK_CHARS else None
    records = regular or _read_row_by_row(text, separator, layout, label)
    records.is_text_table = True
    return records


def _read_in_bulk(text: str, separator: str, layout: Layout, label: str, request: Request) -> Records | None:
    head = text[:_HEAD_CHARS].split("\n")
    filled = [
        at for at, line in enumerate(head[: 10 * HEAD_ROWS]) if any(map(_is_filled, _rows(line, separator)))
    ]
    if separator not in ",;\t|" or layout.first_row >= len(filled):
        return None
    head = head[: filled[layout.first_row]]
    if any(line.count('"') % 2 for line in head):
        return None
    body = text[sum(map(len, head)) + len(head) :]
    if body.count("\n") > MAX_SITES + HEAD_ROWS:
        return None  # the slow way stops at the limit
    asked = None if request.name is None else find_column(layout.header, request.name)
    not_names = [at != asked and not name_rank(name) for at, name in enumerate(layout.header)]
    columns = read_regular(body, separator, not_names)
    if columns is None:
        return None
    numbers = (
        np.concatenate([np.array(filled[: layout.first_row]), len(head) + np.arange(len(columns[0]))]) + 1
    )
    records = table_of(label, layout, columns, numbers.astype(int))
    records.decimal_mark = decimal_mark_of(body, separator)
    if not text.rstrip(" \t").endswith("\n"):
        tail = grid_of(list(_rows("\n".join(body[-_HEAD_CHARS:].split("\n")[-TAIL_ROWS:]), separator)))
        check_ending(records, tail, np.full(len(tail), len(columns)), layout)
    return records


def _read_row_by_row(text: str, separator: str, layout: Layout, label: str) -> Records:
    cells, widths, numbers = _split(text, separator, label)
    if len(widths) * int(widths.max()) > _MAX_CELLS or widths.max() > _MAX_COLUMNS:
        raise InputError(
            f"{label} has more than {_MAX_COLUMNS:,} columns or {_MAX_CELLS:,} cells. "
            "Delete the columns that are not needed."
        )
    grid = _rectangle(cells, widths, len(layout.header))
    records = table_of(label, layout, list(grid[layout.first_row :, : len(layout.header)].T), numbers)
    body, widths = grid[layout.first_row :], widths[layout.first_row :]
    if len(body):
        records.ragged = widths != len(layout.header)
        check_header(label, layout, widths)
        check_widths(records, body, widths, layout, separator)
        if '"' in text:
            check_quotes(records, body, separator)
        if not text.rstrip(" \t").endswith("\n"):
            check_ending(records, body, widths, layout)
    return records


def _find_separator(text: str, label: str, request: Request) -> tuple[str, Layout]:
    head = text[:_HEAD_CHARS]
    samples = {
        separator: list(itertools.islice(filter(_is_filled, _rows(head, separator)), HEAD_ROWS))
        for separator in _SEPARATORS
        if separator in head or separator == "," or (separator == _ALIGNED and "\t" in head)
    }
    layouts = {mark: layout for mark, rows in samples.items() if (layout := find_layout(rows, request))}
    if not layouts:
        usual = [rows for mark, rows in samples.items() if mark in ",;\t|"]
        raise no_header(max(usual, key=lambda rows: min(map(len, rows[:3]), default=0)), label, request)
    return max(layouts.items(), key=lambda item: _merit(*item))


def _merit(separator: str, layout: Layout) -> tuple[int, ...]:
    # Spaces also part the words of titles and names, so they win only by reading more rows.
    return (*layout.merit[:2], not separator.startswith(" "), *layout.merit[2:])


def _is_filled(row: list[str]) -> bool:
    return any(map(str.strip, row))


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    """Rows by the CSV rules. A line that breaks them, as `"Big" Hill` or 51"N can, is split by itself."""
    if separator.startswith(" "):
        gap = r"[ \t]{2,}|\t" if separator == _ALIGNED else r"[ \t]+"
        yield from (_split_line(line.strip(), gap) for line in text.split("\n"))
        return
    if separator == BOX_SEPARATOR:  # which has no quoting
        yield from ([cell.strip() for cell in line.split(separator)] for line in text.split("\n"))
        return
    lines = io.StringIO(text, newline="\n")
    while True:
        start = lines.tell()
        try:
            for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
                yield row
                start = lines.tell()
        except csv.Error:
            lines.seek(start)
            yield _split_line(lines.readline().rstrip("\n"), re.escape(separator))
        else:
            return


def _split_line(line: str, gap: str) -> list[str]:
    if '"' not in line:
        return re.split(gap, line)
    cells = []
    inside = ".*?" if len(line) <= _LONGEST_MENDED_CHARS else '[^"]*(?:""[^"]*)*'  # such as a long polygon
    for match in re.finditer(rf'(?: *"({inside})" *?|(.*?))(?:{gap}|(\Z))', line):
        cells.append(match[2] if match[1] is None else match[1].replace('""', '"'))
        if match[3] is not None:
            break
    return cells


def _split(text: str, separator: str, label: str) -> tuple[list[str], Ints, Ints]:
    """The cells of the rows that are not empty, in one list, and each such row's width and number."""
    cells: list[str] = []
    widths: list[int] = []
    rows = _rows(text, separator)
    filled = 0
    while True:
        done = len(widths)
        for row in itertools.islice(rows, 50_000):
            if row and (row[0].strip() or _is_filled(row)):
                cells += row
                widths.append(len(row))
            else:
                widths.append(0)
        if len(widths) == done:
            every = np.array(widths)
            return cells, every[every > 0], np.flatnonzero(every) + 1
        filled += len(widths) - done - widths[done:].count(0)
        check_count(filled - 2 * HEAD_ROWS, label)  # titles and footers are no sites


def _rectangle(cells: list[str], widths: Ints, least_width: int) -> np.ndarray:
    flat = np.fromiter(cells, object, len(cells))
    width = max(int(widths.max()), least_width)
    if widths.min() == width:
        return flat.reshape(-1, width)
    grid = np.full((len(widths), width), "", dtype=object)
    grid[ragged_range(widths)] = flat
    return grid
