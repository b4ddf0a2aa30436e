"""How many links a packet crosses. Only a node that repeats passes one on."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import coo_matrix, csgraph, csr_matrix

from ..common.arrays import Bools, Floats, Ints, no_pairs
from .reach import Reach

NOWHERE = -1
_MOST_LINKS_SWEPT = 3_000_000
_LEAST_SWEEPS = 4
_MOST_DENSE_NODES = 2_500


class Forest(NamedTuple):
    """The trees that lead from the hubs."""

    parents: Ints  # NOWHERE for a hub, and for a node with no way to one
    hops: Floats  # infinite for a node with no way to a hub

    @classmethod
    def of(cls, links: Ints, repeats: Bools, hubs: Ints) -> Forest:
        """Each node takes a way with the fewest hops, and of equal links the earliest."""
        count = len(repeats)
        parents = np.full(count, NOWHERE)
        if not len(hubs):
            return cls(parents, np.full(count, np.inf))
        hops = csgraph.dijkstra(_arcs(links, repeats), indices=hubs, unweighted=True, min_only=True)[:count]
        ends, other_ends = links.ravel(), links[:, ::-1].ravel()
        leads_up = (hops[other_ends] < hops[ends]) & repeats[other_ends]
        children, first = np.unique(ends[leads_up], return_index=True)
        parents[children] = other_ends[leads_up][first]
        return cls(parents, hops)

    def outward(self) -> Ints:
        """The nodes that have a parent, each after it."""
        nodes = np.flatnonzero(self.parents != NOWHERE)
        return nodes[np.argsort(self.hops[nodes], kind="stable")]

    def hub_of_each(self) -> Ints:
        """NOWHERE for a node with no way to a hub."""
        hubs, outward = np.where(self.hops == 0, np.arange(len(self.hops)), NOWHERE).tolist(), self.outward()
        for node, parent in zip(outward.tolist(), self.parents[outward].tolist()):
            hubs[node] = hubs[parent]
        return np.array(hubs, dtype=np.int64)


class Sweepable(Protocol):
    repeats: Bools

    def hops_from(self, starts: Ints) -> Floats: ...


class HopGraph:
    """The fewest links between nodes, over some links."""

    def __init__(self, links: Ints, repeats: Bools) -> None:
        self._matrix, self.repeats, self.link_count = _arcs(links, repeats), repeats, len(links)
        self._start_of = np.where(repeats, np.arange(len(repeats)), len(repeats) + np.cumsum(~repeats) - 1)
        # With few hops and many links, all the starts are best swept at once, by products of matrices.
        self.is_dense = len(repeats) <= _MOST_DENSE_NODES and len(links) > len(repeats) ** 2 / 100

    def hops_from(self, starts: Ints) -> Floats:
        """A row for each start and a column for each node; infinite where there is no way."""
        if self.is_dense and len(starts) > _LEAST_SWEEPS:
            return self._swept_together(starts)
        hops = csgraph.dijkstra(self._matrix, indices=self._start_of[starts], unweighted=True)
        hops[np.arange(len(starts)), starts] = 0
        return hops[:, : len(self.repeats)]

    def _swept_together(self, starts: Ints) -> Floats:
        count = len(self.repeats)
        arcs = self._matrix[:, :count].astype(np.float32).toarray()
        hops, level = np.full((len(starts), count), np.inf), 0
        hops[np.arange(len(starts)), starts] = 0
        rows, heard = np.arange(len(starts)), arcs[self._start_of[starts]]
        while len(rows):
            is_new, level = (heard > 0) & np.isinf(hops[rows]), level + 1
            hops[rows] = np.where(is_new, level, hops[rows])
            goes_on = is_new.any(axis=1) & np.isinf(hops[rows]).any(axis=1)
            rows, heard = rows[goes_on], is_new[goes_on].astype(np.float32) @ arcs[:count]
        return hops

    def route(self, start: int, end: int) -> Ints:
        """The links of a shortest way, which must exist."""
        before = csgraph.breadth_first_order(self._matrix, self._start_of[start])[1]
        nodes = [end]
        while before[nodes[-1]] != self._start_of[start]:
            nodes.append(int(before[nodes[-1]]))
        return np.column_stack([nodes, [*nodes[1:], start]])


class FarthestSites(NamedTuple):
    """For each site, the hops to the farthest site that it can reach, and which that is."""

    hops: Floats  # NaN for any other node. In a huge mesh it may fall short
    site: Ints
    is_exact: bool  # whether the greatest is known to be the true one

    @classmethod
    def of(cls, hops: Floats, is_site: Bools) -> FarthestSites:
        """From the hops between every two sites."""
        sites, hops = np.flatnonzero(is_site), np.nan_to_num(hops, posinf=-1)
        most, farthest = np.full(len(is_site), np.nan), np.arange(len(is_site))
        if len(sites):
            most[sites], farthest[sites] = hops.max(axis=1), sites[hops.argmax(axis=1)]
        return cls(most, farthest, True)

    @property
    def most(self) -> int:
        return int(np.nan_to_num(self.hops).max(initial=0))

    @property
    def pair(self) -> tuple[int, int]:
        """Two sites that are the most hops apart."""
        first = int(np.nan_to_num(self.hops, nan=-1).argmax())
        return min(first, int(self.site[first])), max(first, int(self.site[first]))


def farthest_sites(graph: HopGraph, is_site: Bools, effort: float = _MOST_LINKS_SWEPT) -> FarthestSites:
    """From every site of a small network, and from a few of a large one."""
    sites = np.flatnonzero(is_site)
    sweeps = max(int(effort) // max(graph.link_count, len(is_site), 1), _LEAST_SWEEPS)
    if len(sites) and (len(sites) <= sweeps or graph.is_dense):
        return FarthestSites.of(graph.hops_from(sites)[:, sites], is_site)
    return swept(graph, is_site, sweeps, int(is_site.argmax()))


def swept(graph: Sweepable, is_site: Bools, sweeps: int, start: int) -> FarthestSites:
    """A sweep bounds every answer, so a few often settle the greatest (Takes and Kosters, 2011)."""
    sites, most, farthest = np.flatnonzero(is_site), np.full(len(is_site), np.nan), np.arange(len(is_site))
    low, high = np.zeros(len(is_site)), np.full(len(is_site), np.inf)
    for sweep in range(sweeps):
        is_open = is_site & (high > low[sites].max(initial=0))
        if not is_open.any():
            break
        # In turn a site at the rim, which raises the answer, and a node in the middle, which caps the rest.
        middles = np.flatnonzero(graph.repeats & (low > 0) & (low < high))
        if sweep % 3 == 2 and len(middles):
            start = int(middles[low[middles].argmin()])
        elif sweep:
            start = int(np.where(is_open & (high == high[is_open].max()), low + 1, 0).argmax())
        hops = graph.hops_from(np.array([start]))[0]
        is_heard = np.isfinite(hops)
        end = int(np.where(is_heard & is_site, hops, -1).argmax())
        if is_site[start]:
            is_farther = is_heard & (hops > low)
            low[is_farther], farthest[is_farther] = hops[is_farther], start
        if graph.repeats[start]:
            high = np.minimum(high, hops + hops[end])
        low[start], high[start], farthest[start] = hops[end], hops[end], end
    most[sites] = low[sites]
    return FarthestSites(most, farthest, bool((high[sites] <= low[sites].max(initial=0)).all()))


def fewest_hops(reach: Reach, starts: Ints, limit_m: float) -> tuple[Floats, Ints]:
    """Over every pair that can link: each node's hops from the starts, and its best link toward one."""
    hops, links = np.full(len(reach.lonlat), np.inf), [no_pairs()]
    hops[starts], frontier, level = 0, starts, 0
    while len(frontier):
        level += 1
        for grade in reach.grades:
            waiting = np.flatnonzero(np.isinf(hops))
            links.append(reach.links_from(frontier, waiting, limit_m, grade=grade))
            hops[links[-1][:, 1]] = level
        frontier = np.flatnonzero((hops == level) & reach.repeats)
    return hops, np.concatenate(links)


def _arcs(links: Ints, repeats: Bools) -> csr_matrix:
    """A leaf has arcs in only. Its arcs out are those of a copy, which comes after the nodes."""
    count = len(repeats)
    tails, heads = np.concatenate([links, links[:, ::-1]]).astype(np.int32).T
    tails = np.where(repeats, np.arange(count), count + np.cumsum(~repeats) - 1).astype(np.int32)[tails]
    size = count + int((~repeats).sum())
    return coo_matrix((np.ones(len(tails)), (tails, heads)), shape=(size, size)).tocsr()
