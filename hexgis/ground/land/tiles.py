"""The land mask's file: square tiles of cells, each packed on its own, so that only those in use are read.

`scripts/build_land_mask.py` loads this module alone, so it imports nothing from hexgis.
"""

from __future__ import annotations

import zlib

import numpy as np

# What covers a cell. The coast runs through a SHORE cell, whose centre is dry, and through some SEA cells.
SEA, SHORE, LAKE, LAND = 0, 1, 2, 3
CELLS_A_DEGREE = 240
TILE_DEG = 2
TILE_CELLS = TILE_DEG * CELLS_A_DEGREE
ROWS, COLUMNS = 180 * CELLS_A_DEGREE, 360 * CELLS_A_DEGREE  # from the south pole, and from 180° west

_LONGEST_GAP = 255


def pack(cells: np.ndarray) -> bytes:
    """Only the corners of the outlines are kept: the gaps between them, and then what changes at each."""
    padded = np.pad(cells, ((1, 0), (1, 0)))
    changes = (padded[1:, 1:] ^ padded[1:, :-1] ^ padded[:-1, 1:] ^ padded[:-1, :-1]).ravel()
    corners = np.flatnonzero(changes)
    full_gaps, rest = np.divmod(np.diff(corners, prepend=0), _LONGEST_GAP)
    last = np.cumsum(full_gaps + 1) - 1
    steps = np.zeros((2, last[-1] + 1), dtype=np.uint8)
    steps[0] = _LONGEST_GAP
    steps[:, last] = rest, changes[corners]
    return zlib.compress(steps.tobytes(), 9)


def unpack(packed: bytes) -> np.ndarray:
    gaps, changed = np.frombuffer(zlib.decompress(packed), dtype=np.uint8).reshape(2, -1)
    changes = np.zeros(TILE_CELLS**2, dtype=np.uint8)
    changes[np.cumsum(gaps, dtype=np.int64)[changed > 0]] = changed[changed > 0]
    along_rows = np.bitwise_xor.accumulate(changes.reshape(TILE_CELLS, TILE_CELLS), axis=1)
    eight_at_once = np.bitwise_xor.accumulate(along_rows.view(np.uint64), axis=0)
    return eight_at_once.view(np.uint8)
