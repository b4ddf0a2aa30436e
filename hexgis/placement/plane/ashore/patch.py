"""The part of a plan that is near the trouble. The rest stays as it is."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ....common.arrays import Ints
from ....common.graphs import component_labels
from ..geometry import Geometry, Points, as_xy
from ..skeleton import Skeleton
from .chains import bend_mask, relay_mask, runs, straightened, strung

_NEAR_REACHES = 2.5


@dataclass(frozen=True)
class Patch:
    """`loose` takes all the nodes of `fixed` for its sites, and has the edges that may change."""

    fixed: Skeleton
    loose: Skeleton

    @classmethod
    def round(cls, trouble: Points, plan: Skeleton, geometry: Geometry) -> Patch:
        """A chain with a relay near the trouble comes loose from end to end."""
        plan = strung(plan, geometry)
        is_near = relay_mask(plan)
        gaps = cKDTree(as_xy(trouble)).query(as_xy(plan.points[is_near]), distance_upper_bound=_NEAR_REACHES)
        is_near[is_near] = np.isfinite(gaps[0])
        chain = runs(plan.edges, bend_mask(plan))
        is_loose = np.isin(chain, chain[is_near[plan.edges].any(axis=1)])
        moves = relay_mask(plan)
        moves[plan.edges[~is_loose]] = False
        order = np.argsort(moves, kind="stable")
        points, edges, fixed_count = plan.points[order], np.argsort(order)[plan.edges], int((~moves).sum())
        return cls(
            Skeleton(points[:fixed_count], plan.site_count, edges[~is_loose]),
            straightened(Skeleton(points, fixed_count, edges[is_loose]), geometry),
        )

    @cached_property
    def groups(self) -> Ints:
        """For each fixed node, its connected part."""
        return component_labels(len(self.fixed.points), self.fixed.edges)

    @cached_property
    def _fixed_tree(self) -> cKDTree:
        return cKDTree(as_xy(self.fixed.points))

    def fixed_near(self, points: Points) -> Ints:
        """The few fixed nodes nearest to each point, each once."""
        return np.unique(self._fixed_tree.query(as_xy(points), min(3, len(self.fixed.points)))[1])

    def whole(self, loose: Skeleton) -> Skeleton:
        return Skeleton(loose.points, self.fixed.site_count, np.concatenate([self.fixed.edges, loose.edges]))
