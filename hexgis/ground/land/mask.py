"""What covers each point of the Earth."""

from __future__ import annotations

import functools
from pathlib import Path

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from .tiles import CELLS_A_DEGREE, COLUMNS, LAND, ROWS, SHORE, TILE_CELLS, unpack

CREDIT = "Coasts © OpenStreetMap contributors (ODbL); lakes from Natural Earth"
_BYTES = TILE_CELLS**2 // 4
_SHIFTS = np.array([0, 2, 4, 6], dtype=np.uint8)


def is_land(lonlat: Floats) -> Bools:
    """Whether each point lies in a cell that no sea and no large lake touches."""
    return cover_at(lonlat) == LAND


def is_sea(lonlat: Floats) -> Bools:
    """Whether the sea touches each point's cell. Lakes, and the Caspian, are not sea."""
    return cover_at(lonlat) <= SHORE


def looks_dry(lonlat: Floats) -> Bools:
    """The best guess, which errs to neither side: for drawing, and for choosing among doubtful places."""
    cover = cover_at(lonlat)
    return (cover == LAND) | (cover == SHORE)


def cover_at(lonlat: Floats) -> Ints:
    """For an array of any shape whose last axis is (lon, lat). A point that is not finite is sea."""
    is_finite = np.isfinite(lonlat[..., 0] + lonlat[..., 1])
    if not is_finite.all():
        return cover_at(np.where(is_finite[..., None], lonlat, 0.0))
    column = np.floor((lonlat[..., 0].ravel() + 180) * CELLS_A_DEGREE).astype(np.int64) % COLUMNS
    row = np.clip((lonlat[..., 1].ravel() + 90) * CELLS_A_DEGREE, 0, ROWS - 1).astype(np.int64)
    tile = (row // TILE_CELLS * (COLUMNS // TILE_CELLS) + column // TILE_CELLS).astype(np.int16)
    fills, starts, _ = _file()
    cover = fills[tile]
    mixed = np.flatnonzero(starts[tile + 1] > starts[tile])
    mixed = mixed[np.argsort(tile[mixed], kind="stable")]
    for group in np.split(mixed, np.flatnonzero(np.diff(tile[mixed])) + 1) if len(mixed) else []:
        quarter, byte = np.divmod(row[group] % TILE_CELLS * TILE_CELLS + column[group] % TILE_CELLS, _BYTES)
        cover[group] = _dense_tile(int(tile[group[0]]))[byte] >> _SHIFTS[quarter] & 3
    return cover.reshape(lonlat.shape[:-1])


def mixed_tiles() -> Ints:
    """The numbers of the tiles that hold a shore."""
    return np.flatnonzero(np.diff(_file()[1]))


@functools.cache
def _file() -> tuple[Ints, Ints, Ints]:
    with np.load(Path(__file__).with_name("mask.npz")) as arrays:
        return arrays["fills"], arrays["starts"], arrays["packed"]


def tile_cells(number: int) -> Ints:
    """Of a mixed tile. Tiles are numbered, and their rows run, from the south-west."""
    return (_dense_tile(number) >> _SHIFTS[:, None] & 3).reshape(TILE_CELLS, TILE_CELLS)


@functools.cache
def _dense_tile(number: int) -> Ints:
    """Four cells a byte, so that all the world's shores can be kept."""
    _, starts, packed = _file()
    quarters = unpack(packed[starts[number] : starts[number + 1]].tobytes()).reshape(4, -1)
    return np.bitwise_or.reduce(quarters << _SHIFTS[:, None])
