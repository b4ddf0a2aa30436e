"""Read a file by the name that GDAL has for it, in a zip or a gzip too, without GDAL."""

from __future__ import annotations

import contextlib
import gzip
import posixpath
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

ZIP, GZIP = "/vsizip/", "/vsigzip/"
_IN_ZIP = re.compile(r"\{(.+)\}[/\\](.*)|(.+?\.zip)[/\\](.*)", re.IGNORECASE | re.DOTALL)
_UNREADABLE = (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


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
