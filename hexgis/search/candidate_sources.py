"""Where the spots come from: for a first plan, and for each window of the search."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..candidates.exploration import Exploration
from ..candidates.fixed_links import Linker
from ..candidates.geometric_candidates import GeometricCandidates
from ..candidates.link_graph import BLOCKED, LinkGraph
from ..candidates.local_candidates import local_candidates, service_candidates
from ..candidates.resampled_dem import ResampledDem
from ..candidates.spots import Sampler, Spots
from ..common.arrays import Bools, Floats, Ints
from ..ground.terrain import Terrain
from ..placement.shapes import LinkRule
from ..radio.loss_test import LossTest
from .plan import Plan

LEAST_PIECES = 10  # a smaller plan or window is worked on as if it had this many
_WINDOW_REACHES = 3.0
_WINDOW_SCALES_ON_TERRAIN = 8.0
_MOST_WINDOW_PAIRS = 40_000
_MOST_PAIRS_TESTED_AT_FIRST = 20_000
_LEAST_TOWERS = 400
_LATTICE_REACHES = 0.6
_DRAWN_A_PIECE, _LEAST_DRAWN = 5, 150
_SERVING_A_PIECE, _SHARE_BESIDE_SERVICE = 20, 0.3
_SHARE_BY_RADIO = 0.72  # of a window's spots: far more pairs link, and each is dearer to screen
_FINER = 0.6  # a window gets a resampled DEM of its own if the cells would shrink to this share


class Pace(NamedTuple):
    """How long a plan is improved."""

    visits: float  # to each piece of a plan
    usual_pieces: int  # in a larger plan the effort grows only as the square root of the size
    least_visits: float = 0
    patience: float = math.inf  # windows in a row that gain nothing

    def work(self, pieces: int) -> float:
        """In visits to a piece."""
        visits, pieces = min(self.visits, 4 + 4 * pieces), max(pieces, LEAST_PIECES)
        return max(visits * min(pieces, math.sqrt(pieces * self.usual_pieces)), self.least_visits * pieces)


def source_of(sampler: Sampler, rule: LinkRule) -> Source:
    ground = sampler.problem.ground
    if ground.towers is not None:
        return Towers(sampler, rule, sampler.on_towers(ground.towers))
    return OpenCountry(sampler, rule) if ground.terrain is None else Hills(sampler, rule, ground.terrain)


class Source:
    pace: Pace
    is_complete = False  # whether the graph has every spot and link that there is, so that a bound holds
    window_radius_m = math.inf
    dem: ResampledDem | None = None

    def __init__(self, sampler: Sampler, rule: LinkRule) -> None:
        self.sampler, self.problem, self._linker = sampler, sampler.problem, Linker(sampler, rule)
        self._drawn = GeometricCandidates(rule, sampler.rng)

    def first_graph(self) -> LinkGraph:
        return self._linker.of_fixed_nodes(self.dem)

    def seeded(self, graph: LinkGraph, relays_m: Floats) -> LinkGraph:
        """With a warm start's relays. They have the whole reach, as the relays that stand were rounded."""
        spots = graph.spots + self.sampler.at_best_leeway(relays_m)
        pairs = self._linker.pairs_among(spots, np.arange(len(spots)), len(graph))
        return graph.with_pairs(pairs, spots=spots)

    def for_first_plan(self, plan: Plan, trouble_m: Floats | None) -> Plan:
        """The plan on a graph that is likely to hold a whole one. Relays may be needed near the trouble."""
        return plan

    def explorations(self) -> Iterator[Exploration]:
        """Each looks further for the sites that are still cut off; the last, for spots with no leeway."""
        for sampler in filter(None, (self.sampler, self.sampler.last_resort)):
            yield Exploration(sampler, self.dem)

    def compacted(self, plan: Plan) -> Plan:
        """The plan, less the spots that later windows do not need."""
        return plan.compacted()

    def offer(self, plan: Plan, pieces: Ints) -> tuple[Plan, Bools]:
        """The plan on a graph with fresh spots for these pieces, and the nodes that are near them."""
        graph = self._extended(plan, pieces)
        nearby = _gaps_m(graph.points_m, graph.points_m[pieces]) <= _WINDOW_REACHES * graph.rule.reach_m
        nearby[len(plan.graph) :] = True
        return plan.on(graph), nearby

    def _extended(self, plan: Plan, pieces: Ints) -> LinkGraph:
        raise NotImplementedError

    def _for_service(self, plan: Plan, pieces: Ints, count: int, dem: ResampledDem | None = None) -> Spots:
        graph, service = plan.graph, plan.terms.service
        if service is None:
            return graph.spots[:0]
        return service_candidates(
            graph.restricted(plan.joined), graph.points_m[pieces], self.sampler, dem, service, count
        )

    def _straight_ways_m(self, plan: Plan, stride_m: float) -> Floats:
        """Chains between the sites, hubs and existing relays, and within a hop limit to the hubs."""
        graph, terms = plan.graph, plan.terms
        drawn = GeometricCandidates(dataclasses.replace(graph.rule, reach_m=stride_m), self.sampler.rng)
        sites_m, hubs_m = graph.points_m[: graph.site_count], graph.points_m[plan.hubs]
        ends_m, fixed_m = np.concatenate([sites_m, hubs_m]), graph.points_m[: graph.fixed_count]
        if not len(sites_m):
            return sites_m
        # An existing relay that is further from the sites than they are from one another cannot help.
        useful_m = fixed_m[_gaps_m(fixed_m, sites_m) <= np.hypot(*np.ptp(ends_m, axis=0))]
        tree = graph.rule.spanning_tree(useful_m)
        tree = tree[graph.rule.pair_reaches(useful_m, tree) <= 2 * terms.max_hops]
        ways_m = [drawn.chains_m(*useful_m[tree.T])]
        if terms.counts_hops:
            strides = math.ceil(terms.max_hops * graph.rule.reach_m / stride_m)
            ways_m.append(drawn.chains_to_nearest_m(sites_m, hubs_m, strides))
        return np.concatenate(ways_m)


class Towers(Source):
    """The graph holds every tower and all their pairs or, in a crowd, each window gets a fresh choice."""

    pace = Pace(visits=9, usual_pieces=200)

    def __init__(self, sampler: Sampler, rule: LinkRule, towers: Spots) -> None:
        super().__init__(sampler, rule)
        self._towers, (self._graph, self.is_complete) = towers, self._linker.with_towers(towers)

    def first_graph(self) -> LinkGraph:
        """A bound must hope for every pair that is not tested, so all are if they are few, or the sites'."""
        graph, rows = self._graph, np.arange(len(self._graph.pairs))
        if len(rows) > _MOST_PAIRS_TESTED_AT_FIRST:
            rows = rows[graph.pairs[:, 0] < graph.site_count][:_MOST_PAIRS_TESTED_AT_FIRST]
        graph.confirm(rows)
        return graph

    def explorations(self) -> Iterator[Exploration]:
        return iter(())

    def compacted(self, plan: Plan) -> Plan:
        return plan if self.is_complete else plan.compacted()

    def offer(self, plan: Plan, pieces: Ints) -> tuple[Plan, Bools]:
        if not self.is_complete:
            return super().offer(plan, pieces)
        gaps_m = _gaps_m(plan.graph.points_m, plan.graph.points_m[pieces])
        fewest = min(_LEAST_TOWERS, len(gaps_m) - 1)
        return plan, gaps_m <= max(
            _WINDOW_REACHES * plan.graph.rule.reach_m, np.partition(gaps_m, fewest)[fewest]
        )

    def _extended(self, plan: Plan, pieces: Ints) -> LinkGraph:
        graph, towers, linker = plan.graph, self._towers, self._linker
        is_near = _gaps_m(towers.points_m, graph.points_m[pieces]) <= 2 * graph.rule.reach_m
        towers = towers[is_near & ~np.isin(towers.tower_rows, graph.spots.tower_rows)]
        spots = graph.spots + towers[linker.thinned(towers, _MOST_WINDOW_PAIRS)]
        return graph.with_pairs(linker.pairs_among(spots, np.arange(len(spots)), len(graph)), spots=spots)


class OpenCountry(Source):
    """Spots are drawn with ruler and compass, and sampled where zones or water are in their way."""

    pace = Pace(visits=19, usual_pieces=50)

    def for_first_plan(self, plan: Plan, trouble_m: Floats | None) -> Plan:
        graph, terms, sampler = plan.graph, plan.terms, self.sampler
        sites_m, drawn_m = graph.points_m[: graph.site_count], self._straight_ways_m(plan, graph.rule.reach_m)
        needs_own = ~graph.spots.repeats[: graph.site_count] | (graph.link_test is not None)
        drawn_m = np.concatenate([drawn_m, sites_m[needs_own]])
        if len(sites_m) and terms.counts_hops and (terms.buys_hubs or terms.is_star):
            hops_across = 1 + int(np.hypot(*np.ptp(sites_m, axis=0)) / graph.rule.reach_m)
            spots = sampler.at(self._drawn.hub_spots_m(sites_m, min(terms.max_hops, hops_across)))
            spots_m = np.concatenate([sites_m, spots.points_m[spots.price < 2]])
            spokes_m = self._drawn.spokes_m(
                sites_m, spots_m, terms.max_hops, graph.reporter, terms.has_free_hubs
            )
            drawn_m = np.concatenate([drawn_m, spokes_m])
        spots = sampler.at(drawn_m)
        is_short = terms.redundancy > 1 or terms.service is not None or trouble_m is not None
        spots, is_short = (
            spots + sampler.on_other_masts(spots),
            is_short or self._is_obstructed(spots, len(drawn_m)),
        )
        if is_short:
            trouble_m = np.concatenate([self.problem.extent_m, drawn_m]) if trouble_m is None else trouble_m
            spots += Exploration(sampler, None).first_look(sites_m, trouble_m)
        return plan.on(graph.extended(spots, None))

    def _extended(self, plan: Plan, pieces: Ints) -> LinkGraph:
        drawn, sampler, points_m, reach_m = (
            self._drawn,
            self.sampler,
            plan.graph.points_m,
            plan.graph.rule.reach_m,
        )
        is_corner = ~plan.built | plan.hubs | (np.bincount(plan.links.ravel(), minlength=len(points_m)) != 2)
        is_focus = is_corner & (_gaps_m(points_m, points_m[pieces]) <= 1.01 * reach_m)
        foci_m, count = points_m[is_focus if is_focus.any() else pieces], _DRAWN_A_PIECE * len(pieces)
        count, corners_m = max(count, _LEAST_DRAWN), points_m[is_corner] if is_corner.any() else foci_m
        parts_m = [
            drawn.stars_m(foci_m, corners_m, count),
            drawn.stars_m(foci_m, points_m[plan.in_use | is_corner], count // 2),
            drawn.bridges_m(foci_m, corners_m, count // 2),
            drawn.lattice_m(points_m[pieces], _LATTICE_REACHES),
        ]
        is_heard = plan.graph.sites_mask() & is_focus
        if is_heard.any() and (plan.graph.link_test is not None or not plan.graph.spots.repeats.all()):
            parts_m.append(self._between_sites_m(plan.graph.spots[is_heard], 2 * count))
        if plan.terms.leaves_sites_out and plan.in_use.any():
            parts_m.append(
                drawn.chains_to_nearest_m(points_m[pieces[~plan.in_use[pieces]]], points_m[plan.in_use], 8)
            )
        drawn_m = np.concatenate(parts_m)
        drawn_m = drawn_m[np.unique((drawn_m / reach_m).round(5) @ [1, 1j], return_index=True)[1]]
        spots = sampler.at(drawn_m)
        if self._is_obstructed(spots, len(drawn_m)):
            spots += sampler.around(points_m[pieces], reach_m, count, None) + sampler.near(
                points_m[pieces], count
            )
            spots += _with_no_leeway(plan, pieces, sampler, None)
        return plan.graph.extended(spots + self._for_service(plan, pieces, count), None)

    def _between_sites_m(self, sites: Spots, count: int) -> Floats:
        """Points that have two of these sites only just within their reach, and so perhaps many more."""
        rule, test, rng = self._linker.rule, self.problem.link_test, self.sampler.rng
        if isinstance(test, LossTest):
            masts_m = np.array([[np.median(sites.mast_m)], [rng.choice(self.problem.masts_m)]])
            reach_m = float(test.smooth_range_m(masts_m)[0]) / 1.002 - test.added_length_m
            rule = dataclasses.replace(rule, reach_m=float(np.clip(reach_m, 1, rule.reach_m)))
        return rng.permutation(GeometricCandidates(rule, rng).hub_spots_m(sites.points_m, 1))[:count]

    def _is_obstructed(self, spots: Spots, drawn_count: int) -> bool:
        """Whether some of the points that were drawn are barred, or worse than others."""
        if self.problem.link_test is not None or not self.problem.has_one_price:
            return True
        return len(spots) < drawn_count or bool(
            len(spots) > 0 and (np.ptp(spots.price) > 0 or spots.price[0] > 2)
        )


class Hills(Source):
    """Spots are sampled on high ground, and those that see the most of the plan are kept."""

    # On terrain the best spots are rare, and a window of few relays is cheap.
    pace = Pace(visits=16, usual_pieces=10, least_visits=8, patience=8)

    def __init__(self, sampler: Sampler, rule: LinkRule, terrain: Terrain) -> None:
        super().__init__(sampler, rule)
        self._terrain = terrain
        self.window_radius_m = _WINDOW_SCALES_ON_TERRAIN * sampler.scale_m
        self._last: LinkGraph | None = None

    @cached_property
    def dem(self) -> ResampledDem | None:  # type: ignore[override]
        self.problem.reporter.step("Reading the terrain")
        points_m = self.problem.extent_m
        margin_m = max(2 * self.sampler.scale_m, 0.2 * np.ptp(points_m, axis=0).max())
        return ResampledDem(self.problem, self._terrain, points_m, margin_m)

    def for_first_plan(self, plan: Plan, trouble_m: Floats | None) -> Plan:
        graph, sampler = plan.graph, self.sampler
        ways_m = self._straight_ways_m(plan, sampler.scale_m)
        foci_m = np.concatenate([self.problem.extent_m, ways_m])
        spots = Exploration(sampler, self.dem).first_look(self.problem.extent_m, foci_m)
        if plan.terms.counts_hops and not plan.terms.is_star:
            spots += sampler.at(self._straight_ways_m(plan, graph.rule.reach_m))
        return plan.on(graph.extended(spots, self.dem))

    def _extended(self, plan: Plan, pieces: Ints) -> LinkGraph:
        dem, foci_m, margin_m = self.dem, plan.graph.points_m[pieces], 2.5 * self.sampler.scale_m
        if dem is not None and dem.cell_for_m(np.ptp(foci_m, axis=0) + 2 * margin_m) <= _FINER * dem.cell_m:
            dem = ResampledDem(self.problem, self._terrain, foci_m, margin_m)
        share = _SHARE_BY_RADIO if self.problem.settings.has_radio and plan.graph.spots.repeats.all() else 1.0
        share = share if plan.terms.service is None else _SHARE_BESIDE_SERVICE
        spots = local_candidates(plan.graph, pieces, self.sampler, dem, self._proven(), share)
        spots += self._for_service(plan, pieces, _SERVING_A_PIECE * max(len(pieces), LEAST_PIECES), dem)
        self._last = plan.graph.extended(spots + _with_no_leeway(plan, pieces, self.sampler, dem), dem)
        return self._last

    def _proven(self) -> Spots | None:
        """The last window's spots, but for those whose links only seemed clear."""
        graph = self._last
        if graph is None:
            return None
        is_proven = graph.spots.leeway_m == self.sampler.leeway_m
        is_proven[: graph.fixed_count] = is_proven[graph.pairs[graph.states == BLOCKED].ravel()] = False
        return graph.spots[is_proven]


def _with_no_leeway(plan: Plan, pieces: Ints, sampler: Sampler, dem: ResampledDem | None) -> Spots:
    """Stand-ins for the relays that are a last resort themselves."""
    tight = pieces[plan.built[pieces] & (plan.graph.spots.leeway_m[pieces] < sampler.leeway_m)]
    if not len(tight) or sampler.last_resort is None:
        return plan.graph.spots[:0]
    return local_candidates(plan.graph, tight, sampler.last_resort, dem)


def _gaps_m(points_m: Floats, foci_m: Floats) -> Floats:
    return cKDTree(foci_m).query(points_m)[0]
