"""The link test of a radio: a path's loss must be within the budget, and its shadow not too deep."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..geo.geodesics import length_m as geodesic_m
from ..ground.terrain import Terrain
from ..options import MAX_RANGE_M
from .diffraction import greatest_nu
from .fresnel import FRESNEL_SHARE, FresnelTest, bulge_m, fresnel_radius_m
from .link_test import Profile
from .loss import MAX_OBSTRUCTION_DB, Losses, LossModel
from .sections import trace_in_batches

_RANGE_HALVINGS = 30  # to half a centimetre


@dataclass(frozen=True)
class LossTest:
    terrain: Terrain | None
    model: LossModel
    max_loss_db: float
    max_obstruction_db: float = MAX_OBSTRUCTION_DB
    added_length_m: float = 0.0  # over a smooth Earth: for a link that must hold when its ends drift

    @property
    def unit(self) -> str:
        return "dB"

    def min_clearance_m(self, length_m: Floats, first_mast_m: Floats, second_mast_m: Floats) -> Floats:
        """No point of the ground costs less as a knife edge of its own than Bullington's edge does."""
        model = self.model
        low_antennas_db = model.low_antenna_db(first_mast_m) + model.low_antenna_db(second_mast_m)
        left_db = self.max_loss_db - model.free_space_db(length_m)
        diffraction_db = np.sqrt(np.maximum(left_db * left_db - low_antennas_db * low_antennas_db, 0))
        nu = greatest_nu(np.minimum(diffraction_db, self.max_obstruction_db), length_m)
        return np.where(left_db < low_antennas_db, np.inf, -nu * np.sqrt(model.wavelength_m * length_m / 8))

    def spare(self, lonlat: Floats, mast_m: Floats, pairs: Ints) -> Floats:
        return self.losses(lonlat, mast_m, pairs).spare_db(self.max_loss_db, self.max_obstruction_db)

    def figures(self, lonlat: Floats, mast_m: Floats, pairs: Ints) -> dict[str, Floats]:
        losses = self.losses(lonlat, mast_m, pairs)
        figures = {"loss_db": losses.total_db, "margin_db": self.max_loss_db - losses.total_db}
        if self.terrain is None:
            return figures
        sight = FresnelTest(self.terrain, self.model.frequency_mhz)
        return {**sight.figures(lonlat, mast_m, pairs), **figures, "obstruction_db": losses.obstruction_db}

    def profile(self, ends_lonlat: Floats, masts_m: Floats, samples: int = 200) -> Profile:
        if self.terrain is not None:
            return FresnelTest(self.terrain, self.model.frequency_mhz).profile(ends_lonlat, masts_m, samples)
        length_m = geodesic_m(ends_lonlat[0], ends_lonlat[1])
        along_m, ray_m = (
            np.linspace(0, float(length_m), samples),
            np.linspace(masts_m[0], masts_m[1], samples),
        )
        fresnel_m = FRESNEL_SHARE * fresnel_radius_m(along_m, length_m, self.model.frequency_mhz)
        return Profile(along_m, bulge_m(along_m, length_m), ray_m, fresnel_m)

    def losses(self, lonlat: Floats, mast_m: Floats, pairs: Ints) -> Losses:
        if self.terrain is None:
            length_m = geodesic_m(lonlat[pairs[:, 0]], lonlat[pairs[:, 1]])
            return self.model.over_smooth_earth(length_m + self.added_length_m, mast_m[pairs.T])
        terms_db = np.full((len(Losses._fields), len(pairs)), np.nan)
        for rows, sections in trace_in_batches(self.terrain, lonlat, pairs):
            terms_db[:, rows] = self.model.over(sections, mast_m[pairs[rows].T])
        return Losses(*terms_db)

    def smooth_range_m(self, masts_m: Floats) -> Floats:
        """For two rows of masts, the distance at which each pair's link fails over a smooth Earth, or 0."""
        works_m, fails_m = np.zeros(masts_m.shape[1]), np.full(masts_m.shape[1], MAX_RANGE_M)
        for _ in range(_RANGE_HALVINGS):
            tried_m = (works_m + fails_m) / 2
            works = self.model.over_smooth_earth(tried_m, masts_m).spare_db(self.max_loss_db) >= 0
            works_m, fails_m = np.where(works, tried_m, works_m), np.where(works, fails_m, tried_m)
        return np.floor(works_m)
