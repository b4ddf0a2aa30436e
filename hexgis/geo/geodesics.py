"""Distances and paths on the WGS84 ellipsoid. Positions are arrays whose last axis is (lon, lat)."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from pyproj import Geod

from ..common.arrays import Floats

EARTH_RADIUS_M = 6_371_000.0

# Geod is the one part of pyproj that is safe on QGIS's worker threads.
_WGS84 = Geod(ellps="WGS84")


def azimuth_and_length(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Degrees clockwise from north at `start`, from 0 to 360, and metres."""
    azimuth_deg, _, length_m = _solve(_WGS84.inv, start[..., 0], start[..., 1], end[..., 0], end[..., 1])
    return azimuth_deg % 360, length_m


def length_m(start: Floats, end: Floats) -> Floats:
    return azimuth_and_length(start, end)[1]


def travel(start: Floats, azimuth_deg: Floats, distance_m: Floats | float) -> Floats:
    lon, lat, _ = _solve(_WGS84.fwd, start[..., 0], start[..., 1], azimuth_deg, distance_m)
    return np.stack([lon, lat], axis=-1)


def wrap_degrees(degrees: Floats) -> Floats:
    """The same angle, from -180 up to 180."""
    return (degrees + 180) % 360 - 180


def _solve(problem: Callable[..., Any], *arguments: Floats | float) -> list[Floats]:
    """Broadcast the arguments, which pyproj does not."""
    arrays = np.broadcast_arrays(*arguments)
    flat = [np.array(array, dtype=float).ravel() for array in arrays]
    # pyproj takes an array of one for a scalar, and numpy warns of that.
    answers = problem(*(values.item() if values.size == 1 else values for values in flat))
    return [np.reshape(values, arrays[0].shape) for values in answers]
