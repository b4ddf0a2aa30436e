"""The rasters in a file, a folder or an archive, and any file's bytes by the name that GDAL has for it."""

from __future__ import annotations

import contextlib
import gzip
import os
import posixpath
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError

ZIP, GZIP = "/vsizip/", "/vsigzip/"
_IN_ZIP = re.compile(r"\{(.+)\}[/\\](.*)|(.+?\.zip)[/\\](.*)", re.IGNORECASE | re.DOTALL)
_UNREADABLE = (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)
_RASTER = re.compile(
    r"\.(tiff?|hgt|asc|img|dem|dt[012]|bil|flt|ter|bt|sdat|rst|grd|jp2|nc|xyz|mrf|vrt)(\.gz)?$|\.zip$",
    re.IGNORECASE,
)
# What Copernicus, ASTER, ALOS and others pack beside the heights: masks, counts, errors and previews.
_NOT_HEIGHTS = re.compile(r"_(num|msk|stk|edm|flm|hem|wbm|acm|ql|ql_abs|ql_rel|qa|err|att)\.", re.IGNORECASE)
_DIMAP = re.compile(r"metadata\.dim|dim_.*\.xml", re.IGNORECASE)
_HIDDEN = (".", "__MACOSX")
_MOST_ZIPS_DEEP = 2


class Found(NamedTuple):
    name: str  # as GDAL opens it
    label: str


def rasters_in(source: str, takes: str = "--dem takes a file, a folder, auto, glo30 or glo90") -> list[Found]:
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser fails on an unknown user)
    if not source or not os.path.exists(path):  # noqa: PTH110 (Path.exists fails on a long name)
        if "://" in source or source.startswith("/vsi"):
            raise InputError(f"{source} is not a local file. Download it, and give the path of the copy.")
        raise InputError(f"{source}: there is no such file. {takes}.")
    if path.is_dir():
        found = _in_folder(path)
    elif path.is_file():
        found = _unpacked(str(path.resolve()), source, 0)
    else:
        raise InputError(f"{source} is a pipe or a device. Save its data to a file, and give that.")
    if not found:
        raise InputError(f"{source} holds no rasters, such as .tif, .hgt or .asc files.")
    # A VRT among its own tiles would only repeat them, and fill their gaps with zeros.
    return [each for each in found if not each.name.lower().endswith(".vrt")] or found


def _in_folder(folder: Path) -> list[Found]:
    found = []
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith(_HIDDEN))
        if "hdr.adf" in map(str.lower, files):  # an Esri grid is a folder
            found.append(Found(str(Path(parent).resolve()), parent))
        if {".zgroup", ".zarray", "zarr.json"} & {*files}:  # and so is a Zarr, with all its subfolders
            found.append(Found(str(Path(parent).resolve()), parent))
            folders.clear()
        labels = [
            name for name in files if _DIMAP.fullmatch(name)
        ]  # it may hold its images' place on the Earth
        for path in (Path(parent, name) for name in sorted(labels or filter(_may_be_heights, files))):
            found += _unpacked(str(path.parent.resolve() / path.name), str(path), 0)
    return found


def _unpacked(name: str, label: str, depth: int) -> list[Found]:
    start = first_bytes(name, 4) or b""
    if start.startswith(b"\x1f\x8b\x08"):
        return [Found(GZIP + name, label)]
    if start != b"PK\x03\x04":
        return [Found(name, label)]
    members = members_of(name)
    if members is None:
        raise InputError(f"{label} is damaged or cut off: it is not a whole zip. Download it again.")
    if depth == _MOST_ZIPS_DEEP:
        raise InputError(f"{label} is a zip within zips. Unpack it, and give the rasters.")
    chosen = sorted(member for member in members if _may_be_heights(member))
    return [
        each for member in chosen for each in _unpacked(in_zip(name, member), f"{label}/{member}", depth + 1)
    ]


def _may_be_heights(name: str) -> bool:
    *folders, file = name.split("/")
    is_hidden = any(part.startswith(_HIDDEN) for part in (*folders, file) if part != ".")
    return bool(_RASTER.search(file)) and not is_hidden and not _NOT_HEIGHTS.search(file)


def in_zip(archive: str, member: str) -> str:
    return f"{ZIP}{{{archive}}}/{member}"


def first_bytes(name: str, count: int) -> bytes | None:
    """None if there is no such file, or it cannot be read."""
    try:
        with contextlib.ExitStack() as stack:
            return _opened(name, stack).read(count)
    except _UNREADABLE:
        return None


def members_of(name: str) -> list[str] | None:
    """None if it is no zip."""
    try:
        with contextlib.ExitStack() as stack:
            return stack.enter_context(zipfile.ZipFile(_opened(name, stack))).namelist()
    except _UNREADABLE:
        return None


def file_on_disk(name: str) -> str:
    """The outermost archive, or the file itself."""
    if name.startswith(GZIP):
        return file_on_disk(name[len(GZIP) :])
    parts = _zip_parts(name)
    return name if parts is None else file_on_disk(parts[0])


def _zip_parts(name: str) -> tuple[str, str] | None:
    match = _IN_ZIP.fullmatch(name[len(ZIP) :]) if name.startswith(ZIP) else None
    return None if match is None else (match[1] or match[3], match[2] or match[4] or "")


def _opened(name: str, stack: contextlib.ExitStack) -> Any:
    if name.startswith(GZIP):
        return stack.enter_context(gzip.GzipFile(fileobj=_opened(name[len(GZIP) :], stack)))
    parts = _zip_parts(name)
    if parts is None:
        if not Path(name).is_file():  # a pipe would never answer
            raise FileNotFoundError(name)
        return stack.enter_context(Path(name).open("rb"))
    archive = stack.enter_context(zipfile.ZipFile(_opened(parts[0], stack)))
    for member in archive.infolist():
        if _plain(member.filename) == _plain(parts[1]):
            return stack.enter_context(archive.open(member))
    raise FileNotFoundError(name)


def _plain(member: str) -> str:
    return posixpath.normpath(member.replace("\\", "/"))
