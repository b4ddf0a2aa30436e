"""Write beside the target and then move over it, so that a failure leaves the old file whole."""

from __future__ import annotations

import contextlib
import errno
import os
import platform
import re
import secrets
import shutil
import stat
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

from ..common.wording import listed
from ..errors import InputError

_NO_ROOM = (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC))
_PROBE_BYTES = 1 << 18
_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
# A draft's folder: with the machine and the process that made it, or as release 1.0 named it.
_DRAFT_NAME = re.compile(r"\.hexgis-(?:(?P<machine>[0-9a-f]{8})-(?P<process>\d{1,9})-)?[a-z0-9_]{8}")
_ABANDONED_AFTER_S = 3600


def check_replaceable(file: Path) -> None:
    """Raise now what would otherwise go wrong after a long search."""
    with faults_named([file]):
        nearest = next((folder for folder in file.absolute().parents if folder.exists()), None)
        if nearest is None:
            raise InputError(f"Cannot write {file}: there is no drive {file.absolute().anchor}.")
        if not nearest.is_dir():
            raise InputError(f"Cannot write {file}: {nearest} is a file, not a folder.")
        try:
            with draft_folder(nearest):  # on Windows, os.access calls every folder writable
                pass
        except PermissionError:
            raise InputError(f"Cannot write {file}: no permission to write in {nearest}.") from None
        if file.exists():
            _check_old_file(file)


def _check_old_file(file: Path) -> None:
    if not file.is_file():
        raise InputError(f"Cannot write {file}: it is a folder or a device.")
    # A move would replace it whatever its permissions, and root may write anything.
    if not file.stat().st_mode & _ANY_WRITER or not os.access(file, os.W_OK):
        raise InputError(
            f"Cannot write {file}: it is write-protected. Choose another output, or unprotect it."
        )
    try:
        file.open("r+b").close()
        if os.name == "nt":  # a program that shares a file for writing still keeps it from being moved
            file.rename(file)
    except PermissionError:
        raise InputError(
            f"Cannot write {file}: it is open in another program. Close it there, or choose another output."
        ) from None


@contextlib.contextmanager
def faults_named(targets: list[Path]) -> Iterator[None]:
    """Turn the system's refusal into an `InputError`."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        if error.errno in _NO_ROOM:
            cause = f"the disk is full ({cause}). Free some space, or choose another output"
        raise InputError(f"Cannot write {listed([str(target) for target in targets])}: {cause}.") from None


@contextlib.contextmanager
def staged(targets: list[Path]) -> Iterator[list[Path]]:
    """Paths to write in place of `targets`. None is moved until all are written."""
    with contextlib.ExitStack() as stack:
        real_targets = [target.resolve() for target in targets]  # write through a link, not over it
        drafts = []
        for target in real_targets:
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts.append(stack.enter_context(draft_folder(target.parent)) / target.name)
        try:
            yield drafts
        except OSError as error:
            if error.errno is None:
                _probe_for_room(drafts)
            raise
        for target in filter(Path.exists, real_targets):
            _check_old_file(target)  # it may have been opened during the search
        for draft, target in zip(drafts, real_targets):
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
            # SQLite would replay the journal of a GeoPackage that is open in a GIS into the new file.
            for journal in ("-wal", "-shm") if target.suffix.lower() == ".gpkg" else ():
                Path(f"{target}{journal}").unlink(missing_ok=True)


def _probe_for_room(drafts: list[Path]) -> None:
    """On a full disk GDAL speaks of a missing table, so let the system say it."""
    for draft in drafts:
        draft.with_name(f"{draft.stem[:20]}.probe").write_bytes(os.urandom(_PROBE_BYTES))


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
    """Remove the drafts that killed runs have left. Another run may be writing here, or sweeping too."""
    with contextlib.suppress(OSError):
        for folder in list(parent.glob(".hexgis-*")):
            name = _DRAFT_NAME.fullmatch(folder.name)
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
