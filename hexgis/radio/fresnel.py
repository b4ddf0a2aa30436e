"""Line of sight: 60% of the first Fresnel zone must clear an Earth of 4/3 its radius."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints, batches, ragged_range
from ..geo.geodesics import EARTH_RADIUS_M, azimuth_and_length, travel
from ..ground.terrain import Terrain
from .link_test import Profile

FRESNEL_SHARE = 0.6
EFFECTIVE_EARTH_RADIUS_M = 4 / 3 * EARTH_RADIUS_M
_LIGHT_M_PER_MICROSECOND = 299.792458
_PIECE_M = 500.0  # over this much, a geodesic is straight on any raster to within centimetres
_MIN_PIECES = 8
_CROSSINGS_AT_ONCE = 300_000


def fresnel_radius_m(along_m: Floats, length_m: Floats, frequency_mhz: float) -> Floats:
    wavelength_m = _LIGHT_M_PER_MICROSECOND / frequency_mhz
    return np.sqrt(wavelength_m * np.maximum(along_m * (length_m - along_m), 0) / np.maximum(length_m, 1e-9))


def bulge_m(along_m: Floats, length_m: Floats) -> Floats:
    return along_m * (length_m - along_m) / (2 * EFFECTIVE_EARTH_RADIUS_M)


@dataclass(frozen=True)
class FresnelTest:
    terrain: Terrain
    frequency_mhz: float

    @property
    def unit(self) -> str:
        return "m"

    def room_needed_m(self, length_m: Floats, first_mast_m: Floats, second_mast_m: Floats) -> Floats:
        return FRESNEL_SHARE * fresnel_radius_m(length_m / 2, length_m, self.frequency_mhz)

    def figures(self, lonlat: Floats, mast_m: Floats, pairs: Ints) -> dict[str, Floats]:
        return {"clearance_m": self.spare(lonlat, mast_m, pairs)}

    def spare(self, lonlat: Floats, mast_m: Floats, pairs: Ints) -> Floats:
        """Each path's least height to spare: negative if it is blocked, NaN over unknown ground."""
        used, ends = np.unique(pairs, return_inverse=True)
        ends, pixels = ends.reshape(-1, 2), self.terrain.lonlat_to_pixel(lonlat[used])
        antennas_m = (self.terrain.sample_m(pixels) + mast_m[used])[ends]
        crossings = np.abs(self.terrain.pixel_steps(pixels[ends[:, 0]], pixels[ends[:, 1]])).sum(axis=1)
        known = np.flatnonzero(np.isfinite(antennas_m).all(axis=1))
        clearance_m = np.full(len(pairs), np.nan)
        for batch in batches(crossings[known] + _MIN_PIECES, _CROSSINGS_AT_ONCE):
            rows = known[batch]
            clearance_m[rows] = self._least_spare_m(lonlat[pairs[rows]], antennas_m[rows])
        return clearance_m

    def profile(self, ends_lonlat: Floats, masts_m: Floats, samples: int = 200) -> Profile:
        azimuth_deg, length_m = azimuth_and_length(ends_lonlat[0], ends_lonlat[1])
        along_m = np.linspace(0, float(length_m), samples)
        ground_m = self.terrain.elevation_m(travel(ends_lonlat[0], azimuth_deg, along_m))
        ray_m = np.linspace(ground_m[0] + masts_m[0], ground_m[-1] + masts_m[1], samples)
        fresnel_m = FRESNEL_SHARE * fresnel_radius_m(along_m, length_m, self.frequency_mhz)
        return Profile(along_m, ground_m + bulge_m(along_m, length_m), ray_m, fresnel_m)

    def _least_spare_m(self, ends_lonlat: Floats, antennas_m: Floats) -> Floats:
        """Between grid lines the ground under a straight path is a parabola, so no crest is stepped over."""
        azimuth_deg, length_m = azimuth_and_length(ends_lonlat[:, 0], ends_lonlat[:, 1])
        pieces = np.maximum(np.ceil(length_m / _PIECE_M), _MIN_PIECES).astype(np.int64)
        path, knot = ragged_range(pieces + 1)
        knot_share = knot / pieces[path]
        knots = travel(ends_lonlat[path, 0], azimuth_deg[path], length_m[path] * knot_share)
        pixels = self.terrain.lonlat_to_pixel(knots)
        opens = np.flatnonzero(knot < pieces[path])
        steps = self.terrain.pixel_steps(pixels[opens], pixels[opens + 1])
        piece, low, high = _spans_within_cells(pixels[opens], steps)
        start, step, owner = pixels[opens[piece]], steps[piece], path[opens[piece]]
        first_share, lengths_m, (near_m, far_m) = (
            knot_share[opens[piece]],
            length_m[owner],
            antennas_m[owner].T,
        )

        def spare_m(at: Floats) -> Floats:
            share = first_share + at / pieces[owner]
            fresnel_m = fresnel_radius_m(share * lengths_m, lengths_m, self.frequency_mhz)
            ground_m = self.terrain.sample_m(start + at[:, None] * step) + bulge_m(
                share * lengths_m, lengths_m
            )
            return near_m + share * (far_m - near_m) - ground_m - FRESNEL_SHARE * fresnel_m

        middle = (low + high) / 2
        before, centre, after = spare_m(low), spare_m(middle), spare_m(high)
        lowest = np.nan_to_num((before - after) / np.maximum(4 * (before - 2 * centre + after), 1e-9))
        least = np.minimum(np.minimum(before, after), centre)
        least = np.minimum(least, spare_m(middle + np.clip(lowest, -0.5, 0.5) * (high - low)))
        return np.minimum.reduceat(least, np.flatnonzero(np.diff(owner, prepend=-1)))


def _spans_within_cells(starts: Floats, steps: Floats) -> tuple[Ints, Floats, Floats]:
    """Cut straight pieces at the grid lines: each span's piece, and the shares of it that bound it."""
    marks = [
        2.0 * np.arange(len(starts)),
        2.0 * np.arange(len(starts)) + 1,
    ]  # twice the piece, plus the share
    for start, step in zip(np.nan_to_num(starts).T, np.nan_to_num(steps).T):
        first_line = np.floor(np.minimum(start, start + step)) + 1
        counts = np.maximum(np.ceil(np.maximum(start, start + step)) - first_line, 0).astype(np.int64)
        piece, position = ragged_range(counts)
        marks.append(2 * piece + np.clip((first_line[piece] + position - start[piece]) / step[piece], 0, 1))
    piece, share = np.divmod(np.sort(np.concatenate(marks)), 2)
    spans = np.flatnonzero(np.diff(piece) == 0)
    return piece[spans].astype(np.int64), share[spans], share[spans + 1]
