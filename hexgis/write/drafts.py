"""The hidden folders that outputs are drafted in, and the sweeping of those that a killed run has left."""

from __future__ import annotations

import contextlib
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

# With the machine and the process that made it, or as release 1.0 named it.
_NAME = re.compile(r"\.hexgis-(?:(?P<machine>[0-9a-f]{8})-(?P<process>\d{1,9})-)?[a-z0-9_]{8}")
_ABANDONED_AFTER_S = 3600


@contextlib.contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """Not mkdtemp's: on Windows its owner-only rights stay with the moved file, and it retries for hours."""
    _sweep(parent)
    folder = parent / f".hexgis-{_machine()}-{os.getpid()}-{secrets.token_hex(4)}"
    try:
        folder.mkdir()
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _sweep(parent: Path) -> None:
    """Another run may be writing beside this one, or sweeping too."""
    with contextlib.suppress(OSError):
        for folder in list(parent.glob(".hexgis-*")):
            name = _NAME.fullmatch(folder.name)
            if name and folder.is_dir() and (_maker_is_gone(name) or _idle_s(folder) > _ABANDONED_AFTER_S):
                shutil.rmtree(folder, ignore_errors=True)


def _maker_is_gone(name: re.Match[str]) -> bool:
    if name["machine"] != _machine() or os.name != "posix":  # on Windows, os.kill would not only ask
        return False
    try:
        os.kill(int(name["process"]), 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _idle_s(folder: Path) -> float:
    return time.time() - max(path.lstat().st_mtime for path in (folder, *folder.iterdir()))


def _machine() -> str:
    """Containers may share a name and a folder, and yet number their processes apart."""
    numbering = Path("/proc/self/ns/pid")
    return f"{zlib.crc32(f'{platform.node()} {numbering.exists() and numbering.stat().st_ino}'.encode()):08x}"
