"""Where downloaded tiles are kept. A file under a tile's name is always whole."""

from __future__ import annotations

import contextlib
import os
import sys
import time
import uuid
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

_STALE_S = 24 * 3600
_chosen_folder: ContextVar[Path | None] = ContextVar("cache_folder", default=None)


@contextlib.contextmanager
def using_cache(folder: Path | None) -> Iterator[None]:
    """For a worker that was sent another machine's tiles."""
    token = _chosen_folder.set(folder)
    try:
        yield
    finally:
        _chosen_folder.reset(token)


def cache_folder() -> Path:
    if chosen := _chosen_folder.get():
        return chosen
    if os.environ.get("HEXGIS_CACHE"):
        return Path(os.environ["HEXGIS_CACHE"]).expanduser().absolute()
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local", "hexgis", "Cache")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "hexgis"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "hexgis").absolute()


@contextlib.contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A name of its own beside the file, so that runs may download at once. It is gone afterwards."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for old in path.parent.glob(".*.part"):
        with contextlib.suppress(OSError):
            if time.time() - old.stat().st_mtime > _STALE_S:  # a killed run's
                old.unlink()
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield draft
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
