"""A network without its chain relays: sites and junctions, joined by edges of one or more hops."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...common.arrays import Bools, Ints
from .geometry import Geometry, Points, hops_between


@dataclass(frozen=True)
class Skeleton:
    points: Points  # the sites, then the junctions
    site_count: int
    edges: Ints

    @property
    def junction_count(self) -> int:
        return len(self.points) - self.site_count

    def edge_hops(self, geometry: Geometry) -> Ints:
        return hops_between(geometry, self.points[self.edges[:, 0]], self.points[self.edges[:, 1]])

    def relay_count(self, geometry: Geometry) -> int:
        return self.junction_count + int(self.edge_hops(geometry).sum()) - len(self.edges)

    def without(self, gone: Bools) -> Skeleton:
        """Less some junctions and their edges."""
        edges = self.edges[~(gone[self.edges[:, 0]] | gone[self.edges[:, 1]])]
        return Skeleton(self.points[~gone], self.site_count, (np.cumsum(~gone) - 1)[edges])

    def pruned(self) -> Skeleton:
        """Less the junctions of a tree that join fewer than three edges. A straight edge is never dearer."""
        degree = np.bincount(self.edges.ravel(), minlength=len(self.points))
        waiting = (self.site_count + np.flatnonzero(degree[self.site_count :] < 3)).tolist()
        if not waiting:
            return self
        at_junction = self.edges.max(axis=1) >= self.site_count
        beside: dict[int, set[int]] = {node: set() for node in waiting}
        for a, b in self.edges[at_junction].tolist():
            beside.setdefault(a, set()).add(b)
            beside.setdefault(b, set()).add(a)
        gone = np.zeros(len(self.points), dtype=bool)
        while waiting:
            node = waiting.pop()
            if node < self.site_count or gone[node] or len(beside[node]) > 2:
                continue
            gone[node], ends = True, beside.pop(node)
            for end in ends:
                beside[end] = (beside[end] | ends) - {node, end}
            waiting.extend(ends)
        spliced = np.array([(a, b) for a, ends in beside.items() for b in ends if a < b], dtype=np.int64)
        edges = np.concatenate([self.edges[~at_junction], spliced.reshape(-1, 2)])
        return Skeleton(self.points, self.site_count, edges).without(gone)


class Neighbours(NamedTuple):
    """Each edge from both ends, sorted by `node` and shuffled within it."""

    node: Ints
    other: Ints
    first: Ints  # by node: where its run starts
    degree: Ints

    @classmethod
    def of(cls, node_count: int, edges: Ints, rng: np.random.Generator) -> Neighbours:
        node, other = edges.ravel(), edges[:, ::-1].ravel()
        order = np.argsort(node + rng.random(len(node)))
        degree = np.bincount(node, minlength=node_count)
        return cls(node[order], other[order], np.cumsum(degree) - degree, degree)

    def three_of(self, nodes: Ints) -> Ints:
        return self.other[self.first[nodes, None] + np.arange(3)]

    def free_junctions(self, site_count: int, rng: np.random.Generator) -> Bools:
        """Random junctions, no two of them neighbours, which can therefore all move at once."""
        priority = rng.random(len(self.degree))
        priority[:site_count] = -1
        free = priority >= 0
        free[self.node[priority[self.node] < priority[self.other]]] = False
        return free
