"""Local files: whether they can be read, which belong together, and unpacking them within limits."""

from __future__ import annotations

import gzip
import os
import re
import zipfile
import zlib
from pathlib import Path

from ..errors import InputError

MAX_BYTES = 1_000_000_000
MAX_MEMBERS = 10_000
_TIGHTEST_PACKING = 30
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".psv", ".xlsx", ".xlsm", ".xls", ".ods")
SITE_SUFFIXES = (
    *TABLE_SUFFIXES,
    *(".geojson", ".json", ".geojsonl", ".geojsons", ".jsonl", ".ndjson", ".topojson"),
    *(".kml", ".kmz", ".gpx"),
    *(".gpkg", ".shp", ".fgb", ".gml", ".sqlite", ".tab", ".mif", ".dxf", ".gdb", ".zip", ".gz"),
)
ROAD_SUFFIXES = (*SITE_SUFFIXES, ".pbf", ".osm")
UNPACKING_ERRORS = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError)
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".dbf": (".cpg",),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    ".gpkg": (".gpkg-wal",),  # edits that QGIS has saved, while it keeps the file open
}
_REMOTE = re.compile(r"[a-z][a-z0-9+]+:[/\\]|[/\\]vsi\w+[/\\?]", re.IGNORECASE)


def local_path(source: str | os.PathLike[str], *, any_size: bool = False) -> Path:
    """The path of a file or folder that exists and, unless only a part will be read, is within the limit."""
    label = os.fspath(source)
    path = Path(os.path.expanduser(label))  # noqa: PTH111 (Path.expanduser fails on "~$sites.xlsx")
    if not label or not os.path.exists(path):  # noqa: PTH110 (Path.exists fails on a long name)
        if _REMOTE.match(label):
            raise InputError(f"{label} is not a local file. Download it, and give the path of the copy.")
        raise InputError(f"{label or 'A file with no name'} does not exist. Check its name and folder.")
    if not (path.is_file() or path.is_dir()):
        raise InputError(f"{label} is a pipe or a device. Save its data to a file, and give that.")
    if not any_size:
        check_size(path, label)
    return path


def check_size(path: Path, label: str) -> None:
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"{label} is larger than {_limit()}. Keep only the rows and columns that are needed."
        )


def companion(path: Path, suffix: str) -> Path | None:
    """The file with the same stem and that suffix, in either letter case."""
    names = (path.stem + suffix, path.stem + suffix.upper(), path.name + suffix)
    return next((path.with_name(name) for name in names if path.with_name(name).is_file()), None)


def dataset_files(path: Path) -> list[Path]:
    """Every file that is read along with `path`."""
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    if path.suffix.lower() in (".shx", ".dbf", ".prj") and (shapes := companion(path, ".shp")):
        path = shapes
    return [
        path,
        *filter(None, (companion(path, suffix) for suffix in _COMPANIONS.get(path.suffix.lower(), ()))),
    ]


def datasets_in(folder: Path, suffixes: tuple[str, ...] = SITE_SUFFIXES) -> list[Path]:
    """What could hold sites in a folder and below it, leaving out hidden files and programs' leavings."""
    found = []
    for parent, folders, files in os.walk(folder):
        names = [name for name in (*folders, *files) if not name.startswith((".", "~$", "__MACOSX"))]
        for name in names:
            if name.lower().endswith(".gdb" if name in folders else suffixes):
                found.append(Path(parent, name))
        folders[:] = [name for name in folders if name in names and not name.lower().endswith(".gdb")]
    notes = re.compile(r"(read ?_?me|licen[cs]e|notes?|lisez.?moi|leeme|metadata)\b.*\.txt", re.IGNORECASE)
    return sorted(path for path in found if not notes.fullmatch(path.name))


def check_archive(members: list[zipfile.ZipInfo], label: str, *, read_in_part: bool = False) -> None:
    """The sizes in the directory can be trusted: zipfile never unpacks a member past its own.

    What is read in part may pass the limit, if it is packed no tighter than real data are.
    """
    room_bytes = _TIGHTEST_PACKING * sum(member.compress_size for member in members) * read_in_part
    if sum(member.file_size for member in members) > max(MAX_BYTES, room_bytes):
        raise _too_large_unpacked(label)
    if len(members) > MAX_MEMBERS:
        raise InputError(f"{label} holds more than {MAX_MEMBERS:,} files. Unpack it, and give the right one.")
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{label} is locked with a password. Unpack it, and give the file inside.")


def gunzip(path: Path, folder: Path, label: str) -> Path:
    unpacked = folder / (path.stem if path.suffix.lower() == ".gz" else path.name)
    with gzip.open(path) as packed, unpacked.open("wb") as file:
        while block := packed.read(1 << 24):
            if file.tell() + len(block) > MAX_BYTES:
                raise _too_large_unpacked(label)
            file.write(block)
    return unpacked


def _too_large_unpacked(label: str) -> InputError:
    return InputError(f"{label} unpacks to more than {_limit()}. Keep only the data that are needed.")


def _limit() -> str:
    return f"{MAX_BYTES / 1e9:g} GB, which is the limit"
