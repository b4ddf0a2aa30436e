"""Cut closed rings to a box and make them fit to draw, with numpy alone: a QGIS may lack shapely."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats, ragged_range


def clipped(ring: Floats, low: Floats, high: Floats) -> Floats:
    """Sutherland and Hodgman's way: the ring keeps its sense, and its parts stay joined along the box."""
    for axis in (0, 1):
        for limit, sign in ((low[axis], 1), (high[axis], -1)):
            depth = sign * (ring[:, axis] - limit)
            if (depth >= 0).all():
                continue
            crossings = np.flatnonzero(depth[:-1] * depth[1:] < 0)
            share = depth[crossings] / (depth[crossings] - depth[crossings + 1])
            cuts = ring[crossings] + share[:, None] * (ring[crossings + 1] - ring[crossings])
            ring = np.insert(ring, crossings + 1, cuts, axis=0)[np.insert(depth >= 0, crossings + 1, True)]
            ring = np.concatenate([ring, ring[:1]])
    return ring


def densified(ring: Floats, longest: float) -> Floats:
    steps = np.diff(ring, axis=0)
    pieces = np.ceil(np.abs(steps).max(axis=1) / longest).astype(np.int64)
    edge, piece = ragged_range(pieces)
    return np.concatenate([ring[edge] + steps[edge] * (piece / pieces[edge])[:, None], ring[-1:]])


def simplified(ring: Floats, tolerance: float) -> Floats:
    """Douglas and Peucker's way, with every span of a round split at once."""
    kept, points = np.zeros(len(ring), dtype=bool), ring[:, 0] + 1j * ring[:, 1]
    kept[[0, -1]] = True
    while True:
        corners, span = np.flatnonzero(kept), np.cumsum(kept[:-1]) - 1
        offset, chord = points[:-1] - points[corners[span]], np.diff(points[corners])[span]
        along = np.clip((offset * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1e-30), 0, 1)
        stray = np.abs(offset - along * chord)
        is_split = (stray > tolerance) & (stray == np.maximum.reduceat(stray, corners[:-1])[span])
        if not is_split.any():
            return ring[kept]
        kept[:-1] |= is_split
