"""The part of a plan's own projection that a map shows, and its lines of latitude and longitude."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...geo.geodesics import EARTH_RADIUS_M, wrap_degrees
from ...geo.projection import Projection, unit_vectors

_STEPS_DEG = [digit * 10.0**power for power in range(-6, 1) for digit in (1, 2, 5)] + [10, 15, 30]
_LINES_ACROSS = 9
_MESH_LINES = 100


class GridLine(NamedTuple):
    label: str
    is_meridian: bool
    points_m: Floats


@dataclass(frozen=True)
class Frame:
    """`low_m` is the bottom left corner, and `high_m` the top right."""

    projection: Projection
    low_m: Floats
    high_m: Floats

    @property
    def size_m(self) -> Floats:
        return self.high_m - self.low_m

    def grown(self, margin_m: float | Floats) -> Frame:
        return Frame(self.projection, self.low_m - margin_m, self.high_m + margin_m)

    def lonlat_grid(self, columns: int, rows: int) -> Floats:
        """The centres of an image's pixels, top row first."""
        east, north = np.meshgrid((np.arange(columns) + 0.5) / columns, 1 - (np.arange(rows) + 0.5) / rows)
        return self.projection.metres_to_lonlat(self.low_m + np.stack([east, north], axis=-1) * self.size_m)

    def smooth_lonlat_grid(self, columns: int, rows: int) -> Floats:
        """The same to a few metres, and far quicker: directions from a coarse mesh have no seam."""
        edge_to_edge = self.grown(self.size_m / (2 * _MESH_LINES - 2)).lonlat_grid(_MESH_LINES, _MESH_LINES)
        mesh = (
            unit_vectors(edge_to_edge.reshape(-1, 2))
            .T.reshape(3, _MESH_LINES, _MESH_LINES)
            .astype(np.float32)
        )
        x, y, z = _spread(_spread(mesh.swapaxes(1, 2), columns).swapaxes(1, 2), rows)
        return np.degrees(
            np.stack([np.arctan2(y, x), np.arctan2(z, np.sqrt(x * x + y * y))], axis=-1), dtype=float
        )

    def pixel_counts(self, along_longer_side: int) -> tuple[int, int]:
        """Columns and rows."""
        columns, rows = np.maximum(np.rint(along_longer_side * self.size_m / self.size_m.max()), 2)
        return int(columns), int(rows)

    def lonlat_bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, with a little to spare. The longitudes may run on past ±180."""
        lon, lat = self.grown(0.03 * self.size_m).lonlat_grid(40, 40).reshape(-1, 2).T
        centre_lon = self.projection.centre_lon
        lon = centre_lon + wrap_degrees(lon - centre_lon)
        poles_m = self.projection.lonlat_to_metres(np.array([[0.0, -90], [0, 90]]))
        has_south, has_north = (all(self.low_m <= pole) and all(pole <= self.high_m) for pole in poles_m)
        west, east = (-180, 180) if has_south or has_north else (lon.min(), lon.max())
        return west, -90 if has_south else lat.min(), east, 90 if has_north else lat.max()

    def graticule(self, extent: Frame | None = None) -> list[GridLine]:
        """Spaced to suit this frame, and drawn over all of `extent`."""
        span_deg = math.degrees(self.size_m.max() / EARTH_RADIUS_M)
        middle_lat = self.lonlat_grid(1, 1)[0, 0, 1]
        lon_step, lat_step = _step(span_deg / math.cos(math.radians(middle_lat))), _step(span_deg)
        west, south, east, north = (extent or self).lonlat_bounds()

        def line(label: str, is_meridian: bool, start: list[float], end: list[float]) -> GridLine:
            return GridLine(
                label, is_meridian, self.projection.lonlat_to_metres(np.linspace(start, end, 121))
            )

        meridians = [lon for lon in _multiples(west, east, lon_step) if lon < west + 360]
        parallels = [lat for lat in _multiples(south, north, lat_step) if abs(lat) < 90]
        return [
            *(line(_degrees(lon, "WE"), True, [lon, south], [lon, north]) for lon in meridians),
            *(line(_degrees(lat, "SN"), False, [west, lat], [east, lat]) for lat in parallels),
        ]


def round_length_m(at_most_m: float) -> float:
    """1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(at_most_m))
    return max(digit * power for digit in (1, 2, 5) if digit * power <= at_most_m * (1 + 1e-9))


def _spread(mesh: Floats, count: int) -> Floats:
    """Along the middle axis, from the mesh's lines to the centres of so many pixels."""
    before, share = np.divmod((np.arange(count) + 0.5) / count * (_MESH_LINES - 1), 1)
    lines = before.astype(np.int64)
    slopes = np.diff(mesh, axis=1).take(lines, axis=1)
    return mesh.take(lines, axis=1) + share.astype(mesh.dtype)[:, None] * slopes


def _step(span_deg: float) -> float:
    return next((step for step in _STEPS_DEG if span_deg / step <= _LINES_ACROSS), _STEPS_DEG[-1])


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [round(count * step, 6) for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _degrees(angle: float, letters: str) -> str:
    angle = round((angle + 180) % 360 - 180, 6)
    return f"{abs(angle):f}".rstrip("0").rstrip(".") + "°" + letters[angle > 0] * (0 < abs(angle) < 180)
