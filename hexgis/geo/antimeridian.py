"""Cut lines and rings at the antimeridian, and close a ring over the pole that it holds."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from .geodesics import wrap_degrees


def cut_line(lonlat: Floats) -> list[Floats]:
    line = _unwrapped(lonlat)
    parts = [part for part in _clip_to_world(line, closed=False) if np.ptp(part, axis=0).any()]
    return parts or [lonlat[[0, 0]]]


def cut_ring(lonlat: Floats) -> list[Floats]:
    """The closed rings, anticlockwise, for a closed anticlockwise ring that is convex on the globe."""
    ring = _unwrapped(lonlat)
    if abs(ring[-1, 0] - ring[0, 0]) > 180:
        return [_polar_cap(lonlat[:-1], is_north=ring[-1, 0] > ring[0, 0])]
    parts = [part for part in _clip_to_world(ring, closed=True) if np.ptp(part[:, 0]) > 0]
    return parts or [lonlat]


def _unwrapped(lonlat: Floats) -> Floats:
    """Longitudes run on past ±180 instead of jumping."""
    steps = np.diff(lonlat[:, 0])
    turns = np.concatenate([[0], np.cumsum(np.rint((wrap_degrees(steps) - steps) / 360))])
    return np.column_stack([lonlat[:, 0] + 360 * turns, lonlat[:, 1]])


def _clip_to_world(path: Floats, *, closed: bool) -> list[Floats]:
    """The part of an unwrapped path on each side of the antimeridian, moved back within ±180."""
    if np.abs(path[:, 0]).max() <= 180:
        return [path]
    seam = 180.0 if path[:, 0].max() > 180 else -180.0
    past = path[:, 0] - seam
    crossings = np.flatnonzero(past[:-1] * past[1:] < 0)
    share = past[crossings] / (past[crossings] - past[crossings + 1])
    lat = path[crossings, 1] + share * (path[crossings + 1, 1] - path[crossings, 1])
    path = np.insert(path, crossings + 1, np.column_stack([np.full(len(lat), seam), lat]), axis=0)
    beyond = (path[:, 0] - seam) * seam
    parts = [path[beyond <= 0], path[beyond >= 0] - [2 * seam, 0]]
    if closed:
        parts = [part if (part[0] == part[-1]).all() else np.vstack([part, part[0]]) for part in parts]
    return parts


def _polar_cap(lonlat: Floats, *, is_north: bool) -> Floats:
    """Round a pole a convex ring meets each meridian once, so its points sort by longitude."""
    lon, first = np.unique(wrap_degrees(lonlat[:, 0]), return_index=True)
    pole = 90.0 if is_north else -90.0
    lat = np.clip(lonlat[first, 1], -90 + 1e-8, 90 - 1e-8)  # a ring through the pole would touch its lid
    seam_lat = np.interp(180, lon, lat, period=360)
    rim = np.column_stack([lon, lat])[lon > -180]
    ring = np.vstack([[-180, seam_lat], rim, [180, seam_lat], [180, pole], [-180, pole], [-180, seam_lat]])
    return ring if is_north else ring[::-1]
