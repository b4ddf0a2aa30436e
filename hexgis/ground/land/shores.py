"""Points along the edge of the land, where a crossing starts and where a way round a bay turns."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Floats, Ints
from ...common.progress import Reporter
from ...geo.geodesics import EARTH_RADIUS_M
from ...geo.projection import unit_vectors
from .mask import mixed_tiles, tile_cells
from .tiles import CELLS_A_DEGREE, COLUMNS, LAND, SHORE, TILE_CELLS, TILE_DEG

CELL_M = np.radians(EARTH_RADIUS_M) / CELLS_A_DEGREE
_TILE_RADIUS_M = 0.71 * TILE_CELLS * CELL_M
_TOWARD_WATER_CELLS = 0.4


def shores_near(lonlat: Floats, radius_m: float, spacing_m: float, reporter: Reporter) -> Floats:
    """About one for each `spacing_m` of shore, in every tile that comes within `radius_m` of a point."""
    tiles = mixed_tiles()
    corners = np.column_stack(np.divmod(tiles, COLUMNS // TILE_CELLS)[::-1]) * TILE_DEG - np.array([180, 90])
    gaps_m = EARTH_RADIUS_M * cKDTree(unit_vectors(lonlat)).query(unit_vectors(corners + TILE_DEG / 2))[0]
    found = [np.empty((0, 2))]
    for row in np.flatnonzero(gaps_m <= radius_m + _TILE_RADIUS_M):
        reporter.pulse()
        points = _shore_cells(tile_cells(int(tiles[row])), stride=max(round(spacing_m / CELL_M), 1))
        found.append(corners[row] + points / CELLS_A_DEGREE)
    return np.concatenate(found)


def _shore_cells(cells: Ints, stride: int) -> Floats:
    """As (column, row), one in each square of `stride` cells: land by the water, or else a doubtful islet."""
    land = np.pad(cells == LAND, 1, "edge")
    west, east, south, north = land[1:-1, :-2], land[1:-1, 2:], land[:-2, 1:-1], land[2:, 1:-1]
    is_beach = land[1:-1, 1:-1] & ~(west & east & south & north)
    is_islet = (cells == SHORE) & ~(west | east | south | north)
    row, column = np.divmod(np.append(np.flatnonzero(is_beach), np.flatnonzero(is_islet)), TILE_CELLS)
    first = np.unique(row // stride * TILE_CELLS + column // stride, return_index=True)[1]
    at = row[first], column[first]
    seaward = np.column_stack([west[at].astype(float) - east[at], south[at].astype(float) - north[at]])
    return np.column_stack(at[::-1]) + 0.5 + _TOWARD_WATER_CELLS * seaward
