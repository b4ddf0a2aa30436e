"""Write beside the target and then move over it, so that a failure leaves the old file whole."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import stat
from collections.abc import Iterator
from pathlib import Path

from ..common.wording import listed
from ..errors import InputError
from .drafts import draft_folder

_NO_ROOM = (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC))
_PROBE_BYTES = 1 << 18
_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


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
