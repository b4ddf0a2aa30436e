"""Vector files that would send GDAL to other data, which may be anywhere on the network.

GDAL goes by a file's content, whatever its name, and so does this.
"""

from __future__ import annotations

import gzip
import json
import os
import re
import sqlite3
import zipfile
import zlib
from contextlib import closing
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from ..errors import InputError

HEAD_BYTES = 65_536
SQLITE_MARK = b"SQLite format 3\0"
_VRT = re.compile(rb"<(?:OGRVRTDataSource|VRTDataset)", re.IGNORECASE)
_SERVICE = re.compile(rb"<OGRWFSDataSource|WFS_Capabilities|<GDAL_WM[ST]|gdal_streamed_alg", re.IGNORECASE)
_REMOTE_PATH = re.compile(rb"/vsi(?:curl|s3|gs|az|adls|oss|swift|hdfs|webhdfs)", re.IGNORECASE)
_REACHING_SQL = re.compile(
    r"VirtualOGR|ogr_geocode|ogr_datasource_load_layers|gdal_get_\w+_value", re.IGNORECASE
)
_REMOTE_SCHEMA = re.compile(rb"DescribeFeatureType", re.IGNORECASE)
_REMOTE_INCLUDE = re.compile(rb"<(?:[\w.-]+:)?include\b", re.IGNORECASE)
_JSON_START = re.compile(rb"(?:\xef\xbb\xbf)?[\s\x1e]*(?:\w+\()?\s*[{\[]")
_JSON_OBJECT = re.compile(r"\{")


def refuse_remote(path: Path, label: str) -> None:
    """Raises `InputError` unless a program could open this file, or archive, with no risk of a request."""
    if not path.is_file():
        return
    refuse_pointer(path, label)
    head = head_of(path)
    if needs_remote_schema(path, head):
        raise _refusal(label, "is GML whose schema lies elsewhere")
    try:
        if head.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                _refuse_member(packed.read(HEAD_BYTES), label)
        elif head.startswith(b"PK"):
            with zipfile.ZipFile(path) as archive:
                for member in archive.infolist():
                    with archive.open(member) as unpacked:
                        _refuse_member(unpacked.read(HEAD_BYTES), label)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{label} cannot be unpacked ({error}). Copy it again.") from None


def refuse_pointer(path: Path, label: str) -> None:
    """For one file that GDAL is about to open, but for the schema of GML."""
    head = head_of(path)
    if head.startswith(SQLITE_MARK):
        _refuse_reaching_tables(path, label)
        return
    refuse_description(head, label)
    if b"\0" not in head[:200] and _REMOTE_PATH.search(head):
        raise _refusal(label, "names a file on a server")
    if _JSON_START.match(head):
        _refuse_linked_crs(path.read_bytes().decode("utf-8-sig", "replace"), label)


def refuse_description(head: bytes, label: str) -> None:
    """A VRT or the description of a service, by its first bytes."""
    if _VRT.search(head):
        raise _refusal(label, "is a VRT")
    if _SERVICE.search(head):
        raise _refusal(label, "describes a service")


def needs_remote_schema(path: Path, head: bytes) -> bool:
    """GDAL downloads the schema that a WFS's answer names, and those that a schema beside a file includes."""
    if not is_xml(head):
        return False
    schemas = (file for suffix in (".xsd", ".XSD") if (file := path.with_suffix(suffix)).is_file())
    return bool(_REMOTE_SCHEMA.search(head)) or any(
        _REMOTE_INCLUDE.search(file.read_bytes()) for file in schemas
    )


def is_xml(head: bytes) -> bool:
    return head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")


def head_of(path: Path, size: int = HEAD_BYTES) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def read_only_uri(path: PurePath) -> str:
    """For SQLite, which refuses the file://server/share that `as_uri` makes of a network drive."""
    text = re.sub(r"^//\?/(UNC/)?", lambda match: "//" if match[1] else "", path.as_posix())
    rooted = text if text.startswith("/") else f"/{text}"
    return f"file://{quote(os.fsencode(rooted), safe='/:')}?mode=ro"


def open_read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(read_only_uri(path.resolve()), uri=True)


def _refuse_member(head: bytes, label: str) -> None:
    refuse_description(head, label)
    text = head.decode("latin-1")
    links_a_crs = _JSON_START.match(head) and re.search(r'"(?:href|url)"', text, re.IGNORECASE)
    if (
        links_a_crs
        or _REACHING_SQL.search(text)
        or _REMOTE_SCHEMA.search(head)
        or _REMOTE_INCLUDE.search(head)
    ):
        raise _refusal(label, "holds a file that names others")


def _refuse_reaching_tables(path: Path, label: str) -> None:
    try:
        with closing(open_read_only(path)) as database:
            database.text_factory = lambda data: data.decode(errors="replace")
            statements = [str(sql) for (sql,) in database.execute("SELECT sql FROM sqlite_master")]
    except sqlite3.Error:  # damaged, or in a folder where its journal cannot be made
        with path.open("rb") as file:
            statements = [block.decode("latin-1") for block in iter(lambda: file.read(1 << 26), b"")]
    if any(map(_REACHING_SQL.search, statements)):
        raise _refusal(label, "has a virtual table or a view")


def _refuse_linked_crs(text: str, label: str) -> None:
    def check(members: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
        for key, value in members:
            if key.lower() == "crs" and re.search(r"\('type', '(?:link|url)", repr(value), re.IGNORECASE):
                raise _refusal(label, "gives its CRS as a link")
        return members

    decoder, position = json.JSONDecoder(strict=False, object_pairs_hook=check), 0
    while start := _JSON_OBJECT.search(text, position):
        try:
            position = decoder.raw_decode(text, start.start())[1]
        except InputError:
            raise
        except (ValueError, RecursionError):
            raise InputError(f"{label} is cut off, damaged or nested too deep. Export it again.") from None


def _refusal(label: str, cause: str) -> InputError:
    return InputError(
        f"{label} {cause}, which only points to other data, perhaps on the network. hexgis reads local data "
        "alone: give the file that holds them, or save them as a GeoPackage."
    )
