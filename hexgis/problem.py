"""The one problem that every search is given, and the siting that it gives back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .common.arrays import Bools, Floats, Ints
from .common.progress import Reporter
from .geo.projection import Projection
from .ground.constraints import Ground
from .ground.places import Places
from .network.costs import node_costs
from .options import Settings
from .placement.problem import Layout, PlaneProblem
from .radio.link_test import LinkTest
from .radio.presets import is_star

if TYPE_CHECKING:
    from .candidates.service_samples import ServiceSamples

NO_LIMIT = 2**30  # hops
_TIE = 1e-7  # of two plans that cost the same, the one with fewer new relays wins
_FREE_HUB_PRICE = 1e6  # where hubs have no price, one fewer is worth any number of relays
_EXTENT_SAMPLES = 300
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
    max_hops_between: int = NO_LIMIT
    is_star: bool = False  # every node that repeats is a hub
    redundancy: int = 1
    budget: float = math.inf
    service: ServiceSamples | None = None  # the search draws them, once it comes to the area to serve

    @property
    def buys_hubs(self) -> bool:
        return math.isfinite(self.hub_price)

    @property
    def counts_hops(self) -> bool:
        return self.max_hops != NO_LIMIT

    @property
    def has_demands(self) -> bool:
        """Whether a relay may be needed that is on no site's way to the others."""
        return self.max_hops_between != NO_LIMIT or self.service is not None

    @property
    def needs_every_link(self) -> bool:
        """Whether a spanning tree does not tell if the terms are met."""
        return self.counts_hops or self.max_hops_between != NO_LIMIT or self.redundancy > 1

    @property
    def unlimited(self) -> Terms:
        return replace(self, budget=math.inf)

    @property
    def leaves_sites_out(self) -> bool:
        return math.isfinite(self.budget) and not self.has_free_hubs and self.service is None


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
        terms = Terms(
            weights=np.maximum(weights, _LEAST_WEIGHT_SHARE * (weights.mean() if weights.any() else 1.0)),
            given_hubs=hubs,
            has_hubs=bool(len(hubs)) or math.isfinite(hub_price),
            hub_cost=settings.hub_cost or 0.0,
            hub_price=_FREE_HUB_PRICE if self.hubs_are_unpriced else hub_price,
            has_free_hubs=has_free_hubs,
            max_hops=settings.max_hops or NO_LIMIT,
            max_hops_between=settings.max_hops_between or NO_LIMIT,
            redundancy=settings.redundancy,
            budget=math.inf if settings.budget is None else settings.budget,
        )
        if not is_star(settings):
            return terms
        return Terms(
            terms.weights,
            hubs,
            True,
            max_hops=1,
            is_star=True,
            redundancy=terms.redundancy,
            budget=terms.budget,
        )

    @property
    def hubs_are_unpriced(self) -> bool:
        """Whether a hop limit needs hubs, and none is given or has a price."""
        settings = self.settings
        has_hubs = settings.hub_cost is not None or len(self._given_hubs) or is_star(settings)
        return settings.max_hops is not None and not has_hubs

    @cached_property
    def sites_repeat(self) -> Bools:
        """For each site, whether a route may pass through it. One with a backhaul takes others' packets."""
        if self.sites.repeats is None:
            return np.ones(len(self.sites.lonlat), dtype=bool)
        return self.sites.repeats | np.isin(np.arange(len(self.sites.lonlat)), self._given_hubs)

    @cached_property
    def masts_m(self) -> Floats:
        """The heights that a new relay's mast may have."""
        return np.array(list(self.settings.prices_by_mast_m))

    def costs(self, lonlat: Floats, mast_m: Floats) -> Floats:
        """What a new relay costs at each point, on each mast."""
        return node_costs(lonlat, np.ones(len(lonlat), dtype=bool), None, self.settings, self.ground, mast_m)

    def prices(self, costs: Floats) -> Floats:
        """These costs, as the search counts them."""
        return costs / self.usual_cost + _TIE

    @cached_property
    def usual_cost(self) -> float:
        """The unit of prices."""
        towers, settings = self.ground.towers, self.settings
        of_relays = min(settings.prices_by_mast_m.values()) or max(settings.prices_by_mast_m.values())
        of_relays = of_relays if towers is None or towers.prices is None else towers.prices.mean()
        return float(of_relays) or settings.hub_cost or 1.0

    @property
    def has_one_price(self) -> bool:
        """Whether a new relay is as good at one spot as at another, but for its links."""
        ground = self.ground
        return all(
            each is None
            for each in (self.settings.cost, self.settings.mast_prices, ground.roads, ground.cost_map)
        )

    @property
    def has_preferences(self) -> bool:
        """Whether one plan may be better than another of the same cost."""
        return self.settings.has_radio or self.ground.roads is not None

    @property
    def wanted_share(self) -> float:
        """Of the area to serve. A budget buys all that it can, unless another share is asked for."""
        settings = self.settings
        return (
            1.0
            if settings.budget is not None and not settings.given_flags("serve_share")
            else settings.serve_share
        )

    @cached_property
    def extent_m(self) -> Floats:
        """Points that the network must reach."""
        area, sites_m = self.ground.service_area, self.plane.sites_m
        if area is None:
            return sites_m
        return np.concatenate(
            [sites_m, self.projection.lonlat_to_metres(area.sample(_EXTENT_SAMPLES, 0).lonlat)]
        )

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
