"""Rows of a text table whose cells have slipped, run together or been cut off."""

from __future__ import annotations

import re

import numpy as np

from ...common.arrays import Ints
from ...common.cell_text import quoted
from ...common.units import counted
from ...errors import InputError
from ...tables.positions.angles import parse_angle
from ...tables.positions.names import meaning_of
from ...tables.positions.sheet import looks_like_number, looks_like_shape
from ..footers import is_footer_label
from ..records import Records
from .layout import Layout

TAIL_ROWS = 20
_TWO_NUMBERS = re.compile(r'\d[.,]\d+"?[,;|\t] ?"?-?\d+[.,]\d')
_SAVE_AGAIN = "The file seems to be cut off: save or copy it again. If it is whole, end it with a line break."


def check_widths(records: Records, body: np.ndarray, widths: Ints, layout: Layout, separator: str) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    width = len(layout.header)
    spaced = separator.startswith(" ")
    for index in np.flatnonzero(widths < width).tolist():
        if _TWO_NUMBERS.search(cell := body[index, 0][:1000]) and not is_footer_label(cell):
            raise records.fault(
                index,
                f"{quoted(cell)} is all in one cell. Separate it as the header is, with no quotes around it.",
            )
    for index in np.flatnonzero(widths != width if spaced else widths > width).tolist():
        row = list(body[index, : widths[index]])
        numeric = sum(map(looks_like_number, row))
        if _are_rows_run_together(row, layout.header) and "".join(row[width:]).strip():
            raise records.fault(
                index,
                f"two rows have run together in {quoted(separator[0].join(row))}. "
                "Put a line break between them.",
            )
        if numeric < 2 or row[0].startswith("# ") or not (spaced or "".join(row[width:]).strip()):
            continue  # a note, or only separators to spare
        mend = "Put quotes around any value that holds the separator, and give every column a name."
        if spaced:
            mend = "Separate the columns with commas or tabs."
        elif separator == "," and sum(cell.strip().lstrip("-").isdecimal() for cell in row) >= 4:
            mend = "If its numbers have decimal commas, write them with points, or separate with semicolons."
        shown = quoted(separator[0].join(row))
        raise records.fault(
            index, f"{shown} has {counted(len(row), 'cell')}, but the header has {width}. {mend}"
        )


def check_quotes(records: Records, body: np.ndarray, separator: str) -> None:
    """Two stray quotation marks, such as ditto marks, make one cell of all the rows between them."""
    for column in body.T:
        if "\n" not in "".join(column):
            continue
        for index, cell in enumerate(column):
            for line in cell.split("\n")[1:]:
                parts = line.split(separator)
                if len(parts) >= body.shape[1] and sum(map(looks_like_number, parts)) >= 2:
                    raise records.fault(
                        index, f"a quotation mark swallows the row {quoted(line)}. Close or delete the mark."
                    )


def check_ending(records: Records, body: np.ndarray, widths: Ints, layout: Layout) -> None:
    """With no line break at its end, a file may have lost the rest of its last row, and more rows."""
    last, width = len(body) - 1, int(widths[-1])
    row = [cell.strip() for cell in body[last, :width]]
    set_apart = last > 0 and records.numbers[-1] > records.numbers[-2] + 1
    if last == 0 or is_footer_label(row[0]) or (set_apart and width == 1):
        return
    if width < min(widths[:last].min(), len(layout.header)) or (
        row[-1][:1] == '"' and row[-1].count('"') == 1
    ):
        raise records.fault(-1, f"the row stops short, at {quoted(row[-1])}. {_SAVE_AGAIN}")
    meaning = meaning_of(layout.header[width - 1]) if width <= len(layout.header) else None
    if meaning and meaning.axes != "shape" and last >= 3 and row[-1]:
        tails = [
            re.sub(r"^.*?(?:[.,°]|$)", "", cell.strip(), count=1) for cell in body[-TAIL_ROWS:, width - 1]
        ]
        lost_chars = min(map(len, tails[:-1])) - len(tails[-1])
        if lost_chars > 1:
            raise records.fault(-1, f"{quoted(row[-1])} is shorter than the values above it. {_SAVE_AGAIN}")
        if lost_chars == 1:
            records.warn(
                f"its last value, {quoted(row[-1])}, is shorter than the others. Is the file cut off?"
            )


def check_header(label: str, layout: Layout, widths: Ints) -> None:
    """A header that has run into its first row would take that site with it."""
    header, usual = layout.header, int(np.median(widths))
    if _are_rows_run_together(header, header[:usual], heads_too=False):
        raise InputError(
            f"{label}: the header and the first row have run together, at {quoted(header[usual - 1])}. "
            "Put a line break between them."
        )


def _are_rows_run_together(cells: list[str], header: list[str], *, heads_too: bool = True) -> bool:
    """Whether there are cells for several rows, with positions where the first and the last have them.

    The break between two rows may be lost, which makes one cell of two, or have become a separator.
    """
    width = len(header)
    is_glued = width > 1 and (len(cells) - 1) % (width - 1) == 0
    if len(cells) <= width or not (is_glued or len(cells) % width == 0):
        return False
    places = [at for at, name in enumerate(header) if meaning_of(name)]
    heads = [cells[at] for at in places if heads_too and not (is_glued and at == width - 1)]
    tails = [cells[at - width] for at in places if not (is_glued and at == 0)]
    positions = [
        cell
        for cell in heads + tails
        if looks_like_number(cell) or parse_angle(cell) or looks_like_shape(cell)
    ]
    # Numbers that are all whole are rather the halves of decimals with commas.
    whole = [cell.strip().lstrip("-").isdecimal() for cell in cells[min(places, default=0) :]]
    is_split = all(whole[: 2 * len(places)]) or not (
        heads_too or any("." in cell or "," in cell for cell in tails)
    )
    return bool(tails) and len(positions) == len(heads + tails) and not is_split
