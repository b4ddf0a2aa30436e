"""The part of a plan's own projection that a map shows, its graticule, and shapes cut to fit it.

It needs numpy alone, since a QGIS may lack shapely.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...common.arrays import Bools, Floats, Ints, ragged_range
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

    def rings_m(self, rings: Sequence[Floats], tolerance_m: float) -> list[Floats]:
        """The parts of these lon/lat rings that lie in the frame. Each keeps its sense."""
        if not len(rings):
            return []
        west, south, east, north = self.lonlat_bounds()
        firsts = np.cumsum([0, *map(len, rings[:-1])])
        lows, highs = (each.reduceat(np.concatenate(rings), firsts) for each in (np.minimum, np.maximum))
        found = []
        for shift in (-360, 0, 360):
            low, high = np.array([west + shift, south]), np.array([east + shift, north])
            for row in np.flatnonzero(((lows < high) & (highs > low)).all(axis=1)).tolist():
                # Cut first: a ring that runs round the far side of the Earth would turn inside out.
                ring = clipped(rings[row], low, high)
                if len(ring) > 3:
                    ring_m = self.projection.lonlat_to_metres(densified(ring, (east - west) / 200))
                    found.append(simplified(ring_m, tolerance_m))
        return [ring_m for ring_m in found if len(ring_m) > 2]

    def lines_m(self, lonlat: Floats, line_of: Ints, tolerance_m: float) -> list[Floats]:
        """The stretches of some lines that come near the frame. `line_of` numbers each vertex's line."""
        west, south, east, north = self.lonlat_bounds()
        lon = self.projection.centre_lon + wrap_degrees(lonlat[:, 0] - self.projection.centre_lon)
        sides = (lon < west) + 2 * (lon > east) + 4 * (lonlat[:, 1] < south) + 8 * (lonlat[:, 1] > north)
        sides &= 15 if east - west < 360 else 12
        is_drawn = (line_of[1:] == line_of[:-1]) & (sides[1:] & sides[:-1] == 0)
        if not is_drawn.any():
            return []
        leaves, arrives = np.append(is_drawn, False), np.append(False, is_drawn)
        rows = np.flatnonzero(leaves | arrives)
        points_m = self.projection.lonlat_to_metres(lonlat[rows])
        is_kept = _corners(points_m, tolerance_m, ~(leaves & arrives)[rows])
        return np.split(points_m[is_kept], np.flatnonzero(~arrives[rows][is_kept])[1:])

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


def clipped(ring: Floats, low: Floats, high: Floats) -> Floats:
    """Sutherland and Hodgman's way: the ring keeps its sense, and its parts stay joined along the box."""
    for axis in (0, 1):
        for limit, sign in ((low[axis], 1), (high[axis], -1)):
            depth = sign * (ring[:, axis] - limit)
            if (depth >= 0).all():
                continue
            crossings = np.flatnonzero(depth[:-1] * depth[1:] < 0)
            share = depth[crossings] / (depth[crossings] - depth[crossings + 1])
            cuts = ring[crossings] + share[:, None] * (ring[crossings + 1] - ring[crossings])
            ring = np.insert(ring, crossings + 1, cuts, axis=0)[np.insert(depth >= 0, crossings + 1, True)]
            ring = np.concatenate([ring, ring[:1]])
    return ring


def densified(ring: Floats, longest: float) -> Floats:
    steps = np.diff(ring, axis=0)
    pieces = np.ceil(np.abs(steps).max(axis=1) / longest).astype(np.int64)
    edge, piece = ragged_range(pieces)
    return np.concatenate([ring[edge] + steps[edge] * (piece / pieces[edge])[:, None], ring[-1:]])


def simplified(line: Floats, tolerance: float) -> Floats:
    is_end = np.isin(np.arange(len(line)), [0, len(line) - 1])
    return line[_corners(line, tolerance, is_end)]


def _corners(line: Floats, tolerance: float, is_end: Bools) -> Bools:
    """The vertices to keep, in Douglas and Peucker's way, with every span of a round split at once."""
    kept, points = is_end.copy(), line[:, 0] + 1j * line[:, 1]
    while True:
        corners, span = np.flatnonzero(kept), np.cumsum(kept[:-1]) - 1
        offset, chord = points[:-1] - points[corners[span]], np.diff(points[corners])[span]
        along = np.clip((offset * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1e-30), 0, 1)
        stray = np.abs(offset - along * chord)
        is_split = (stray > tolerance) & (stray == np.maximum.reduceat(stray, corners[:-1])[span])
        if not is_split.any():
            return kept
        kept[:-1] |= is_split
