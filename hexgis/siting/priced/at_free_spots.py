"""A network with existing relays, hubs or a budget, whose new relays stand wherever the ground allows."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ...common.arrays import Bools
from ...ground.places import Places
from ...placement.graph.priced.first import serve_all
from ...placement.graph.priced.solve import Pace, Search, Solution
from ...placement.graph.priced.task import NO_LIMIT, Plan
from ...scouting.links import LinkGraph
from ...scouting.spots import Spots
from ..job import Job, Siting
from ..leeway import relay_leeways_m
from ..open_country import site_in_open_country
from ..over_spots import site_from_scratch
from .crowds import link_up
from .first_spots import first_sketch_m, scouted
from .linker import Linker
from .meshes import best_mesh, largest_block
from .outcome import siting_of
from .rotation import Rotations
from .supplies import FreeSpots
from .terms import empty_plan, fixed_spots

_PACE = Pace(visits=16, usual_pieces=50)
_PACE_ON_TERRAIN = Pace(visits=10, usual_pieces=50)  # there a window's spots are dear to find
_FEW_HOPS = 10  # under so tight a limit a plan looks nothing like the shortest tree
_MOST_UNSCREENED_PAIRS = 100_000
_PLAIN_TIME_SHARE = 0.4
_FLAWS_WORTH_A_PLAIN_PLAN = 0.05  # for each of its relays


def site_at_free_spots(job: Job) -> Siting:
    fixed = fixed_spots(job)
    rotations = Rotations(job, fixed)
    linker = rotations.linker(rotations.best_deg())
    graph = link_up(linker, fixed, len(fixed)).graph
    if _needs_nothing(job, empty_plan(job, graph)):
        return siting_of(job, _solved(job, linker, graph, None), graph)

    plain = _plain_plan(job)
    seeds = fixed[:0]
    if plain is not None:
        plain_job, siting = plain
        job, plain_deg = job.with_time_share(1 - _PLAIN_TIME_SHARE), siting.layout.grid.rotation_deg
        flaws = rotations.flaws(plain_deg) - rotations.flaws(linker.rule.rotation_deg)
        if flaws <= _FLAWS_WORTH_A_PLAIN_PLAN * len(siting.layout.relays_m):
            linker = rotations.linker(plain_deg)
            graph = link_up(linker, fixed, len(fixed)).graph
        seeds = _relays_of(plain_job, siting)
    graph = _with_seeds(linker, graph, seeds)
    is_seed = np.arange(len(graph)) >= len(fixed)
    sketched = job.scout.at(first_sketch_m(job, linker, fixed))
    graph = scouted(job, linker, graph.extended(sketched, job.relief))
    is_seed = np.pad(is_seed, (0, len(graph) - len(is_seed)))
    return siting_of(job, _solved(job, linker, graph, is_seed if is_seed.any() else None), graph)


def _solved(job: Job, linker: Linker, graph: LinkGraph, is_seed: Bools | None) -> Solution:
    empty = empty_plan(job, graph)
    is_nearly_plain = is_seed is not None and empty.terms.is_one_network and job.settings.budget is None
    trouble_m = graph.points_m[graph.site_count : empty.terms.fixed_count] if is_nearly_plain else None
    pace = _PACE if job.link_test is None else _PACE_ON_TERRAIN
    search = Search(FreeSpots(linker), job.scout.rng, pace, job.problem.time_s, is_seed, trouble_m)
    return search.solve(empty) if job.problem.redundancy == 1 else best_mesh(search, empty)


def _needs_nothing(job: Job, empty: Plan) -> bool:
    """Whether what stands serves every site that could have a link."""
    if math.isfinite(empty.terms.hub_price):
        return False
    served = largest_block(empty, confirms=True) if job.problem.redundancy > 1 else serve_all(empty).served
    return set(np.flatnonzero(~served[: empty.graph.site_count]).tolist()) <= set(empty.terms.hopeless_sites)


def _plain_plan(job: Job) -> tuple[Job, Siting] | None:
    """The fewest relays that join the sites and hubs as if nothing stood. Most of them are worth keeping."""
    if (job.settings.max_hops or NO_LIMIT) <= _FEW_HOPS:
        return None
    if job.ground.terrain is not None and job.settings.budget is not None:
        return None
    sites, default_mast_m = job.sites, job.settings.mast_m or 0.0
    if job.standing is not None and job.standing.is_hub.any():
        hubs = job.standing.relays.take(np.flatnonzero(job.standing.is_hub))
        masts_m = np.concatenate([each.masts_or(default_mast_m) for each in (sites, hubs)])
        sites = Places(np.concatenate([sites.lonlat, hubs.lonlat]), [*sites.names, *hubs.names], masts_m)
    problem = job.with_time_share(_PLAIN_TIME_SHARE).problem
    problem = dataclasses.replace(problem, sites_m=job.projection.lonlat_to_metres(sites.lonlat))
    plain = dataclasses.replace(job, problem=problem, sites=sites, standing=None)
    return plain, site_in_open_country(plain) if job.ground.terrain is None else site_from_scratch(plain)


def _relays_of(job: Job, siting: Siting) -> Spots:
    """Each with the leeway that it has."""
    spots = job.scout.spots_of(siting.relays)
    if job.scout.last_resort is None:
        return dataclasses.replace(
            spots, points_m=siting.layout.relays_m, leeway_m=spots.leeway_m + job.scout.leeway_m
        )
    leeway_m = relay_leeways_m(job, siting)
    price = spots.price * np.where(leeway_m < job.scout.leeway_m, job.scout.last_resort.surcharge, 1)
    return dataclasses.replace(spots, points_m=siting.layout.relays_m, leeway_m=leeway_m, price=price)


def _with_seeds(linker: Linker, graph: LinkGraph, seeds: Spots) -> LinkGraph:
    """Their links are not screened by the relief, which might lose one that the plain plan needs."""
    spots = graph.spots + seeds
    if linker.pair_count(spots.points_m) > _MOST_UNSCREENED_PAIRS + 50 * len(spots):
        return graph.extended(seeds, None)
    return linker.with_pairs(graph, spots, linker.pairs_among(spots, np.arange(len(spots)), len(graph)))
