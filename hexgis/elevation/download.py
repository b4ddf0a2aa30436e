"""Fetch the tiles that the cache lacks."""

from __future__ import annotations

import errno
import os
import re
import time
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Callable, Optional
from urllib.parse import urlsplit

from ..common.arrays import Floats
from ..common.progress import Reporter
from ..common.units import counted
from ..errors import InputError
from .archives import first_bytes
from .band import Band
from .cache import absence_path, cache_folder, draft_of, tile_path
from .copernicus import Area, Tile
from .grid import Window

OnBytes = Callable[[int, Optional[int]], None]  # those received, and the total if it is known
# GET the URL into the file, and give the HTTP status. No answer, or a part of one, is an OSError.
Fetch = Callable[[str, BinaryIO, OnBytes], int]

_ADDRESS = "https://copernicus-dem-{metres}m.s3.amazonaws.com/{tile}/{tile}.tif"
_MOST_MB = 2500
_LARGEST_TILE_BYTES = 200_000_000
_WAITS_S = (0.5, 1.0, 2.0)  # before each further try
_PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)
_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_STAGE = "Downloading elevation"


@dataclass(frozen=True)
class Adapter:
    """What differs between front ends."""

    open_band: Callable[[str, str], Band]  # by GDAL's name for the file, and a label for messages
    fetch: Fetch


class _Absent(InputError):
    """The server answers that it has no such tile."""


def download(
    request: str, lonlat: Floats | None, range_m: float, adapter: Adapter, reporter: Reporter
) -> str:
    """Fill the cache for auto, glo30 or glo90 round these points. Returns the entry that opens the tiles."""
    if lonlat is None or not len(lonlat):
        raise InputError(f"--dem {request} needs sites, to know which tiles to download.")
    area = Area.near(lonlat, range_m, request)
    _refuse_absurd(area, request)
    between_sites = set(Area.around(lonlat, 0.0, request).squares())
    lacking = [
        tile
        for tile in area.tiles()
        if not tile_path(tile).is_file() and (tile.square in between_sites or not absence_path(tile).exists())
    ]
    lacking.sort(key=lambda tile: tile.square not in between_sites)
    if lacking:
        reporter.say(
            f"Downloading {counted(len(lacking), 'tile')} of the Copernicus DEM at {area.metres} m, "
            f"about {_megabytes(lacking):,.0f} MB, from {_host(_url(lacking[0]))} into {cache_folder()}."
        )
    for done, tile in enumerate(lacking):

        def report(share: float, done: int = done) -> None:
            reporter.step(_STAGE, (done + share) / len(lacking))

        try:
            try:
                _keep(tile, adapter, report)
            except _Absent:
                if tile.square in between_sites:
                    raise
                absence_path(tile).touch()  # a mirror of one region ends somewhere
        except OSError as error:
            raise InputError(
                f"Cannot keep tiles in {cache_folder()}: {error.strerror or error}. "
                "Set HEXGIS_CACHE to a folder that can be written, and has room."
            ) from None
    return str(area)


def _refuse_absurd(area: Area, request: str) -> None:
    tiles = area.tiles()
    if _megabytes(tiles) > _MOST_MB:
        coarser = "Give --dem glo90, look" if area.metres == 30 else "Look"
        raise InputError(
            f"--dem {request}: the area is too large to download. It needs {counted(len(tiles), 'tile')}, "
            f"about {_megabytes(tiles):,.0f} MB, and the limit is {_MOST_MB:,} MB. "
            f"{coarser} for a stray site, or plan it in parts."
        )


def _keep(tile: Tile, adapter: Adapter, report: Callable[[float], None]) -> None:
    url, path = _url(tile), tile_path(tile)

    def on_bytes(received: int, total: int | None) -> None:
        if received > _LARGEST_TILE_BYTES:
            raise InputError(_cannot_be_had(tile, url, "what the server sends is too large to be a tile"))
        report(min(received / (total or tile.megabytes * 1e6), 1.0))

    for wait_s in (0.0, *_WAITS_S):
        _wait(wait_s, report)
        with draft_of(path) as draft:
            status, fault = _fetched(url, draft, adapter.fetch, on_bytes)
            if status == 200 and _is_whole(draft, adapter):
                draft.replace(path)
                absence_path(tile).unlink(missing_ok=True)
                return
        if status not in (None, 200, *_PASSING_STATUSES):
            raise (_Absent if status == 404 else InputError)(_cannot_be_had(tile, url, fault))
    raise InputError(_cannot_be_had(tile, url, f"{fault}, in {len(_WAITS_S) + 1} tries"))


def _fetched(url: str, draft: Path, fetch: Fetch, on_bytes: OnBytes) -> tuple[int | None, str]:
    """The status if there was an answer, and what is wrong if the draft proves to be no tile."""
    with draft.open("wb") as file:
        try:
            status = fetch(url, file, on_bytes)
        except OSError as error:
            if error.errno in _DISK_ERRORS:
                raise
            return None, str(error.strerror or error).rstrip(".")
        file.flush()
        os.fsync(file.fileno())
    return (
        status,
        "it was cut off, or is no GeoTIFF" if status == 200 else f"the server answers HTTP {status}",
    )


def _is_whole(path: Path, adapter: Adapter) -> bool:
    """A server need not say how long a file is, and a proxy may answer with a page of its own."""
    if first_bytes(str(path), 4) not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        return False
    try:
        band = adapter.open_band(str(path), path.name)
        try:
            whole = band.grid().whole
            for top in range(0, band.rows, 1024):
                band.values(Window(top, top + 1024, 0, band.columns).within(whole))
        finally:
            band.close()  # Windows cannot move an open file
    except InputError:
        return False
    return True


def _wait(seconds: float, report: Callable[[float], None]) -> None:
    end = time.monotonic() + seconds
    report(0.0)
    while time.monotonic() < end:
        time.sleep(min(seconds, 0.1))
        report(0.0)


def _url(tile: Tile) -> str:
    address = os.environ.get("HEXGIS_DEM_URL") or _ADDRESS
    if "{tile}" not in address or not re.match(r"https?://[^/]", address, re.IGNORECASE):
        raise InputError(
            f"HEXGIS_DEM_URL must be an http or https address with {{tile}} in it, such as {_ADDRESS}"
        )
    return address.replace("{metres}", str(tile.metres)).replace("{tile}", tile.name)


def _host(url: str) -> str:
    try:
        return urlsplit(url).netloc.rpartition("@")[2]
    except ValueError as error:
        raise InputError(f"HEXGIS_DEM_URL is not an address: {error}.") from None


def _megabytes(tiles: list[Tile]) -> float:
    return max(sum(tile.megabytes for tile in tiles), 1.0)


def _cannot_be_had(tile: Tile, url: str, fault: str) -> str:
    return (
        f"The elevation tile {tile.name} ({tile.square}) cannot be had from {_host(url)}: {fault}. "
        "The tiles so far are kept. Check the connection and run again, or give --dem a raster of your own."
    )
