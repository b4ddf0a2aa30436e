"""Polygons in lon/lat, and which points they hold."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..common.arrays import Bools, Floats, batches, ragged_range

_PAIRS_AT_ONCE = 2_000_000


class Zones:
    """The union of valid polygons, each given as closed rings with its shell first."""

    def __init__(self, polygons: Iterable[Sequence[Floats]]) -> None:
        # With shells anticlockwise and holes clockwise, the winding number counts the polygons over a point.
        self.rings = [
            ring if _is_anticlockwise(ring) == (position == 0) else ring[::-1]
            for rings in polygons
            for position, ring in enumerate(np.asarray(ring, dtype=float)[:, :2] for ring in rings)
        ]
        self.starts = np.concatenate([np.empty((0, 2)), *(ring[:-1] for ring in self.rings)])
        self.ends = np.concatenate([np.empty((0, 2)), *(ring[1:] for ring in self.rings)])

    @property
    def goes_the_long_way(self) -> bool:
        """Whether an edge spans over half the globe, as one does that was meant to cross the antimeridian."""
        spans_deg = np.abs(self.ends[:, 0] - self.starts[:, 0])
        return bool(((spans_deg > 180) & (spans_deg < 360)).any())

    def contains(self, lonlat: Floats) -> Bools:
        inside = self._winding(lonlat) > 0
        for shift in (-360, 360):  # a zone drawn across the antimeridian may run on past ±180
            if (self.starts[:, 0] * np.sign(shift) > 180).any():
                inside |= self._winding(lonlat + np.array([shift, 0])) > 0
        return inside

    def _winding(self, lonlat: Floats) -> Floats:
        """Count, with their signs, the edges that cross each point's parallel to the east of it."""
        order = np.argsort(lonlat[:, 1])
        lon, lat = lonlat[order].T
        first, last = np.searchsorted(lat, np.sort([self.starts[:, 1], self.ends[:, 1]], axis=0))
        counts = last - first
        winding = np.zeros(len(lonlat))
        for edges in batches(counts, _PAIRS_AT_ONCE):
            owner, position = ragged_range(counts[edges])
            edge = edges[owner]
            point, start, step = (
                first[edge] + position,
                self.starts[edge],
                self.ends[edge] - self.starts[edge],
            )
            crossing_lon = start[:, 0] + (lat[point] - start[:, 1]) / step[:, 1] * step[:, 0]
            winding += np.bincount(order[point], (crossing_lon > lon[point]) * np.sign(step[:, 1]), len(lat))
        return winding


def _is_anticlockwise(ring: Floats) -> bool:
    x, y = (ring - ring[0]).T
    return bool(x[:-1] @ y[1:] > x[1:] @ y[:-1])
