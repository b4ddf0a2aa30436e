"""The plan for an empty plane, brought ashore. Sites that only a forbidden relay could join are given up."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from ...candidates.spots import Sampler
from ...common.arrays import Bools, Floats, Ints
from ...common.graphs import component_labels, without_dead_ends
from ...ground.constraints import Ground
from ...ground.places import Places
from ...placement.methods import METHODS
from ...placement.plane import place_optimize
from ...placement.plane.ashore import DEAR, FORBIDDEN, better_turn_deg, mend
from ...placement.plane.skeleton import Skeleton
from ...placement.problem import Layout
from ...placement.shapes import LinkRule
from ...placement.smt import place_smt
from ...problem import Problem, Siting
from ..candidate_sources import OpenCountry
from ..plan import best_part
from ..reasons import explain_unreached
from .coast import Coast

_FEW_HOPS = 10  # under so tight a limit a plan looks nothing like the shortest tree
_DETOUR_REACHES = (15, 200)  # how far from the trouble ways round are sought, at least and at most
_MOST_DETOUR_M = 1_000_000
_PLANE_TIME_SHARE, _LEAST_MENDING_TIME_SHARE, _RETRY_TIME_SHARE = 0.3, 0.1, 0.1
_START_TIME_SHARE = 0.4  # where the search goes on from it


class WarmStart(NamedTuple):
    siting: Siting  # the fewest relays that join the sites and hubs, as if nothing stood
    is_allowed: bool  # whether each of them may stand where it does
    cost: float


def is_plain(problem: Problem) -> bool:
    """Whether it asks for no more than the fewest relays that join the sites."""
    asks_more = problem.existing is not None or problem.terms.has_hubs or not problem.sites_repeat.all()
    further = (
        problem.link_test,
        problem.ground.measured,
        problem.ground.service_area,
        problem.settings.max_hops_between,
    )
    return problem.has_one_price and not asks_more and all(each is None for each in further)


def warm_start(problem: Problem) -> WarmStart | None:
    """None on terrain and on towers, and where the terms ask for quite another network."""
    ground, settings, sites = problem.ground, problem.settings, problem.sites
    if ground.terrain is not None or ground.towers is not None or not len(sites.lonlat):
        return None
    if problem.terms.max_hops <= _FEW_HOPS or (problem.link_test is not None and not problem.has_one_price):
        return None
    plain = problem if is_plain(problem) else problem.with_time_share(_START_TIME_SHARE)
    if problem.existing is not None:
        hubs = problem.existing.relays.take(np.flatnonzero(problem.existing.is_hub))
        sites = Places(np.concatenate([sites.lonlat, hubs.lonlat]), [*sites.names, *hubs.names])
    plane = dataclasses.replace(plain.plane, sites_m=problem.projection.lonlat_to_metres(sites.lonlat))
    coasts = Ground(avoid=ground.avoid, sea=ground.sea if ground.keeps_ashore else "allow")
    sites = Places(sites.lonlat, sites.names)
    siting, is_ashore = _in_open_country(
        dataclasses.replace(plain, sites=sites, ground=coasts, plane=plane, existing=None, link_test=None)
    )
    relays_m, sampler = siting.layout.relays_m, Sampler.of(problem)
    if is_ashore:  # the coast search has kept the leeway wherever it could
        sampler = sampler.last_resort or sampler
    is_allowed = not ground.options() or bool(sampler.allows(relays_m).all())
    return WarmStart(siting, is_allowed, len(relays_m) * settings.relay_cost)


def _in_open_country(problem: Problem) -> tuple[Siting, bool]:
    """And whether the coast search has mended it."""
    share = _plane_time_share(problem)
    layout = METHODS[problem.settings.method](problem.with_time_share(share).plane, problem.reporter)
    problem = problem.with_time_share(max(1 - share, _LEAST_MENDING_TIME_SHARE))
    wet_share = _wet_share(problem, layout.relays_m)
    if wet_share and not (wet_share == 1 and problem.ground.sea == "avoid" and _is_far_out(problem, layout)):
        return _ashore(problem, layout), True
    return Siting.of_layout(layout, problem.projection), False


def _plane_time_share(problem: Problem) -> float:
    """All of --time, unless a quick plan shows that there will be something to mend."""
    if problem.plane.time_s is None or problem.settings.method != "optimize":
        return 1.0
    is_coastal = 0 < _wet_share(problem, place_smt(problem.plane, problem.reporter).relays_m) < 1
    return _PLANE_TIME_SHARE if is_coastal or problem.ground.options() else 1.0


def _wet_share(problem: Problem, relays_m: Floats) -> float:
    """Of the relays, where the water has a say."""
    if problem.settings.method != "optimize" or not problem.ground.keeps_ashore or not len(relays_m):
        return 0.0
    return float((~problem.ground.on_land(problem.projection.metres_to_lonlat(relays_m))).mean())


def _is_far_out(problem: Problem, layout: Layout) -> bool:
    """For a plan whose relays are all on water: whether no land is worth the way there and back."""
    everyone = np.ones(len(layout.relays_m), dtype=bool)
    longest_run = np.bincount(_runs(layout, len(problem.plane.sites_m), everyone)).max()
    landfall_m = min((longest_run / 2 + 2) * problem.plane.reach_m, _MOST_DETOUR_M)
    return not len(
        Coast(Sampler.of(problem), layout.grid.rotation_deg).land_shores_m(layout.relays_m, landfall_m)
    )


def _ashore(problem: Problem, open_plan: Layout) -> Siting:
    every_site, redundancy = np.arange(len(problem.plane.sites_m)), problem.plane.redundancy
    retries = (problem.plane.shape == "hexagon") + (problem.ground.sea == "never") * redundancy
    first, turn_deg = _mended(problem.with_time_share(1 - retries * _RETRY_TIME_SHARE), open_plan)
    if turn_deg and not problem.reporter.stopped_early:
        turned = _planned_afresh(problem, every_site, redundancy, (first.grid.rotation_deg + turn_deg) % 60)
        first = min(first, turned, key=lambda layout: _rank(problem, layout))
    if _allowed(problem, first).all():
        return Siting.of_layout(first, problem.projection)

    # The sites that can be reached are planned again, since the plan was bent to serve the others too.
    rotation_deg = first.grid.rotation_deg
    tree = first if redundancy == 1 else _planned_afresh(problem, every_site, 1, rotation_deg)
    reachable = np.flatnonzero(_largest_part(problem, tree, redundancy=1)[: len(every_site)])
    second = _planned_afresh(problem, reachable, redundancy, rotation_deg)
    best = min(second, first, key=lambda layout: _rank(problem, layout))
    return _siting_of_part(problem, best, seen_m=np.concatenate([tree.relays_m, best.relays_m]))


def _rank(problem: Problem, layout: Layout) -> tuple[int, float]:
    """More sites come first, and then a lower price."""
    site_count, members = len(problem.plane.sites_m), _largest_part(problem, layout, problem.plane.redundancy)
    prices = Coast(Sampler.of(problem), layout.grid.rotation_deg).prices(
        layout.relays_m[members[site_count:]]
    )
    return -int(members[:site_count].sum()), float(prices.sum())


def _mended(problem: Problem, layout: Layout) -> tuple[Layout, float]:
    """And a turn of the hexagons that would suit its crossings much better, or 0."""
    coast, sites_m, reach_m = (
        Coast(Sampler.of(problem), layout.grid.rotation_deg),
        problem.plane.sites_m,
        problem.plane.reach_m,
    )
    prices = coast.prices(layout.relays_m)
    trouble_m = layout.relays_m[prices > DEAR]
    if not len(trouble_m):
        return layout, 0.0
    run = _runs(layout, len(sites_m), prices > DEAR)
    detour_m = np.clip(np.bincount(run, prices[prices > DEAR]).max() / 2, *_DETOUR_REACHES) * reach_m
    problem.reporter.step("Reading the coasts")
    shores_m = coast.shores_m(trouble_m, min(detour_m, _MOST_DETOUR_M))
    if not len(shores_m):
        return layout, 0.0
    country = coast.country(shores_m)
    plan = Skeleton(coast.as_points(np.concatenate([sites_m, layout.relays_m])), len(sites_m), layout.links)
    mended = mend(plan, country, problem.plane.redundancy, problem.plane.time_s)
    turn_deg = better_turn_deg(mended, country) if problem.plane.shape == "hexagon" else 0.0
    if mended is plan:
        return layout, turn_deg
    return Layout(coast.as_metres(mended.points[len(sites_m) :]), mended.edges, layout.grid), turn_deg


def _runs(layout: Layout, site_count: int, among: Bools) -> Ints:
    """For each of these relays, a number that it shares with those of them that it is linked to."""
    is_among = np.append(np.zeros(site_count, dtype=bool), among)
    return component_labels(len(is_among), layout.links[is_among[layout.links].all(axis=1)])[is_among]


def _planned_afresh(problem: Problem, sites: Ints, redundancy: int, rotation_deg: float) -> Layout:
    """For these sites only, but numbered as if the others were there."""
    problem, site_count = problem.with_time_share(_RETRY_TIME_SHARE / 2), len(problem.plane.sites_m)
    plane = dataclasses.replace(problem.plane, sites_m=problem.plane.sites_m[sites], redundancy=redundancy)
    open_plan = place_optimize(plane, problem.reporter, rotation_deg)
    layout, _ = _mended(dataclasses.replace(problem, plane=plane), open_plan)
    rows = np.append(sites, site_count + np.arange(len(layout.relays_m)))
    return dataclasses.replace(layout, links=rows[layout.links])


def _allowed(problem: Problem, layout: Layout) -> Bools:
    return Coast(Sampler.of(problem), layout.grid.rotation_deg).prices(layout.relays_m) < FORBIDDEN


def _largest_part(problem: Problem, layout: Layout, redundancy: int) -> Bools:
    """The nodes of the connected, or biconnected, part with the most sites, less the forbidden relays."""
    site_count = len(problem.plane.sites_m)
    allowed = np.append(np.ones(site_count, dtype=bool), _allowed(problem, layout))
    links = layout.links[allowed[layout.links].all(axis=1)]
    members = best_part(links, np.ones(len(allowed), dtype=bool), allowed, np.ones(site_count), redundancy)
    return without_dead_ends(
        np.arange(len(allowed)) < site_count, members, links[members[links].all(axis=1)]
    )[0]


def _siting_of_part(problem: Problem, layout: Layout, seen_m: Floats) -> Siting:
    """The relays of `seen_m` stand where the gaps to the other sites are narrowest."""
    site_count, sampler = len(problem.plane.sites_m), Sampler.of(problem)
    members = _largest_part(problem, layout, problem.plane.redundancy)
    is_kept = members | (np.arange(len(members)) < site_count)
    links = (np.cumsum(is_kept) - 1)[layout.links[members[layout.links].all(axis=1)]]
    part = Layout(layout.relays_m[members[site_count:]], links, layout.grid)

    source = OpenCountry(
        sampler, LinkRule(problem.plane.shape, problem.plane.reach_m, layout.grid.rotation_deg)
    )
    graph = source.first_graph().extended(sampler.at_best_leeway(seen_m), None)
    unreached = explain_unreached(source, graph, members[:site_count])
    return dataclasses.replace(Siting.of_layout(part, problem.projection), unreached=unreached)
