"""The graph of the places that cannot move: sites, existing relays and towers.

Among towers no link that works is missed, since verdicts and bounds rest on them.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints, batches, no_pairs, unique_pairs
from ..common.graphs import component_labels
from ..geo.geodesics import EARTH_RADIUS_M, length_m
from ..geo.projection import ROUNDING_ALLOWANCE_M, unit_vectors
from ..placement.shapes import LinkRule
from ..problem import NO_LIMIT, Problem
from ..radio.fresnel import bulge_m
from .link_graph import CLEAR, LinkGraph
from .pairs import close_pairs, count_pairs, pairs_within, shortest_forests
from .resampled_dem import ResampledDem
from .screening import likely_links
from .spots import Sampler, Spots

_PAIRS_AT_ONCE = 100_000
_MOST_PAIRS, _MOST_PAIRS_ON_TERRAIN = 1_000_000, 300_000
_PAIRS_A_SPOT = 40  # fewer than this for each is no crowd, however many spots there are
_MOST_FREE_PAIRS = (
    5000  # a link of two fixed nodes is free, so while they are few only the raster rules one out
)
_NEAREST = 6
_PERCENTS_PROBED = (50, 25, 75, 6, 94, 13, 87, 38, 62, 2, 98, 19, 81, 31, 69, 44, 56)


class Linked(NamedTuple):
    graph: LinkGraph
    is_complete: bool  # whether it lacks no pair that could make a plan cheaper


@dataclass(frozen=True)
class Linker:
    sampler: Sampler
    rule: LinkRule

    def of_fixed_nodes(self, dem: ResampledDem | None = None) -> LinkGraph:
        """The graph of the sites and the existing relays, to which sampled spots will be added."""
        spots = self.sampler.fixed
        pairs = close_pairs(
            spots.points_m, 0, self._widest_rule(spots), self._problem.reporter, dem is not None
        )
        pairs = pairs[self._in_reach(spots, pairs)]
        if len(pairs) > _MOST_FREE_PAIRS and dem is not None:
            pairs = pairs[
                likely_links(spots, spots, pairs, self._widest_rule(spots), dem, self._problem.link_test)
            ]
        return self._graph(spots, pairs[spots.repeats[pairs].any(axis=1)])

    def with_towers(self, towers: Spots) -> Linked:
        """In a crowd the graph has the pairs of a thinned crowd, and a way to every spot that has one."""
        spots, most_pairs = self.sampler.fixed + towers, _MOST_PAIRS
        if self._problem.link_test is not None:
            most_pairs = _MOST_PAIRS_ON_TERRAIN
        most_pairs = max(most_pairs, _PAIRS_A_SPOT * len(spots))
        if count_pairs(spots.points_m, self.rule.reach_m) <= most_pairs:
            return Linked(self._graph(spots, self.pairs_among(spots, np.arange(len(spots)))), True)
        pairs = np.concatenate([self._pairs_in_crowd(spots, most_pairs / 3), self._ways_to_all(spots)])
        return Linked(self._graph(spots, unique_pairs(pairs)), False)

    def thinned(self, spots: Spots, most_pairs: float) -> Ints:
        """The rows of the cheapest and highest spots in each square, of a size that leaves few pairs."""
        rows, cell_m, rng = np.arange(len(spots)), self.rule.reach_m / 256, self.sampler.rng
        ties, shift = rng.random(len(spots)), rng.random(2)
        while len(rows) and count_pairs(spots.points_m[rows], self.rule.reach_m) > most_pairs:
            cells = np.floor(spots.points_m[rows] / cell_m + shift) @ [1, 1j]
            kept = []
            for rank in (spots.price, -spots.antenna_m, -spots.mast_m):
                order = np.lexsort((ties[rows], rank[rows]))
                kept.append(order[np.unique(cells[order], return_index=True)[1]])
            rows, cell_m = rows[np.unique(np.concatenate(kept))], cell_m * 1.4
        return rows

    def pairs_among(self, spots: Spots, rows: Ints, first_new: int = 0) -> Ints:
        """The possible pairs of these rows that have an end at `first_new` or later."""
        pairs = self._near_pairs(spots, rows, rows[rows >= first_new])
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        return pairs[self._possible(spots, pairs)]

    @property
    def _problem(self) -> Problem:
        return self.sampler.problem

    def _unlinked(self, spots: Spots) -> LinkGraph:
        problem, counts = self._problem, (len(self._problem.sites.lonlat), len(self.sampler.fixed))
        states = np.empty(0, dtype=np.int8)
        return LinkGraph(spots, *counts, no_pairs(), states, self.rule, problem.link_test, problem.reporter)

    def _graph(self, spots: Spots, pairs: Ints) -> LinkGraph:
        """Of these pairs, with what was measured in place of what is predicted, and with the backhaul."""
        graph, measured = self._unlinked(spots), self._problem.ground.measured
        tried, work = (
            (no_pairs(), np.empty(0, bool)) if measured is None else measured.among(self.sampler.fixed.lonlat)
        )
        pairs = (
            graph.with_pairs(pairs).with_verdicts(tried, np.zeros_like(work)).pairs if len(tried) else pairs
        )
        graph = self._with_few_free_pairs(graph, pairs)
        graph = graph.with_verdicts(np.sort(tried, axis=1), work) if len(tried) else graph
        return graph.with_backhaul(self._problem.terms.given_hubs)

    def _with_few_free_pairs(self, graph: LinkGraph, pairs: Ints) -> LinkGraph:
        """Of many pairs of fixed nodes it keeps a few clear ones, which join them as well as all would."""
        spots, terms = graph.spots, self._problem.terms
        is_free = (pairs[:, 1] < graph.fixed_count) & spots.repeats[pairs].all(axis=1)
        waiting = pairs[is_free]
        if len(waiting) <= _MOST_FREE_PAIRS or terms.counts_hops or terms.max_hops_between != NO_LIMIT:
            return graph.with_pairs(pairs)
        keys, kept = np.array([graph.fixed_count, 1]), no_pairs()
        while len(waiting):
            tried = graph.with_pairs(shortest_forests(spots.points_m, waiting, graph.reporter))
            kept = np.concatenate([kept, tried.pairs[tried.confirm(np.arange(len(tried.pairs)))]])
            labels = component_labels(graph.fixed_count, kept)
            is_untried = ~np.isin(waiting @ keys, tried.pairs @ keys)
            waiting = waiting[is_untried & (labels[waiting[:, 0]] != labels[waiting[:, 1]])]
        return graph.with_pairs(kept, CLEAR).with_pairs(pairs[~is_free])

    def _pairs_in_crowd(self, spots: Spots, most_pairs: float) -> Ints:
        rows, fixed = self.thinned(spots, most_pairs), np.arange(len(self.sampler.fixed))
        with_fixed = np.union1d(rows, fixed)
        if count_pairs(spots.points_m[with_fixed], self.rule.reach_m) <= 2 * most_pairs:
            return self.pairs_among(spots, with_fixed)
        pairs = [no_pairs()]
        for others in (rows, fixed):
            ranks = range(1, min(_NEAREST, len(others)) + 1)
            nearest = others[cKDTree(spots.points_m[others]).query(spots.points_m[fixed], ranks)[1]]
            pairs.append(np.column_stack([fixed.repeat(len(ranks)), nearest.ravel()]))
        close = unique_pairs(np.concatenate(pairs))
        return np.concatenate([close[self._possible(spots, close)], self.pairs_among(spots, rows)])

    def _ways_to_all(self, spots: Spots) -> Ints:
        terms, unreached = self._problem.terms, np.ones(len(spots), dtype=bool)
        if len(terms.given_hubs):
            return self._flood(spots, terms.given_hubs, unreached, terms.max_hops)
        sites = range(len(terms.weights))
        return np.concatenate([self._flood(spots, np.array([s]), unreached) for s in sites if unreached[s]])

    def _flood(self, spots: Spots, starts: Ints, unreached: Bools, max_hops: int = NO_LIMIT) -> Ints:
        """Clear links, a level at a time, to every unreached spot that has a way. Updates `unreached`."""
        links, frontier, radius_m = [no_pairs()], starts, self._widest_rule(spots).reach_m
        unreached[starts] = False
        for _ in range(max_hops):
            level, waiting = len(links), np.flatnonzero(unreached)
            if not len(frontier) or not len(waiting):
                break
            tree = cKDTree(spots.points_m[waiting])
            counts = tree.query_ball_point(spots.points_m[frontier], radius_m, return_length=True)
            for batch in batches(counts, 4 * _PAIRS_AT_ONCE):
                pairs = self._near_pairs(spots, frontier[batch], waiting[unreached[waiting]])
                links += self._first_clear(spots, pairs, unreached)
            frontier = np.concatenate([no_pairs(), *links[level:]])[:, 1]
            frontier = frontier[spots.repeats[frontier]]
        return np.concatenate(links)

    def _first_clear(self, spots: Spots, pairs: Ints, unreached: Bools) -> list[Ints]:
        """For each far end one clear pair, if it has any. Most have one among their first few."""
        pairs = pairs[np.argsort(pairs[:, 1], kind="stable")]
        ranks = np.arange(len(pairs)) - np.searchsorted(pairs[:, 1], pairs[:, 1])
        found, most = [], 1
        while len(pairs):
            tried = pairs[ranks < most]
            tried = tried[self._possible(spots, tried)]
            tried = tried[self._unlinked(spots).are_clear(tried)] if len(tried) else tried
            found.append(tried[np.unique(tried[:, 1], return_index=True)[1]])
            unreached[tried[:, 1]] = False
            is_left = (ranks >= most) & unreached[pairs[:, 1]]
            pairs, ranks, most = pairs[is_left], ranks[is_left], 4 * most
        return found

    def _near_pairs(self, spots: Spots, first: Ints, second: Ints) -> Ints:
        if not len(second):
            return no_pairs()
        pairs = pairs_within(spots.points_m[first], spots.points_m[second], self._widest_rule(spots).reach_m)
        return np.column_stack([first[pairs[:, 0]], second[pairs[:, 1]]])

    def _possible(self, spots: Spots, pairs: Ints) -> Bools:
        """False for two leaves, and for a pair that is out of reach or that the ground surely blocks."""
        possible = np.zeros(len(pairs), dtype=bool)
        for first in range(0, len(pairs), _PAIRS_AT_ONCE):
            self._problem.reporter.pulse()
            rows = first + np.flatnonzero(self._in_reach(spots, pairs[first : first + _PAIRS_AT_ONCE]))
            possible[rows[self._may_see(spots, pairs[rows])]] = True
        return possible & spots.repeats[pairs].any(axis=1)

    def _in_reach(self, spots: Spots, pairs: Ints) -> Bools:
        """These places are not rounded again, so they have the whole reach: for circles, on the ellipsoid."""
        reach_m = self._problem.settings.reach_m
        lengths_m = self.rule.pair_reaches(spots.points_m, pairs) * self.rule.reach_m
        in_reach = lengths_m <= reach_m
        surely_m = reach_m * (1 - 1e-6) - ROUNDING_ALLOWANCE_M
        is_doubtful = (lengths_m > surely_m) & (lengths_m <= self._widest_rule(spots).reach_m)
        in_reach[is_doubtful] = length_m(*spots.lonlat[pairs[is_doubtful].T]) <= reach_m
        return in_reach

    def _widest_rule(self, spots: Spots) -> LinkRule:
        """With the longest that a link of these spots can be on the plane, which stretches a circle's."""
        reach_m = self._problem.settings.reach_m
        if self.rule.shape == "circle":
            from_centre_m = 1.42 * float(np.abs(spots.points_m).max(initial=0)) + reach_m
            angle = min(from_centre_m / EARTH_RADIUS_M * 1.01, 2.5)
            reach_m *= 1e-6 + angle / float(np.sin(angle))
        return LinkRule(self.rule.shape, reach_m, self.rule.rotation_deg)

    def _may_see(self, spots: Spots, pairs: Ints) -> Ints:
        """The rows of the pairs for which no probe of the raster itself stands clearly too high."""
        link_test, terrain = self._problem.link_test, self._problem.ground.terrain
        if link_test is None or terrain is None:
            return np.arange(len(pairs))
        ends, antennas_m = unit_vectors(spots.lonlat)[pairs.T], spots.antenna_m[pairs.T]
        lengths_m = length_m(*spots.lonlat[pairs.T])
        room_m = link_test.min_clearance_m(lengths_m, *spots.mast_m[pairs.T])
        doubt_m: Floats = 1.0 + 1e-9 * lengths_m**2  # a probe lies a little off the geodesic
        rows = np.flatnonzero(np.isfinite(antennas_m).all(axis=0) & (room_m < np.inf))
        for share in np.array(_PERCENTS_PROBED) / 100:
            x, y, z = ((1 - share) * ends[0, rows] + share * ends[1, rows]).T
            probes = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
            ray_m = (1 - share) * antennas_m[0, rows] + share * antennas_m[1, rows]
            taper = 2 * np.sqrt(share * (1 - share))
            highest_m = ray_m - bulge_m(share * lengths_m[rows], lengths_m[rows]) - taper * room_m[rows]
            rows = rows[~(terrain.elevation_m(probes) > highest_m + doubt_m[rows])]
        return rows
