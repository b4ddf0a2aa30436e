"""The Copernicus DEM: which tiles there are, which a set of sites needs, and their download."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...common.arrays import Floats
from ...common.progress import Reporter
from ...common.units import counted
from ...common.wording import listed
from ...errors import InputError
from .cache import cache_folder
from .tiles import LEAST_MARGIN_M, Adapter, Bounds, Product, Square, Wanted, bounds_around, refuse_too_large
from .transfer import RemoteFile

REQUESTS = {"auto": None, "glo30": 30, "glo90": 90}
PREFIX = "copernicus:"
NOWHERE = f"{PREFIX}glo90:S50W120-S50W120"  # open sea: an entry that needs no tile
_PRODUCT = Product(
    "elevation",
    "--dem",
    "HEXGIS_DEM_URL",
    "https://copernicus-dem-{metres}m.s3.amazonaws.com/{tile}/{tile}.tif",
)
_SQUARE = r"([NS])(\d\d)([EW])(\d\d\d)"
_SMALL_AREA_M2 = 100_000.0**2  # beyond this a search is slow on 30 m cells, and gains little by them
_TILE_MB = {30: 40.0, 90: 5.0}  # of hilly land, below 50° of latitude
_NARROWING = {85: 10, 80: 5, 70: 3, 60: 2, 50: 1.5, 0: 1}  # columns are this much further apart, by latitude
_CREDIT = (
    "Elevation produced using Copernicus WorldDEM-{0} © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved. The "
    "organisations in charge of the Copernicus programme by law or by delegation do not incur any liability "
    "for any use of the Copernicus WorldDEM-{0}."
)


class Tile(NamedTuple):
    square: Square
    metres: int

    @property
    def name(self) -> str:
        corner = str(self.square)
        return f"Copernicus_DSM_COG_{self.metres // 3}_{corner[:3]}_00_{corner[3:]}_00_DEM"

    @property
    def megabytes(self) -> float:
        lat = abs(self.square.lat + 0.5)
        return _TILE_MB[self.metres] / next(times for start, times in _NARROWING.items() if lat > start)

    @property
    def credit(self) -> str:
        return _CREDIT.format(self.metres)

    @property
    def path(self) -> Path:
        return cache_folder() / "copernicus" / f"{self.name}.tif"

    @property
    def absence(self) -> Path:
        return self.path.with_suffix(".absent")


@dataclass(frozen=True)
class Area:
    """A block of squares, which may cross the antimeridian. Its text is what a plan records."""

    metres: int
    south_west: Square
    north_east: Square

    def __str__(self) -> str:
        return f"{PREFIX}glo{self.metres}:{self.south_west}-{self.north_east}"

    @classmethod
    def parsed(cls, entry: str) -> Area:
        match = re.fullmatch(rf"{PREFIX}glo([39]0):{_SQUARE}-{_SQUARE}", entry)
        if match:
            area = cls(int(match[1]), _square(*match.groups()[1:5]), _square(*match.groups()[5:]))
            if -90 <= area.south_west.lat <= area.north_east.lat < 90:
                return area
        raise InputError(f"{entry} names no block of Copernicus tiles. Give --dem auto.")

    @classmethod
    def near(cls, lonlat: Floats, range_m: float, request: str) -> Area:
        """The points' own box, and a link's length beyond it for the relays."""
        bounds, area_m2 = bounds_around(lonlat, max(range_m, LEAST_MARGIN_M), f"--dem {request}")
        squares = bounds.squares()
        return cls(
            REQUESTS[request.lower()] or (30 if area_m2 <= _SMALL_AREA_M2 else 90), squares[0], squares[-1]
        )

    def squares(self) -> list[Square]:
        (south, west), (north, east) = self.south_west, self.north_east
        return Bounds(west, south, west + (east - west) % 360, north).squares()

    def tiles(self) -> list[Tile]:
        """Open sea has none. A few squares were published only at 90 m."""
        finest = _finest_metres()
        return [Tile(each, max(self.metres, finest[each])) for each in self.squares() if each in finest]

    def cached_files(self) -> list[Path]:
        return [path for tile in self.tiles() for path in (tile.path, tile.absence) if path.is_file()]

    def cached_tiles(self) -> tuple[list[Tile], list[str]]:
        """And notes on those that the server lacks, or has only coarser. Nothing is downloaded."""
        tiles, notes = self.tiles(), []
        lacking = [tile for tile in tiles if not tile.path.is_file()]
        if unasked := [tile.name for tile in lacking if not tile.absence.exists()]:
            raise _PRODUCT.not_cached(unasked, f"glo{self.metres}")
        if lacking:
            squares = [str(tile.square) for tile in lacking]
            notes.append(_PRODUCT.note_on_absent(squares, lacking[0].path.parent, "that ground is unknown"))
        if coarse := [str(tile.square) for tile in tiles if tile.metres != self.metres]:
            notes.append(f"there is no 30 m tile for {listed(coarse)}, so the 90 m one is used.")
        return [tile for tile in tiles if tile not in lacking], notes


def download(
    request: str, lonlat: Floats | None, range_m: float, adapter: Adapter, reporter: Reporter
) -> str:
    """Fill the cache for auto, glo30 or glo90 round these points. Returns the entry that opens the tiles."""
    if lonlat is None or not len(lonlat):
        raise InputError(f"--dem {request} needs sites, to know which tiles to download.")
    area, option = Area.near(lonlat, range_m, request), f"--dem {request}"
    refuse_too_large(
        option, _megabytes(area.tiles()), "Give --dem glo90, look" if area.metres == 30 else "Look"
    )
    between_sites = set(bounds_around(lonlat, 0.0, option)[0].squares())
    lacking = [
        tile
        for tile in area.tiles()
        if not tile.path.is_file() and (tile.square in between_sites or not tile.absence.exists())
    ]
    wanted = [
        Wanted(
            f"{tile.name} ({tile.square})",
            _PRODUCT.url(metres=tile.metres, tile=tile.name),
            tile.absence,
            tile.square in between_sites,
            functools.partial(_keep_whole, tile, adapter),
        )
        for tile in lacking
    ]
    in_words = f"of the Copernicus DEM at {area.metres} m, about {_megabytes(lacking):,.0f} MB"
    _PRODUCT.download(wanted, f"{counted(len(wanted), 'tile')} {in_words}", adapter.fetch, reporter)
    return str(area)


def has_land(square: Square) -> bool:
    """Of a square of one degree."""
    return square in _finest_metres()


def _keep_whole(tile: Tile, adapter: Adapter, remote: RemoteFile, draft: Path) -> Path:
    remote.fetch_whole(lambda: adapter.reads_back(draft))
    return tile.path


def _megabytes(tiles: list[Tile]) -> float:
    return max(sum(tile.megabytes for tile in tiles), 1.0)


def _square(north_south: str, lat: str, east_west: str, lon: str) -> Square:
    return Square(int(lat) * (1 if north_south == "N" else -1), int(lon) * (1 if east_west == "E" else -1))


@functools.cache
def _finest_metres() -> dict[Square, int]:
    finest = {}
    for line in Path(__file__).with_name("copernicus_tiles.txt").read_text(encoding="utf-8").splitlines():
        if not line.startswith("#"):
            metres, lat, *runs = line.split()
            for west, east in (map(int, run.split(":")) for run in runs):
                finest.update({Square(int(lat), lon): int(metres) for lon in range(west, east + 1)})
    return finest
