"""Refuse a raster that would make GDAL reach the network, before GDAL sees it."""

from __future__ import annotations

import html
import json
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import PureWindowsPath
from typing import Any, Callable, NamedTuple

from ..errors import InputError
from . import vrt
from .files import GZIP, ZIP, file_on_disk, first_bytes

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
_SERVICE = re.compile(r"gdal_wm|wcs|wfs|capabilities|tilemap|^wm\w+_|service")
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_INDEX_NAME = re.compile(r"\.gti\.(gpkg|fgb|parquet)$", re.IGNORECASE)
_PART_OF_FILE = re.compile(
    r"(?:NETCDF|HDF5|GPKG|BAG|HDF4_\w+:\w+|GTIFF_DIR:\d+):(?:\"([^\"]+)\"|((?:[a-z]:)?[^:]+))", re.IGNORECASE
)
_CONNECTION = re.compile(r"\w{2,}:|/vsi|.*<", re.DOTALL)
# The roles in which a description names a file, by its root. A product's label also has links for people.
_FILE_ROLES = {
    "vrtdataset": r"filename$|dataset$|dempath$|_file$|_dem$",
    "": r"(file|file_?name|dataset|source|href)$",
}
_LABEL_ROLES = {"dimap_document": r"data_file_path|component_path", "product_observational": r"file_name"}
_JSON_REMARKS = ("stac_extensions", "providers", "license", "description", "properties")
_SIDECARS = (".ovr", ".OVR", ".msk", ".MSK")
_MOST_FILES_DEEP = 32

# A vector file's fields of text by name, and its metadata: a tile index names its tiles there.
ReadIndex = Callable[[str], "tuple[dict[str, list[str]], dict[str, str]]"]


class _Reference(NamedTuple):
    name: str
    location_field: str | None = None  # if it is a tile index


def refuse_remote(name: str, label: str, read_index: ReadIndex) -> list[str]:
    """Returns the files that were looked into: the raster, and every one that it leads GDAL to."""
    seen: set[tuple[str, str | None]] = set()

    def look_into(name: str, depth: int, location_field: str | None = None) -> None:
        """With a `location_field` it is a tile index."""
        name = _file_of(name, label)
        location_field = location_field or ("location" if _INDEX_NAME.search(name) else None)
        key = name if name.startswith((ZIP, GZIP)) else os.path.realpath(name)
        head = None if (key, location_field) in seen else first_bytes(name, vrt.HEAD_BYTES)
        if head is None:
            return
        if depth > _MOST_FILES_DEEP:
            raise InputError(f"{label} names itself, or a chain of more than {_MOST_FILES_DEEP} other files.")
        seen.add((key, location_field))
        files.append(name)
        follow([*_named_in(name, head, label), *_named_beside(name)], name, depth)
        if location_field is not None:  # only now is it known to be safe to open
            follow(_named_in_index(name, location_field, read_index), name, depth)
        for suffix in _SIDECARS:
            look_into(name + suffix, depth + 1)

    def follow(references: Iterable[_Reference], owner: str, depth: int) -> None:
        for named, location_field in references:
            _refuse_other_share(named, owner, label)
            for place in _places_of(_file_of(named, label), owner):
                look_into(place, depth + 1, location_field)

    files: list[str] = []
    look_into(name, 0)
    return files


def entry_for(name: str) -> str:
    """What a plan records of a raster that the user opened. An address is no way to open it again."""
    address = re.search(_REMOTE, name, re.IGNORECASE)
    if address is None and not re.match(r"PG:", name, re.IGNORECASE):
        return name
    return f"<{'a database' if address is None else _without_secrets(address[0])}>"


def _file_of(name: str, label: str) -> str:
    """The file behind a name that GDAL would open."""
    _refuse_address(name, label, re.search)
    part = _PART_OF_FILE.match(name)
    file = name if part is None else part[1] or part[2]
    if _CONNECTION.match(file_on_disk(file)) and not file.startswith("/vsimem/"):
        raise InputError(
            f"{label} reads from {name[:80]}, which is not a plain local file and could reach the network. "
            "Export it as a GeoTIFF, and give that."
        )
    return file


def _named_in(name: str, head: bytes, label: str) -> Iterator[_Reference]:
    if vrt.is_vrt(head) or _MARKUP.search(head.partition(b"\0")[0]) or name.lower().endswith(".kmz"):
        content = first_bytes(name, vrt.LONGEST_BYTES) or b""
        root = vrt.parse(content)
        if root is not None and vrt.is_vrt(head) == (root.tag == "vrtdataset"):
            yield from _named_in_xml(root, label)
        elif not vrt.is_vrt(head) and (document := _json_of(content)) is not None:
            yield from _named_in_json(document, "", label)
        else:
            _refuse_address(_NAMESPACE.sub("", _as_text(content).replace("\\/", "/")), label, re.search)
            raise InputError(
                f"{label} cannot be read as a raster: it is neither cells nor a sound description of them, "
                "and could lead to data on the network. Export it as a GeoTIFF, and give that."
            )
    elif not _BINARY.search(head):  # a header of keys and values, such as ER Mapper's, may name its data
        for value in re.findall(r"=[\s(\"]*([^\"\x00-\x1f]+)", _as_text(first_bytes(name, 100_000) or b"")):
            _refuse_address(value, label, re.match)
            if not _CONNECTION.match(value):
                yield _Reference(value.strip())


def _named_in_xml(root: vrt.Element, label: str) -> Iterator[_Reference]:
    if root.tag in _LABEL_ROLES:
        for element in (each for each in root.walk() if re.search(_LABEL_ROLES[root.tag], each.tag)):
            named = (element.attributes.get("href") or element.text).strip()
            _file_of(named, label)
            if element.tag != "component_path" or named.lower().endswith(".xml"):  # not a licence's page
                yield _Reference(named)
        return
    if _SERVICE.search(root.tag):
        texts = (value for element in root.walk() for value in (element.text, *element.attributes.values()))
        raise _on_the_network(label, next((text.strip() for text in texts if "://" in text), root.tag))
    names_file = re.compile(_FILE_ROLES.get(root.tag, _FILE_ROLES[""]), re.IGNORECASE).search
    field = next((each.text.strip() for each in root.walk() if each.tag == "locationfield"), "") or "location"
    for element in root.walk():
        key = element.attributes.get("key") or element.attributes.get("name") or element.tag
        is_remark = element.tag in ("mdi", "description") and key.upper() != "SRS"
        for role, value in ((element.tag, element.text), (key, element.text), *element.attributes.items()):
            if role.startswith(("xmlns", "xsi:")):
                continue
            if names_file(role) and value.strip():
                yield _Reference(value.strip(), field if role == "indexdataset" else None)
            elif not is_remark:
                _refuse_address(value.strip(), label, re.match)


def _json_of(content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        return None


def _named_in_json(value: Any, key: str, label: str) -> Iterator[_Reference]:
    """A STAC catalogue's. GDAL follows its assets, and a link to its next page."""
    if isinstance(value, list):
        for each in value:
            yield from _named_in_json(each, key, label)
    elif isinstance(value, dict) and (key != "links" or str(value.get("rel")).lower() == "next"):
        for inner_key, each in value.items():
            if inner_key not in _JSON_REMARKS or key in ("crs", "assets", "asset_templates"):
                yield from _named_in_json(each, inner_key.lower(), label)
    elif isinstance(value, str):
        _refuse_address(value, label, re.search)
        yield from [_Reference(value)] * (key == "href")


def _named_in_index(name: str, location_field: str, read_index: ReadIndex) -> list[_Reference]:
    """Its other fields may say where the tiles came from, which GDAL does not follow."""
    fields, metadata = read_index(name)
    embedded = re.findall(
        rb"LocationField(?:>|&gt;)\s*([^<&\s]+)", first_bytes(name, vrt.LONGEST_BYTES) or b""
    )
    followed = {location_field, metadata.get("LOCATION_FIELD", ""), *map(_as_text, embedded)}
    followed = {field.lower() for field in followed}
    names = [text for key, text in metadata.items() if key.upper().endswith("DATASET")]
    for field, texts in fields.items():
        names += texts if field.lower() in followed or field.lower().endswith("href") else []
    return [_Reference(named) for named in names if named]


def _named_beside(name: str) -> list[_Reference]:
    """GDAL's own notes on a file may say where its overviews are."""
    notes = _as_text(first_bytes(f"{name}.aux.xml", vrt.LONGEST_BYTES) or b"")
    named = re.findall(r"OVERVIEW_FILE[^>]*>([^<\x00]+)", notes, re.IGNORECASE)
    return [_Reference(each.strip().replace(":::BASE:::", "")) for each in named]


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
    return InputError(
        f"{label} names a URL or a server ({_without_secrets(address)[:80]}), and hexgis reads nothing "
        "from the network unasked. Download that data, and give the local copy."
    )


def _without_secrets(address: str) -> str:
    return re.sub(r"(?<=//)[^/@]*@|(?<!curl)\?.*|(?<=curl\?).*", "", address)


def _as_text(content: bytes) -> str:
    return html.unescape(content.decode("utf-8", "replace"))
