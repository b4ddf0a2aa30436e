"""The Copernicus DEM: which tiles there are, and which a set of sites needs."""

from __future__ import annotations

import functools
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..errors import InputError
from ..geo.projection import Projection

_REQUESTS = {"auto": None, "glo30": 30, "glo90": 90}
_PREFIX = "copernicus:"
OPEN_SEA = f"{_PREFIX}glo90:S50W120-S50W120"  # an entry that needs no tile
_SQUARE = r"([NS])(\d\d)([EW])(\d\d\d)"
_SMALL_AREA_M2 = 100_000.0**2  # beyond this a search is slow on 30 m cells, and gains little by them
_LEAST_MARGIN_M = 1000.0
_WIDEST_M = 6_000_000.0
_TILE_MB = {30: 40.0, 90: 5.0}  # of hilly land, below 50° of latitude
_NARROWING = {85: 10, 80: 5, 70: 3, 60: 2, 50: 1.5, 0: 1}  # columns are this much further apart, by latitude
_CREDIT = (
    "Elevation produced using Copernicus WorldDEM-{0} © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved. The "
    "organisations in charge of the Copernicus programme by law or by delegation do not incur any liability "
    "for any use of the Copernicus WorldDEM-{0}."
)


class Square(NamedTuple):
    """A degree of the globe, by its south-west corner."""

    lat: int
    lon: int

    def __str__(self) -> str:
        return f"{'NS'[self.lat < 0]}{abs(self.lat):02}{'EW'[self.lon < 0]}{abs(self.lon):03}"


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


@dataclass(frozen=True)
class Area:
    """A block of squares, which may cross the antimeridian. Its text is what a plan records."""

    metres: int
    south_west: Square
    north_east: Square

    def __str__(self) -> str:
        return f"{_PREFIX}glo{self.metres}:{self.south_west}-{self.north_east}"

    @classmethod
    def parsed(cls, entry: str) -> Area:
        match = re.fullmatch(rf"{_PREFIX}glo([39]0):{_SQUARE}-{_SQUARE}", entry)
        if match:
            area = cls(int(match[1]), _square(*match.groups()[1:5]), _square(*match.groups()[5:]))
            if -90 <= area.south_west.lat <= area.north_east.lat < 90:
                return area
        raise InputError(f"{entry} names no block of Copernicus tiles. Give --dem auto.")

    @classmethod
    def around(cls, lonlat: Floats, margin_m: float, request: str) -> Area:
        projection = Projection.about(lonlat)
        points_m = projection.lonlat_to_metres(lonlat)
        low_m, high_m = points_m.min(axis=0) - margin_m, points_m.max(axis=0) + margin_m
        if (high_m - low_m).max() > _WIDEST_M:
            raise InputError(
                f"--dem {request}: the area is {(high_m - low_m).max() / 1000:,.0f} km across, which is too "
                "large to download. Look for a stray site, or plan it in parts."
            )
        metres = _REQUESTS[request.lower()] or (30 if np.prod(high_m - low_m) <= _SMALL_AREA_M2 else 90)
        shares = np.indices((65, 65)).reshape(2, -1).T / 64
        lon, lat = projection.metres_to_lonlat(low_m + shares * (high_m - low_m)).T
        turn = (lon - projection.centre_lon + 180) % 360 - 180
        west, east, south, north = turn.min(), turn.max(), lat.min(), lat.max()
        pole_m = projection.lonlat_to_metres(np.array([[0.0, math.copysign(90, projection.centre_lat)]]))
        if ((low_m <= pole_m) & (pole_m <= high_m)).all():
            west, east = -180, 179
            south, north = (south, 90) if projection.centre_lat > 0 else (-90, north)
        lon0 = projection.centre_lon
        return cls(metres, _square_at(lon0 + west, south), _square_at(lon0 + min(east, west + 359), north))

    @classmethod
    def near(cls, lonlat: Floats, range_m: float, request: str) -> Area:
        """The points' own box, and a link's length beyond it for the relays."""
        return cls.around(lonlat, max(range_m, _LEAST_MARGIN_M), request)

    def squares(self) -> list[Square]:
        (south, west), (north, east) = self.south_west, self.north_east
        lons = [(west + step + 180) % 360 - 180 for step in range((east - west) % 360 + 1)]
        return [Square(lat, lon) for lat in range(south, north + 1) for lon in lons]

    def tiles(self) -> list[Tile]:
        """Open sea has none. A few squares were published only at 90 m."""
        finest = _finest_metres()
        return [Tile(each, max(self.metres, finest[each])) for each in self.squares() if each in finest]


def is_request(source: object) -> bool:
    """auto, glo30 or glo90, unless a file or a folder has that name."""
    return isinstance(source, str) and source.lower() in _REQUESTS and not Path(source).exists()


def is_download(source: object) -> bool:
    """Whether it is the entry by which a plan records its downloaded tiles."""
    return isinstance(source, str) and source.startswith(_PREFIX)


def _square(north_south: str, lat: str, east_west: str, lon: str) -> Square:
    return Square(int(lat) * (1 if north_south == "N" else -1), int(lon) * (1 if east_west == "E" else -1))


def _square_at(lon: float, lat: float) -> Square:
    return Square(min(math.floor(lat), 89), (math.floor(lon) + 180) % 360 - 180)


@functools.cache
def _finest_metres() -> dict[Square, int]:
    finest = {}
    for line in Path(__file__).with_name("copernicus_tiles.txt").read_text(encoding="utf-8").splitlines():
        if not line.startswith("#"):
            metres, lat, *runs = line.split()
            for west, east in (map(int, run.split(":")) for run in runs):
                finest.update({Square(int(lat), lon): int(metres) for lon in range(west, east + 1)})
    return finest
