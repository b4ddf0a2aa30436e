"""A job's options as the terms of a search on a graph. Prices are counted in usual relays."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...common.arrays import Floats, Ints
from ...placement.graph.priced.task import NO_LIMIT, Plan, Terms
from ...scouting.links import LinkGraph
from ...scouting.spots import Spots
from ..job import Job

_TIE = 1e-7  # of two plans that cost the same, the one with fewer new relays wins
_FREE_HUB_PRICE = 1e6  # where hubs have no price, one fewer is worth any number of relays
_LEAST_WEIGHT_SHARE = 1e-9  # a site that weighs nothing is still served if the money allows


def fixed_spots(job: Job) -> Spots:
    """The sites, and then the standing relays."""
    spots = job.scout.spots_of(job.sites)
    if job.standing is not None and len(job.standing.relays.lonlat):
        spots += job.scout.spots_of(job.standing.relays)
    return replace(spots, price=np.zeros(len(spots)))


def priced_towers(job: Job, towers: Spots) -> Spots:
    return replace(towers, price=costs_of(job, towers) / _usual_cost(job) + _TIE)


def costs_of(job: Job, spots: Spots) -> Floats:
    """Of a new relay at each."""
    towers = job.ground.towers
    if towers is None or towers.prices is None:
        return np.full(len(spots), job.settings.relay_cost)
    return np.append(towers.prices, 0.0)[spots.tower_rows]


def given_hubs(job: Job) -> Ints:
    standing = job.standing
    if standing is None:
        return np.empty(0, dtype=np.int64)
    return np.concatenate([standing.hub_sites, len(job.sites.lonlat) + np.flatnonzero(standing.is_hub)])


def hubs_are_unpriced(job: Job) -> bool:
    """Whether a hop limit needs hubs, and none is given or has a price."""
    return job.settings.max_hops is not None and job.settings.hub_cost is None and not len(given_hubs(job))


def empty_plan(job: Job, graph: LinkGraph) -> Plan:
    settings, site_count = job.settings, graph.site_count
    weights = np.ones(site_count) if job.sites.weights is None else job.sites.weights
    terms = Terms(
        weights=np.maximum(weights, _LEAST_WEIGHT_SHARE * (weights.mean() or 1.0)),
        fixed_count=site_count + (0 if job.standing is None else len(job.standing.relays.lonlat)),
        given_hubs=given_hubs(job),
        hub_cost=settings.hub_cost or 0.0,
        hub_price=_hub_price(job),
        max_hops=settings.max_hops or NO_LIMIT,
        budget=math.inf if settings.budget is None else settings.budget,
        hopeless_sites=tuple(np.flatnonzero(np.isnan(graph.spots.antenna_m[:site_count])).tolist()),
    )
    return Plan.empty(graph, costs_of(job, graph.spots), terms)


def _hub_price(job: Job) -> float:
    hub_cost = job.settings.hub_cost
    if hub_cost is None:
        return _FREE_HUB_PRICE if hubs_are_unpriced(job) else math.inf
    if hub_cost and job.ground.towers is None and not job.settings.relay_cost:
        return _FREE_HUB_PRICE
    return max(hub_cost / _usual_cost(job) * (1 - _TIE), _TIE / 2)


def _usual_cost(job: Job) -> float:
    towers = job.ground.towers
    if towers is None or towers.prices is None:
        return job.settings.relay_cost or job.settings.hub_cost or 1.0
    return float(towers.prices.mean()) or job.settings.hub_cost or 1.0
