"""The rasters in a file, a folder or an archive, as they come from a download."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .archives import GZIP, first_bytes, in_zip, members_of

_RASTER = re.compile(
    r"\.(tiff?|hgt|asc|img|dem|dt[012]|bil|flt|ter|bt|sdat|rst|grd|jp2|nc|xyz|vrt)(\.gz)?$|\.zip$",
    re.IGNORECASE,
)
# What Copernicus, ASTER, ALOS and others pack beside the heights: masks, counts, errors and previews.
_NOT_HEIGHTS = re.compile(r"_(num|msk|stk|edm|flm|hem|wbm|acm|ql|ql_abs|ql_rel|qa|err|att)\.", re.IGNORECASE)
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
        raise InputError(f"{source} holds no rasters of heights, such as .tif, .hgt or .asc files.")
    # A VRT among its own tiles would only repeat them, and fill their gaps with zeros.
    return [each for each in found if not each.name.lower().endswith(".vrt")] or found


def _in_folder(folder: Path) -> list[Found]:
    found = []
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith(_HIDDEN))
        if "hdr.adf" in map(str.lower, files):  # an Esri grid is a folder
            found.append(Found(str(Path(parent).resolve()), parent))
        for path in (Path(parent, name) for name in sorted(files) if _may_be_heights(name)):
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
