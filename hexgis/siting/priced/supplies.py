"""The spots that each window of a search may choose from."""

from __future__ import annotations

from typing import cast

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Bools, Floats, Ints
from ...placement.graph.priced.sketches import Sketcher
from ...placement.graph.priced.task import Plan
from ...scouting.links import LinkGraph
from ...scouting.prospects import fresh_spots
from ...scouting.spots import Spots
from ..job import Job
from .crowds import prominent
from .linker import Linker
from .terms import costs_of

_WINDOW_REACHES = 3.0
_MOST_WINDOW_PAIRS = 40_000
_LEAST_TOWERS = 400
_LATTICE_REACHES = 0.6
_SKETCHED_A_PIECE = 5
_LEAST_SKETCHED = 150


def graph_of(plan: Plan) -> LinkGraph:
    return cast(LinkGraph, plan.graph)


def on_larger_graph(job: Job, plan: Plan, graph: LinkGraph) -> Plan:
    padding = (0, len(graph) - len(plan.graph))
    return Plan(
        graph, costs_of(job, graph.spots), plan.terms, np.pad(plan.built, padding), np.pad(plan.hubs, padding)
    )


def _near(points_m: Floats, foci_m: Floats, radius_m: float) -> Bools:
    return cKDTree(foci_m).query(points_m, distance_upper_bound=radius_m)[0] <= radius_m


class AllTowers:
    """The graph holds every tower, and all their pairs."""

    def offer(self, plan: Plan, pieces: Ints) -> tuple[Plan, Bools]:
        graph = graph_of(plan)
        gaps_m = cKDTree(graph.points_m[pieces]).query(graph.points_m)[0]
        fewest = min(_LEAST_TOWERS, len(graph) - 1)
        return plan, gaps_m <= max(_WINDOW_REACHES * graph.rule.reach_m, np.partition(gaps_m, fewest)[fewest])

    def compact(self, plan: Plan) -> Plan:
        return plan


class _Fresh:
    """The graph holds only the plan, and each window adds spots of its own."""

    def __init__(self, linker: Linker) -> None:
        self._linker, self._job, self._reach_m = linker, linker.job, linker.rule.reach_m

    def offer(self, plan: Plan, pieces: Ints) -> tuple[Plan, Bools]:
        graph = self._extended(plan, pieces)
        nearby = _near(graph.points_m, graph.points_m[pieces], _WINDOW_REACHES * self._reach_m)
        nearby[len(plan.graph) :] = True
        return on_larger_graph(self._job, plan, graph), nearby

    def compact(self, plan: Plan) -> Plan:
        kept = plan.is_open
        return Plan(
            graph_of(plan).restricted(kept), plan.costs[kept], plan.terms, plan.built[kept], plan.hubs[kept]
        )

    def _extended(self, plan: Plan, pieces: Ints) -> LinkGraph:
        raise NotImplementedError


class CrowdedTowers(_Fresh):
    def __init__(self, linker: Linker, towers: Spots) -> None:
        super().__init__(linker)
        self._towers = towers

    def _extended(self, plan: Plan, pieces: Ints) -> LinkGraph:
        graph, towers, linker = graph_of(plan), self._towers, self._linker
        is_near = _near(towers.points_m, graph.points_m[pieces], 2 * self._reach_m)
        towers = towers[is_near & ~np.isin(towers.tower_rows, graph.spots.tower_rows)]
        spots = graph.spots + towers[prominent(linker, towers, _MOST_WINDOW_PAIRS, self._job.scout.rng)]
        return linker.with_pairs(graph, spots, linker.pairs_among(spots, np.arange(len(spots)), len(graph)))


class FreeSpots(_Fresh):
    def __init__(self, linker: Linker) -> None:
        super().__init__(linker)
        self._sketcher = Sketcher(linker.rule, self._job.scout.rng)
        self._proven_m: Floats | None = None

    def _extended(self, plan: Plan, pieces: Ints) -> LinkGraph:
        graph, scout, relief = graph_of(plan), self._job.scout, self._job.relief
        if relief is None:
            return graph.extended(self._sketched(plan, pieces), None)
        spots = fresh_spots(graph, pieces, scout, relief, self._proven_m)
        self._proven_m = spots.points_m
        tight = pieces[plan.built[pieces] & (graph.spots.leeway_m[pieces] < scout.leeway_m)]
        if len(tight) and scout.last_resort is not None:
            spots += fresh_spots(graph, tight, scout.last_resort, relief)
        return graph.extended(spots, relief)

    def _sketched(self, plan: Plan, pieces: Ints) -> Spots:
        sketcher, scout, points_m = self._sketcher, self._job.scout, plan.graph.points_m
        is_near = _near(points_m, points_m[pieces], 1.01 * self._reach_m)
        is_corner = ~plan.built | plan.hubs | (np.bincount(plan.links.ravel(), minlength=len(points_m)) != 2)
        foci_m = points_m[is_near & is_corner] if (is_near & is_corner).any() else points_m[pieces]
        count = max(_SKETCHED_A_PIECE * len(pieces), _LEAST_SKETCHED)
        sketches_m = [
            sketcher.stars_m(foci_m, points_m[is_corner], count),
            sketcher.stars_m(foci_m, points_m[plan.in_use | is_corner], count // 2),
            sketcher.bridges_m(foci_m, points_m[is_corner], count // 2),
            sketcher.lattice_m(points_m[pieces], _LATTICE_REACHES),
        ]
        if plan.terms.leaves_sites_out and plan.in_use.any():
            left_out_m = points_m[pieces[~plan.in_use[pieces]]]
            sketches_m.append(sketcher.chains_to_nearest_m(left_out_m, points_m[plan.in_use], 8))
        sketched_m = np.concatenate(sketches_m)
        sketched_m = sketched_m[
            np.unique((sketched_m / self._reach_m).round(5) @ [1, 1j], return_index=True)[1]
        ]
        spots = scout.at(sketched_m)
        if len(spots) < len(sketched_m) or (spots.price > 1).any():  # zones or water are in the way
            spots += scout.around(points_m[pieces], self._reach_m, count, None)
        return spots
