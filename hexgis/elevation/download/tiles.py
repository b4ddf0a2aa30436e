"""What every product that comes in tiles shares: the area, the address, the cache and the tiles that lack."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, NamedTuple
from urllib.parse import urlsplit

import numpy as np

from ...common.arrays import Bools, Floats
from ...common.progress import Reporter
from ...common.wording import listed
from ...errors import InputError
from ...geo.projection import Projection
from ..files import first_bytes
from ..grid import Band, Window
from ..guard import ReadIndex
from .cache import cache_folder, draft_of
from .transfer import Fetch, RemoteFile, TransferError

LEAST_MARGIN_M = 1000.0
_MOST_MB = 2500
_WIDEST_M = 6_000_000.0
_ABSENT_STATUSES = (403, 404)  # a bucket that cannot be listed answers 403
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class Square(NamedTuple):
    """A square of the globe, by its south-west corner."""

    lat: int
    lon: int

    def __str__(self) -> str:
        return f"{'NS'[self.lat < 0]}{abs(self.lat):02}{'EW'[self.lon < 0]}{abs(self.lon):03}"


class Bounds(NamedTuple):
    """In degrees. Across the antimeridian, one of west and east is beyond 180."""

    west: float
    south: float
    east: float
    north: float

    def holds(self, lonlat: Floats) -> Bools:
        lon, lat = lonlat.T
        return ((lon - self.west) % 360 <= self.east - self.west) & (lat >= self.south) & (lat <= self.north)

    def squares(self, side_deg: int = 1) -> list[Square]:
        """Those that it touches, from the south-west."""
        west, south, east = (math.floor(edge / side_deg) * side_deg for edge in self[:3])
        lons = range(west, min(east, west + 360 - side_deg) + 1, side_deg)
        lats = range(south, min(math.floor(self.north), 89) + 1, side_deg)
        return [Square(lat, (lon + 180) % 360 - 180) for lat in lats for lon in lons]


def bounds_around(lonlat: Floats, margin_m: float, request: str) -> tuple[Bounds, float]:
    """The points' box with a margin, and its area in square metres. `request` names the option."""
    projection = Projection.about(lonlat)
    points_m = projection.lonlat_to_metres(lonlat)
    low_m, high_m = points_m.min(axis=0) - margin_m, points_m.max(axis=0) + margin_m
    if (high_m - low_m).max() > _WIDEST_M:
        raise InputError(
            f"{request}: the area is {(high_m - low_m).max() / 1000:,.0f} km across, which is too "
            "large to download. Look for a stray site, or plan it in parts."
        )
    shares = np.indices((65, 65)).reshape(2, -1).T / 64
    lon, lat = projection.metres_to_lonlat(low_m + shares * (high_m - low_m)).T
    turn = (lon - projection.centre_lon + 180) % 360 - 180
    west, east, south, north = turn.min(), turn.max(), lat.min(), lat.max()
    pole_m = projection.lonlat_to_metres(np.array([[0.0, math.copysign(90, projection.centre_lat)]]))
    if ((low_m <= pole_m) & (pole_m <= high_m)).all():
        west, east = -180, 180
        south, north = (south, 90) if projection.centre_lat > 0 else (-90, north)
    edges = (projection.centre_lon + west, south, projection.centre_lon + east, north)
    return Bounds(*map(float, edges)), float(np.prod(high_m - low_m))


def refuse_too_large(request: str, megabytes: float, advice: str = "Look") -> None:
    if megabytes > _MOST_MB:
        raise InputError(
            f"{request}: the area is too large to download. It needs about {megabytes:,.0f} MB, and the "
            f"limit is {_MOST_MB:,} MB. {advice} for a stray site, or plan it in parts."
        )


@dataclass(frozen=True)
class Adapter:
    """What differs between front ends."""

    open_band: Callable[[str, str], Band]  # by GDAL's name for the file, and a label for messages
    fetch: Fetch
    read_index: ReadIndex

    def reads_back(self, path: Path) -> bool:
        """Whether it is a TIFF of which every cell can be read."""
        if first_bytes(str(path), 4) not in _TIFF_STARTS:
            return False
        try:
            band = self.open_band(str(path), path.name)
            try:
                whole = band.grid().whole
                for top in range(0, band.rows, 1024):
                    band.values(Window(top, top + 1024, 0, band.columns).within(whole))
            finally:
                band.close()  # Windows cannot move an open file
        except InputError:
            return False
        return True


class Wanted(NamedTuple):
    """A tile of which the cache lacks something."""

    name: str
    url: str
    absence: Path  # an empty file here records that the server has no such tile
    is_vital: bool  # if so, its absence is an error
    keep: Callable[
        [RemoteFile, Path], Path | None
    ]  # fetches into the draft, and gives the name to keep it by


@dataclass(frozen=True)
class Product:
    what: str  # "elevation"
    flag: str
    variable: str  # of the environment, which replaces the address
    address: str

    def url(self, **fields: object) -> str:
        url = os.environ.get(self.variable) or self.address
        if "{tile}" not in url or not re.match(r"https?://[^/]", url, re.IGNORECASE):
            raise InputError(
                f"{self.variable} must be an http or https address with {{tile}} in it, like {self.address}"
            )
        for name, value in fields.items():
            url = url.replace(f"{{{name}}}", str(value))
        return url

    def download(self, tiles: Sequence[Wanted], in_words: str, fetch: Fetch, reporter: Reporter) -> None:
        """The vital tiles come first, so that a server that refuses all is not taken to lack some."""
        if tiles:
            reporter.say(f"Downloading {in_words}, from {self._host(tiles[0].url)} into {cache_folder()}.")
        for done, tile in enumerate(sorted(tiles, key=lambda tile: not tile.is_vital)):

            def report(share: float, done: int = done) -> None:
                reporter.step(f"Downloading {self.what}", (done + share) / len(tiles))

            try:
                self._download(tile, fetch, report, reporter.say)
            except OSError as error:
                raise InputError(
                    f"Cannot keep tiles in {cache_folder()}: {error.strerror or error}. "
                    "Set HEXGIS_CACHE to a folder that can be written, and has room."
                ) from None

    def not_cached(self, names: Sequence[str], request: str) -> InputError:
        return InputError(
            f"The plan was made on downloaded {self.what}, but {cache_folder()} lacks {listed(names, 3)}. "
            f"Give {self.flag} {request} to download it."
        )

    def note_on_absent(self, names: Sequence[str], folder: Path, effect: str) -> str:
        return (
            f"the server had no tile for {listed(names)} (HTTP 404, or 403, which may also be a refusal), "
            f"beyond the sites, so {effect}. To ask again, delete the .absent files in {folder}."
        )

    def _download(
        self, tile: Wanted, fetch: Fetch, report: Callable[[float], None], say: Callable[[str], None]
    ) -> None:
        report(0.0)
        try:
            with draft_of(tile.absence) as draft:
                with draft.open("w+b") as copy:
                    path = tile.keep(RemoteFile(tile.url, fetch, copy, report, say), draft)
                    os.fsync(copy.fileno())
                if path is not None:
                    draft.replace(path)
            tile.absence.unlink(missing_ok=True)
        except TransferError as error:
            if tile.is_vital or error.status not in _ABSENT_STATUSES:
                raise InputError(
                    f"The {self.what} tile {tile.name} cannot be had from {self._host(tile.url)}: {error}. "
                    f"The tiles so far are kept. Run again, or give {self.flag} a raster of your own."
                ) from None
            tile.absence.touch()  # a mirror of one region ends somewhere

    def _host(self, url: str) -> str:
        try:
            return urlsplit(url).netloc.rpartition("@")[2]
        except ValueError as error:
            raise InputError(f"{self.variable} is not an address: {error}.") from None
