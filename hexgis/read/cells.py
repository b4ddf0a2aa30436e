"""Cells as text and as numbers, and columns in their natural types."""

from __future__ import annotations

import contextlib
import datetime
import json
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common.cell_text import GAPS, is_gap
from ..common.column_names import guess_name_column
from ..tables.positions.sheet import float_or_nan

_NUMBER_BYTES = b"0123456789+-.,eE\n"
_CODE = re.compile(r"\n(?:\+|-?0\d|-0\n)")  # telephone numbers and 007
_COMMA_FOR_DECIMALS = re.compile(r",(?!\d{3}\n)|\d{4},|\n-?0,")  # 1,200 alone could be either
_POINT_FOR_DECIMALS = re.compile(r"\.(?!\d{3}\n)|\d{4}\.|\b0\.")
_EXPONENT_AS_CODE = re.compile(r"\n\d+[eE]\d")  # 12E4 is a grid square
_EXACT_FLOAT_LIMIT = 2**53


def text_of(value: Any) -> str:
    """Any cell as the user would have typed it, and "" for a gap."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, (dict, list, tuple, np.ndarray)):
        return json.dumps(value, ensure_ascii=False, default=_jsonable)
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, (float, np.floating)):
        return str(value).removesuffix(".0")
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, (datetime.date, datetime.time)):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def texts_of(column: pd.Series) -> list[str]:
    values = column.tolist()
    try:
        return list(map(str.strip, values))
    except TypeError:
        return list(map(text_of, values))


def unique_names(names: Iterable[Any]) -> list[str]:
    given = [" ".join(text_of(name).split()) for name in names]
    reserved, chosen = set(given), dict[str, None]()
    for number, name in enumerate(given, 1):
        stem = name or f"column_{number}"
        candidate, copy = stem, number if not name else 1
        while candidate in chosen or (candidate != name and candidate in reserved):
            copy += 1
            candidate = f"{stem}_{copy}"
        chosen[candidate] = None
    return list(chosen)


def frame_of(rows: Sequence[dict[str, Any]], gap: Any = None) -> pd.DataFrame:
    """A column for every key that any row has, with the values untouched."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    columns = {
        name: pd.Series([row.get(key, gap) for row in rows], dtype=object)
        for name, key in zip(unique_names(keys), keys)
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(len(rows)))


def natural_types(fields: pd.DataFrame, *, untyped: bool, decimal_mark: str = "") -> pd.DataFrame:
    """Numbers as numbers, whole ones whole despite gaps, and everything else as text."""
    columns = {
        name: _from_text(column, decimal_mark)
        if untyped and column.dtype.kind == "O"
        else _from_values(column)
        for name, column in fields.items()
    }
    return pd.DataFrame(columns, index=fields.index, columns=fields.columns, copy=False)


def _from_text(column: pd.Series, decimal_mark: str) -> Any:
    cells = texts_of(column)
    if decimal_mark == "," and _has_points_for_thousands("\n".join(cells) + "\n"):
        return _text_column(cells)
    numbers = _numbers_in(cells)
    if numbers is not None:
        return numbers
    first = next((cell for cell in cells if not is_gap(cell)), "x")
    if _numbers_in([first.replace(",", ".")]) is not None:
        filled = np.array([cell.lower() not in GAPS for cell in cells])
        numbers = _numbers_in(np.array(cells, dtype=object)[filled].tolist())
        if numbers is not None:
            spread = np.zeros(len(cells), numbers.dtype)
            spread[filled] = numbers
            if numbers.dtype.kind == "i":
                return pd.arrays.IntegerArray(spread, ~filled)
            return np.where(filled, spread, np.nan)
    return _text_column(cells)


def _has_points_for_thousands(joined: str) -> bool:
    return "." in joined and not _POINT_FOR_DECIMALS.search(joined)


def _numbers_in(cells: list[str]) -> Any:
    """The cells as an array, or None where that would lose something that was typed."""
    if not cells or math.isnan(float_or_nan(cells[0].replace(",", "."))):
        return None
    joined = "\n" + "\n".join(cells) + "\n"
    if not joined.isascii() or joined.encode().translate(None, _NUMBER_BYTES) or _CODE.search(joined):
        return None
    if "," in joined:
        if "." in joined or not _COMMA_FOR_DECIMALS.search(joined):
            return None
        cells = [cell.replace(",", ".") for cell in cells]
    exponents = "e" in joined or "E" in joined
    if exponents and _EXPONENT_AS_CODE.search(joined):
        return None
    with contextlib.suppress(ValueError, OverflowError):
        if not (exponents or "." in joined or "," in joined):
            return np.fromiter(map(int, cells), np.int64, len(cells))
        numbers = np.fromiter(map(float, cells), float, len(cells))
        if np.abs(numbers).max() < _EXACT_FLOAT_LIMIT and not _numbered_like_sections(cells, joined):
            return numbers
    return None


def _numbered_like_sections(cells: list[str], joined: str) -> bool:
    """Whether 1.1 and 1.10 both occur, which a number could not tell apart."""
    if ".10\n" not in joined or ".1\n" not in joined:
        return False
    tenths = {cell[:-1] for cell in cells if cell.endswith(".10")}
    return not tenths.isdisjoint(cells)


def _from_values(column: pd.Series) -> Any:
    if column.dtype.kind in "biuf" and not isinstance(column.dtype, pd.CategoricalDtype):
        return column
    values = column.astype(object).where(column.notna(), None)
    kind = pd.api.types.infer_dtype(values, skipna=True)
    gaps = bool(values.isna().any())
    with contextlib.suppress(OverflowError, TypeError):
        if kind == "integer":
            return values.astype("Int64" if gaps else "int64")
        if kind == "boolean":
            return values.astype("boolean" if gaps else "bool")
        if kind in ("floating", "mixed-integer-float", "decimal"):
            return values.astype(float)
    return _text_column([value if isinstance(value, str) else text_of(value) for value in values])


def _text_column(cells: list[str]) -> Any:
    return np.array([cell or None for cell in cells], dtype=object)


def _jsonable(value: Any) -> Any:
    return value.tolist() if isinstance(value, (np.ndarray, np.generic)) else text_of(value)


def name_column(fields: pd.DataFrame) -> str | None:
    index = guess_name_column(list(fields), lambda index, most: texts_of(fields.iloc[:most, index]))
    return None if index is None else fields.columns[index]
