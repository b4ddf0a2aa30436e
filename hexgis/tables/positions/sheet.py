"""What the rules for positions ask of a table, and what its cells look like."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ...common.arrays import Floats
from ...common.cell_text import is_gap
from ...errors import InputError

_SAMPLE_ROWS = 200
_NUMBER = re.compile(r"\s*[+\-−]?(?:\d[\d.,'’ \xa0\u202f]*|[.,]\d+)(?:[eE][+-]?\d+)?\s*(?:m\s?)?[EN]?\s*")
_SHAPE = re.compile(
    r"\s*(?:SRID=\d+;\s*)?(?:MULTI)?(?:POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*[ZM]*\s*(?:\(|EMPTY)",
    re.IGNORECASE,
)
HEX_SHAPE = re.compile(r"010[1-7]0000[0-9A-F]{34,}", re.IGNORECASE)  # as PostGIS exports geometry


class Sheet(Protocol):
    @property
    def label(self) -> str: ...

    @property
    def header(self) -> Sequence[str]: ...

    def texts(self, column: str, most: int | None = None) -> list[str]: ...

    def fault(self, row: int, message: str, /) -> InputError: ...

    def warn(self, message: str) -> None: ...


def sample_of(sheet: Sheet, column: str) -> list[str]:
    """Some filled cells, from the top or, where that is empty, from further down."""
    cells = [cell for cell in sheet.texts(column, _SAMPLE_ROWS) if not is_gap(cell)]
    return cells or [cell for cell in sheet.texts(column) if cell and not is_gap(cell)][:_SAMPLE_ROWS]


def looks_like_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell[:60]) is not None


def looks_like_shape(cell: str) -> bool:
    return bool(_SHAPE.match(cell) or HEX_SHAPE.match(cell))


def plain_numbers(cells: list[str]) -> Floats:
    """Decimal numbers with a point or a comma, and NaN for every other cell."""
    joined = "".join(cells)
    if "," in joined or "_" in joined:  # Python alone reads 1_0 as ten
        cells = [cell.replace(",", ".").replace("_", "?") for cell in cells]
    try:
        numbers = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        numbers = np.fromiter(map(float_or_nan, cells), float, len(cells))
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
