"""Relays that a change to the tree has left leading nowhere."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Ints


def drop_dead_ends(site_count: int, relays: np.ndarray, tree: Ints) -> tuple[np.ndarray, Ints]:
    """The relays that lie between two sites in `tree`, and the tree renumbered without the rest."""
    node_count = site_count + len(relays)
    ends, other_ends = tree.ravel(), tree[:, ::-1].ravel()
    degree = np.bincount(ends, minlength=node_count)
    # Once a node has one neighbour left, the sum of its neighbours names it.
    neighbour_sum = np.zeros(node_count, dtype=np.int64)
    np.add.at(neighbour_sum, ends, other_ends)
    kept = np.ones(node_count, dtype=bool)
    for node in site_count + np.flatnonzero(degree[site_count:] == 1):
        while node >= site_count and degree[node] == 1:
            kept[node] = False
            neighbour = neighbour_sum[node]
            neighbour_sum[neighbour] -= node
            degree[neighbour] -= 1
            node = neighbour
    return relays[kept[site_count:]], (np.cumsum(kept) - 1)[tree[kept[tree].all(axis=1)]]
