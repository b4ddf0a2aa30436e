"""The roads that a crew can drive, and the straight walk from the nearest one to a point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints, ragged_range
from ..geo.geodesics import EARTH_RADIUS_M, wrap_degrees

_PIECE_M = 100.0
_MOST_ADDED_VERTICES = 3_000_000
_TOLERANCE_M = 0.1
_MOST_METRES_A_DEGREE = 111_700.0
_PAIRS_AT_ONCE = 200_000
_EQUATOR_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999  # of WGS84


class Walks(NamedTuple):
    length_m: Floats
    start_lonlat: Floats  # the nearest point of a road
    road: Ints  # the row of that road in `Roads.names`


class Roads:
    """Lines in lon/lat, as their vertices in order. `line_of` numbers each vertex's line, and never falls.

    `names` has an entry for each line, which is empty for a road with no name.
    """

    def __init__(
        self, lonlat: Floats, line_of: Ints, names: Sequence[str], credits: Sequence[str] = ()
    ) -> None:
        self.names, self.credits = names, list(credits)
        self.lonlat, self.line_of, piece_m = _cut_short(lonlat, line_of)
        self._continues = np.append(self.line_of[1:] == self.line_of[:-1], False)
        self._half_piece_m = 0.51 * piece_m
        self._tree = cKDTree(_geocentric_m(self.lonlat), balanced_tree=False)

    def walk_m(self, lonlat: Floats, most_m: float = np.inf) -> Floats:
        """The distance from each point to the nearest road. Past `most_m`, which saves time, it is inf."""
        return self.walks(lonlat, most_m).length_m

    def points_near(self, lonlat: Floats) -> Floats:
        """For each point, the nearest point of a road."""
        return self.walks(lonlat).start_lonlat

    def walks(self, lonlat: Floats, most_m: float = np.inf) -> Walks:
        """The shortest walk to each point, to within 0.1 m. Past `most_m` only its length, inf, holds."""
        points_m = _geocentric_m(lonlat)
        chords_m, pieces, along = (
            np.empty(len(lonlat)),
            np.empty(len(lonlat), np.int64),
            np.empty(len(lonlat)),
        )
        open_rows, count = np.arange(len(lonlat)), 3
        while len(open_rows):
            is_open = []
            for rows in np.array_split(open_rows, -(-len(open_rows) * count // _PAIRS_AT_ONCE)):
                chords_m[rows], pieces[rows], along[rows], doubted = self._nearest(
                    points_m[rows], count, most_m
                )
                is_open.append(doubted)
            open_rows, count = open_rows[np.concatenate(is_open)], 4 * count
        steps = wrap_degrees(self.lonlat[pieces + self._continues[pieces]] - self.lonlat[pieces])
        starts = self.lonlat[pieces] + along[:, None] * steps
        starts[:, 0] = wrap_degrees(starts[:, 0])
        arcs_m = 2 * EARTH_RADIUS_M * np.arcsin(np.minimum(chords_m / (2 * EARTH_RADIUS_M), 1))
        is_near = np.isfinite(chords_m) & (arcs_m <= most_m)
        return Walks(np.where(is_near, arcs_m, np.inf), starts, self.line_of[pieces])

    def _nearest(
        self, points_m: Floats, count: int, most_m: float
    ) -> tuple[Floats, Ints, Floats, np.ndarray]:
        """The best of the pieces that meet each point's `count` nearest vertices.

        Returns its distance, its first vertex, the share of the way along it, and whether a piece that
        was not tried may be nearer. The piece at a distance d has an end within hypot(d, half a piece).
        """
        bound_m = float(np.hypot(most_m, self._half_piece_m))
        gaps_m, vertices = self._tree.query(points_m, count, distance_upper_bound=bound_m)
        chords_m = np.full(len(points_m), np.inf)
        pieces, along = np.zeros(len(points_m), np.int64), np.zeros(len(points_m))
        near = np.flatnonzero(np.isfinite(gaps_m[:, 0]))
        vertices = np.where(np.isfinite(gaps_m[near]), vertices[near], vertices[near, :1])
        firsts = np.hstack([vertices, vertices - self._continues[vertices - 1]])
        starts_m = self._tree.data[firsts]
        steps_m = self._tree.data[firsts + self._continues[firsts]] - starts_m
        offsets_m = points_m[near, None] - starts_m
        shares = np.clip(_dot(offsets_m, steps_m) / np.maximum(_dot(steps_m, steps_m), 1e-12), 0, 1)
        offsets_m -= shares[..., None] * steps_m
        squares = _dot(offsets_m, offsets_m)
        best = np.arange(len(near)), squares.argmin(axis=1)
        chords_m[near], pieces[near], along[near] = np.sqrt(squares[best]), firsts[best], shares[best]
        return chords_m, pieces, along, gaps_m[:, -1] < np.hypot(chords_m - _TOLERANCE_M, self._half_piece_m)


def _cut_short(lonlat: Floats, line_of: Ints) -> tuple[Floats, Ints, float]:
    """The same lines with vertices added, each vertex's line, and the length of the longest piece."""
    lengths_m = np.hypot(
        wrap_degrees(np.diff(lonlat[:, 0])) * np.cos(np.radians(lonlat[1:, 1])), np.diff(lonlat[:, 1])
    )
    lengths_m *= _MOST_METRES_A_DEGREE * (np.diff(line_of) == 0)
    piece_m = max(_PIECE_M, float(lengths_m.sum()) / _MOST_ADDED_VERTICES)
    long = np.flatnonzero(lengths_m > piece_m)
    counts = np.ceil(lengths_m[long] / piece_m).astype(np.int64)
    owner, position = ragged_range(counts - 1)
    starts = long[owner]
    steps = wrap_degrees(lonlat[starts + 1] - lonlat[starts])
    added = lonlat[starts] + ((position + 1) / counts[owner])[:, None] * steps
    return np.insert(lonlat, starts + 1, added, 0), np.insert(line_of, starts + 1, line_of[starts]), piece_m


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...i,...i->...", first, second)


def _geocentric_m(lonlat: Floats) -> Floats:
    points_m = np.empty((len(lonlat), 3))
    for first in range(0, len(lonlat), _PAIRS_AT_ONCE):  # a country's roads have ten million vertices
        rows = slice(first, first + _PAIRS_AT_ONCE)
        lon, lat = np.radians(lonlat[rows]).T
        radius_m = _EQUATOR_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
        off_axis_m, up_m = radius_m * np.cos(lat), radius_m * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
        points_m[rows] = np.column_stack([off_axis_m * np.cos(lon), off_axis_m * np.sin(lon), up_m])
    return points_m
