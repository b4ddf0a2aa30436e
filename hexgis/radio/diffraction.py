"""The delta-Bullington method of ITU-R P.1812, section 4.3, for many paths at once.

Polarisation is vertical and the ground is land. Lengths and heights are metres.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ..common.arrays import Floats
from .fresnel import EFFECTIVE_EARTH_RADIUS_M

CLEAR_NU = -0.78  # an edge this far under the ray costs nothing
_LIGHT_M_PER_MICROSECOND = 299.8  # as the Recommendation rounds it
_LAND_PERMITTIVITY = 22.0
_LAND_CONDUCTIVITY_S_PER_M = 0.003
_SPHERE_POINTS = 8
_NEPERS_A_DB = float(np.log(10) / 20)


class Skyline(NamedTuple):
    """What the method needs to know of the ground that stands near each path's ray, or above it.

    At a share s of the way along, the ground stands h above the ray. Each field is a greatest value.
    """

    from_start_m: Floats  # of h / s
    from_end_m: Floats  # of h / (1 - s)
    intrusion_m: Floats  # of h / sqrt(s (1 - s))

    @classmethod
    def of(cls, share: Floats, above_ray_m: Floats, greatest: Callable[[Floats], Floats]) -> Skyline:
        """`greatest` takes a value for each point of the ground to the greatest for each path."""
        rest = 1 - share
        intrusion_m = above_ray_m / np.sqrt(share * rest)
        return cls(greatest(above_ray_m / share), greatest(above_ray_m / rest), greatest(intrusion_m))


@dataclass(frozen=True)
class Diffraction:
    frequency_mhz: float
    earth_radius_m: float = EFFECTIVE_EARTH_RADIUS_M

    @property
    def wavelength_m(self) -> float:
        return _LIGHT_M_PER_MICROSECOND / self.frequency_mhz

    def bulge_m(self, share: Floats, length_m: Floats) -> Floats:
        return share * (1 - share) * (length_m * length_m / (2 * self.earth_radius_m))

    def bullington_db(self, skyline: Skyline, length_m: Floats) -> Floats:
        """The loss of the one knife edge that stands for the ground: where the two horizons' rays meet."""
        meeting_m = np.sqrt(np.maximum(skyline.from_start_m, 0) * np.maximum(skyline.from_end_m, 0))
        edge_m = np.where(skyline.intrusion_m > 0, meeting_m, skyline.intrusion_m)
        edge_db = knife_edge_db(edge_m * np.sqrt(2 / (self.wavelength_m * length_m)))
        return edge_db + (1 - np.exp(-edge_db / 6)) * _correction_db(length_m)

    def smooth_skyline(self, length_m: Floats, first_m: Floats, second_m: Floats) -> Skyline:
        """Of a bare sphere, under antennas this high."""
        sag_m = length_m * length_m / (2 * self.earth_radius_m)
        from_start_m = sag_m - 2 * np.sqrt(sag_m * first_m) - (second_m - first_m)
        from_end_m = sag_m - 2 * np.sqrt(sag_m * second_m) - (first_m - second_m)
        # The sphere comes nearest between midpath and the point where a flat Earth would reflect the ray.
        intrusion_m = sag_m / 2 - first_m - second_m
        odds, stride = np.ones_like(sag_m), np.exp(np.log(first_m / second_m) / (2 * _SPHERE_POINTS))
        for _ in range(_SPHERE_POINTS):
            odds = odds * stride  # sqrt(s / (1 - s))
            tried_m = sag_m * odds / (1 + odds * odds) - first_m / odds - second_m * odds
            intrusion_m = np.maximum(intrusion_m, tried_m)
        return Skyline(from_start_m, from_end_m, intrusion_m)

    def sphere_db(self, length_m: Floats, first_m: Floats, second_m: Floats) -> Floats:
        """The loss round a bare sphere, under antennas this high."""
        horizons = np.sqrt(first_m) + np.sqrt(second_m)
        grazing_radius_m = (length_m / horizons) ** 2 / 2  # of the sphere that the ray just touches
        is_hidden = grazing_radius_m >= self.earth_radius_m
        shadow = np.where(is_hidden, 1, 1 - self._share_of_room(length_m, first_m, second_m))
        radius_m = np.where(is_hidden, self.earth_radius_m, grazing_radius_m).astype(length_m.dtype)
        term_db = self._first_term_db(length_m, first_m, second_m, radius_m)
        return np.where(is_hidden, term_db, np.maximum(shadow, 0) * np.maximum(term_db, 0))

    def spherical_earth_correction_db(self, length_m: Floats, first_m: Floats, second_m: Floats) -> Floats:
        """max(Ldsph - Lbulls, 0): what one edge misses of the loss round a bare sphere."""
        paths = np.broadcast_arrays(length_m, first_m, second_m)
        is_hidden = length_m**2 >= 2 * self.earth_radius_m * (np.sqrt(first_m) + np.sqrt(second_m)) ** 2
        is_shaded = is_hidden | ~(self._share_of_room(*paths) >= 1)  # among hills few are, which saves time
        shaded, correction_db = [each[is_shaded] for each in paths], np.zeros_like(paths[1])
        if is_shaded.any():
            edge_db = self.bullington_db(self.smooth_skyline(*shaded), shaded[0])
            correction_db[is_shaded] = np.maximum(self.sphere_db(*shaded) - edge_db, 0)
        return correction_db

    def _share_of_room(self, length_m: Floats, first_m: Floats, second_m: Floats) -> Floats:
        """The ray's least height over the sphere, as a share of the height at which the loss ends."""
        both_m = first_m + second_m
        lean, curve = (first_m - second_m) / both_m, length_m**2 / (4 * self.earth_radius_m * both_m)
        angle = np.arccos(np.clip(1.5 * lean * np.sqrt(3 * curve / (curve + 1)) / (curve + 1), -1, 1))
        # sin((pi / 2 - angle) / 3) is the Recommendation's cos(pi / 3 + angle / 3).
        off_middle = 2 * np.sqrt((curve + 1) / (3 * curve)) * np.sin((np.pi / 2 - angle) / 3)
        share = np.clip((1 + off_middle) / 2, 1e-6, 1 - 1e-6)
        room_m = first_m + share * (second_m - first_m) - self.bulge_m(share, length_m)
        return room_m / (17.456 * np.sqrt(share * (1 - share) * length_m / 1000 * self.wavelength_m))

    def _first_term_db(self, length_m: Floats, first_m: Floats, second_m: Floats, radius_m: Floats) -> Floats:
        """The first term of the residue series, in the Recommendation's units and symbols."""
        ghz, root_radius = self.frequency_mhz / 1000, np.exp(np.log(radius_m / 1000) / 3)
        lossy = (18 * _LAND_CONDUCTIVITY_S_PER_M / ghz) ** 2
        of_land = (_LAND_PERMITTIVITY**2 + lossy) ** 0.5 / ((_LAND_PERMITTIVITY - 1) ** 2 + lossy) ** 0.25
        k = 0.036 * of_land / ghz ** (1 / 3) / root_radius
        k2 = k * k
        beta = (1 + k2 * (1.6 + 0.67 * k2)) / (1 + k2 * (4.5 + 1.53 * k2))
        x = 21.88 * ghz ** (1 / 3) * beta * (length_m / 1000) / root_radius**2
        x_db = decibels(x)
        distance_db = np.where(x >= 1.6, 11 + x_db - 17.6 * x, -2 * x_db - 5.6488 * np.exp(1.425 * np.log(x)))
        per_metre, floor_db = 0.9575 * ghz ** (2 / 3) * beta**2 / root_radius, 2 + 2 * decibels(k)
        first_db, second_db = (
            np.maximum(_height_gain_db(per_metre * height_m), floor_db) for height_m in (first_m, second_m)
        )
        return -distance_db - first_db - second_db


def decibels(ratio: Floats) -> Floats:
    return np.log(ratio) * (0.5 / _NEPERS_A_DB)  # several times as quick as log10


def knife_edge_db(nu: Floats) -> Floats:
    past = np.maximum(nu, CLEAR_NU) - 0.1
    return np.where(nu <= CLEAR_NU, 0, 6.9 + 2 * decibels(np.sqrt(past * past + 1) + past))


def greatest_nu(bullington_db: Floats, length_m: Floats) -> Floats:
    """The inverse of `Diffraction.bullington_db`: how high an edge may stand at no more than this loss."""
    correction_db = _correction_db(length_m)
    edge_db = bullington_db / 2
    for _ in range(3):  # Newton's steps, which come within a millionth of a dB
        unused_db = correction_db * np.exp(-edge_db / 6)
        edge_db = edge_db - (edge_db + correction_db - unused_db - bullington_db) / (1 + unused_db / 6)
    return np.maximum(0.1 + np.sinh((edge_db - 6.9) * _NEPERS_A_DB), CLEAR_NU)


def smooth_heights_m(masts_m: Floats, over_fit_m: Floats, slopes_m: Floats, highest_m: Floats) -> Floats:
    """The antennas' heights over the smooth surface that stands for the ground, in two rows.

    `over_fit_m` is their heights over the ground's least-squares line. With no bulge added, the ground
    stands `highest_m` above the ray, and `slopes_m` is the first two fields of its `Skyline`.
    """
    slopes_m = np.maximum(slopes_m, 1e-12)
    return np.maximum(over_fit_m + np.maximum(highest_m, 0) * slopes_m / slopes_m.sum(axis=0), masts_m)


def _correction_db(length_m: Floats) -> Floats:
    return 10 + 0.02 * length_m / 1000


def _height_gain_db(b: Floats) -> Floats:
    high = np.maximum(b, 2) - 1.1
    return np.where(b > 2, 17.6 * np.sqrt(high) - decibels(high) / 2 - 8, 2 * decibels(b + 0.1 * b * b * b))
