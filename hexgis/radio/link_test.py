"""Does this link work, and with how much to spare? Whatever a link needs beyond being within reach."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ..common.arrays import Floats, Ints
from ..ground.terrain import Terrain
from .clutter import CLUTTER_NAMES


class Profile(NamedTuple):
    """One path, for drawing."""

    along_m: Floats
    ground_m: Floats  # with the Earth's bulge added, and up to the top of any trees and buildings
    ray_m: Floats
    fresnel_m: Floats  # the share of the first Fresnel radius that a clear path keeps free
    clutter_m: Floats | None = None  # with land cover: how much of `ground_m` is trees or buildings

    def clutter(self) -> dict[str, Floats]:
        """The depth of the "trees" and of the "buildings" under `ground_m`, for those that the path has."""
        clutter_m = np.zeros(0) if self.clutter_m is None else self.clutter_m
        return {name: m * (clutter_m == m) for m, name in CLUTTER_NAMES.items() if m in clutter_m}


class LinkTest(Protocol):
    """`pairs` holds rows of `lonlat` and of `mast_m`, and each answer has an entry for each pair."""

    @property
    def terrain(self) -> Terrain | None:
        """None over a smooth Earth."""

    @property
    def unit(self) -> str:
        """Of `spare`: m or dB."""

    def min_clearance_m(self, length_m: Floats, first_mast_m: Floats, second_mast_m: Floats) -> Floats:
        """A lower bound on the clearance of a working link at midpath, for screening.

        Toward the ends it tapers as a Fresnel zone does. It is negative where the ground may rise above
        the ray, and infinite for a link that fails over any ground.
        """

    def spare(self, lonlat: Floats, mast_m: Floats, pairs: Ints) -> Floats:
        """What each link has to spare: negative if it fails, and NaN over unknown ground."""

    def figures(self, lonlat: Floats, mast_m: Floats, pairs: Ints) -> dict[str, Floats]:
        """The fields that a plan's links get, by name."""

    def profile(self, ends_lonlat: Floats, masts_m: Floats, samples: int = 200) -> Profile: ...
