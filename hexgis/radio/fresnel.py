"""Line of sight: 60% of the first Fresnel zone must clear an Earth of 4/3 its radius."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..geo.geodesics import EARTH_RADIUS_M, azimuth_and_length, travel
from ..ground.terrain import Terrain
from .clutter import clutter_along
from .link_test import Profile
from .sections import Sections, trace_in_batches

FRESNEL_SHARE = 0.6
EFFECTIVE_EARTH_RADIUS_M = 4 / 3 * EARTH_RADIUS_M
_LIGHT_M_PER_MICROSECOND = 299.792458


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

    def min_clearance_m(self, length_m: Floats, first_mast_m: Floats, second_mast_m: Floats) -> Floats:
        return FRESNEL_SHARE * fresnel_radius_m(length_m / 2, length_m, self.frequency_mhz)

    def figures(self, lonlat: Floats, mast_m: Floats, pairs: Ints) -> dict[str, Floats]:
        return {"clearance_m": self.spare(lonlat, mast_m, pairs)}

    def spare(self, lonlat: Floats, mast_m: Floats, pairs: Ints) -> Floats:
        """Each path's least height to spare: negative if it is blocked, NaN over unknown ground."""
        clearance_m = np.full(len(pairs), np.nan)
        for rows, sections in trace_in_batches(self.terrain, lonlat, pairs):
            clearance_m[rows] = self._least_spare_m(sections, mast_m[pairs[rows]].T)
        return clearance_m

    def profile(self, ends_lonlat: Floats, masts_m: Floats, samples: int = 200) -> Profile:
        azimuth_deg, length_m = azimuth_and_length(ends_lonlat[0], ends_lonlat[1])
        along_m = np.linspace(0, float(length_m), samples)
        lonlat = travel(ends_lonlat[0], azimuth_deg, along_m)
        rise_m, clutter_m = clutter_along(self.terrain, lonlat, along_m)
        ground_m = self.terrain.elevation_m(lonlat) + rise_m
        ray_m = np.linspace(ground_m[0] + masts_m[0], ground_m[-1] + masts_m[1], samples)
        fresnel_m = FRESNEL_SHARE * fresnel_radius_m(along_m, length_m, self.frequency_mhz)
        return Profile(along_m, ground_m + bulge_m(along_m, length_m), ray_m, fresnel_m, clutter_m)

    def _least_spare_m(self, sections: Sections, masts_m: Floats) -> Floats:
        """A section's points are in turn on the grid's lines and halfway between them.

        Between grid lines the ground under a straight path is a parabola, so no crest is stepped over.
        """
        length_m, share = sections.length_m, sections.share
        arch = np.maximum(share * (1 - share), 0)
        gap_m = -sections.above_ray_m(masts_m) - arch * sections.spread(4 * bulge_m(length_m / 2, length_m))
        room_scale_m = sections.spread(2 * self.min_clearance_m(length_m, *masts_m))
        spare_m = gap_m - np.sqrt(arch) * room_scale_m

        before_m, middle_m, after_m = spare_m[:-2:2], spare_m[1:-1:2], spare_m[2::2]
        bend_m, tilt_m = before_m + after_m - 2 * middle_m, before_m - after_m
        dips = np.flatnonzero((2 * bend_m > np.abs(tilt_m)) & (share[2::2] > share[:-2:2]))
        middle, lowest = 2 * dips + 1, tilt_m[dips] / (2 * bend_m[dips])  # from -1 before to 1 after
        at = share[middle] + lowest * (share[middle + 1] - share[middle])
        room_m = np.sqrt(np.maximum(at * (1 - at), 0)) * room_scale_m[middle]
        spare_m[middle] = np.minimum(spare_m[middle], _on_parabola(gap_m, middle, lowest) - room_m)
        return np.minimum.reduceat(spare_m, sections.firsts)


def _on_parabola(values: Floats, middle: Ints, offset: Floats) -> Floats:
    """Through the value at each `middle` and its two neighbours."""
    before, centre, after = values[middle - 1], values[middle], values[middle + 1]
    return centre + offset * (after - before) / 2 + offset**2 * (before + after - 2 * centre) / 2
