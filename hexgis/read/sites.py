"""Sites, or shapes, from a file or a frame."""

from __future__ import annotations

import contextlib
import gc
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..common.arrays import Floats, Ints
from ..common.cell_text import quoted
from ..common.column_names import find_column, mesh_program
from ..errors import InputError
from ..tables.fixes import NO_FIX, lack_a_fix
from ..tables.site_rows import note_on_relays_as_sites
from ..tables.table import Table
from .cells import name_column, natural_types, texts_of, unique_names
from .crs import declared_crs, parse_crs, source_crs, to_lonlat
from .encoding import parse_encoding, refuse_encoding
from .files import local_path
from .formats.detect import read_file
from .positions import locate
from .records import Records, Request, check_count
from .row_outliers import check_outliers
from .shapes import drop_missing, site_points


@dataclass(frozen=True)
class Sites:
    """Sites in input order. The caller shows the `warnings`."""

    lonlat: Floats  # WGS84, with longitudes within ±180
    names: list[str]  # "" where the input has none
    attributes: pd.DataFrame  # the columns that gave neither position nor name
    columns: dict[str, str]  # the columns that did, such as {"x": "Longitud", "y": "Latitud"}
    warnings: list[str]
    numbers: Ints | None = None  # as the user would count the rows or features
    noun: str = "row"
    written: pd.DataFrame | None = None  # the attributes of a table, before any became numbers
    decimal_mark: str = ""

    def take(self, rows: Ints) -> Sites:
        return replace(
            self,
            lonlat=self.lonlat[rows],
            names=[self.names[row] for row in rows.tolist()],
            attributes=self.attributes.iloc[rows].reset_index(drop=True),
            numbers=rows + 1 if self.numbers is None else self.numbers[rows],
            written=None if self.written is None else self.written.iloc[rows].reset_index(drop=True),
        )


def read_sites(
    source: str | os.PathLike[str] | pd.DataFrame | gpd.GeoSeries,
    *,
    crs: Any = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    name: str | None = None,
    encoding: str | None = None,
) -> Sites:
    """Raises `InputError` for a source with no sites, or one that could be read in two ways."""
    layer, x, y, name = (None if value is None else str(value) for value in (layer, x, y, name))
    request = Request(
        None if crs is None else parse_crs(crs, "--crs"), layer, x, y, name, encoding=_known(encoding)
    )
    return sites_in(located(source, request), request)


def read_points(source: Any, *, crs: Any = None, encoding: str | None = None) -> Sites:
    """Hubs or relays. The sites' `crs` and `encoding` serve a file that shows none of its own."""
    request = other_request(crs, encoding)
    return sites_in(located(source, request), request)


def read_links(source: Any, *, encoding: str | None = None) -> Table:
    """The rows of --measured."""
    return _records_of(source, replace(other_request(None, encoding), for_links=True)).table()


def other_request(crs: Any, encoding: str | None, *, for_zones: bool = False) -> Request:
    """For a file that is not the sites', and so has no options of its own."""
    sites_crs = None if crs is None else parse_crs(crs, "--crs")
    return Request(for_sites=False, encoding=_known(encoding), for_zones=for_zones, sites_crs=sites_crs)


def _known(encoding: str | None) -> str | None:
    return None if encoding is None else parse_encoding(str(encoding))


def sites_in(records: Records, request: Request) -> Sites:
    if not len(records.numbers):
        raise InputError(" ".join([f"{records.label} has no sites.", *records.warnings[-1:]]))
    xy = site_points(records) if records.xy is None else records.xy
    lonlat = to_lonlat(records, xy, np.arange(len(xy)), source_crs(records, xy, request))
    beyond = np.abs(lonlat[:, 0]) > 180
    lonlat[beyond, 0] = np.round((lonlat[beyond, 0] + 180) % 360 - 180, 12)
    if len(xy) > 1 and mesh_program(records.header) and not xy.any():
        raise InputError(f"{records.label}: none of its {len(xy):,} nodes has a fix. Give them positions.")
    unfixed = lack_a_fix(lonlat, xy)
    if unfixed.any():
        records.skip(unfixed, NO_FIX)
        lonlat = lonlat[~unfixed]
    if records.xy is not None:
        check_outliers(records, lonlat)
    if note := note_on_relays_as_sites(records.header, records.texts):
        records.warn(note)
    names = _take_names(records)
    attributes = natural_types(records.fields, untyped=records.untyped, decimal_mark=records.decimal_mark)
    written = records.fields if records.untyped else None
    return Sites(
        lonlat,
        names,
        attributes,
        records.columns,
        records.warnings,
        records.numbers,
        records.noun,
        written,
        records.decimal_mark,
    )


def located(source: Any, request: Request) -> Records:
    with _without_garbage_collection():
        records = _records_of(source, request)
        if request.name is not None:  # before the coordinate columns go, and the others' numbers change
            records.columns["name"] = records.column(request.name, "--name")
        if records.geometry is None or request.x is not None or request.y is not None:
            locate(records, request)
    if records.geometry is not None:
        drop_missing(records)
    check_count(len(records.numbers), records.label, request)
    return records


def _records_of(source: Any, request: Request) -> Records:
    if isinstance(source, (str, os.PathLike)):
        return read_file(local_path(source, any_size=request.for_roads), os.fspath(source), request)
    return _from_frame(source, request)


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Parsing makes millions of objects and no cycles: looking for some would double its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _from_frame(frame: Any, request: Request) -> Records:
    label = f"The {type(frame).__name__}"
    if isinstance(frame, gpd.GeoSeries):
        frame = gpd.GeoDataFrame(geometry=frame.rename("geometry"))
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Give a path, a GeoDataFrame or a DataFrame, not a {type(frame).__name__}.")
    if request.layer is not None:
        raise InputError(f"{label} has no layer {request.layer!r}. Leave out the layer.")
    refuse_encoding(label, request)
    check_count(len(frame), label, request)
    active = frame.active_geometry_name if isinstance(frame, gpd.GeoDataFrame) else None
    fields = pd.DataFrame(frame.drop(columns=active) if active in frame.columns else frame)
    named_index = all(name is not None and name not in frame.columns for name in frame.index.names)
    fields = fields.reset_index(drop=not named_index)
    fields.columns = unique_names(fields.columns)
    records = Records(label, fields, np.arange(1, len(frame) + 1), "row")
    if active in frame.columns:
        records.geometry, records.crs_expected = frame.geometry.to_numpy().copy(), True
        records.crs = None if frame.crs is None else declared_crs(frame.crs, label)
    return records


def _take_names(records: Records) -> list[str]:
    column = records.columns.pop("name", None) or name_column(records.fields)
    if column is None:
        return [""] * len(records.numbers)
    records.columns["name"] = column
    names = texts_of(records.fields.pop(column))
    if records.untyped and '="' in "".join(names):  # how a CSV keeps 007 from Excel
        return [name[2:-1] if name.startswith('="') and name.endswith('"') else name for name in names]
    return names


def table_of(sites: Sites, label: str, cluster_by: str | None = None) -> Table:
    """The sites as the `Table` from which the engine makes `Places`.

    Clusters go by value, so that 1 and 1.0 are one. Other numbers are read from what was written.
    """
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
