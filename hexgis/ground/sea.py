"""What counts as ashore, where the land mask is not the only witness."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats
from .land.mask import cover_at
from .land.tiles import CELLS_A_DEGREE, LAND, SEA, SHORE
from .terrain import Terrain

WATER_PRICE = 10.0  # in relays on land

_DRY_ABOVE_M = 1.0
# Over the ellipsoid, which some rasters measure from, the sea itself stands up to 85 m high.
_DRY_OFFSHORE_ABOVE_M = 90.0
_COAST_CELLS = 2
_AROUND_DEG = (np.indices((2 * _COAST_CELLS + 1,) * 2).reshape(2, -1).T - _COAST_CELLS) / CELLS_A_DEGREE


def is_ashore(lonlat: Floats, terrain: Terrain | None) -> Bools:
    """By the mask, or else by a known height above the sea. A lake's height says nothing."""
    cover = cover_at(lonlat)
    ashore, at_sea = cover == LAND, np.flatnonzero(cover <= SHORE)
    if terrain is None or not len(at_sea):
        return ashore
    heights_m = np.nan_to_num(terrain.elevation_m(lonlat[at_sea]))
    ashore[at_sea] = heights_m > _DRY_OFFSHORE_ABOVE_M
    low = at_sea[(heights_m > _DRY_ABOVE_M) & ~ashore[at_sea]]
    ashore[low] = (cover_at(lonlat[low, None] + _AROUND_DEG) != SEA).any(axis=1)
    return ashore
