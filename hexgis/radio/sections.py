"""The ground under many paths, with every crest of the raster on it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.arrays import Floats, Ints, batches, ragged_range
from ..geo.geodesics import azimuth_and_length, travel
from ..ground.terrain import Terrain

LEAST_LENGTH_M = 1.0  # two antennas on one spot are this far apart
_PIECE_M = 1000.0  # over this much, a geodesic is straight on any raster to within centimetres
_LEAST_PIECES = 8
# The Fresnel zone is thinnest beside an antenna, where even the curve within a cell counts.
_NEAR_ENDS_M = np.array([10.0, 20.0, 40.0, 80.0])
_POINTS_BESIDE_CROSSINGS = 2 * (_LEAST_PIECES + 2 * len(_NEAR_ENDS_M))
_POINTS_AT_ONCE = 80_000


@dataclass(frozen=True)
class Sections:
    """Paths' points, one path after another, each from its start to its end."""

    length_m: Floats  # these two for each path
    counts: Ints
    share: Floats  # and these for each point
    ground_m: Floats

    @classmethod
    def of_profile(cls, along_m: Floats, ground_m: Floats) -> Sections:
        return cls(along_m[-1:], np.array([len(along_m)]), along_m / along_m[-1], ground_m)

    @cached_property
    def firsts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    @property
    def ends_m(self) -> Floats:
        """The ground at the starts, and in a second row at the ends."""
        return self.ground_m[np.array([self.firsts, self.firsts + self.counts - 1])]

    def spread(self, of_paths: np.ndarray) -> np.ndarray:
        return np.repeat(of_paths, self.counts)

    def greatest(self, of_points: Floats) -> Floats:
        return np.maximum.reduceat(of_points, self.firsts)

    def fitted_ends_m(self) -> Floats:
        """As `ends_m`, of the straight line that fits each path's ground best."""
        step = np.maximum(np.diff(self.share, append=0.0), 0)  # none from one path to the next
        here_m, next_m = self.ground_m, np.roll(self.ground_m, -1)
        area_m = np.where(step > 0, step * (here_m + next_m) / 2, 0)
        moment_m = np.where(step > 0, area_m * self.share + step * step * (here_m + 2 * next_m) / 6, 0)
        return line_ends_m(np.add.reduceat(area_m, self.firsts), np.add.reduceat(moment_m, self.firsts))


def line_ends_m(mean_m: Floats, moment_m: Floats) -> Floats:
    """The ends of the least-squares line, from the integrals of h and of s h over the share s."""
    return np.array([4 * mean_m - 6 * moment_m, 6 * moment_m - 2 * mean_m])


def trace_in_batches(terrain: Terrain, lonlat: Floats, pairs: Ints) -> Iterator[tuple[Ints, Sections]]:
    """Rows of `pairs` and their sections. A path with an end on unknown ground is left out."""
    used, ends = np.unique(pairs, return_inverse=True)
    ends, pixels = ends.reshape(-1, 2), terrain.lonlat_to_pixel(lonlat[used])
    known = np.flatnonzero(np.isfinite(terrain.sample_m(pixels))[ends].all(axis=1))
    crossings = np.abs(terrain.pixel_steps(*pixels[ends[known].T])).sum(axis=1)
    for batch in batches(2 * crossings + _POINTS_BESIDE_CROSSINGS, _POINTS_AT_ONCE):
        yield known[batch], trace(terrain, lonlat[pairs[known[batch]]])


def trace(terrain: Terrain, ends_lonlat: Floats) -> Sections:
    """Points where a path crosses the grid's lines, on which crests lie, and halfway between those.

    The two kinds come in turn, from a path's start on; its end comes twice.
    """
    azimuth_deg, length_m = azimuth_and_length(ends_lonlat[:, 0], ends_lonlat[:, 1])
    pieces = np.maximum(np.ceil(length_m / _PIECE_M), _LEAST_PIECES).astype(np.int64)
    path, knot = ragged_range(pieces + 1)
    knot_share = knot / pieces[path]
    knots = travel(ends_lonlat[path, 0], azimuth_deg[path], length_m[path] * knot_share)
    pixels = terrain.lonlat_to_pixel(knots)
    origins = pixels[knot == 0][path]
    pixels = origins + terrain.pixel_steps(origins, pixels)

    # A mark is twice a path's number plus a share of it, so that one sort orders every path.
    length_m, offsets = np.maximum(length_m, LEAST_LENGTH_M), 2.0 * np.arange(len(length_m))
    knot_marks, near = offsets[path] + knot_share, np.minimum(_NEAR_ENDS_M[:, None] / length_m, 0.5)
    crossings = [_crossings(knot_marks, axis, knot < pieces[path]) for axis in pixels.T]
    corners = np.sort(np.concatenate([knot_marks, *(offsets + near), *(offsets + 1 - near), *crossings]))
    firsts = np.searchsorted(corners, offsets)
    marks = np.repeat(corners, 2)
    marks[1:-1:2] = (corners[:-1] + corners[1:]) / 2
    marks[2 * firsts[1:] - 1] = corners[firsts[1:] - 1]  # no point lies between two paths
    counts = 2 * np.diff(firsts, append=len(corners))
    at = np.column_stack([np.interp(marks, knot_marks, axis) for axis in pixels.T])
    return Sections(length_m, counts, marks - np.repeat(offsets, counts), terrain.sample_m(at))


def _crossings(knot_marks: Floats, knots: Floats, opens_piece: np.ndarray) -> Floats:
    """The marks at which a coordinate, known at the knots, is whole."""
    opens = np.flatnonzero(opens_piece[:-1] & np.isfinite(np.diff(knots)))
    start, end = knots[opens], knots[opens + 1]
    first_line = np.floor(np.minimum(start, end)) + 1
    counts = np.maximum(np.ceil(np.maximum(start, end)) - first_line, 0).astype(np.int64)
    piece, position = ragged_range(counts)
    share = np.clip(((first_line - start)[piece] + position) / (end - start)[piece], 0, 1)
    return knot_marks[opens][piece] + share * np.diff(knot_marks)[opens][piece]
