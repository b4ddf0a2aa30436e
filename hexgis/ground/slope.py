"""How steep the ground is."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from ..geo.geodesics import travel
from .terrain import Terrain

_NEIGHBOURS = np.array([(column, row) for row in (-1, 0, 1) for column in (-1, 0, 1)])
_HORN_WEIGHTS = _NEIGHBOURS * (2 - np.abs(_NEIGHBOURS[:, ::-1])) / 8


def slope_deg(terrain: Terrain, lonlat: Floats) -> Floats:
    """The slope of the cell that holds each point, by Horn's method, as `gdaldem slope` gives it.

    It is NaN where the cell has no height.
    """
    pixels = terrain.lonlat_to_pixel(lonlat)
    cells = (np.rint(pixels)[:, None] + _NEIGHBOURS).reshape(-1, 2)
    heights_m = terrain.sample_m(cells).reshape(-1, len(_NEIGHBOURS))
    rises_m = heights_m - heights_m[:, 4:5]
    # At the edge of what is known, the ground is taken to go on as it does on the other side.
    rises_m = np.nan_to_num(np.where(np.isnan(rises_m), -rises_m[:, ::-1], rises_m))
    metres_a_pixel = rises_m @ _HORN_WEIGHTS
    a_metre_on = (terrain.lonlat_to_pixel(travel(lonlat, np.array(azimuth), 1.0)) for azimuth in (90.0, 0.0))
    east, north = ((terrain.pixel_steps(pixels, on) * metres_a_pixel).sum(axis=1) for on in a_metre_on)
    return np.where(np.isnan(heights_m[:, 4]), np.nan, np.degrees(np.arctan(np.hypot(east, north))))
