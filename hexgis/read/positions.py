"""From the cells of a table to the position of each row."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import shapely

from ..common.arrays import Bools, Floats
from ..common.cell_text import quoted
from ..common.column_names import words_of
from ..errors import InputError
from ..options import MAX_SITES
from ..tables.amounts import decimal_mark_in
from ..tables.positions.columns import choose_columns, position_roles, why_unread
from ..tables.positions.degrees import read_axes, read_pairs
from ..tables.positions.grid_numbers import holds_grid_numbers, read_grid_numbers
from ..tables.positions.names import counts_backwards, meaning_of, old_datum_in
from ..tables.positions.nesting import refuse_deep_shapes
from ..tables.positions.parts import part_columns, warn_of_unused_parts
from ..tables.positions.scaled import unscaled
from ..tables.positions.sheet import HEX_SHAPE
from .cells import text_of, texts_of
from .crs import WGS84, declared_crs
from .footers import rows_without_sites
from .records import Records, Request, check_count
from .row_outliers import check_slipped_cells, check_split_decimals

_MARK_ROWS = 100
_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)


def locate(records: Records, request: Request) -> None:
    """Give the records their `xy` or `geometry`, and drop the columns and rows that are spent on it."""
    asked = {"x": request.x, "y": request.y}
    given = {axis: records.column(name, f"--{axis}") for axis, name in asked.items() if name is not None}
    kind, columns = choose_columns(
        records, given, projected=request.projected, for_zones=request.for_zones, has_flags=request.for_sites
    )
    if len(records.numbers) > MAX_SITES:  # reading a million angles would take a while
        check_count(sum(map(all, zip(*map(records.texts, columns)))), records.label)
    records.geometry = None
    if request.x or request.y:
        records.crs, records.crs_expected = None, False  # they were those of the geometry
    parts = [part_columns(records, column, axis) for column, axis in zip(columns, "xy") if kind == "axes"]
    spent = [*columns, *(name for each in parts for name in each.values())]
    if kind == "shape":
        records.geometry = _read_shapes(records, records.texts(columns[0]))
        unread = shapely.is_missing(records.geometry)[:, None]
        records.columns["geometry"] = columns[0]
    else:
        records.xy = _axes(records, columns, parts, request) if parts else read_pairs(records, columns[0])
        unread = np.isnan(records.xy)
        records.columns.update(position_roles(columns, parts))
    if records.is_text_table:
        written = (cell for name in spent for cell in records.texts(name, _MARK_ROWS))
        records.decimal_mark = records.decimal_mark or decimal_mark_in(written)
    _settle_unread_rows(records, columns, parts, unread, kind)
    if kind == "axes":
        check_split_decimals(records, columns, spent)
        _check_reference(records, columns, request)
    check_slipped_cells(records)
    records.fields = records.fields.drop(columns=list(set(spent) - {records.columns.get("name")}))


def _axes(records: Records, columns: list[str], parts: list[dict[str, str]], request: Request) -> Floats:
    for column, own_parts, axis in zip(columns, parts, "xy"):
        warn_of_unused_parts(records, column, axis, own_parts)
    xy = None if any(parts) else _typed_axes(records, columns)
    if xy is None and not any(parts):
        heads = {column: records.texts(column, _MARK_ROWS) for column in columns}
        if holds_grid_numbers(heads, projected=request.projected):
            return np.column_stack(
                read_grid_numbers(records, {name: records.texts(name) for name in columns})
            )
    xy = read_axes(records, columns, parts) if xy is None else xy
    if request.projected or not _exceeds_degrees(xy):
        return xy
    degrees = unscaled(records, columns, xy)
    return xy if degrees is None else degrees


def _typed_axes(records: Records, columns: list[str]) -> Floats | None:
    """The columns as they are, if they are numbers already and their text could say no more."""
    if any(records.fields[column].dtype.kind not in "iuf" for column in columns):
        return None
    xy = records.fields[columns].to_numpy(dtype=float, na_value=np.nan, copy=True)
    perhaps_thousands = records.untyped and _exceeds_degrees(xy) and (np.abs(xy) < 1000).any()
    if perhaps_thousands or any(map(counts_backwards, columns, "xy")):
        return None
    return np.where(np.isfinite(xy), xy, np.nan) if np.isinf(xy).any() else xy


def _exceeds_degrees(xy: Floats) -> bool:
    return bool((xy > 360).any() or (xy < -360).any())


def _settle_unread_rows(
    records: Records, columns: list[str], parts: list[dict[str, str]], unread: Bools, kind: str
) -> None:
    bad = unread[:, 0] | unread[:, -1]
    noted, silent = rows_without_sites(records, columns, bad)
    bad = bad & ~noted & ~silent
    if bad.any():
        index = int(bad.argmax())
        axis = int(unread[index].argmax()) if kind == "axes" else 0
        names = [columns[axis], *(parts[axis].values() if parts else ())]
        value = " ".join(text_of(records.fields[name].iloc[index]) for name in names)
        raise records.fault(index, why_unread(value, columns[axis], kind))
    records.take(~silent)
    records.skip(noted[~silent], "no coordinates of a site")


def _check_reference(records: Records, columns: list[str], request: Request) -> None:
    """What the names and neighbours of the coordinate columns say of their CRS."""
    if records.xy is None or not len(records.xy):
        return
    in_degrees = bool(np.median(np.abs(records.xy[:10_000])) <= 360)
    meaning = meaning_of(columns[0])
    if request.crs is None and in_degrees:
        if datum := old_datum_in(columns[0]):
            mend = "Give its CRS with --crs" if request.for_sites else "Convert the file to WGS84"
            raise InputError(f"{records.label}: {quoted(columns[0])} is in {datum}, not in WGS84. {mend}.")
        records.crs_expected = bool({"easting", "rechtswert", "utm"}.intersection(words_of(columns[0])))
    has_grid = any(
        (other := meaning_of(name)) and other.axes == "x" and not other.degrees for name in records.fields
    )
    if request.projected and in_degrees and meaning and meaning.degrees and has_grid and not request.x:
        records.crs, records.crs_is_final = WGS84, True
        records.warn("its degrees were used, so --crs was not. Choose its grid columns with --x and --y.")
    if not in_degrees:
        _check_one_zone(records)


def _check_one_zone(records: Records) -> None:
    for column in records.fields:
        words = set(words_of(column))
        if not words or not words <= {"utm", "zone", "zona", "huso", "fuso", "fuseau"}:
            continue
        cells = texts_of(records.fields[column])
        zones = [cell.upper().rstrip(" CDEFGHJKLMNPQRSTUVWX").lstrip("0") for cell in cells]
        if all(zone.isdecimal() and int(zone) <= 60 for zone in zones) and len(set(zones)) > 1:
            index = next(at for at, zone in enumerate(zones) if zone != zones[0])
            raise records.fault(
                index,
                f"{quoted(column)} changes from {cells[0]} to {cells[index]}, but a CRS covers one zone. "
                "Convert the rows to longitude and latitude, or rename the column if it is no UTM zone.",
            )


def _read_shapes(records: Records, cells: list[str]) -> Any:
    """WKT or hexadecimal WKB. An SRID in them becomes the CRS of the records."""
    refuse_deep_shapes(records, cells)
    texts = np.array(cells, dtype=object)
    srids = set(map(int, _SRID.findall("\n".join(cells))))
    if srids:
        texts = np.array([_SRID.sub("", cell) for cell in cells], dtype=object)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(texts, on_invalid="ignore")
    for index in np.flatnonzero(shapely.is_missing(shapes)):
        if HEX_SHAPE.fullmatch(cells[index]):
            shapes[index] = shapely.from_wkb(cells[index], on_invalid="ignore")
            srids.add(int(shapely.get_srid(shapes[index])))
    codes = sorted(srid for srid in srids if srid > 0)
    if len(codes) > 1:
        raise records.fault(0, f"the shapes mix SRID {codes[0]} and {codes[1]}. Export them in one CRS.")
    if codes:
        records.crs = declared_crs(f"EPSG:{codes[0]}", records.label)
    return shapes
