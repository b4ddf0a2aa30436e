"""Columns of eastings and northings. Unreadable cells come back as gaps."""

from __future__ import annotations

import re

import numpy as np

from ...common.arrays import Floats
from ...common.cell_text import is_gap, quoted
from .angles import parse_angle
from .names import meaning_of
from .sheet import Sheet, looks_like_number, plain_numbers

_GRID_DRESSING = re.compile(r"(?<=\d)['’ \xa0\u202f](?=\d{3}(?!\d))|(?<=\d)\s?m?\s?[EN]?$")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def holds_grid_numbers(cells: dict[str, list[str]], *, projected: bool) -> bool:
    """Whether the columns hold eastings and northings, which have thousands and no minutes."""
    sample = [cell for column in cells.values() for cell in column[:100] if not is_gap(cell)]
    if 2 * sum(map(looks_like_number, sample)) <= len(sample):
        return False
    if any((meaning := meaning_of(column)) and meaning.degrees for column in cells) and not projected:
        return False
    angles = [angle for cell in sample if (angle := parse_angle(cell)) and abs(angle.degrees) <= 360]
    return projected or 2 * len(angles) < len(sample)


def read_grid_numbers(sheet: Sheet, columns: dict[str, list[str]]) -> list[Floats]:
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
            raise sheet.fault(
                read[0],
                f"{quoted(cells[read[0]])} in {quoted(column)} could have thousands or decimals. "
                "Write the numbers with no thousands separator.",
            )
    return numbers
