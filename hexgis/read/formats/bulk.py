"""The fast way through a large table whose every row is regular: pandas, checked on the raw bytes.

Left alone, pandas fills short rows in silence and reads 007 as 7. So the cells are first found with numpy,
and pandas may take as numbers only the columns in which that loses nothing.
"""

from __future__ import annotations

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Ints

_NEWLINE, _QUOTE, _ZERO, _MINUS = b'\n"0-'
_EXACT_CHARS = 15  # before 3.1, pandas rounds longer numbers well only on request
_PANDAS_RELEASE = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_ROUNDING = {} if _PANDAS_RELEASE >= (3, 1) else {"float_precision": "round_trip"}
_DECIMAL_COMMA = re.compile(r"\d,(?:\d\d?|\d{4,})(?!\d)")
_WHOLE, _SHORT, _LONG = "whole", "short decimals", "long decimals"
_POINT, _OTHER = 1, 2  # kinds of byte, beside digits and minus signs


def read_regular(body: str, separator: str, may_be_numbers: list[bool]) -> list[Any] | None:
    """A column for each flag, of text or of numbers. None if any row is blank, ragged or oddly quoted."""
    data = ("\n" + body.rstrip("\n") + "\n").encode()
    codes, width = np.frombuffer(data, np.uint8), len(may_be_numbers)
    bounds = _cell_bounds(codes, ord(separator), width, quoted=_QUOTE in data)
    if bounds is None:
        return None
    point = decimal_mark_of(body, separator)
    kinds = _number_kinds(data, bounds, may_be_numbers, separator, point) if any(may_be_numbers) else {}
    try:
        table = pd.read_csv(
            io.BytesIO(data),
            sep=separator,
            decimal=point,
            **(_EXACT_ROUNDING if _LONG in kinds.values() else {}),
            header=None,
            dtype={index: float if index in kinds else object for index in range(width)},
            keep_default_na=False,
            na_values={index: [""] for index in kinds},
        )
    except ValueError:  # 1.2.3 among numbers
        return None
    columns = [table[index] for index in range(width)]
    for index, kind in kinds.items():
        if kind == _WHOLE:
            columns[index] = columns[index].astype("Int64" if columns[index].hasnans else "int64")
    return columns if len(table) * width == len(bounds) - 1 else None


def decimal_mark_of(body: str, separator: str) -> str:
    return "," if separator != "," and _DECIMAL_COMMA.search(body[:10_000]) else "."


def _cell_bounds(codes: Any, separator: int, width: int, *, quoted: bool) -> Ints | None:
    """Where the separators and line breaks stand, from the break before the first cell."""
    breaks = codes == _NEWLINE
    ends = breaks | (codes == separator)
    if quoted:
        is_quote = codes == _QUOTE
        quotes = np.flatnonzero(is_quote)
        outer_neighbours = np.concatenate([codes[quotes[0::2] - 1], codes[quotes[1::2] + 1]])
        if not np.isin(outer_neighbours, (separator, _NEWLINE, _QUOTE)).all():
            return None
        ends &= ~np.logical_xor.accumulate(is_quote)
    bounds = np.flatnonzero(ends)
    rows = np.count_nonzero(breaks) - 1
    row_ends = bounds[::width]
    regular = len(bounds) == rows * width + 1 and breaks[row_ends].all() and (np.diff(row_ends) > width).all()
    return bounds if regular else None


def _number_kinds(
    data: bytes, bounds: Ints, wanted: list[bool], separator: str, point: str
) -> dict[int, str]:
    """The kind of number of each wanted column that `cells.natural_types` would also take as one."""
    kind_of_byte = bytearray([_OTHER]) * 256
    for code in f"0123456789-\n{separator}".encode():
        kind_of_byte[code] = 0
    kind_of_byte[ord(point)] = _POINT
    codes, width = np.frombuffer(data, np.uint8), len(wanted)
    without_exponents = data.replace(b"e-0", f"{point}00".encode())  # 5e-05 is a decimal like any other
    in_cell = np.bitwise_or.reduceat(
        np.frombuffer(without_exponents.translate(kind_of_byte), np.uint8), bounds[:-1]
    )
    kinds: dict[int, str] = {}
    for index in np.flatnonzero(wanted).tolist():
        found = np.bitwise_or.reduce(in_cell[index::width])
        if found & _OTHER:
            continue
        starts, stops = bounds[index:-1:width] + 1, bounds[index + 1 :: width].copy()
        sizes = stops - starts
        digits = starts + (codes[starts] == _MINUS)
        padded = codes[digits[codes[digits] == _ZERO] + 1] - np.uint8(_ZERO) < 10
        minus_zero = _has_ending(codes, stops, b"-0")  # -0 degrees and 30 minutes
        long = sizes > _EXACT_CHARS
        if not sizes.any() or padded.any() or minus_zero or (long & (in_cell[index::width] == 0)).any():
            continue
        if found & _POINT:
            with_point = stops[in_cell[index::width] > 0]
            if point == "," and (codes[with_point - 4] == ord(",")).all():  # perhaps thousands
                continue
            if _has_ending(codes, stops, b".10") and _has_ending(codes, stops, b".1"):
                continue
        kinds[index] = _LONG if long.any() else _SHORT if found & _POINT else _WHOLE
    return kinds


def _has_ending(codes: Any, stops: Ints, ending: bytes) -> bool:
    for back, code in enumerate(reversed(ending), 1):
        stops = stops[codes[stops - back] == code]
    return bool(len(stops))
