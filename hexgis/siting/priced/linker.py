"""Links between places that cannot move. None that works is missed: verdicts and bounds rest on them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Bools, Floats, Ints, batches, no_pairs, unique_pairs
from ...geo.geodesics import EARTH_RADIUS_M, length_m
from ...geo.projection import unit_vectors
from ...placement.graph.graph import CLEAR, HOPED
from ...placement.graph.priced.task import NO_LIMIT
from ...placement.shapes import LinkRule
from ...radio.fresnel import bulge_m
from ...scouting.links import LinkGraph
from ...scouting.pairs import pairs_within
from ...scouting.spots import Spots
from ..job import Job

_PAIRS_AT_ONCE = 100_000
_POINTS_SAMPLED = 300
_SHARES_PROBED = (
    0.5,
    0.25,
    0.75,
    0.06,
    0.94,
    0.13,
    0.87,
    0.38,
    0.62,
    0.02,
    0.98,
    0.19,
    0.81,
    0.31,
    0.69,
    0.44,
    0.56,
)


@dataclass(frozen=True)
class Linker:
    job: Job
    rule: LinkRule

    def graph_of(self, spots: Spots, pairs: Ints) -> LinkGraph:
        """`pairs` must be `possible`."""
        job = self.job
        states = np.full(len(pairs), CLEAR if job.link_test is None else HOPED, dtype=np.int8)
        return LinkGraph(len(job.sites.lonlat), pairs, states, job.reporter, spots, self.rule, job.link_test)

    def with_pairs(self, graph: LinkGraph, spots: Spots, pairs: Ints) -> LinkGraph:
        """`spots` begin with the graph's own, and `pairs` are not yet in it."""
        more = self.graph_of(spots, pairs)
        return replace(
            more, pairs=np.concatenate([graph.pairs, pairs]), states=np.append(graph.states, more.states)
        )

    def pair_count(self, points_m: Floats) -> float:
        """Roughly, of the pairs within reach."""
        sample_m = points_m[:: len(points_m) // _POINTS_SAMPLED + 1]
        neighbours = cKDTree(points_m).query_ball_point(sample_m, self.rule.reach_m, return_length=True)
        return len(points_m) * float(neighbours.mean() - 1) / 2

    def pairs_among(self, spots: Spots, rows: Ints, first_new: int = 0) -> Ints:
        """The possible pairs of these rows that have an end at `first_new` or later."""
        new = rows[rows >= first_new]
        pairs = self._near_pairs(spots, rows, new) if len(new) else no_pairs()
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        return pairs[self.possible(spots, pairs)]

    def possible(self, spots: Spots, pairs: Ints) -> Bools:
        """False for a pair that is out of reach, or that the ground surely blocks."""
        possible = np.zeros(len(pairs), dtype=bool)
        for first in range(0, len(pairs), _PAIRS_AT_ONCE):
            self.job.reporter.pulse()
            rows = first + np.flatnonzero(self.in_reach(spots, pairs[first : first + _PAIRS_AT_ONCE]))
            possible[rows[self._may_see(spots, pairs[rows])]] = True
        return possible

    def in_reach(self, spots: Spots, pairs: Ints) -> Bools:
        """These places are not rounded again, so they have the whole reach: for circles, on the ellipsoid."""
        reach_m = self.job.settings.reach_m
        reaches = self.rule.pair_reaches(spots.points_m, pairs) * (self.rule.reach_m / reach_m)
        in_reach = reaches <= 1
        doubtful = np.flatnonzero((reaches > 1 - 1e-6) & (reaches <= self._stretch(spots)))
        in_reach[doubtful] = length_m(*spots.lonlat[pairs[doubtful].T]) <= reach_m
        return in_reach

    def flood(self, spots: Spots, starts: Ints, unreached: Bools, max_hops: int = NO_LIMIT) -> Ints:
        """Clear links, a level at a time, to every unreached spot that has a way. Updates `unreached`."""
        tester, links, frontier = self.graph_of(spots, no_pairs()), [no_pairs()], starts
        unreached[starts] = False
        for _ in range(max_hops):
            level = len(links)
            waiting = np.flatnonzero(unreached)
            if not len(frontier) or not len(waiting):
                break
            neighbours = cKDTree(spots.points_m[waiting]).query_ball_point(
                spots.points_m[frontier], self.rule.reach_m * self._stretch(spots), return_length=True
            )
            for batch in batches(neighbours, 4 * _PAIRS_AT_ONCE):
                pairs = self._near_pairs(spots, frontier[batch], waiting[unreached[waiting]])
                links += self._first_clear(tester, pairs, unreached)
            frontier = np.concatenate([no_pairs(), *links[level:]])[:, 1]
        return unique_pairs(np.concatenate(links))

    def _first_clear(self, tester: LinkGraph, pairs: Ints, unreached: Bools) -> list[Ints]:
        """For each far end one clear pair, if it has any. Most have one among their first few."""
        pairs = pairs[np.argsort(pairs[:, 1], kind="stable")]
        ranks = np.arange(len(pairs)) - np.searchsorted(pairs[:, 1], pairs[:, 1])
        found, most = [], 1
        while len(pairs):
            tried = pairs[ranks < most]
            tried = tried[self.possible(tester.spots, tried)]
            tried = tried[tester.are_clear(tried)] if len(tried) else tried
            found.append(tried[np.unique(tried[:, 1], return_index=True)[1]])
            unreached[tried[:, 1]] = False
            is_left = (ranks >= most) & unreached[pairs[:, 1]]
            pairs, ranks, most = pairs[is_left], ranks[is_left], 4 * most
        return found

    def _near_pairs(self, spots: Spots, first: Ints, second: Ints) -> Ints:
        if not len(second):
            return no_pairs()
        radius_m = self.job.settings.reach_m * self._stretch(spots)
        pairs = pairs_within(spots.points_m[first], spots.points_m[second], radius_m)
        return np.column_stack([first[pairs[:, 0]], second[pairs[:, 1]]])

    def _stretch(self, spots: Spots) -> float:
        """The most by which the plane lengthens a link that a circle allows."""
        if self.rule.shape != "circle":
            return 1.0
        angle = min(
            (1.42 * float(np.abs(spots.points_m).max()) + self.rule.reach_m) / EARTH_RADIUS_M * 1.01, 2.5
        )
        return 1e-6 + angle / float(np.sin(angle))

    def _may_see(self, spots: Spots, pairs: Ints) -> Ints:
        """The rows of the pairs for which no probe of the raster itself stands clearly too high."""
        link_test, terrain = self.job.link_test, self.job.ground.terrain
        if link_test is None or terrain is None:
            return np.arange(len(pairs))
        ends, antennas_m = unit_vectors(spots.lonlat)[pairs.T], spots.antenna_m[pairs.T]
        lengths_m = length_m(*spots.lonlat[pairs.T])
        room_m = link_test.min_clearance_m(lengths_m, *spots.mast_m[pairs.T])
        doubt_m = 1.0 + 1e-9 * lengths_m**2  # a probe lies a little off the geodesic
        rows = np.flatnonzero(np.isfinite(antennas_m).all(axis=0) & (room_m < np.inf))
        for share in _SHARES_PROBED:
            x, y, z = ((1 - share) * ends[0, rows] + share * ends[1, rows]).T
            probes = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
            ray_m = (1 - share) * antennas_m[0, rows] + share * antennas_m[1, rows]
            taper = 2 * np.sqrt(share * (1 - share))
            highest_m = ray_m - bulge_m(share * lengths_m[rows], lengths_m[rows]) - taper * room_m[rows]
            rows = rows[~(terrain.elevation_m(probes) > highest_m + doubt_m[rows])]
        return rows
