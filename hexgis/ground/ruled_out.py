"""Spots where the planner has said that no relay may stand."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats
from ..geo.geodesics import length_m
from ..options.settings import DEFAULT_RULED_OUT_M


class RuledOut(NamedTuple):
    name: str  # of the relay that stood there, if one did
    lon: float
    lat: float
    radius_m: float = DEFAULT_RULED_OUT_M


def is_ruled_out(spots: Sequence[RuledOut], lonlat: Floats) -> Bools:
    inside = np.zeros(len(lonlat), dtype=bool)
    for spot in spots:
        near = np.flatnonzero(np.abs(lonlat[:, 1] - spot.lat) <= spot.radius_m / 110_000)
        inside[near] |= length_m(np.array([spot.lon, spot.lat]), lonlat[near]) <= spot.radius_m
    return inside
