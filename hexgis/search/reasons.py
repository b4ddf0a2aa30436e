"""Why a site could not be reached, and what would help."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..candidates.link_graph import LinkGraph
from ..candidates.spots import Sampler
from ..common.arrays import Bools, Floats, Ints
from ..common.graphs import SpanningForest
from ..common.units import format_length
from ..ground.constraints import Ground, Limit
from ..network.hops import NOWHERE, Forest
from ..options import Settings
from ..placement.shapes import LinkRule
from .candidate_sources import Source, source_of
from .first_plans import completed, first_plan
from .plan import Plan

_USUAL_MASTS_M = (10.0, 15.0, 20.0, 30.0, 45.0, 60.0, 90.0, 120.0, 150.0)
_SPOTS_TRIED = 30
_REFINEMENTS, _SPOTS_A_REFINEMENT = 5, 500
_RULES_OF_GAPS = ("in_no_go_zone", "off_allowed_places", "at_sea")  # these are told by the width of the gap
_HEXAGONS = (
    "Only the hexagons' rule keeps it out: across its sides a hexagon reaches 13% less far. "
    "--shape circle would reach it."
)


def explain_unreached(source: Source, graph: LinkGraph, reached: Bools) -> dict[int, str]:
    """A reason for each site that is not `reached`. `graph` holds every spot that was looked at."""
    problem, sites = source.problem, np.flatnonzero(~reached)
    ground, settings, hubs = problem.ground, problem.settings, problem.terms.given_hubs
    if not len(sites):
        return {}
    roots = hubs if len(hubs) else np.array([reached.argmax()])
    widest = _widest_gaps(graph, graph.rule, sites, roots)
    by_circles = _reached_by_circles(source, graph, reached)
    repeats = graph.spots.repeats | np.isin(np.arange(len(graph)), roots)
    hops = Forest.of(graph.open_pairs(), repeats, roots).hops
    is_joined = np.isfinite(hops)

    by_rules = _cut_off_by_rules(source, graph.rule, reached)

    def reason(site: int, gap_reaches: float) -> str:
        if by_circles[site]:
            return _HEXAGONS
        if site in by_rules:
            return by_rules[site]
        cause = _unknown_ground(graph, site, ground) or _too_many_hops(
            graph, site, hops[site], roots, settings
        )
        if cause is None and is_joined[site] and settings.redundancy > 1:
            return _one_route(ground)
        return cause or _too_far(gap_reaches, ground, settings) or _hidden(graph, site, is_joined, ground)

    return {site: reason(site, gap_reaches) for site, gap_reaches in zip(sites.tolist(), widest.tolist())}


def _cut_off_by_rules(source: Source, shape: LinkRule, reached: Bools) -> dict[int, str]:
    """For each site that is reached once one siting rule is lifted, or all: which, and what would do."""
    problem = source.problem
    reasons: dict[int, str] = {}
    rules = [rule for rule in problem.ground.rules() if rule.key not in _RULES_OF_GAPS]
    for lifted in [[rule] for rule in rules] + [rules] * (len(rules) > 1):
        ground = problem.ground.without(*lifted)
        freer = source_of(Sampler.of(replace(problem, ground=ground)), shape)
        plan = first_plan(Plan.empty(freer.first_graph(), problem.terms.unlimited), freer)
        limits = [rule.limit for rule in lifted if rule.limit is not None]
        plan = _least_past_limits(plan, freer, limits, problem.ground) if limits else plan
        served = plan.served[: len(reached)]
        for site in np.flatnonzero(served & ~reached & served[reached].all()).tolist():
            way = plan.built if plan.terms.redundancy > 1 else _way_to(plan, site, reached)
            needs = [each.in_words(each.least_for(ground, plan.graph.spots.lonlat[way])) for each in limits]
            faults = " or ".join(f"{rule.fault} ({rule.flag})" for rule in lifted)
            change = f" {' and '.join(needs).capitalize()} would do." if needs else ""
            reasons.setdefault(site, f"Every way to it needs a relay that is {faults}.{change}")
        if len(reasons) == (~reached).sum():
            break
    return reasons


def _least_past_limits(plan: Plan, source: Source, limits: list[Limit], ground: Ground) -> Plan:
    """A plan whose relays pass the limits by little. A high power of the excess stands for the most."""

    def excess(lonlat: Floats) -> Floats:
        shares = [each.measure(ground, lonlat) / getattr(ground, each.name) for each in limits]
        return np.fmax(np.fmax.reduce(shares), 1)

    for number in range(_REFINEMENTS):
        graph = plan.graph
        past_m = graph.points_m[plan.built][excess(graph.spots.lonlat[plan.built]) > 1]
        if len(past_m) and ground.towers is None:
            graph = plan.compacted().graph if number else graph
            graph = graph.extended(source.sampler.near(past_m, _SPOTS_A_REFINEMENT), source.dem)
        plan = completed(
            Plan.empty(graph, plan.terms), source, graph.prices * excess(graph.spots.lonlat) ** 12
        )
    return plan


def _way_to(plan: Plan, site: int, reached: Bools) -> Bools:
    """The new relays between a site and the hubs, or the sites that are reached."""
    ends = plan.hubs | np.pad(reached & (not plan.terms.has_hubs), (0, len(plan.graph) - len(reached)))
    parents = Forest.of(plan.links, plan.graph.spots.repeats | ends, np.flatnonzero(ends)).parents
    way = np.zeros(len(parents), dtype=bool)
    while (site := parents[site]) != NOWHERE:
        way[site] = plan.built[site]
    return way


def _reached_by_circles(source: Source, graph: LinkGraph, reached: Bools) -> Bools:
    """The sites that the same spots would serve but for the hexagons' rule, with all that are served now."""
    problem, circles = source.problem, LinkRule("circle", graph.rule.reach_m)
    if graph.rule.shape == "circle" or (problem.ground.towers is None and problem.link_test is not None):
        return np.zeros(len(reached), dtype=bool)
    source = source_of(source.sampler, circles)
    wider = source.first_graph()
    if problem.ground.towers is None:
        wider = wider.extended(graph.spots[graph.fixed_count :], None)
    served = completed(Plan.empty(wider, problem.terms.unlimited), source).served[: len(reached)]
    return served & served[reached].all()


def _widest_gaps(graph: LinkGraph, rule: LinkRule, sites: Ints, roots: Ints) -> Floats:
    """In reaches: for each site, the widest gap on its best way to a root."""
    tree = rule.spanning_tree(graph.points_m)
    reaches = np.append(rule.pair_reaches(graph.points_m, tree), np.zeros(len(roots) - 1))
    forest = SpanningForest(
        len(graph), np.concatenate([tree, np.column_stack([roots[:-1], roots[1:]])]), reaches
    )
    return reaches[forest.heaviest_between(sites, np.full(len(sites), roots[0]))]


def _too_many_hops(graph: LinkGraph, site: int, hops: float, hubs: Ints, settings: Settings) -> str | None:
    if settings.max_hops is None:
        return None
    limit = f"and --max-hops is {settings.max_hops}. A higher limit, a nearer hub or --hub-cost would help."
    straight = math.ceil(graph.rule.reaches(graph.points_m[hubs] - graph.points_m[site]).min())
    if straight > settings.max_hops:
        return f"It is at least {straight} hops from any hub, {limit}"
    if settings.max_hops < hops < math.inf:
        return f"No way to a hub was found with fewer than {hops:.0f} hops, {limit}"
    return None


def _unknown_ground(graph: LinkGraph, site: int, ground: Ground) -> str | None:
    terrain = ground.terrain
    if terrain is None or np.isfinite(graph.spots.antenna_m[site]):
        return None
    if terrain.covers(terrain.lonlat_to_pixel(graph.spots.lonlat[[site]]))[0]:
        return "The raster has no height where it stands. Fill the raster's voids."
    return "It lies outside the raster. Use a raster that covers it."


def _too_far(gap_reaches: float, ground: Ground, settings: Settings) -> str | None:
    if gap_reaches <= 1:
        return None
    needed_m = gap_reaches * settings.reach_m + 2 * settings.drift_m
    longer = f"A range of {format_length(needed_m * 1.002 + 5 * (needed_m >= 1000))}"
    if ground.towers is not None:
        return (
            "Every way to it over the usable towers has a gap wider than the reach. "
            f"{longer}, or a tower in the gap, would help."
        )
    bars_water = ground.keeps_ashore and ground.sea == "never"
    causes = {
        "no-go zones": ground.avoid is not None,
        "ground outside the allowed areas": ground.only_inside is not None,
        "ground of unknown height": ground.terrain is not None,
        "water": bars_water,
    }
    cause = " or ".join(name for name, applies in causes.items() if applies)
    if not cause:
        return "No way to it was found. Another --seed, or a longer range, may help."
    room = (
        "--sea avoid, which puts relays on water where it must"
        if bars_water
        else "room for a relay in the gap"
    )
    return f"Every way to it crosses {cause} for more than the reach. {longer}, or {room}, would help."


def _one_route(ground: Ground) -> str:
    more = "more towers" if ground.towers is not None else "more room for relays"
    taller = ", taller masts" if ground.terrain is not None else ""
    return (
        "Only one route to it was found, and redundancy needs two. "
        f"A longer range{taller} or {more} would help."
    )


def _hidden(graph: LinkGraph, site: int, reached: Bools, ground: Ground) -> str:
    places = "the usable towers" if ground.towers is not None else "the spots where a relay may stand"
    if ground.terrain is None:
        return f"No way to it was found over {places}. A longer range would help."
    cause = f"Terrain, or ground of unknown height, blocks every way to it over {places}."
    mast_m = _mast_that_clears_m(graph, site, reached)
    if mast_m is None:
        return f"{cause} Taller masts throughout, or a longer range, may help."
    return f"{cause} A mast of {format_length(mast_m)} there (the mast_m column) would help."


def _mast_that_clears_m(graph: LinkGraph, site: int, reached: Bools) -> float | None:
    """The lowest of some usual heights at which the site sees a spot that the network can reach."""
    spots = graph.spots
    near = np.flatnonzero(reached & (graph.rule.reaches(spots.points_m - spots.points_m[site]) <= 1))
    if graph.link_test is None or not len(near):
        return None
    ends = spots[np.append(site, near[np.argsort(-spots.antenna_m[near], kind="stable")[:_SPOTS_TRIED]])]
    pairs = np.column_stack([np.zeros(len(ends) - 1, dtype=np.int64), np.arange(1, len(ends))])
    for mast_m in _USUAL_MASTS_M:
        if mast_m > ends.mast_m[0]:
            clearance_m = graph.link_test.spare(ends.lonlat, np.append(mast_m, ends.mast_m[1:]), pairs)
            if (clearance_m > 0.01).any():
                return mast_m
    return None
