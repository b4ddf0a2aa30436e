"""The ground under many paths, with every crest of the raster and every edge of a wood on it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints, batches, ragged_range
from ..geo.geodesics import azimuth_and_length, travel
from ..ground.land_cover import LandCover
from ..ground.raster import Georeferenced
from ..ground.terrain import Terrain
from .clutter import BUILDINGS_FROM_M, TREES_FROM_M, rise_on_bare_earth_m, rise_on_surface_m

LEAST_LENGTH_M = 1.0  # two antennas on one spot are this far apart
_PIECE_M = 1000.0  # over this much, a geodesic is straight on any raster to within centimetres
_LEAST_PIECES = 8
# The Fresnel zone is thinnest beside an antenna, where even the curve within a cell counts.
_NEAR_ENDS_M = np.array([10.0, 20.0, 40.0, 80.0])
_POINTS_BESIDE_CROSSINGS = 2 * (_LEAST_PIECES + 2 * len(_NEAR_ENDS_M))
_POINTS_AT_ONCE = 80_000
_CLIPPED_CELLS, _MOST_CLIPPED_M = 0.85, 58.0


@dataclass(frozen=True)
class Sections:
    """Paths' points, one path after another, each from its start to its end."""

    length_m: Floats  # these two for each path
    counts: Ints
    share: Floats  # and these for each point
    ground_m: Floats  # with the trees and buildings that count
    clutter_m: Floats | None = None  # their part of that, which is negative under a surface's canopy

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

    def without_clutter(self) -> Sections:
        """The raster's own profiles."""
        if self.clutter_m is None:
            return self
        return Sections(self.length_m, self.counts, self.share, self.ground_m - self.clutter_m)

    def above_ray_m(self, masts_m: Floats) -> Floats:
        """The ground's height over the straight line between each path's antennas, on a flat Earth."""
        start_m, end_m = self.ends_m + masts_m
        return self.ground_m - self.spread(start_m) - self.share * self.spread(end_m - start_m)

    def spread(self, of_paths: np.ndarray) -> np.ndarray:
        return np.repeat(of_paths, self.counts)

    def greatest(self, of_points: Floats) -> Floats:
        return np.maximum.reduceat(of_points, self.firsts)

    def fitted_ends_m(self) -> Floats:
        """As `ends_m`, of the straight line that fits each path's ground best."""
        step = np.maximum(np.diff(self.share, append=0.0), 0)  # none from one path to the next
        here_m, next_m = self.ground_m, np.roll(self.ground_m, -1)
        if self.clutter_m is not None:  # it ends in a wall, and does not slope to the next point
            fall_m = self.clutter_m - np.roll(self.clutter_m, -1)
            here_m, next_m = here_m - np.maximum(fall_m, 0), next_m + np.minimum(fall_m, 0)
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

    The two kinds come in turn, from a path's start on; its end comes twice. Wherever trees or buildings
    start or stop there is one more of the first kind.
    """
    knots = _Knots(ends_lonlat)
    pixels, cover = knots.pixels_on(terrain), terrain.land_cover
    corners = [knots.marks, knots.marks_from_ends(_NEAR_ENDS_M)]
    corners += [knots.crossings(axis).marks() for axis in pixels.T]
    if cover is None:
        marks, counts = knots.with_midpoints(corners)
        ground_m = _ground_m(terrain, knots.at(marks, pixels), marks, knots.length_m)
        return Sections(knots.length_m, counts, knots.shares(marks, counts), ground_m)

    if terrain.is_surface:
        corners.append(knots.marks_from_ends(np.array([TREES_FROM_M])))
    else:
        cover_pixels = knots.pixels_on(cover)
        corners.append(knots.marks_from_ends(np.array([TREES_FROM_M, BUILDINGS_FROM_M])))
        corners += [_clutter_edges(cover, knots, cover_pixels, axis) for axis in (0, 1)]
    marks, counts = knots.with_midpoints(corners)
    share, stretches = knots.shares(marks, counts), counts // 2
    middle = share[1::2]
    to_antenna_m = np.minimum(middle, 1 - middle) * knots.length_m.repeat(stretches)
    if terrain.is_surface:
        first_m, second_m = cover.clutter_m(ends_lonlat.reshape(-1, 2)).reshape(-1, 2).T.repeat(stretches, 1)
        rise_m = rise_on_surface_m(np.where(middle < 0.5, first_m, second_m), to_antenna_m)
    else:
        rise_m = rise_on_bare_earth_m(
            cover.sample_clutter_m(knots.at(marks[1::2], cover_pixels)), to_antenna_m
        )
    clutter_m = _at_every_point(rise_m, stretches)
    ground_m = _ground_m(terrain, knots.at(marks, pixels), marks, knots.length_m) + clutter_m
    return Sections(knots.length_m, counts, share, ground_m, clutter_m if clutter_m.any() else None)


def _ground_m(terrain: Terrain, pixels: Floats, marks: Floats, length_m: Floats) -> Floats:
    """The heights along paths, where one may clip the corner of a void.

    Interpolation spreads a void over half of each cell beside it. So short a stretch of that lies over known
    cells alone, and is bridged.
    """
    ground_m = terrain.sample_m(pixels)
    is_unknown = np.isnan(ground_m)
    if not is_unknown.any() or is_unknown[0] or is_unknown[-1]:
        return ground_m
    edges = np.flatnonzero(is_unknown[1:] != is_unknown[:-1])
    before, after = edges[::2], edges[1::2] + 1  # the known points on either side of each stretch
    start, end = before + before % 2, after - after % 2  # and the grid's lines that bound it
    path = (marks[before] // 2).astype(np.int64)
    is_short = np.hypot(*(pixels[end] - pixels[start]).T) <= _CLIPPED_CELLS
    is_short &= (marks[end] - marks[start]) * length_m[path] <= _MOST_CLIPPED_M
    is_short &= (np.bincount(path)[path] == 1) & (marks[after] // 2 == path)
    stretch, position = ragged_range((after - before - 1)[is_short])
    rows, known = (
        before[is_short][stretch] + 1 + position,
        np.sort([before[is_short], after[is_short]], axis=None),
    )
    if len(rows):
        ground_m[rows] = np.interp(marks[rows], marks[known], ground_m[known])
    return ground_m


class _Knots:
    """Points along paths, between which each is straight on any raster.

    A mark is twice a path's number plus a share of it, so that one sort orders every path.
    """

    def __init__(self, ends_lonlat: Floats) -> None:
        azimuth_deg, length_m = azimuth_and_length(ends_lonlat[:, 0], ends_lonlat[:, 1])
        pieces = np.maximum(np.ceil(length_m / _PIECE_M), _LEAST_PIECES).astype(np.int64)
        self._path, knot = ragged_range(pieces + 1)
        share = knot / pieces[self._path]
        self._lonlat = travel(
            ends_lonlat[self._path, 0], azimuth_deg[self._path], length_m[self._path] * share
        )
        self._is_first, self._is_last = knot == 0, knot == pieces[self._path]
        self._offsets = 2.0 * np.arange(len(length_m))
        self.length_m = np.maximum(length_m, LEAST_LENGTH_M)
        self.marks = self._offsets[self._path] + share

    def pixels_on(self, raster: Georeferenced) -> Floats:
        pixels = raster.lonlat_to_pixel(self._lonlat)
        origins = pixels[self._is_first][self._path]
        return origins + raster.pixel_steps(origins, pixels)

    def marks_from_ends(self, distances_m: Floats) -> Floats:
        near = np.minimum(distances_m[:, None] / self.length_m, 0.5)
        return np.concatenate([*(self._offsets + near), *(self._offsets + 1 - near)])

    def crossings(self, coordinate: Floats) -> _Crossings:
        """Where a coordinate, known at the knots, is whole."""
        opens = np.flatnonzero(~self._is_last[:-1] & np.isfinite(np.diff(coordinate)))
        start, end = coordinate[opens], coordinate[opens + 1]
        first_line = np.floor(np.minimum(start, end)) + 1
        counts = np.maximum(np.ceil(np.maximum(start, end)) - first_line, 0).astype(np.int64)
        crosses = counts > 0
        opens, start, end, counts = opens[crosses], start[crosses], end[crosses], counts[crosses]
        lines = np.arange(counts.sum()) + (first_line[crosses] - (np.cumsum(counts) - counts)).repeat(counts)
        share = (lines - start.repeat(counts)) / (end - start).repeat(counts)
        return _Crossings(opens.repeat(counts), share, lines, self.marks)

    def with_midpoints(self, corners: list[Floats]) -> tuple[Floats, Ints]:
        """The marks in order, with one between each two, and how many each path has."""
        ordered = np.sort(np.concatenate(corners))
        firsts = np.searchsorted(ordered, self._offsets)
        marks = np.repeat(ordered, 2)
        marks[1:-1:2] = (ordered[:-1] + ordered[1:]) / 2
        marks[2 * firsts[1:] - 1] = ordered[firsts[1:] - 1]  # no point lies between two paths
        return marks, 2 * np.diff(firsts, append=len(ordered))

    def shares(self, marks: Floats, counts: Ints) -> Floats:
        return marks - self._offsets.repeat(counts)

    def at(self, marks: Floats, pixels: Floats) -> Floats:
        """The pixels of these marks, from those of the knots."""
        return np.array([np.interp(marks, self.marks, axis) for axis in pixels.T]).T


class _Crossings(NamedTuple):
    knot: Ints  # the one before each
    share: Floats  # of the way to the next knot
    lines: Floats  # the whole coordinate
    knot_marks: Floats

    def between(self, at_knots: Floats, which: Bools | slice = slice(None)) -> Floats:
        knot = self.knot[which]
        return at_knots.take(knot) + self.share[which] * np.diff(at_knots).take(knot)

    def marks(self, which: Bools | slice = slice(None)) -> Floats:
        return self.between(self.knot_marks, which)


def _clutter_edges(cover: LandCover, knots: _Knots, pixels: Floats, axis: int) -> Floats:
    """The marks at which the clutter changes from one column (axis 0) or row (1) to the next."""
    crossings = knots.crossings(pixels[:, axis] + 0.5)
    # Truncation is a floor for all that is on the raster, once the cell before it is number 0.
    along = crossings.between(pixels[:, 1 - axis] + 1.5).astype(np.int32) - 1
    across = crossings.lines.astype(np.int32)
    return crossings.marks(cover.is_clutter_edge(*((along, across) if axis else (across, along)), axis))


def _at_every_point(of_stretches_m: Floats, stretches: Ints) -> Floats:
    """A midpoint has its stretch's value, and a point between two stretches the greater."""
    before_m, firsts = np.roll(of_stretches_m, 1), np.cumsum(stretches) - stretches
    before_m[firsts] = of_stretches_m[firsts]
    values_m = of_stretches_m.repeat(2)
    values_m[::2] = np.maximum(before_m, of_stretches_m)
    return values_m
