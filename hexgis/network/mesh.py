"""The mesh that will really run: radios use every link that works, planned or not."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints, no_pairs, unique_pairs
from .hops import FarthestSites, HopGraph, farthest_sites, fewest_hops, swept
from .reach import Reach, first_of_each, is_among, padded

_MOST_PAIRS, _NODES_SAMPLED = 1_500_000, 300
_MOST_NODES_SETTLED_LAZILY = 2_500  # which takes a matrix of hops
_FIRST_TRIED_A_NODE = 3
_ROUTES_TRIED = 150  # in the first round, and half as many again in each later one
_MOST_SWEPT_NODES = 150_000  # in a crowd, over all sweeps
_MOST_SPARE_LISTED, _SPARE_A_NODE, _MOST_SPARE = 2_000, 4, 10_000


class Mesh:
    """Of the pairs in range, only those that an answer turns on are traced. `links` are known to work."""

    def __init__(self, reach: Reach, range_m: float, links: Ints) -> None:
        self._reach, self._range_m, self._links, self._count = reach, range_m, links, len(reach.lonlat)
        self.known_links = links  # and, once `farthest` has answered, the others that it had to trace

    @cached_property
    def pairs(self) -> Ints | None:
        """Every pair that may be in range; None in a crowd, which has too many."""
        points_m, radius_m = self._reach.space.points_m, padded(self._range_m)
        tree, sample_m = (
            cKDTree(points_m, balanced_tree=False),
            points_m[:: max(self._count // _NODES_SAMPLED, 1)],
        )
        if (
            tree.query_ball_point(sample_m, radius_m, return_length=True).mean() * self._count
            > 2 * _MOST_PAIRS
        ):
            return None
        return unique_pairs(
            np.concatenate([tree.query_pairs(radius_m, output_type="ndarray"), self._reach.proven])
        )

    @cached_property
    def nearest_pairs(self) -> Ints:
        """From each node to the nearest few that repeat, in range or not."""
        return self._reach.nearest_pairs(_SPARE_A_NODE, np.inf)

    @cached_property
    def first_look(self) -> tuple[Bools, Floats]:
        """For each of `pairs`: whether it may work, and a figure that is the lower the likelier it does."""
        return self._reach.screen(no_pairs() if self.pairs is None else self.pairs, roughly=True)

    def farthest(self, is_site: Bools) -> FarthestSites | None:
        """Over every link that works. None for a crowd on terrain."""
        reach, pairs = self._reach, self.pairs
        if pairs is None:
            if reach.is_on_terrain:
                return None
            points_m = reach.space.points_m
            at_rim = np.where(is_site, ((points_m - points_m.mean(axis=0)) ** 2).sum(axis=1), -1).argmax()
            return swept(
                _Crowd(reach, self._range_m), is_site, max(_MOST_SWEPT_NODES // self._count, 1), int(at_rim)
            )
        if not reach.is_screened:
            return farthest_sites(HopGraph(self._working, reach.repeats), is_site)
        if self._count > _MOST_NODES_SETTLED_LAZILY:
            hopeful = pairs[self.first_look[0]]
            return farthest_sites(
                HopGraph(hopeful[reach.can_link(hopeful, self._range_m)], reach.repeats), is_site
            )
        return self._settled(pairs, is_site)

    def spare_links(self, planned: Ints, is_wanted: Bools) -> Ints:
        """The wanted nodes' working links that are not planned; of very many, each node's best few."""
        reach = self._reach
        if self.pairs is None:
            rank = reach.chord_m(self.nearest_pairs)
            shortest = np.argpartition(rank, min(4 * _MOST_SPARE, len(rank)) - 1)[: 4 * _MOST_SPARE]
            pairs, rank = self.nearest_pairs[shortest], rank[shortest]
        elif reach.is_screened:
            pairs, rank = self.pairs[self.first_look[0]], self.first_look[1][self.first_look[0]]
        else:
            pairs, rank = self._working, reach.chord_m(self._working)
        is_spare = is_wanted[pairs].all(axis=1) & ~is_among(pairs, planned)
        pairs = pairs[is_spare][np.argsort(rank[is_spare], kind="stable")][: 20 * _MOST_SPARE]
        if len(pairs) > _MOST_SPARE_LISTED:
            pairs = pairs[is_among(pairs, best_of_each_node(pairs, _SPARE_A_NODE))][:_MOST_SPARE]
        return unique_pairs(pairs[reach.can_link(pairs, self._range_m)])

    @cached_property
    def _working(self) -> Ints:
        pairs = no_pairs() if self.pairs is None else self.pairs
        return pairs[self._reach.can_link(pairs, self._range_m)]

    def _settled(self, pairs: Ints, is_site: Bools) -> FarthestSites:
        """The links known to work bound the answer from above, and those that may work from below.

        Each round traces the hopeful routes between some sites that are still too far apart.
        """
        reach, sites, (may_work, rank) = self._reach, np.flatnonzero(is_site), self.first_look
        works, may_work = is_among(pairs, self._links), may_work.copy()
        may_work |= works
        tried = is_among(
            pairs, best_of_each_node(pairs[may_work][np.argsort(rank[may_work])], _FIRST_TRIED_A_NODE)
        )
        rng, wanted = np.random.default_rng(0), _ROUTES_TRIED
        while True:
            tried &= may_work & ~works
            works[tried] = may_work[tried] = reach.can_link(pairs[tried], self._range_m)
            if wanted == _ROUTES_TRIED * 3 // 2:  # the first round was not enough, so a closer look pays
                may_work[may_work & ~works], rank = self._second_look(pairs, may_work & ~works, rank)
            known = HopGraph(pairs[works], reach.repeats).hops_from(sites)[:, sites]
            hoped = HopGraph(pairs[may_work], reach.repeats).hops_from(sites)
            is_open = known > np.nan_to_num(hoped[:, sites], posinf=0).max(initial=0)
            first, second = np.nonzero(is_open & np.isfinite(hoped[:, sites]))
            if not len(first):
                self.known_links = pairs[works]
                return FarthestSites.of(known, is_site)
            chosen = rng.permutation(len(first))[:wanted]
            merit = np.full((self._count, self._count), np.inf)
            merit[tuple(pairs[may_work].T)] = np.where(works, -1.0, rank)[may_work]
            routes = _best_routes(
                np.minimum(merit, merit.T), hoped[first[chosen]], sites[second[chosen]], reach.repeats
            )
            tried, wanted = is_among(pairs, routes), wanted * 3 // 2

    def _second_look(self, pairs: Ints, is_open: Bools, rank: Floats) -> tuple[Bools, Floats]:
        rank = rank.copy()
        may_work, rank[is_open] = self._reach.screen(pairs[is_open])
        return may_work, rank


def best_of_each_node(pairs: Ints, count: int) -> Ints:
    """The first `count` of these pairs that each node is in."""
    return unique_pairs(first_of_each(np.stack([pairs, pairs[:, ::-1]], axis=1).reshape(-1, 2), count))


def _best_routes(merit: Floats, hops: Floats, nodes: Ints, repeats: Bools) -> Ints:
    """The links of a shortest way from each of `nodes` to where its row of `hops` counts from."""
    found, left = [no_pairs()], hops[np.arange(len(nodes)), nodes]
    while len(nodes):
        leads_on = (hops == left[:, None] - 1) & (repeats | (left[:, None] == 1))
        onward = np.where(leads_on, merit[nodes], np.inf).argmin(axis=1)
        found.append(np.column_stack([nodes, onward]))
        nodes, hops, left = onward[left > 1], hops[left > 1], left[left > 1] - 1
    return np.concatenate(found)


class _Crowd:
    """As a `HopGraph`, for nodes that have too many links to list."""

    def __init__(self, reach: Reach, range_m: float) -> None:
        self._reach, self._range_m = reach, range_m
        self.repeats = reach.repeats

    def hops_from(self, starts: Ints) -> Floats:
        return np.array([fewest_hops(self._reach, start[None], self._range_m)[0] for start in starts])
