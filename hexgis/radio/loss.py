"""A path's loss: free space + sqrt(diffraction² + low antennas²)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..errors import InputError
from .diffraction import Diffraction, Skyline, decibels, smooth_heights_m
from .sections import LEAST_LENGTH_M, Sections

LEAST_FREQUENCY_MHZ, MOST_FREQUENCY_MHZ = 30.0, 6000.0
MAX_OBSTRUCTION_DB = 25.0  # in deeper shadow the model is least sure, and a metre matters
ABOVE_CLUTTER_M = 10.0
LEAST_MAST_M = 0.01  # the formulas divide by an antenna's height
_OFF_THE_ENDS = 1e-9


def excess_loss_db(diffraction_db: Floats, low_antennas_db: Floats) -> Floats:
    """The loss beyond free space. Both terms count the ground near a low antenna, so a sum overstates it."""
    return np.sqrt(diffraction_db * diffraction_db + low_antennas_db * low_antennas_db)


class Losses(NamedTuple):
    """In dB, for each path."""

    free_space_db: Floats
    diffraction_db: Floats
    low_antennas_db: Floats
    obstruction_db: Floats  # Bullington's term over the raster's own profile, with no clutter

    @property
    def total_db(self) -> Floats:
        return self.free_space_db + excess_loss_db(self.diffraction_db, self.low_antennas_db)

    def spare_db(self, max_loss_db: float, max_obstruction_db: float = MAX_OBSTRUCTION_DB) -> Floats:
        """By the tighter of a link's two rules."""
        return np.minimum(max_loss_db - self.total_db, max_obstruction_db - self.obstruction_db)


@dataclass(frozen=True)
class LossModel(Diffraction):
    """Wherever it takes `masts_m`, that has a row for the paths' starts and a row for their ends."""

    def __post_init__(self) -> None:
        if not LEAST_FREQUENCY_MHZ <= self.frequency_mhz <= MOST_FREQUENCY_MHZ:
            raise InputError(
                f"--frequency {self.frequency_mhz:,.10g} MHz is outside the 30 MHz to 6 GHz in which the "
                "loss model holds. Is its unit right? If it is, give --range in place of the radio."
            )

    def free_space_db(self, slant_m: Floats) -> Floats:
        return 92.4 + 2 * decibels(self.frequency_mhz / 1e6 * np.maximum(slant_m, LEAST_LENGTH_M))

    def low_antenna_db(self, mast_m: Floats) -> Floats:
        a_decade_db = 21.8 + 6.2 * float(np.log10(min(self.frequency_mhz / 1000, 3)))
        return a_decade_db * np.log10(ABOVE_CLUTTER_M / np.clip(mast_m, 1, ABOVE_CLUTTER_M))

    def over_smooth_earth(self, length_m: Floats, masts_m: Floats) -> Losses:
        length_m, masts_m = np.maximum(length_m, LEAST_LENGTH_M), np.maximum(masts_m, LEAST_MAST_M)
        obstruction_db = self.bullington_db(self.smooth_skyline(length_m, *masts_m), length_m)
        diffraction_db = np.maximum(obstruction_db, self.sphere_db(length_m, *masts_m))
        free_space_db = self.free_space_db(np.hypot(length_m, masts_m[1] - masts_m[0]))
        return Losses(free_space_db, diffraction_db, self.low_antenna_db(masts_m).sum(axis=0), obstruction_db)

    def over(self, sections: Sections, masts_m: Floats) -> Losses:
        """The diffraction is NaN for a path that crosses unknown ground."""
        masts_m = np.maximum(masts_m, LEAST_MAST_M)
        length_m, antennas_m = sections.length_m, sections.ends_m + masts_m
        share = np.clip(sections.share, _OFF_THE_ENDS, 1 - _OFF_THE_ENDS)
        bulge_m = self.bulge_m(share, sections.spread(length_m))

        def bullington_db(above_ray_m: Floats) -> Floats:
            return self.bullington_db(Skyline.of(share, above_ray_m + bulge_m, sections.greatest), length_m)

        above_ray_m = sections.above_ray_m(masts_m)
        edge_db = obstruction_db = bullington_db(above_ray_m)
        if sections.clutter_m is not None:
            obstruction_db = bullington_db(sections.without_clutter().above_ray_m(masts_m))

        slopes_m = np.array([sections.greatest(above_ray_m / part) for part in (share, 1 - share)])
        over_fit_m = antennas_m - sections.fitted_ends_m()
        heights_m = smooth_heights_m(masts_m, over_fit_m, slopes_m, sections.greatest(above_ray_m))
        diffraction_db = edge_db + self.spherical_earth_correction_db(length_m, *heights_m)

        free_space_db = self.free_space_db(np.hypot(length_m, antennas_m[1] - antennas_m[0]))
        return Losses(free_space_db, diffraction_db, self.low_antenna_db(masts_m).sum(axis=0), obstruction_db)
