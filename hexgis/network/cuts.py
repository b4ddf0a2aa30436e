"""Who is joined by some links, and what the loss of one node, or of one link, would cut off."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Ints, no_pairs, unique_pairs
from ..common.graphs import blocks, component_labels


def split_at_leaves(links: Ints, repeats: Bools) -> tuple[Ints, Ints]:
    """The links between nodes that repeat; and those of the leaves, as rows of (repeater, leaf)."""
    first, second = repeats[links[:, 0]], repeats[links[:, 1]]
    return links[first & second], np.concatenate([links[first & ~second], links[second & ~first, ::-1]])


def joined_by(links: Ints, repeats: Bools, is_site: Bools, is_hub: Bools | None = None) -> Bools:
    """The nodes that these links join to a hub or, with no hubs, to the mesh that holds the most sites."""
    return joined_in_trials(links, np.ones((1, len(links)), dtype=bool), repeats, is_site, is_hub)[0]


def joined_in_trials(
    pairs: Ints, works: Bools, repeats: Bools, is_site: Bools, is_hub: Bools | None
) -> Bools:
    """As `joined_by`, with a row a trial. `works` has a row a trial and a column a pair."""
    (trial, pair), trials, count = np.nonzero(works), len(works), len(repeats)
    # The trials stand side by side in one graph.
    of_core, of_leaves = split_at_leaves(pairs[pair] + count * trial[:, None], np.tile(repeats, trials))
    size, is_counted = count * trials, np.tile(is_site if is_site.any() else repeats, trials)
    labels = component_labels(size, of_core)
    if is_hub is None:
        heard = of_leaves[is_counted[of_leaves[:, 1]]]
        heard = np.unique(heard[:, 1] * size + labels[heard[:, 0]]) % size
        score = 2 * np.bincount(np.concatenate([labels[is_counted], heard]), minlength=size)
        score[heard] += 1  # of two groups with as many sites, a mesh goes before a lone leaf
        by_trial = labels.reshape(trials, count)
        main = by_trial[np.arange(trials), score[by_trial].argmax(axis=1)]
    else:
        main = labels[np.tile(is_hub, trials)]
    is_joined = np.isin(labels, main)
    is_joined[of_leaves[is_joined[of_leaves[:, 0]], 1]] = True
    return is_joined.reshape(trials, count)


class Cuts:
    """The tree of a graph's biconnected blocks, with a weight, such as a count of sites, on each node.

    `of_leaves` has rows of (node, leaf) for nodes that pass nothing on. A leaf's nodes must be of one part.
    """

    def __init__(self, node_count: int, pairs: Ints, weights: Ints, of_leaves: Ints | None = None) -> None:
        of_leaves = no_pairs() if of_leaves is None else of_leaves
        self._weights, found = weights, blocks(node_count, pairs)
        # The tree's vertices are the nodes and then the blocks. A block comes after those that hang from it.
        self._parents, outward = list(range(node_count + len(found))), []
        for block, (hinge, *rest) in zip(range(len(self._parents) - 1, -1, -1), reversed(found)):
            self._parents[block] = hinge
            for node in rest:
                self._parents[node] = block
            outward += [block, *rest]
        self._outward = outward

        # A leaf is held by the vertices above all of its nodes, and is heard by those above any.
        held, heard = (np.pad(weights, (0, len(found))) for _ in range(2))
        labels = component_labels(node_count, pairs)
        if len(of_leaves):
            self._hang(of_leaves, held, heard)
            labels[of_leaves[:, 1]] = labels[of_leaves[:, 0]]
        self._held = self._summed(held)
        self._beyond = (self._summed(heard) if len(of_leaves) else self._held)[node_count:]
        self._whole = np.bincount(labels, weights).astype(np.int64)[labels]
        self._is_leaf = np.isin(np.arange(node_count), of_leaves[:, 1])
        self._first_two = np.array([block[:2] for block in found], dtype=np.int64).reshape(-1, 2)
        self._sizes = np.array([len(block) for block in found])

    def cut_off_by_node(self) -> Ints:
        """For each node, the other nodes' weight that its loss would part from the heaviest piece left."""
        heaviest = self._whole - self._held[: len(self._whole)]
        np.maximum.at(heaviest, self._first_two[:, 0], self._beyond)
        return np.where(self._is_leaf, 0, self._whole - self._weights - heaviest)

    def bridges(self) -> Ints:
        """The pairs, lower node first, that are the only way between some weight and the rest."""
        held = self._held[len(self._whole) :]
        divides = (held > 0) & (self._beyond < self._whole[self._first_two[:, 0]])
        return unique_pairs(self._first_two[divides & (self._sizes == 2)])

    def _summed(self, weights: Ints) -> Ints:
        """For each vertex, the weight at and beyond it."""
        totals, parents = weights.tolist(), self._parents
        for vertex in reversed(self._outward):
            totals[parents[vertex]] += totals[vertex]
        return np.array(totals, dtype=np.int64)

    def _hang(self, of_leaves: Ints, held: Ints, heard: Ints) -> None:
        """In the order of the blocks, neighbours' meeting points undo the counting of a leaf twice."""
        depths = [0] * len(self._parents)
        for vertex in self._outward:
            depths[vertex] = depths[self._parents[vertex]] + 1
        parents, depth = np.array(self._parents), np.array(depths)
        nodes, leaves = of_leaves[np.lexsort((parents[of_leaves[:, 0]], of_leaves[:, 1]))].T
        follows = np.diff(leaves, prepend=-1) == 0
        meeting, other = nodes.copy(), np.where(follows, np.roll(nodes, 1), nodes)
        while len(apart := np.flatnonzero(meeting != other)):
            is_deeper = depth[meeting[apart]] >= depth[other[apart]]
            meeting[apart[is_deeper]] = parents[meeting[apart[is_deeper]]]
            other[apart[~is_deeper]] = parents[other[apart[~is_deeper]]]
        weights = self._weights[leaves]
        np.add.at(heard, nodes, weights)
        np.subtract.at(heard, meeting[follows], weights[follows])
        np.add.at(held, meeting[np.lexsort((depth[meeting], leaves))][~follows], weights[~follows])


def sites_lost(links: Ints, repeats: Bools, is_site: Bools, is_hub: Bools | None = None) -> Ints:
    """For each node, the other sites that its failure would part from the hubs, or from the most sites."""
    return _cuts(links, repeats, is_site, is_hub).cut_off_by_node()[: len(is_site)]


def single_points(links: Ints, repeats: Bools, is_site: Bools, is_hub: Bools | None = None) -> Bools:
    """The nodes that stand in the way of redundancy: the failure of any other leaves the sites joined.

    A lone hub cannot be spared, so it counts only where a site has but one route to it.
    """
    cuts = _cuts(links, repeats, is_site, is_hub)
    is_single = cuts.cut_off_by_node()[: len(is_site)] > 0
    if is_hub is not None and is_hub.sum() == 1:
        bridges, of_leaves = cuts.bridges(), split_at_leaves(links, repeats)[1]
        hangs_alone = np.bincount(of_leaves[:, 1], minlength=len(is_site))[of_leaves[:, 1]] == 1
        sole = np.concatenate([bridges[bridges[:, 1] < len(is_site)], of_leaves[hangs_alone]])
        is_single[is_hub] = (is_hub[sole].any(axis=1) & (is_site & ~is_hub)[sole].any(axis=1)).any()
    return is_single


def _cuts(links: Ints, repeats: Bools, is_site: Bools, is_hub: Bools | None) -> Cuts:
    count, weights = len(is_site), is_site.astype(np.int64)
    of_core, of_leaves = split_at_leaves(links, repeats)
    if len(of_leaves):
        of_leaves = of_leaves[joined_by(links, repeats, is_site, is_hub)[of_leaves[:, 0]]]
    if is_hub is None:
        return Cuts(count, of_core, weights, of_leaves)
    # The backhaul is one more node, which outweighs all the sites.
    backhaul = np.column_stack([np.flatnonzero(is_hub), np.full(int(is_hub.sum()), count)])
    of_core = np.concatenate([of_core[~is_hub[of_core].all(axis=1)], backhaul])
    return Cuts(count + 1, of_core, np.append(weights, count + 1), of_leaves)
