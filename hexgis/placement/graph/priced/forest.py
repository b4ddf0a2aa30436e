"""The trees that lead from the hubs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from ....common.arrays import Floats, Ints
from ....common.graphs import adjacency

NOWHERE = -1


class Forest(NamedTuple):
    parents: Ints  # NOWHERE for a hub, and for a node with no way to one
    hops: Floats  # infinite for a node with no way to a hub

    @classmethod
    def of(cls, node_count: int, links: Ints, hubs: Ints) -> Forest:
        """Each node takes a way with the fewest hops, and of equal links the earliest."""
        parents = np.full(node_count, NOWHERE)
        if not len(hubs):
            return cls(parents, np.full(node_count, np.inf))
        hops = csgraph.dijkstra(adjacency(node_count, links), indices=hubs, unweighted=True, min_only=True)
        ends, other_ends = links.ravel(), links[:, ::-1].ravel()
        leads_up = hops[other_ends] < hops[ends]
        children, first = np.unique(ends[leads_up], return_index=True)
        parents[children] = other_ends[leads_up][first]
        return cls(parents, hops)

    def outward(self) -> Ints:
        """The nodes that have a parent, each after it."""
        nodes = np.flatnonzero(self.parents != NOWHERE)
        return nodes[np.argsort(self.hops[nodes], kind="stable")]

    def totals(self, values: np.ndarray) -> Floats:
        """For each node, the sum of its value and those of all the nodes beyond it."""
        totals, inward = values.astype(float).tolist(), self.outward()[::-1]
        for node, parent in zip(inward.tolist(), self.parents[inward].tolist()):
            totals[parent] += totals[node]
        return np.array(totals)
