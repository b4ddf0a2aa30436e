"""GeoPackage, shapefile and the other formats that GDAL reads."""

from __future__ import annotations

import contextlib
import functools
import re
import shutil
import struct
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pandas as pd
import pyogrio
import pyogrio.errors
import pyogrio.raw
import shapely

from ..errors import InputError
from ..options import MAX_SITES
from .cells import text_of, unique_names
from .crs import declared_crs
from .encoding import decode
from .files import companion, dataset_files
from .plans import refuse_plan
from .records import Records, Request, check_count, choose_layer

# These formats only point at other data, which may be anywhere on the network.
_POINTERS = re.compile(
    rb"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg", re.IGNORECASE
)
_HARMLESS = re.compile(
    r"Measured \(M\)|open option|non conformant file extension|winding order|Non closed ring|user_version"
    r"|More than one layer|application_id|Non-conformant content",
    re.IGNORECASE,
)
_GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.GEOSException)
_FORMATS = "CSV, xlsx, GeoJSON, GeoPackage, shapefile, KML or GPX"


def read_vector(path: Path, label: str, request: Request) -> Records:
    if path.is_file():
        _check_whole(path, label)
    with _gdal(path, label) as (name, notes):
        layers = pyogrio.list_layers(name).tolist()
        names = [layer for layer, geometry in layers if geometry or request.layer is not None]
        names = names or [layer for layer, _ in layers]
        if not names:
            raise InputError(f"{label} is empty or damaged: it has no layers.")
        refuse_plan(names, label, request)
        layer = choose_layer(names, label, request)
        options = (
            {"WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO"} if path.suffix.lower() in (".gml", ".xml") else {}
        )
        info = pyogrio.read_info(name, layer=layer, **options)
        check_count(info["features"], label)
        unmarked = info["driver"] == "ESRI Shapefile" and companion(path, ".cpg") is None
        unmarked = unmarked and (info["encoding"] == "ISO-8859-1" or _code_page_byte(path) in (0, 0x57))
        meta, _, wkb, columns = pyogrio.raw.read(
            name,
            layer=layer,
            encoding="ISO-8859-1" if unmarked else None,
            force_2d=True,
            datetime_as_string=True,
            max_features=None if info["features"] >= 0 else MAX_SITES + 1,
            **options,
        )
        geometry = None if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
    count = len(wkb) if wkb is not None else len(columns[0]) if len(columns) else 0
    check_count(count, label)
    if count < info["features"] and info["driver"] != "ESRI Shapefile":  # which counts deleted rows too
        raise InputError(f"{label} is cut off: {count:,} of its {info['features']:,} features are there.")
    field_names = list(meta["fields"])
    if unmarked:
        notes += _recode(field_names, columns, label)
    typed = (_with_gaps(values, dtype) for values, dtype in zip(columns, meta["dtypes"]))
    fields = pd.DataFrame(dict(zip(unique_names(field_names), typed)), index=pd.RangeIndex(count))
    crs = declared_crs(meta["crs"], label) if meta["crs"] else None
    numbers = np.arange(1, count + 1)
    return Records(
        label, fields, numbers, geometry=geometry, crs=crs, crs_expected=wkb is not None, warnings=notes
    )


def sheets_of(path: Path, label: str) -> dict[str, Callable[[], Iterator[list[str]]]]:
    """The rows of each sheet of a spreadsheet, as text."""

    def rows(sheet: str) -> Iterator[list[str]]:
        with _gdal(path, label) as (name, _):
            columns = pyogrio.raw.read(name, layer=sheet, HEADERS="DISABLE", FIELD_TYPES="STRING")[3]
        return ([text_of(cell) for cell in row] for row in zip(*columns))

    with _gdal(path, label) as (name, _):
        return {sheet: functools.partial(rows, sheet) for sheet, _ in pyogrio.list_layers(name)}


@contextlib.contextmanager
def _gdal(path: Path, label: str) -> Iterator[tuple[str, list[str]]]:
    """A name that GDAL can open, and a list that gets those of its warnings that matter."""
    notes: list[str] = []
    with contextlib.ExitStack() as stack:
        caught = stack.enter_context(warnings.catch_warnings(record=True))
        warnings.simplefilter("always")
        path = path.absolute()
        if re.search("[!?#;]", str(path)):  # pyogrio would take the name for a URL
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            plain = functools.partial(re.sub, "[!?#;]", "_")
            for file in dataset_files(path):
                copy = folder / plain(str(file.relative_to(path.parent)))
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
            path = folder / plain(path.name)
        try:
            yield str(path), notes
        except (*_GDAL_ERRORS, UnicodeDecodeError, NotImplementedError) as error:
            if "not recognized as" in str(error):
                raise InputError(
                    f"{label} is damaged, or in no known format. Save it as {_FORMATS}."
                ) from None
            said = str(error).replace(str(path), label)
            raise InputError(f"{label} is cut off or damaged ({said}). Save or copy it again.") from None
    messages = dict.fromkeys(
        str(item.message) for item in caught if item.category in (RuntimeWarning, UserWarning)
    )
    notes += [f"{label}: {message}" for message in messages if not _HARMLESS.search(message)][:5]


def _check_whole(path: Path, label: str) -> None:
    """GDAL reads what is left of a cut-off shapefile without complaint."""
    head = _head(path, 4096)
    if _POINTERS.search(head) and not head.startswith(b"SQLite"):
        raise InputError(f"{label} only points to other data. Give the file that holds the data.")
    if path.suffix.lower() != ".shp":
        return
    for suffix in (".shp", ".shx", ".dbf"):
        part = companion(path, suffix)
        if part is None:
            raise InputError(f"{label} has no {suffix} file beside it. Copy all the files of the shapefile.")
        head = _head(part, 32).ljust(32, b"\xff")
        rows, header_bytes, row_bytes = struct.unpack_from("<IHH", head, 4)
        promised = (
            header_bytes + rows * row_bytes if suffix == ".dbf" else 2 * int.from_bytes(head[24:28], "big")
        )
        if part.stat().st_size < promised:
            raise InputError(f"{label} is cut off: its {suffix} file is too short. Copy it again.")


def _head(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def _code_page_byte(path: Path) -> int:
    table = companion(path, ".dbf")
    return _head(table, 32)[29] if table else 0


def _recode(names: list[str], columns: list[Any], label: str) -> list[str]:
    """Decode afresh the text of a shapefile that names no encoding, which was read as Latin-1."""
    holders = [names, *(values for values in columns if values.dtype == object)]
    places = [
        (holder, index)
        for holder in holders
        for index, text in enumerate(holder)
        if isinstance(text, str) and not text.isascii()
    ]
    data = b"".join(holder[index].encode("latin-1", "replace") + b"\n\x1f" for holder, index in places)
    text, notes = decode(data, label)
    for (holder, index), recoded in zip(places, text.split("\n\x1f")):
        holder[index] = recoded
    return notes


def _with_gaps(values: Any, declared: Any) -> pd.Series:
    """pyogrio turns whole numbers and truth values into floats where there are gaps."""
    column = pd.Series(values, dtype=values.dtype)
    if values.dtype.kind == "f" and str(declared).startswith(("int", "bool")):
        return column.astype("boolean" if str(declared) == "bool" else "Int64")
    return column
