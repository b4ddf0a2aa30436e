"""The boxes of longitude and latitude that hold an area, for reading only that part of a large file."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats, Ints
from .geodesics import wrap_degrees

Box = tuple[float, float, float, float]  # west, south, east, north
_LEAST_METRES_A_DEGREE = 110_500.0


def boxes_around(lonlat: Floats, margin_m: float) -> list[Box]:
    """One box that holds the points and a margin round them, or two where the antimeridian cuts it."""
    margin_deg = margin_m / _LEAST_METRES_A_DEGREE
    south, north = float(lonlat[:, 1].min() - margin_deg), float(lonlat[:, 1].max() + margin_deg)
    lons = np.sort(wrap_degrees(lonlat[:, 0]))
    gaps_deg = np.diff(lons, prepend=lons[-1] - 360)
    margin_deg /= np.cos(np.radians(min(max(-south, north), 90)))
    west = float(wrap_degrees(lons[gaps_deg.argmax()] - margin_deg))
    east = west + float(360 - gaps_deg.max() + 2 * margin_deg)
    if east - west >= 360:
        return [(-180.0, max(south, -90.0), 180.0, min(north, 90.0))]
    if east <= 180:
        return [(west, south, east, north)]
    return [(west, south, 180.0, north), (-180.0, south, east - 360, north)]


def lines_in_boxes(lonlat: Floats, line_of: Ints, boxes: Sequence[Box]) -> Ints:
    """The lines whose own bounds meet a box. `line_of` numbers each vertex's line, and never falls."""
    firsts = np.flatnonzero(np.diff(line_of, prepend=-1))
    if not len(firsts):
        return firsts
    least, most = np.minimum.reduceat(lonlat, firsts), np.maximum.reduceat(lonlat, firsts)
    meets = np.zeros(len(firsts), dtype=bool)
    for west, south, east, north in boxes:
        for turn in (0, 360):  # longitudes may run to 360
            meets |= ((least <= (east + turn, north)) & (most >= (west + turn, south))).all(axis=1)
    return line_of[firsts[meets]]
