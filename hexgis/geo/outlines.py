"""Ranges and links as well-known binary (WKB) in lon/lat, which shapely and QGIS both read."""

from __future__ import annotations

import struct
from typing import Callable

import numpy as np

from ..common.arrays import Floats, Ints
from ..hcs import Grid
from .antimeridian import cut_line, cut_ring
from .geodesics import azimuth_and_length, travel, wrap_degrees
from .projection import LONLAT_DECIMALS, Projection

_POINT, _LINE, _POLYGON = 1, 2, 3
_MULTI = 3  # added to a type's code
_CIRCLE_SIDES = 36
_MAX_STEP_DEG = 0.5  # of longitude; over more, a straight line in lon/lat strays from the true one
_MAX_HALVINGS = 24

# Where the paths of some rows are at each value of a parameter that is whole at their corners.
Paths = Callable[["Ints", "Floats"], "Floats"]


def hexagon_outlines(lonlat: Floats, reach_m: float, projection: Projection, grid: Grid) -> list[bytes]:
    """The hexagons of the plane that the plan was made on, carried back to the ground."""
    corners_m = grid.corners_m(reach_m / 2)[np.arange(7) % 6]
    centres_m = projection.lonlat_to_metres(lonlat)

    def path(rows: Ints, at: Floats) -> Floats:
        offsets_m = np.column_stack([np.interp(at, np.arange(7), corners_m[:, axis]) for axis in (0, 1)])
        return projection.metres_to_lonlat(centres_m[rows, None] + offsets_m)

    return _outlines(len(lonlat), path, 7, _POLYGON)


def circle_outlines(lonlat: Floats, reach_m: float) -> list[bytes]:
    """Circles of half the reach, so that two touch when their nodes can link."""

    def path(rows: Ints, at: Floats) -> Floats:
        azimuth_deg = -360 / _CIRCLE_SIDES * (at % _CIRCLE_SIDES)
        return travel(lonlat[rows, None], azimuth_deg, reach_m / 2).round(LONLAT_DECIMALS)

    return _outlines(len(lonlat), path, _CIRCLE_SIDES + 1, _POLYGON)


def link_outlines(starts: Floats, ends: Floats) -> list[bytes]:
    """Geodesics that start and end exactly at their nodes."""
    azimuth_deg, length_m = azimuth_and_length(starts, ends)

    def path(rows: Ints, at: Floats) -> Floats:
        between = travel(starts[rows, None], azimuth_deg[rows, None], length_m[rows, None] * at[1:-1])
        return np.concatenate([starts[rows, None], between.round(LONLAT_DECIMALS), ends[rows, None]], axis=1)

    return _outlines(len(starts), path, 2, _LINE)


def polygon_wkb(rings: list[Floats]) -> bytes:
    """From closed rings, the shell first."""
    parts = (struct.pack("<I", len(ring)) + ring.astype("<f8").tobytes() for ring in rings)
    return struct.pack("<BII", 1, _POLYGON, len(rings)) + b"".join(parts)


def line_wkb(lonlat: Floats) -> bytes:
    return _wkb([lonlat], _LINE)


def point_wkb(lonlat: Floats) -> bytes:
    return struct.pack("<BI2d", 1, _POINT, *lonlat.tolist())


def _outlines(count: int, path: Paths, corners: int, kind: int) -> list[bytes]:
    at = np.arange(corners, dtype=float)
    plain = path(np.arange(count), at)
    outlines = [_wkb([points], kind) for points in plain]
    cut = cut_ring if kind == _POLYGON else cut_line
    for row in np.flatnonzero(np.abs(np.diff(plain[..., 0])).max(axis=1) > _MAX_STEP_DEG):
        outlines[row] = _wkb(cut(_densified(path, int(row), at)), kind)
    return outlines


def _densified(path: Paths, row: int, at: Floats) -> Floats:
    """Halve each step that turns through much longitude, as steps near a pole do."""
    for _ in range(_MAX_HALVINGS):
        points = path(np.array([row]), at)[0]
        wide = np.abs(wrap_degrees(np.diff(points[:, 0]))) > _MAX_STEP_DEG
        wide &= np.abs(points[:-1, 1] + points[1:, 1]) < 180 - 2e-5  # within a metre of the pole, give up
        if not wide.any():
            break
        at = np.sort(np.concatenate([at, (at[:-1] + at[1:])[wide] / 2]))
    return points


def _wkb(parts: list[Floats], kind: int) -> bytes:
    if len(parts) > 1:
        return struct.pack("<BII", 1, kind + _MULTI, len(parts)) + b"".join(_wkb([p], kind) for p in parts)
    sizes = (1, len(parts[0])) if kind == _POLYGON else (len(parts[0]),)
    return struct.pack(f"<BI{len(sizes)}I", 1, kind, *sizes) + parts[0].astype("<f8").tobytes()
