"""GeoPackage, shapefile and the other formats that GDAL reads."""

from __future__ import annotations

import contextlib
import functools
import re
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

from ...common.cell_text import quoted, quoted_list
from ...common.pointers import head_of, is_xml, needs_remote_schema, refuse_pointer
from ...errors import InputError
from ...options import MAX_SITES
from ...tables.masts import altitude_mode_field, kml_height_field
from ...tables.ways import columns_of_ways, road_layers
from ..cells import frame_of, text_of, texts_of, unique_names
from ..crs import WGS84, declared_crs
from ..encoding import decode_as_asked, refuse_encoding
from ..files import companion
from ..local import plain_folder, plain_name, readable_name
from ..records import MAX_ROADS, Records, Request, check_count, choose_layer, refuse_plan
from .spatial_filter import boxes_in, spatial_filter

_HARMLESS = re.compile(
    r"Measured \(M\)|open option|non conformant file extension|winding order|Non closed ring|user_version"
    r"|More than one layer|application_id|Non-conformant content",
    re.IGNORECASE,
)
_GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.GEOSException)
_FORMATS = "CSV, xlsx, GeoJSON, GeoPackage, shapefile, KML or GPX"


def read_vector(path: Path, label: str, request: Request) -> Records:
    if path.is_file():
        refuse_pointer(path, label)
        _check_whole(path, label)
    with _gdal(path, label) as (name, notes):
        layers = pyogrio.list_layers(name).tolist()
        names = [layer for layer, geometry in layers if geometry or request.layer is not None]
        names = names or [layer for layer, _ in layers]
        if not names:
            raise InputError(f"{label} is empty or damaged: it has no layers.")
        refuse_plan(names, label, request)
        layer = (
            _road_layer(layers, label, request, notes)
            if request.for_roads
            else choose_layer(names, label, request)
        )
        options: dict[str, Any] = (
            {"WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO"} if path.is_file() and is_xml(head_of(path)) else {}
        )
        info = pyogrio.read_info(name, layer=layer, **options)
        if request.for_roads:
            options.update(_only_roads(info, label, request))
        else:
            check_count(info["features"], label)
            options["max_features"] = None if info["features"] >= 0 else MAX_SITES + 1
        unmarked = info["driver"] == "ESRI Shapefile" and companion(path, ".cpg") is None
        unmarked = unmarked and (info["encoding"] == "ISO-8859-1" or _code_page_byte(path) in (0, 0x57))
        if request.encoding is not None:
            unmarked = _takes_encoding(info["driver"], unmarked, label, request)
        mode_field = None if request.for_roads else altitude_mode_field(info["fields"])
        meta, _, wkb, columns = pyogrio.raw.read(
            name,
            layer=layer,
            encoding="ISO-8859-1" if unmarked else None,
            force_2d=mode_field is None,
            datetime_as_string=True,
            **options,
        )
        geometry = None if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
    count = len(wkb) if wkb is not None else len(columns[0]) if len(columns) else 0
    check_count(count, label, request)
    counts_more = request.for_roads or info["driver"] == "ESRI Shapefile"  # which counts deleted rows too
    if count < info["features"] and not counts_more:
        raise InputError(f"{label} is cut off: {count:,} of its {info['features']:,} features are there.")
    field_names = list(meta["fields"])
    if unmarked:
        notes += _recode(field_names, columns, label, request)
    typed = (_with_gaps(values, dtype) for values, dtype in zip(columns, meta["dtypes"]))
    fields = pd.DataFrame(dict(zip(unique_names(field_names), typed)), index=pd.RangeIndex(count))
    if mode_field is not None and geometry is not None:
        heights = frame_of(list(map(kml_height_field, texts_of(fields[mode_field]), shapely.get_z(geometry))))
        fields = fields.join(heights.drop(columns=list(fields), errors="ignore").astype(float))
        geometry = shapely.force_2d(geometry)
    crs = declared_crs(meta["crs"], label) if meta["crs"] else None
    numbers = np.arange(1, count + 1)
    return Records(
        label, fields, numbers, geometry=geometry, crs=crs, crs_expected=wkb is not None, warnings=notes
    )


def _road_layer(layers: list[list[Any]], label: str, request: Request, notes: list[str]) -> str:
    """`layers` has each one's name and type of geometry."""
    of_lines = [name for name, kind in layers if kind and not re.search("Point|Polygon", kind)]
    layer = choose_layer(road_layers(of_lines or [layers[0][0]]), label, request)
    is_of_osm = "other_relations" in of_lines or layer.startswith("gis_osm")
    if len(of_lines) > 1 and not is_of_osm:
        others = quoted_list([name for name in of_lines if name != layer], 5)
        notes.append(f"{label}: its layer {quoted(layer)} was read, and not {others}.")
    return layer


def _only_roads(info: dict[str, Any], label: str, request: Request) -> dict[str, Any]:
    """The arguments that keep pyogrio to the area, and to the fields that tell of roads."""
    crs, bounds = declared_crs(info["crs"], label) if info["crs"] else None, info["total_bounds"]
    if crs is None and bounds is not None:
        crs = WGS84 if max(map(abs, bounds)) <= 360 else request.sites_crs
    arguments = spatial_filter(None if crs is None else boxes_in(crs, request.roads_in or ()), bounds)
    if info["driver"] == "OSM":
        arguments["where"] = "highway IS NOT NULL"
        # Its index of nodes spills onto the disk, and by default into the working folder.
        if pyogrio.get_gdal_config_option("CPL_TMPDIR") is None:
            pyogrio.set_gdal_config_options({"CPL_TMPDIR": tempfile.gettempdir()})
    if info["geometry_type"]:
        arguments["columns"] = columns_of_ways(list(info["fields"]))
    return {**arguments, "max_features": MAX_ROADS + 1 if request.roads_in else 1}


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
        if path.is_file() and _is_gml_to_copy(path):
            path = _without_schema(path, stack.enter_context(plain_folder()))
        path = stack.enter_context(readable_name(path))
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
    if path.suffix.lower() != ".shp":
        return
    for suffix in (".shp", ".shx", ".dbf"):
        part = companion(path, suffix)
        if part is None:
            raise InputError(f"{label} has no {suffix} file beside it. Copy all the files of the shapefile.")
        head = head_of(part, 32).ljust(32, b"\xff")
        rows, header_bytes, row_bytes = struct.unpack_from("<IHH", head, 4)
        promised = (
            header_bytes + rows * row_bytes if suffix == ".dbf" else 2 * int.from_bytes(head[24:28], "big")
        )
        if part.stat().st_size < promised:
            raise InputError(f"{label} is cut off: its {suffix} file is too short. Copy it again.")


def _is_gml_to_copy(path: Path) -> bool:
    """GDAL would download its schema or, where it has none, leave one beside it."""
    head = head_of(path)
    has_schema = companion(path, ".xsd") or companion(path, ".gfs")
    return needs_remote_schema(path, head) or (is_xml(head) and b"opengis.net/gml" in head and not has_schema)


def _without_schema(path: Path, folder: Path) -> Path:
    """A copy of a GML file that names no schema and has none beside it, so that GDAL works the fields out."""
    copy = folder / plain_name(path.name)
    copy.write_bytes(re.sub(rb"(?i)schemaLocation", b"unusedLocation", path.read_bytes()))
    return copy


def _takes_encoding(driver: str, unmarked: bool, label: str, request: Request) -> bool:
    """Whether to read the text as Latin-1, which keeps its bytes, and then to decode it by --encoding."""
    if driver in ("ESRI Shapefile", "MapInfo File"):
        return unmarked or request.for_sites
    refuse_encoding(label, request)
    return False


def _code_page_byte(path: Path) -> int:
    table = companion(path, ".dbf")
    return head_of(table, 32)[29] if table else 0


def _recode(names: list[str], columns: list[Any], label: str, request: Request) -> list[str]:
    """Decode afresh the text of a shapefile that names no encoding, which was read as Latin-1."""
    holders = [names, *(values for values in columns if values.dtype == object)]
    places = [
        (holder, index)
        for holder in holders
        for index, text in enumerate(holder)
        if isinstance(text, str) and not text.isascii()
    ]
    data = b"".join(holder[index].encode("latin-1", "replace") + b"\n\x1f" for holder, index in places)
    text, notes = decode_as_asked(data, label, request)
    for (holder, index), recoded in zip(places, text.split("\n\x1f")):
        holder[index] = recoded
    return notes


def _with_gaps(values: Any, declared: Any) -> pd.Series:
    """pyogrio turns whole numbers and truth values into floats where there are gaps."""
    column = pd.Series(values, dtype=values.dtype)
    if values.dtype.kind == "f" and str(declared).startswith(("int", "bool")):
        return column.astype("boolean" if str(declared) == "bool" else "Int64")
    return column
