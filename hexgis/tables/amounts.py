"""Numbers as a table writes them, with either decimal mark: prices, weights and heights."""

from __future__ import annotations

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ..common.arrays import Floats
from ..common.cell_text import is_gap, plain_text, quoted
from ..common.column_names import vocabulary
from .table import Table

_WHOLE = r"(?:\d*|[1-9]\d{{0,2}}(?:[{0}]\d{{3}})+|[1-9]\d?(?:[{0}]\d\d)+[{0}]\d{{3}})"  # the last is India's
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:{_WHOLE.format(group)}|{_WHOLE.format(' ')})(?:[{mark}]\d*)?(?:[eE][+-]?\d{{1,3}})?"
    )
    for mark, group in (".,", ",.")
}
_PLAIN_MARKS = str.maketrans({"−": "-", "'": " ", "’": " ", "٫": ".", "٬": " "})
_LONGEST_CHARS = 60
_PRICE = re.compile(
    r"(?P<minus>[−-]?)(?P<before>[^\d.,+−-]*\.??)\s*(?P<number>[+−-]?[.,]?\d(?:.*\d)?)(?:[.,][-–—]+)?(?P<after>\D*)"
)
_CURRENCIES = vocabulary(
    """eur usd gbp chf cad aud nzd jpy cny rmb inr brl mxn ars clp cop pen zar kes ksh ngn ghs tzs ugx etb
    xof xaf fcfa cfa mad egp sek nok dkk isk pln czk huf ron bgn rsd uah rub try idr php myr thb vnd krw
    pkr bdt npr fjd pgk mnt euro euros dollar dollars pesos kr zł kč ft lei fr sfr rs rp rm r tl руб р грн
    円 元 원"""
)
_SAMPLE_ROWS = 100


def read_amounts(table: Table, column: str, noun: str) -> Floats:
    """A column of prices or of weights, in which every row needs a number of zero or more."""
    cells = table.cells(column)
    amounts = read_numbers(table, column, _without_currency(table, column, cells))
    for row in np.flatnonzero(~(amounts >= 0))[:1].tolist():
        text = plain_text(cells[row])
        if is_gap(text):
            raise table.fault(row, f"its {noun} in {quoted(column)} is missing. Fill it in, with 0 for none.")
        fault = "is negative" if amounts[row] < 0 else "is not a number"
        raise table.fault(
            row, f"the {noun} {quoted(text)} in {quoted(column)} {fault}. Give a number of zero or more."
        )
    return amounts


def read_numbers(table: Table, column: str, cells: Sequence[object]) -> Floats:
    """NaN where there is no number. 1,200 is read as the rest of its column writes, or else its table."""
    readings = {text: _readings(text) for text in {cell for cell in cells if isinstance(cell, str)}}
    doubtful = {text for text, values in readings.items() if len(set(values.values())) > 1}
    mark = "."
    if doubtful:
        row = next(row for row, cell in enumerate(cells) if isinstance(cell, str) and cell in doubtful)
        mark = _mark_for(table, column, row, str(cells[row]), readings)
    values = {text: each.get(mark, next(iter(each.values()), math.nan)) for text, each in readings.items()}
    found = np.array([values[cell] if isinstance(cell, str) else _typed(cell) for cell in cells], dtype=float)
    return np.where(np.isfinite(found), found, np.nan)


def _typed(cell: object) -> float:
    return float(cell) if isinstance(cell, numbers.Real) and not isinstance(cell, bool) else math.nan


def _readings(text: str) -> dict[str, float]:
    """Its value under each decimal mark that it could be written with."""
    tidy = " ".join(unicodedata.normalize("NFKC", text).translate(_PLAIN_MARKS).split())
    if len(tidy) > _LONGEST_CHARS or not re.match(r"[+-]?[.,]?\d", tidy):
        return {}
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", tidy).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(tidy)
    }


def _marks_shown(readings: Iterable[dict[str, float]]) -> set[str]:
    return {mark for values in readings if len(values) == 1 for mark in values}


def decimal_mark_in(cells: Iterable[object]) -> str:
    """The one decimal mark that some cells show, if they do."""
    marks = _marks_shown(_readings(cell) for cell in cells if isinstance(cell, str))
    return marks.pop() if len(marks) == 1 else ""


def _mark_for(table: Table, column: str, row: int, text: str, readings: dict[str, dict[str, float]]) -> str:
    """The decimal mark of a column in which `text` could have thousands or decimals."""
    marks = _marks_shown(readings.values())
    if len(marks) == 1:
        return marks.pop()
    has_commas = any("," in each for each in readings)
    others = (cell for name in table.header for cell in table.cells(name)[:_SAMPLE_ROWS])
    mark = "" if marks else table.decimal_mark or decimal_mark_in(others) or ("" if has_commas else ".")
    if not mark:
        either = " or ".join(f"{value:.10g}" for value in sorted(readings[text].values()))
        raise table.fault(
            row,
            f"{quoted(text)} in {quoted(column)} could be {either}. Write the column with one decimal mark, "
            "and with no thousands separator.",
        )
    # Three decimals beside whole numbers are more often thousands, whatever the coordinates have.
    if mark in text and any(each.strip().isdecimal() for each in readings):
        table.warn(
            f"{quoted(text)} in {quoted(column)} was read as {readings[text][mark]:.10g}. "
            "If it has thousands, write it with no separator."
        )
    return mark


def _without_currency(table: Table, column: str, cells: Sequence[object]) -> list[object]:
    bare, first = list(cells), None
    for row, cell in enumerate(cells):
        match = _PRICE.fullmatch(cell.strip()) if isinstance(cell, str) and len(cell) < 200 else None
        if not match:
            continue
        sign = match["before"].strip() + match["after"].strip()
        if sign and not _is_currency(sign):
            continue
        first = first or sign
        if sign and _currency_key(sign) != _currency_key(first):
            raise table.fault(
                row, f"{quoted(column)} mixes {quoted(first)} and {quoted(sign)}. Give it in one currency."
            )
        bare[row] = match["minus"] + match["number"]
    return bare


def _is_currency(sign: str) -> bool:
    is_symbol = unicodedata.category(sign[-1]) == "Sc" and re.fullmatch(r"[A-Z]{0,3}", sign[:-1])  # NZ$
    return bool(is_symbol) or (vocabulary(sign.rstrip(".")) <= _CURRENCIES and sign != ".")


def _currency_key(sign: str) -> str:
    key = sign.rstrip(".").casefold()
    return {"€": "eur", "euro": "eur", "euros": "eur", "$": "usd", "us$": "usd", "£": "gbp"}.get(key, key)
