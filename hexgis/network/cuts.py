"""What the loss of one node, or of one link, would cut off."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Ints, unique_pairs
from ..common.graphs import blocks, component_labels


class Cuts:
    """The tree of a graph's biconnected blocks, with a weight, such as a count of sites, on each node."""

    def __init__(self, node_count: int, pairs: Ints, weights: Ints) -> None:
        self._weights = weights
        found, held = blocks(node_count, pairs), weights.tolist()
        beyond = []
        for hinge, *rest in found:  # a block comes after those that hang from it
            beyond.append(sum(held[node] for node in rest))
            held[hinge] += beyond[-1]
        labels = component_labels(node_count, pairs)
        self._whole = np.bincount(labels, weights).astype(np.int64)[labels]
        self._held, self._beyond = np.array(held, dtype=np.int64), np.array(beyond, dtype=np.int64)
        self._first_two = np.array([block[:2] for block in found], dtype=np.int64).reshape(-1, 2)
        self._sizes = np.array([len(block) for block in found])

    def cut_off_by_node(self) -> Ints:
        """For each node, the other nodes' weight that its loss would part from the heaviest piece left."""
        heaviest = self._whole - self._held
        np.maximum.at(heaviest, self._first_two[:, 0], self._beyond)
        return self._whole - self._weights - heaviest

    def bridges(self) -> Ints:
        """The pairs, lower node first, that are the only way between some weight and the rest."""
        divides = (self._beyond > 0) & (self._beyond < self._whole[self._first_two[:, 0]])
        return unique_pairs(self._first_two[divides & (self._sizes == 2)])


def sites_lost(links: Ints, is_site: Bools, is_hub: Bools | None = None) -> Ints:
    """For each node, the other sites that its failure would part from the hubs, or from the most sites."""
    count, weights = len(is_site), is_site.astype(np.int64)
    if is_hub is None:
        return Cuts(count, links, weights).cut_off_by_node()
    # The backhaul is one more node, which outweighs all the sites.
    backhaul = np.column_stack([np.flatnonzero(is_hub), np.full(int(is_hub.sum()), count)])
    links = np.concatenate([links[~is_hub[links].all(axis=1)], backhaul])
    return Cuts(count + 1, links, np.append(weights, count + 1)).cut_off_by_node()[:count]
