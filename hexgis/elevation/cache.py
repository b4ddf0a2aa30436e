"""Where downloaded tiles are kept. A file under a tile's name is always whole."""

from __future__ import annotations

import contextlib
import os
import sys
import time
import uuid
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

from .copernicus import Area, Tile, is_download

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


def tile_path(tile: Tile) -> Path:
    return cache_folder() / "copernicus" / f"{tile.name}.tif"


def absence_path(tile: Tile) -> Path:
    """An empty file, which records that the server had no such tile."""
    return tile_path(tile).with_suffix(".absent")


def downloaded_files(sources: Iterable[str]) -> list[Path]:
    """The GeoTIFFs behind those of a terrain's sources that were downloaded."""
    return [path for path in cached_files(sources) if path.suffix == ".tif"]


def cached_files(sources: Iterable[str]) -> list[Path]:
    """All that the cache must hold to open them again."""
    tiles = [tile for source in sources if is_download(source) for tile in Area.parsed(source).tiles()]
    return [path for tile in tiles for path in (tile_path(tile), absence_path(tile)) if path.is_file()]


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
