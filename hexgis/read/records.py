"""What every format is read into, and what the user asked of it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyproj

from ..common.arrays import Bools, Floats, Ints
from ..common.cell_text import quoted, quoted_list
from ..common.column_names import find_column
from ..errors import InputError
from ..geo.boxes import Box
from ..options import MAX_SITES
from ..tables.table import Table
from .cells import name_column, text_of, texts_of

MAX_ROADS = 2_000_000
_LISTED = 5


@dataclass(frozen=True)
class Request:
    """The user's overrides. Only the sites have flags for them, so messages on other files advise none."""

    crs: pyproj.CRS | None = None
    layer: str | None = None
    x: str | None = None
    y: str | None = None
    name: str | None = None
    for_sites: bool = True
    encoding: str | None = None
    for_zones: bool = False
    for_links: bool = False  # a table of measured links, which has no positions
    prefers_lines: bool = False  # of a file that has both tracks and waypoints
    sites_crs: pyproj.CRS | None = None  # for another file, should it be in a grid and name none
    roads_in: tuple[Box, ...] | None = None  # for --roads: the area outside which lines need not be read

    @property
    def for_roads(self) -> bool:
        return self.roads_in is not None

    @property
    def subject(self) -> str:
        return "roads" if self.for_roads else "links" if self.for_links else "sites"

    @property
    def projected(self) -> bool:
        return self.crs is not None and not self.crs.is_geographic


@dataclass
class Records:
    """Rows or features in the file's own CRS. A table has no `geometry` or `xy` until it is located."""

    label: str
    fields: pd.DataFrame
    numbers: Ints  # as the user would count the rows or features
    noun: str = "feature"
    geometry: Any = None  # an array of shapely geometries and None
    xy: Floats | None = None
    crs: pyproj.CRS | None = None  # only what the file itself declares
    crs_expected: bool = False  # the format has a place for a CRS, so its absence is worth a warning
    crs_is_final: bool = False  # --crs is meant for other columns than those that were read
    untyped: bool = False  # fields of text may yet be numbers
    is_text_table: bool = False
    decimal_mark: str = ""  # that of the coordinates, in a text table
    ragged: Bools | None = None  # rows with another number of cells than the header
    columns: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def header(self) -> list[str]:
        return list(self.fields.columns)

    def texts(self, column: str, most: int | None = None) -> list[str]:
        return texts_of(self.fields[column].iloc[:most])

    def table(self) -> Table:
        """For the engine's rules. Its warnings are these records' own."""

        def cells(column: str) -> list[Any]:
            values = self.fields[column]
            if values.dtype.kind not in "iuf":
                return self.texts(column)
            return values.astype(object).where(values.notna(), None).tolist()

        def row_name(row: int) -> str:
            return self.describe(np.array([row]))

        return Table(self.label, self.header, cells, row_name, self.decimal_mark, self.warnings)

    def take(self, chosen: Bools | Ints) -> None:
        if chosen.dtype == bool and chosen.all():
            return
        self.fields = self.fields.iloc[chosen].reset_index(drop=True)
        for part in ("numbers", "geometry", "xy", "ragged"):
            if getattr(self, part) is not None:
                setattr(self, part, getattr(self, part)[chosen])

    def skip(self, unwanted: Bools, reason: str) -> None:
        if unwanted.any():
            self.warn(f"skipped {self.describe(np.flatnonzero(unwanted))}: {reason}.")
            self.take(~unwanted)

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.label}: {message}")

    def fault(self, index: int, message: str) -> InputError:
        return InputError(f"{self.label}, {self.noun} {self.numbers[index]}: {message}")

    def describe(self, indices: Ints) -> str:
        """row 4 ('Mill'), row 9 and 12 more"""
        column = name_column(self.fields)
        described = []
        for index in indices[:_LISTED]:
            name = "" if column is None else text_of(self.fields[column].iloc[index])
            name = name or next(filter(None, map(text_of, self.fields.iloc[index])), "")
            described.append(f"{self.noun} {self.numbers[index]}" + (f" ({quoted(name)})" if name else ""))
        more = len(indices) - len(described)
        return ", ".join(described) + (f" and {more:,} more" if more else "")

    def column(self, wanted: str, option: str) -> str:
        header = list(self.fields.columns)
        index = find_column(header, wanted)
        if index is None:
            known = f"Its columns are {quoted_list(header)}." if header else "It has no columns."
            raise InputError(f"{self.label} has no column {wanted!r} for {option}. {known}")
        return header[index]


def check_count(count: int, label: str, request: Request | None = None) -> None:
    if request is not None and request.for_roads:
        if count > MAX_ROADS:
            raise InputError(
                f"{label} has more than {MAX_ROADS:,} lines around the sites, which is the limit. "
                "Leave out the smallest roads, or plan each region on its own."
            )
    elif count > MAX_SITES:
        raise InputError(
            f"{label} holds more than {MAX_SITES:,} sites or shapes, which is the limit. Split it by region."
        )


def choose_layer(names: Sequence[str], label: str, request: Request, noun: str = "layer") -> str:
    """The layer, sheet or file that `--layer` names, or the only one."""
    if request.layer is not None:
        alike = [name for name in names if name.strip().casefold() == request.layer.strip().casefold()]
        if request.layer in names or len(alike) == 1:
            return request.layer if request.layer in names else alike[0]
        mend = f"Choose from {quoted_list(names)}." if names else "Leave out --layer."
        raise InputError(f"{label} has no {noun} {request.layer!r}. {mend}")
    if len(names) > 1:
        mend = "Choose one with --layer." if request.for_sites else "Save the right one as a file of its own."
        raise InputError(f"{label} has {len(names)} {noun}s: {quoted_list(names)}. {mend}")
    return names[0]


def refuse_plan(layers: Iterable[str], label: str, request: Request) -> None:
    if request.layer is None and {"nodes", "ranges"} <= set(layers):
        other = ", or add --layer nodes to take all its nodes as sites" if request.for_sites else ""
        raise InputError(f"{label} is a hexgis plan. Give the file that it was made from{other}.")
