"""What every way of siting relays is given, and what it gives back."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.progress import Reporter
from ..geo.projection import Projection
from ..ground.constraints import Ground
from ..ground.places import Places
from ..options import Settings
from ..placement.problem import Layout, Problem
from ..radio.link_test import LinkTest
from ..scouting.relief import Relief
from ..scouting.spots import Scout


@dataclass(frozen=True)
class Job:
    problem: Problem
    sites: Places
    settings: Settings
    ground: Ground
    link_test: LinkTest | None  # on terrain
    projection: Projection
    reporter: Reporter

    @cached_property
    def scout(self) -> Scout:
        rng = np.random.default_rng(self.problem.seed)
        return Scout(self.ground, self.projection, self.problem.reach_m, self.settings.mast_m or 0.0, rng)

    @cached_property
    def relief(self) -> Relief | None:
        """The terrain round the sites."""
        if self.ground.terrain is None:
            return None
        self.reporter.step("Reading the terrain")
        sites_m = self.problem.sites_m
        return self.relief_round(sites_m, max(2 * self.problem.reach_m, 0.2 * np.ptp(sites_m, axis=0).max()))

    def relief_round(self, points_m: Floats, margin_m: float) -> Relief | None:
        terrain = self.ground.terrain
        if terrain is None or self.link_test is None:
            return None
        low_m, high_m = points_m.min(axis=0) - margin_m, points_m.max(axis=0) + margin_m
        return Relief(terrain, self.link_test, self.projection, low_m, high_m, self.reporter)

    def with_time_share(self, share: float) -> Job:
        if self.problem.time_s is None:
            return self
        problem = dataclasses.replace(self.problem, time_s=share * self.problem.time_s)
        return dataclasses.replace(self, problem=problem)


@dataclass(frozen=True)
class Siting:
    """A layout with its relays' places on the Earth."""

    layout: Layout
    relays: Places
    tower_rows: Ints | None = None
    unreached: dict[int, str] = field(default_factory=dict)  # a site's row, and the likely reason
    unknown_ground_share: float | None = None

    @classmethod
    def of_layout(cls, layout: Layout, projection: Projection) -> Siting:
        return cls(layout, Places(projection.metres_to_lonlat(layout.relays_m), [""] * len(layout.relays_m)))
