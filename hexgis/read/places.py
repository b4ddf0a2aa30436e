"""A file's sites as the `Table` from which the engine makes `Places`."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..common.cell_text import quoted
from ..common.column_names import find_column
from ..tables.table import Table
from .sites import Sites


def table_of(sites: Sites, label: str, cluster_by: str | None = None) -> Table:
    """Clusters go by value, so that 1 and 1.0 are one. Other numbers are read from what was written."""
    by_value = {
        name
        for name in sites.attributes
        if cluster_by and find_column([name], cluster_by, by_number=False) == 0
    }

    def cells(column: str) -> list[Any]:
        if column not in sites.attributes:
            return sites.names
        is_written = sites.written is not None and column in sites.written and column not in by_value
        values = (sites.written if is_written else sites.attributes)[column]  # type: ignore[index]
        return pd.Series(values, dtype=object).where(values.notna(), None).tolist()

    def row_name(row: int) -> str:
        number = row + 1 if sites.numbers is None else sites.numbers[row]
        return f"{sites.noun} {number}" + (f" ({quoted(sites.names[row])})" if sites.names[row] else "")

    header = [*sites.attributes, *([sites.columns["name"]] if "name" in sites.columns else [])]
    return Table(label, header, cells, row_name, sites.decimal_mark)
