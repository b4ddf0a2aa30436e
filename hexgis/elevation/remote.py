"""Refuse a raster that would make GDAL reach the network, before GDAL sees it."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Callable

from ..errors import InputError
from . import vrt
from .archives import GZIP, ZIP, file_on_disk, first_bytes

# For the adapters, as a second guard: with these, GDAL's requests fail before they are made.
OFFLINE_OPTIONS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_HTTP_PROXY": "offline://",
    "GDAL_HTTPS_PROXY": "offline://",
    "GDAL_VRT_ENABLE_PYTHON": "NO",
    "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO",  # and it leaves no index beside a user's .gz
}
_REMOTE = r"(?:\b[a-z][a-z0-9+]+://|/vsi(?:curl|s3|gs|az|adls|oss|swift|hdfs|webhdfs)(?:_streaming)?[/?\\])[^\s<>\"']*"
_NAMESPACE = re.compile(r"(xmlns[:\w]*|schemaLocation)\s*=\s*(\"[^\"]*\"|'[^']*')", re.IGNORECASE)
_MARKUP = re.compile(
    rb"^(\xef\xbb\xbf)?\s*(<[?!]?[a-z_-]{2}[\x20-\x7e\s]{8}|\{\s*\")"
    rb"|<(GDAL_WM|WCS_GDAL|GDALTileIndex|MRF_META|\w*:?Capabilities|\w*TileMap|WM\w+_)|stac_version",
    re.IGNORECASE,
)
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_INDEX_NAME = re.compile(r"\.(gti(\.\w+)?|kmz)$", re.IGNORECASE)
_PART_OF_FILE = re.compile(
    r"(?:NETCDF|HDF5|GPKG|BAG|HDF4_\w+:\w+|GTIFF_DIR:\d+):(?:\"([^\"]+)\"|((?:[a-z]:)?[^:]+))", re.IGNORECASE
)
_CONNECTION = re.compile(r"\w{2,}:|/vsi|.*<", re.DOTALL)
_NAMES_A_FILE = re.compile(r"filename$|dataset$|dempath$|_file$|_dem$", re.IGNORECASE)
_SIDECARS = (".ovr", ".OVR", ".msk", ".MSK")
_MOST_FILES_DEEP = 32


def refuse_remote(name: str, label: str) -> list[str]:
    """Returns the files that were looked into: the raster, and every one that it leads GDAL to."""
    seen: dict[str, None] = {}

    def look_into(name: str, depth: int) -> None:
        name = _file_of(name, label)
        key = name if name.startswith((ZIP, GZIP)) else os.path.realpath(name)
        head = None if key in seen else first_bytes(name, vrt.HEAD_BYTES)
        if head is None:
            return
        if depth > _MOST_FILES_DEEP:
            raise InputError(f"{label} names itself, or a chain of more than {_MOST_FILES_DEEP} other files.")
        seen[key] = None
        files.append(name)
        for named in (*_named_in(name, head, label), *_named_beside(name)):
            _refuse_other_share(named, name, label)
            for place in _places_of(_file_of(named, label), name):
                look_into(place, depth + 1)
        for suffix in _SIDECARS:
            look_into(name + suffix, depth + 1)

    files: list[str] = []
    look_into(name, 0)
    return files


def _file_of(name: str, label: str) -> str:
    """The file behind a name that GDAL would open."""
    _refuse_address(name, label, re.search)
    part = _PART_OF_FILE.match(name)
    file = name if part is None else part[1] or part[2]
    if _CONNECTION.match(file_on_disk(file)) and not file.startswith("/vsimem/"):
        raise InputError(
            f"{label} reads from {name[:80]}, which is not a plain local file and could reach the network. "
            "Export the heights as a GeoTIFF, and give that."
        )
    return file


def _named_in(name: str, head: bytes, label: str) -> Iterator[str]:
    text_head = head.partition(b"\0")[0]
    if vrt.is_vrt(head) or _MARKUP.search(text_head) or _INDEX_NAME.search(name):
        content = first_bytes(name, vrt.LONGEST_BYTES) or b""
        root = vrt.parse(content) if vrt.is_vrt(head) else None
        if root is None:
            _refuse_address(_NAMESPACE.sub("", _as_text(content).replace("\\/", "/")), label, re.search)
            raise InputError(
                f"{label} cannot be read as a raster: it is neither heights nor a sound VRT, and could lead "
                "to data on the network. Export the heights as a GeoTIFF, and give that."
            )
        yield from _named_in_vrt(root, label)
    elif not _BINARY.search(head):  # a header of keys and values, such as ER Mapper's, may name its data
        for value in re.findall(r"=[\s(\"]*([^\"\x00-\x1f]+)", _as_text(first_bytes(name, 100_000) or b"")):
            _refuse_address(value, label, re.match)
            if not _CONNECTION.match(value):
                yield value.strip()


def _named_in_vrt(root: vrt.Element, label: str) -> Iterator[str]:
    for element in root.walk():
        key = element.attributes.get("key") or element.attributes.get("name") or element.tag
        is_remark = element.tag in ("mdi", "description") and key.upper() != "SRS"
        for role, value in ((element.tag, element.text), (key, element.text), *element.attributes.items()):
            if _NAMES_A_FILE.search(role) and value.strip():
                yield value.strip()
            elif not (is_remark or role.startswith(("xmlns", "xsi:"))):
                _refuse_address(value.strip(), label, re.match)


def _named_beside(name: str) -> list[str]:
    """GDAL's own notes on a file may say where its overviews are."""
    notes = _as_text(first_bytes(f"{name}.aux.xml", vrt.LONGEST_BYTES) or b"")
    named = re.findall(r"OVERVIEW_FILE[^>]*>([^<\x00]+)", notes, re.IGNORECASE)
    return [each.strip().replace(":::BASE:::", "") for each in named]


def _places_of(named: str, owner: str) -> list[str]:
    """Beside its owner, or from the working folder: a VRT may mean either."""
    if named.startswith(("/", "\\")) or PureWindowsPath(named).is_absolute():
        return [named]
    owners = dict.fromkeys([owner, owner if owner.startswith((ZIP, GZIP)) else os.path.realpath(owner)])
    return [*(re.sub(r"[^/\\]*$", "", each, count=1) + named for each in owners), named]


def _refuse_other_share(named: str, owner: str, label: str) -> None:
    """Windows signs in to a server as soon as a path names it."""
    share, own_share = (PureWindowsPath(file_on_disk(_file_of(each, label))).drive for each in (named, owner))
    if share.startswith("\\\\") and share.lower() != own_share.lower():
        raise _on_the_network(label, named)


def _refuse_address(text: str, label: str, find: Callable[..., re.Match[str] | None]) -> None:
    address = find(_REMOTE, text, re.IGNORECASE)
    if address:
        raise _on_the_network(label, address[0])


def _on_the_network(label: str, address: str) -> InputError:
    shown = re.sub(r"(?<=//)[^/@]*@|(?<!curl)\?.*", "", address)  # with no password or token
    return InputError(
        f"{label} names a URL or a server ({shown[:80]}), and hexgis reads nothing from the network "
        "unasked. Download that data, and give the local copy."
    )


def _as_text(content: bytes) -> str:
    return html.unescape(content.decode("utf-8", "replace"))
