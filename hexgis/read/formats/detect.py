"""Telling a file's format, by its content where that shows it, and calling its reader."""

from __future__ import annotations

import dataclasses
import re
import tempfile
import zipfile
from pathlib import Path, PurePosixPath

from ...common.pointers import refuse_description
from ...errors import InputError
from ...tables.ways import road_layers
from ..encoding import decode_as_asked, refuse_encoding
from ..files import (
    ROAD_SUFFIXES,
    SITE_SUFFIXES,
    UNPACKING_ERRORS,
    check_archive,
    check_size,
    dataset_files,
    datasets_in,
    gunzip,
)
from ..records import Records, Request, choose_layer, refuse_plan
from .delimited import read_delimited
from .geojson import BrokenJson, is_for_gdal, read_geojson
from .gpx import read_gpx
from .json_rows import read_json_rows
from .kml import read_kml
from .printed import has_printed_records, printed_values
from .vector import read_vector
from .workbook import read_ods, read_xlsx

_DEEPEST_PACKING = 2
_TEXT_TABLES = (".csv", ".tsv", ".txt", ".psv")
_GDAL_SUFFIXES = (".shp", ".dbf", ".gpkg", ".fgb", ".mif", ".dxf", ".gmt", ".sqlite", ".vrt", ".e00", ".vct")
_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook, or is locked with a password. Save it as .xlsx or CSV",
    b"%PDF": "is a PDF. Copy its table into a spreadsheet, and save that as .xlsx or CSV",
    b"Rar!": "is a RAR archive. Unpack it, and give the file inside",
    b"7z\xbc\xaf": "is a 7-Zip archive. Unpack it, and give the file inside",
    b"BZh91AY": "is packed with bzip2. Unpack it, and give the file inside",
    b"version https://git-lfs": "is a Git LFS pointer. Fetch the file with `git lfs pull`",
}
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
_XML_ROOT = re.compile(r"<(?:\w+:)?(\w+)")
_OSM_XML = re.compile(rb"<osm\s")
_MARKUP_START = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:<[?!a-zA-Z]|\{\s*\")[^\0]{8}")
_JSON_LIST = re.compile(r'\s*\[\s*\{\s*"')
_JSON_START = re.compile(r"[\s\x1e]*(?:\{|\[\s*(?:[\[{\]]|\Z))")


def read_file(path: Path, label: str, request: Request, depth: int = 0) -> Records:
    try:
        if path.is_dir():
            return _read_folder(path, label, request, depth)
        path = dataset_files(path)[0]
        with path.open("rb") as file:
            head = file.read(4096)
        if not head:
            raise InputError(f"{label} is empty: it has no {request.subject}.")
        for mark, advice in _UNREAD_FORMATS.items():
            if head.startswith(mark):
                raise InputError(f"{label} {advice}.")
        if head.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            return _read_packed(path, label, request, depth, zipped=head.startswith(b"PK"))
        refuse_description(head[:1024].partition(b"\0")[0], label)
        if _is_for_gdal(path, head) and not _MARKUP_START.match(head):
            return read_vector(path, label, request)
        if request.for_roads and _OSM_XML.search(head):
            return read_vector(path, label, request)
        check_size(path, label)
        return _read_text(path, label, request)
    except UNPACKING_ERRORS:
        raise InputError(f"{label} is cut off or damaged, and cannot be unpacked. Copy it again.") from None
    except RecursionError:
        raise InputError(
            f"{label} is nested too deep to be a list of sites or shapes. Export it again."
        ) from None
    except OSError as error:
        raise InputError(f"{label} cannot be read: {error.strerror or error}.") from None


def _is_for_gdal(path: Path, head: bytes) -> bool:
    if head.startswith((b"SQLite format", b"fgb\x03")) or head[:6].lower() == b"!table":
        return True
    wide_text = head.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff"))
    wide_text = wide_text or any(
        head[start:16:2] == bytes(8) and all(head[1 - start : 16 : 2]) for start in (0, 1)
    )
    binary = b"\0" in head.rstrip(b"\0") and not wide_text
    return path.suffix.lower() in _GDAL_SUFFIXES or (binary and path.suffix.lower() not in _TEXT_TABLES)


def _decoded(data: bytes, label: str, request: Request) -> tuple[str, list[str]]:
    declared = _XML_ENCODING.match(data[:200])
    return decode_as_asked(data, label, request, declared[1].decode() if declared else None)


def _read_text(path: Path, label: str, request: Request) -> Records:
    text, notes = _decoded(path.read_bytes(), label, request)
    head = text[:65536].lstrip()
    tag = _XML_ROOT.search(re.sub(r"<!--.*?-->", "", head, flags=re.DOTALL)) if head.startswith("<") else None
    root = tag[1].lower() if tag else ""
    if root not in ("kml", "gpx") and head[:1] == "<" and path.suffix.lower() in (".kml", ".gpx"):
        root = root if root == "html" else path.suffix.lower()[1:]  # perhaps cut off before its root
    if root in ("kml", "document", "folder", "placemark"):
        records = read_kml([text], label, request)
    elif root == "gpx":
        records = read_gpx(text, label, request)
    elif root in ("html", "table", "head", "body"):
        raise InputError(f"{label} is a web page, not data. Download the file itself, or save it as CSV.")
    elif (root and path.suffix.lower() not in _TEXT_TABLES) or (
        _JSON_START.match(head) and is_for_gdal(head)
    ):
        return read_vector(path, label, request)
    elif _JSON_START.match(head) or (path.suffix.lower() in (".geojson", ".json") and "{" in head):
        records = _read_json(text, label, request)
    elif has_printed_records(text):
        records = read_json_rows([printed_values(text, label)], label, request)
    elif request.layer is not None:
        raise InputError(f"{label} is a text table, and has no layer {request.layer!r}. Leave out --layer.")
    else:
        records = read_delimited(text, label, request)
    records.warnings[:0] = notes
    return records


def _read_json(text: str, label: str, request: Request) -> Records:
    try:
        return read_geojson(text, label, request)
    except BrokenJson:
        # A program's words may stand around its records. A broken list must not pass for that.
        if '"Feature"' in text or _JSON_LIST.match(text) or not has_printed_records(text):
            raise
    return read_json_rows([printed_values(text, label)], label, request)


def _read_packed(path: Path, label: str, request: Request, depth: int, *, zipped: bool) -> Records:
    if depth > _DEEPEST_PACKING:
        raise InputError(f"{label} is packed too many times over. Unpack it, and give the file inside.")
    with tempfile.TemporaryDirectory(prefix="hexgis-") as scratch:
        if not zipped:
            return read_file(gunzip(path, Path(scratch), label), label, request, depth + 1)
        with zipfile.ZipFile(path) as archive:
            members = _road_members(archive) if request.for_roads else archive.infolist()
            check_archive(members, label, read_in_part=request.for_roads)
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
            if "xl/workbook.xml" in names or "content.xml" in names:
                refuse_encoding(label, request)
                return (read_xlsx if "xl/workbook.xml" in names else read_ods)(path, label, request)
            documents = [name for name in names if name.lower().endswith(".kml")]
            try:
                if documents and (path.suffix.lower() == ".kmz" or "doc.kml" in names):
                    texts, notes = zip(*(_decoded(archive.read(name), label, request) for name in documents))
                    records = read_kml(list(texts), label, request)
                    records.warnings[:0] = [note for some in notes for note in some]
                    return records
                archive.extractall(scratch, members)  # which keeps every member inside the folder
            except NotImplementedError:
                raise InputError(
                    f"{label} is packed in a rare way. Unpack it, and give the file inside."
                ) from None
        return _read_folder(Path(scratch), label, request, depth + 1)


def _road_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Geofabrik's zip holds buildings, rivers and more, which need not be unpacked."""
    members = archive.infolist()
    shapefiles = [member.filename[:-4] for member in members if member.filename.lower().endswith(".shp")]
    likeliest = road_layers([PurePosixPath(name).name for name in shapefiles])
    others = {name for name in shapefiles if PurePosixPath(name).name not in likeliest}
    return [member for member in members if member.filename.rpartition(".")[0] not in others]


def _read_folder(folder: Path, label: str, request: Request, depth: int) -> Records:
    if folder.suffix.lower() == ".gdb":
        return read_vector(folder, label, request)
    found = datasets_in(folder, ROAD_SUFFIXES if request.for_roads else SITE_SUFFIXES)
    found = [path for path in found if path.suffix.lower() != ".txt"] or found
    if not found:
        raise InputError(f"{label} has no {request.subject}: it holds no table and no GIS file.")
    if request.for_roads:
        likeliest = road_layers([path.stem for path in found])
        found = [path for path in found if path.stem in likeliest]
    stems = [path.stem for path in found]
    names = (
        stems if len(set(stems)) == len(stems) else [path.relative_to(folder).as_posix() for path in found]
    )
    refuse_plan(stems, label, request)
    chosen = found[0]
    if len(found) > 1 or request.layer in names:
        chosen = found[names.index(choose_layer(names, label, request))]
        request = dataclasses.replace(request, layer=None)
    return read_file(chosen, f"{label}/{chosen.relative_to(folder).as_posix()}", request, depth)
