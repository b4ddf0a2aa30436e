"""The one problem that every search is given, and the siting that it gives back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .common.arrays import Bools, Floats, Ints
from .common.progress import Reporter
from .geo.projection import Projection
from .ground.constraints import Ground
from .ground.costs import relay_costs
from .ground.places import Places
from .options import Settings
from .placement.problem import Layout, PlaneProblem
from .radio.link_test import LinkTest

NO_LIMIT = 2**30  # hops
_TIE = 1e-7  # of two plans that cost the same, the one with fewer new relays wins
_FREE_HUB_PRICE = 1e6  # where hubs have no price, one fewer is worth any number of relays
_LEAST_WEIGHT_SHARE = 1e-9  # a site that weighs nothing is still served if the money allows


@dataclass(frozen=True)
class ExistingNodes:
    """What is there already, and is free to the search."""

    relays: Places  # the existing relays, and the hubs that are at no site
    is_hub: Bools  # for each of them
    hub_sites: Ints  # the rows of the sites that are hubs
    rotation_deg: float | None = None  # of the hexagons of the plan that they come from


@dataclass(frozen=True, eq=False)
class Terms:
    """What a network must do. The sites are its first nodes, and the existing relays come next.

    A *cost* is money. A *price* is what the search counts: a cost in usual relays, and more for what is
    best avoided.
    """

    weights: Floats  # of the sites
    given_hubs: Ints
    has_hubs: bool = False
    hub_cost: float = 0.0
    hub_price: float = math.inf  # finite if any node that repeats may be made a hub
    has_free_hubs: bool = False  # a hop limit needs hubs, and none is given or has a price
    max_hops: int = NO_LIMIT
    redundancy: int = 1
    budget: float = math.inf

    @property
    def buys_hubs(self) -> bool:
        return math.isfinite(self.hub_price)

    @property
    def counts_hops(self) -> bool:
        return self.max_hops != NO_LIMIT

    @property
    def unlimited(self) -> Terms:
        return replace(self, budget=math.inf)

    @property
    def leaves_sites_out(self) -> bool:
        return math.isfinite(self.budget) and not self.has_free_hubs


@dataclass(frozen=True)
class Problem:
    """The terminals, the ground, one cost, the link test, and the `terms`."""

    sites: Places
    settings: Settings
    ground: Ground
    link_test: LinkTest | None  # None where length alone decides
    projection: Projection
    plane: PlaneProblem  # the sites in metres, with the reach
    reporter: Reporter
    existing: ExistingNodes | None = None  # with existing relays or hubs

    @cached_property
    def terms(self) -> Terms:
        settings, hubs = self.settings, self._given_hubs
        weights = np.ones(len(self.sites.lonlat)) if self.sites.weights is None else self.sites.weights
        has_free_hubs = settings.hub_cost == 0 or self.hubs_are_unpriced
        hub_price = math.inf
        if has_free_hubs or settings.hub_cost is not None:
            hub_price = max((settings.hub_cost or 0.0) / self.usual_cost * (1 - _TIE), _TIE / 2)
        return Terms(
            weights=np.maximum(weights, _LEAST_WEIGHT_SHARE * (weights.mean() if weights.any() else 1.0)),
            given_hubs=hubs,
            has_hubs=bool(len(hubs)) or math.isfinite(hub_price),
            hub_cost=settings.hub_cost or 0.0,
            hub_price=_FREE_HUB_PRICE if self.hubs_are_unpriced else hub_price,
            has_free_hubs=has_free_hubs,
            max_hops=settings.max_hops or NO_LIMIT,
            redundancy=settings.redundancy,
            budget=math.inf if settings.budget is None else settings.budget,
        )

    @property
    def hubs_are_unpriced(self) -> bool:
        """Whether a hop limit needs hubs, and none is given or has a price."""
        settings = self.settings
        return settings.max_hops is not None and settings.hub_cost is None and not len(self._given_hubs)

    @cached_property
    def sites_repeat(self) -> Bools:
        """For each site, whether a route may pass through it. One with a backhaul takes others' packets."""
        if self.sites.repeats is None:
            return np.ones(len(self.sites.lonlat), dtype=bool)
        return self.sites.repeats | np.isin(np.arange(len(self.sites.lonlat)), self._given_hubs)

    @cached_property
    def masts_m(self) -> Floats:
        """The heights that a new relay's mast may have."""
        return np.array([self.settings.mast_m or 0.0])

    def costs(self, lonlat: Floats, mast_m: Floats) -> Floats:
        """What a new relay costs at each point, on each mast."""
        return relay_costs(self.settings, self.ground, lonlat, mast_m)

    def prices(self, costs: Floats) -> Floats:
        """These costs, as the search counts them."""
        return costs / self.usual_cost + _TIE

    @cached_property
    def usual_cost(self) -> float:
        """The unit of prices."""
        towers, settings = self.ground.towers, self.settings
        of_relays = settings.relay_cost if towers is None or towers.prices is None else towers.prices.mean()
        return float(of_relays) or settings.hub_cost or 1.0

    @property
    def has_one_price(self) -> bool:
        """Whether every new relay costs the same."""
        return self.settings.cost is None and not self.settings.walk_cost

    @cached_property
    def extent_m(self) -> Floats:
        """Points that the network must reach."""
        return self.plane.sites_m

    def with_time_share(self, share: float) -> Problem:
        if self.plane.time_s is None:
            return self
        return replace(self, plane=replace(self.plane, time_s=share * self.plane.time_s))

    @cached_property
    def _given_hubs(self) -> Ints:
        if self.existing is None:
            return np.empty(0, dtype=np.int64)
        apart = len(self.sites.lonlat) + np.flatnonzero(self.existing.is_hub)
        return np.concatenate([self.existing.hub_sites, apart])


@dataclass(frozen=True)
class Siting:
    """A layout with its relays' places on the Earth."""

    layout: Layout
    relays: Places
    tower_rows: Ints | None = None  # for each relay, its row among the towers, or -1
    existing_rows: Ints | None = None  # likewise among the relays of `Problem.existing`
    unreached: dict[int, str] = field(default_factory=dict)  # a site's row, and the likely reason
    over_budget: Sequence[int] = ()  # the rows of the sites that the budget left out
    hubs: Ints | None = None  # the nodes that are hubs, given or chosen, where the plan has hubs
    lower_bound: float | None = None  # a proven least cost
    unknown_ground_share: float | None = None
    warnings: Sequence[str] = ()

    @classmethod
    def of_layout(cls, layout: Layout, projection: Projection) -> Siting:
        return cls(layout, Places(projection.metres_to_lonlat(layout.relays_m), [""] * len(layout.relays_m)))
