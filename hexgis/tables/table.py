"""The columns that come with a list of places, as a file or a QGIS layer hands them to the engine."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Callable

from ..common.cell_text import plain_text
from ..common.column_names import find_column
from ..common.wording import listed
from ..errors import InputError

_NAMED_ROWS = 5
_DEEPEST_MEMBER = 3
_MOST_MEMBERS = 200


@dataclass(frozen=True)
class Table:
    label: str
    header: Sequence[str]
    cells: Callable[[str], Sequence[object]]  # a column's texts and numbers, with None for a gap
    row_name: Callable[[int], str]  # as the user would find it: row 4 ('Mill')
    decimal_mark: str = ""  # the one that its coordinates are written with, where that is known
    warnings: list[str] = field(default_factory=list)

    def texts(self, column: str, most: int | None = None) -> list[str]:
        return list(map(plain_text, self.cells(column)[:most]))

    def take(self, rows: Sequence[int]) -> Table:
        def cells(column: str) -> list[object]:
            every = self.cells(column)
            return [every[row] for row in rows]

        return replace(self, cells=cells, row_name=lambda row: self.row_name(rows[row]))

    def with_members(self) -> Table:
        """With a column for each member of the JSON objects in its cells: `antenna.height` for `antenna`."""
        members: dict[str, list[object]] = {}
        for column in self.header:
            cells = self.cells(column)
            first = next(filter(None, cells), None)
            if isinstance(first, str) and first.startswith(("{", "[{")):
                rows = [_members_of(_parsed(cell), column) for cell in cells]
                names = list(dict.fromkeys(name for row in rows for name in row if name not in self.header))
                members.update({name: [row.get(name) for row in rows] for name in names[:_MOST_MEMBERS]})
        return replace(
            self,
            header=[*self.header, *members],
            cells=lambda column: members[column] if column in members else self.cells(column),
        )

    def column(self, wanted: str, option: str) -> str:
        index = find_column(self.header, wanted, by_number=False)
        if index is None:
            known = listed(list(self.header), 30) or "none"
            raise InputError(f"{self.label} has no field {wanted!r} for {option}. It has: {known}.")
        return self.header[index]

    def fault(self, row: int, message: str) -> InputError:
        return InputError(f"{self.label}, {self.row_name(row)}: {message}")

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.label}: {message}")

    def describe(self, rows: Sequence[int], detail: Callable[[int], str] = lambda _: "") -> str:
        """row 4 ('Mill'), row 9 and 12 more"""
        named = ", ".join(self.row_name(row) + detail(row) for row in rows[:_NAMED_ROWS])
        return named + (f" and {len(rows) - _NAMED_ROWS:,} more" if len(rows) > _NAMED_ROWS else "")


def _parsed(cell: object) -> Any:
    with contextlib.suppress(TypeError, ValueError, RecursionError):
        return json.loads(cell)  # type: ignore[arg-type]
    return None


def _members_of(value: Any, path: str, depth: int = 0) -> dict[str, object]:
    """A list of objects, such as a gateway's antennas, gives those of its first."""
    if isinstance(value, list):
        value = next(iter(value), None)
    if not isinstance(value, dict):
        return {path: value}
    inner = value.items() if depth < _DEEPEST_MEMBER else ()
    return {
        name: leaf
        for key, each in inner
        for name, leaf in _members_of(each, f"{path}.{key}", depth + 1).items()
    }
