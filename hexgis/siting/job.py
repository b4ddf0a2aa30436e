"""What every way of siting relays is given, and what it gives back."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..common.arrays import Bools, Floats, Ints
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
class Standing:
    """What is there already, and is free."""

    relays: Places  # the existing relays, and the hubs that are at no site
    is_hub: Bools  # for each of them
    hub_sites: Ints  # the rows of the sites that are hubs
    rotation_deg: float | None = None  # of the hexagons of the plan that they come from


@dataclass(frozen=True)
class Job:
    problem: Problem
    sites: Places
    settings: Settings
    ground: Ground
    link_test: LinkTest | None  # on terrain
    projection: Projection
    reporter: Reporter
    standing: Standing | None = None  # with existing relays or hubs

    @cached_property
    def scout(self) -> Scout:
        rng = np.random.default_rng(self.problem.seed)
        mast_m, leeway_m = self.settings.mast_m or 0.0, self.settings.leeway_m
        return Scout(self.ground, self.projection, self.problem.reach_m, mast_m, rng, leeway_m)

    @cached_property
    def relief(self) -> Relief | None:
        """The terrain round the sites."""
        if self.ground.terrain is None:
            return None
        self.reporter.step("Reading the terrain")
        sites_m = self.problem.sites_m
        return self.relief_round(sites_m, max(2 * self.scout.scale_m, 0.2 * np.ptp(sites_m, axis=0).max()))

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
    tower_rows: Ints | None = None  # for each relay, its row among the towers, or -1
    standing_rows: Ints | None = None  # likewise among the relays of `Job.standing`
    unreached: dict[int, str] = field(default_factory=dict)  # a site's row, and the likely reason
    over_budget: Sequence[int] = ()  # the rows of the sites that the budget left out
    hubs: Ints | None = None  # the nodes that are hubs, given or chosen, where the plan has hubs
    lower_bound: float | None = None  # a proven least cost
    unknown_ground_share: float | None = None
    warnings: Sequence[str] = ()

    @classmethod
    def of_layout(cls, layout: Layout, projection: Projection) -> Siting:
        return cls(layout, Places(projection.metres_to_lonlat(layout.relays_m), [""] * len(layout.relays_m)))
