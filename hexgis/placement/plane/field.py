"""The sites at one rotation: the groups that need no relay, and the walk that joins them."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Ints, unique_pairs
from ...common.graphs import SpanningForest, component_labels
from ..neighbours import delaunay_pairs
from ..problem import PlaneProblem
from ..shapes import LinkRule, hops
from .geometry import GEOMETRIES, as_points, as_xy, hops_between
from .skeleton import Skeleton
from .walk import Walk

_FINALISTS = 8
_FINALIST_GAP_ROUNDS = 10  # plans of consecutive rounds are too alike to be worth comparing
_ROUND_OVERHEAD_NODES = 250  # numpy's fixed cost of a round, as the number of nodes that cost as much


class Field:
    def __init__(
        self, problem: PlaneProblem, site_pairs: Ints, rotation_deg: float, rng: np.random.Generator
    ) -> None:
        """`site_pairs` are the sites' Delaunay pairs."""
        self.rotation_deg, self.geometry = rotation_deg, GEOMETRIES[problem.shape]
        self._sites = as_points(problem.sites_m, problem.reach_m, rotation_deg)
        rule = LinkRule(problem.shape, problem.reach_m, rotation_deg)
        tree = rule.spanning_tree(problem.sites_m, site_pairs)
        is_free = hops(rule.pair_reaches(problem.sites_m, tree)) == 1
        groups = component_labels(len(self._sites), tree[is_free])
        self.group_count = int(groups.max()) + 1
        self._site_pairs = np.concatenate([site_pairs, tree])

        # Deep inside a group a site can matter to no relay, and in dense country most sites are.
        at_rim = np.zeros(len(groups), dtype=bool)
        at_rim[self._site_pairs[np.diff(groups[self._site_pairs]).ravel() != 0]] = True
        self._rim = np.flatnonzero(at_rim)
        start = Skeleton(self._sites[at_rim], len(self._rim), (np.cumsum(at_rim) - 1)[tree[~is_free]])
        self._walk = Walk(start, groups[at_rim], self.geometry, rng)
        self.relay_count = start.relay_count(self.geometry)
        self._finalists, self._rounds_since_finalist = [start], 0

    @property
    def round_work(self) -> int:
        return len(self._walk.skeleton.points) + _ROUND_OVERHEAD_NODES

    @property
    def is_solved(self) -> bool:
        """A junction needs three groups, and no plan for several groups has fewer relays than one."""
        return self.group_count < 3 or self.relay_count <= 1

    def step(self, drop_share: float) -> None:
        self._walk.step(drop_share)
        self._rounds_since_finalist += 1
        relay_count = self._walk.skeleton.relay_count(self.geometry)
        if relay_count < self.relay_count:
            self.relay_count, self._finalists, self._rounds_since_finalist = (
                relay_count,
                [self._walk.skeleton],
                0,
            )
        elif relay_count == self.relay_count and self._rounds_since_finalist >= _FINALIST_GAP_ROUNDS:
            self._finalists, self._rounds_since_finalist = (
                [*self._finalists, self._walk.skeleton][-_FINALISTS:],
                0,
            )

    def return_to_best(self) -> None:
        self._walk.skeleton = self._finalists[-1]

    def finalists(self, most: int) -> list[Skeleton]:
        """Plans of the least count, as trees over all the sites."""
        return [self._over_all_sites(skeleton) for skeleton in self._finalists[-most:]]

    def _over_all_sites(self, skeleton: Skeleton) -> Skeleton:
        """Of the trees with the fewest hops, the one whose longest hop is shortest."""
        points = np.concatenate([self._sites, skeleton.points[skeleton.site_count :]])
        rows = np.concatenate([self._rim, np.arange(len(self._sites), len(points))])
        near = np.concatenate([skeleton.edges, delaunay_pairs(as_xy(skeleton.points))])
        pairs = unique_pairs(np.concatenate([self._site_pairs, rows[near]]))
        first, second = points[pairs.T]
        pair_hops = hops_between(self.geometry, first, second)
        forest = SpanningForest(len(points), pairs, pair_hops + 0.5 * np.abs(first - second) / pair_hops)
        return Skeleton(points, len(self._sites), pairs[forest.edges]).pruned()
