"""Polygons in lon/lat, which points they hold, and how far a point is from their edges."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, batches, ragged_range
from ..geo.geodesics import EARTH_RADIUS_M, wrap_degrees
from ..geo.projection import unit_vectors

_PAIRS_AT_ONCE = 2_000_000
_POINTS_AT_ONCE = 5000
_PIECE_M = 300.0
_MOST_PIECES = 500_000  # beyond one for each edge
_MOST_METRES_A_DEGREE = 111_700.0
_EQUATOR_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # of WGS84


class Zones:
    """The union of valid polygons, each given as closed rings with its shell first."""

    def __init__(self, polygons: Iterable[Sequence[Floats]], weights: Floats | None = None) -> None:
        polygons = list(polygons)
        edge_counts = [sum(len(ring) - 1 for ring in rings) for rings in polygons]
        self._edge_weights = np.repeat(np.ones(len(polygons)) if weights is None else weights, edge_counts)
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
        return self.depth(lonlat) > 0

    def depth(self, lonlat: Floats) -> Floats:
        """How many of the polygons lie over each point, or the sum of their weights."""
        depth = self._winding(lonlat)
        for shift in (-360, 360):  # a zone drawn across the antimeridian may run on past ±180
            if (self.starts[:, 0] * np.sign(shift) > 180).any():
                depth += self._winding(lonlat + np.array([shift, 0]))
        return depth

    def edge_pieces(self, longest_m: float) -> tuple[Floats, Floats]:
        """The edges, cut short, as starts and steps. The polygons lie to their left.

        An edge that two polygons share bounds nothing, and is left out.
        """
        starts, ends = self._outer_edges
        lengths_m = np.hypot(*(ends - starts).T) * _MOST_METRES_A_DEGREE
        counts = np.ceil(lengths_m / max(longest_m, lengths_m.sum() / _MOST_PIECES)).astype(np.int64)
        edge, position = ragged_range(counts)
        steps = (ends - starts)[edge] / counts[edge, None]
        return starts[edge] + position[:, None] * steps, steps

    def edge_distance_m(self, lonlat: Floats, most_m: float) -> Floats:
        """From each point to the nearest edge, or `most_m` if that is less."""
        starts, steps, middles, half_piece_m = self._piece_index
        distance_m, vectors = np.full(len(lonlat), float(most_m)), unit_vectors(lonlat)
        radius = 1.01 * (most_m + half_piece_m) / EARTH_RADIUS_M
        near = np.flatnonzero(np.isfinite(middles.query(vectors, distance_upper_bound=radius)[0]))
        for first in range(0, len(near), _POINTS_AT_ONCE):
            rows = near[first : first + _POINTS_AT_ONCE]
            found = cKDTree(vectors[rows]).sparse_distance_matrix(middles, radius, output_type="ndarray")
            point, piece = rows[found["i"]], found["j"]
            np.minimum.at(distance_m, point, _distance_m(lonlat[point], starts[piece], steps[piece]))
        return distance_m

    @cached_property
    def _outer_edges(self) -> tuple[Floats, Floats]:
        # Modulo 360, the two sides of a cut along the antimeridian are one edge.
        starts, ends = (each[:, 0] % 360 + 1j * each[:, 1] for each in (self.starts, self.ends))
        corners, numbers = np.unique(np.concatenate([starts, ends]), return_inverse=True)
        first, second = numbers.reshape(2, -1).astype(np.int64)
        is_shared = np.isin(first * len(corners) + second, second * len(corners) + first) & (first != second)
        return self.starts[~is_shared], self.ends[~is_shared]

    @cached_property
    def _piece_index(self) -> tuple[Floats, Floats, cKDTree, float]:
        starts, steps = self.edge_pieces(_PIECE_M)
        half_piece_m = float(np.hypot(*steps.T).max(initial=0)) * _MOST_METRES_A_DEGREE / 2
        return starts, steps, cKDTree(unit_vectors(starts + steps / 2)), half_piece_m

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
            crossings = (crossing_lon > lon[point]) * np.sign(step[:, 1]) * self._edge_weights[edge]
            winding += np.bincount(order[point], crossings, len(lat))
        return winding


def _distance_m(lonlat: Floats, starts: Floats, steps: Floats) -> Floats:
    """From each point to a segment near it, on the plane that touches the ellipsoid there."""
    lat = np.radians(lonlat[:, 1])
    shrink = 1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2
    radii = np.column_stack([np.cos(lat) * shrink**-0.5, (1 - _ECCENTRICITY_SQUARED) * shrink**-1.5])
    metres_a_degree = np.radians(_EQUATOR_RADIUS_M) * radii
    offsets_m, steps_m = wrap_degrees(lonlat - starts) * metres_a_degree, steps * metres_a_degree
    along = (offsets_m * steps_m).sum(axis=1) / np.maximum((steps_m**2).sum(axis=1), 1e-12)
    return np.hypot(*(offsets_m - np.clip(along, 0, 1)[:, None] * steps_m).T)


def _is_anticlockwise(ring: Floats) -> bool:
    x, y = (ring - ring[0]).T
    return bool(x[:-1] @ y[1:] > x[1:] @ y[:-1])
