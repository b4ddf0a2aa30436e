"""Spreadsheets: xlsx through openpyxl, and OpenDocument through GDAL."""

from __future__ import annotations

import contextlib
import itertools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ...errors import InputError
from ..cells import text_of
from ..local import plain_folder
from ..records import Records, Request, choose_layer
from .empty_cells import slimmed, write_slim_ods
from .layout import HEAD_ROWS, find_layout, grid_of, no_header, table_of
from .vector import sheets_of

Sheet = Callable[[], Iterator[list[str]]]


def read_xlsx(path: Path, label: str, request: Request) -> Records:
    import openpyxl

    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore")  # of styles and extensions, which hold no sites

        def opened(*, results: bool) -> Any:
            return openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)

        try:
            file = stack.enter_context(
                slimmed(path, label)
            )  # by name, openpyxl would insist on the extension
            sheets = {
                sheet.title: lambda sheet=sheet: _xlsx_rows(sheet, lambda: opened(results=True)[sheet.title])
                for sheet in opened(results=False).worksheets
                if sheet.sheet_state == "visible" or request.layer is not None
            }
            return _read_sheet(sheets, label, request)  # type: ignore[arg-type]
        except InputError:
            raise
        except (KeyError, IndexError, TypeError, ValueError, SyntaxError, OSError) as error:
            raise InputError(f"{label} is a damaged workbook ({error}). Save it again.") from None


def read_ods(path: Path, label: str, request: Request) -> Records:
    with plain_folder() as folder:
        write_slim_ods(path, folder / "sheets.ods")
        return _read_sheet(sheets_of(folder / "sheets.ods", label), label, request)


def _read_sheet(sheets: dict[str, Sheet], label: str, request: Request) -> Records:
    """The one sheet that has coordinates, or the one asked for."""
    names = (
        [choose_layer(list(sheets), label, request, "sheet")] if request.layer is not None else list(sheets)
    )
    heads = {name: list(itertools.islice(filter(any, sheets[name]()), HEAD_ROWS)) for name in names}
    layouts = {name: layout for name in names if (layout := find_layout(heads[name], request))}
    if not layouts:
        raise no_header(max(heads.values(), key=len, default=[]), label, request)
    with_sites = [name for name, layout in layouts.items() if any(layout.merit[:2])]
    name = choose_layer(with_sites or list(layouts)[:1], label, request, "sheet")
    numbered = [(number, row) for number, row in enumerate(sheets[name](), 1) if any(row)]
    numbers, rows = zip(*numbered)
    where = f"{label}, sheet {name}" if len(sheets) > 1 else label
    columns = list(grid_of(rows)[layouts[name].first_row :].T)
    records = table_of(where, layouts[name], columns, np.array(numbers))
    if len(sheets) > 1:
        records.columns["sheet"] = name
    return records


def _xlsx_rows(sheet: Any, results: Callable[[], Any]) -> Iterator[list[str]]:
    """A formula gives its saved result or, where no program has worked that out, its own text."""
    sheet.reset_dimensions()  # some programs write them wrong
    saved = None
    for number, row in enumerate(sheet.iter_rows()):
        if not row and saved is None:
            yield []
            continue
        if saved is None and any(cell.data_type == "f" for cell in row):
            twin = results()
            twin.reset_dimensions()
            saved = itertools.islice(twin.iter_rows(), number, None)
        if saved is not None:
            row = [cell if _is_unsaved(result) else result for cell, result in zip(row, next(saved))]
        texts = [_shown(cell) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _is_unsaved(result: Any) -> bool:
    return result.value is None and result.data_type == "n"


def _shown(cell: Any) -> str:
    if isinstance(cell.value, int) and set(cell.number_format) == {"0"}:  # 7 in the format 000 shows as 007
        return text_of(cell.value).zfill(len(cell.number_format))
    return text_of(cell.value)
