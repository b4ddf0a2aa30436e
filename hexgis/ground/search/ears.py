"""Ruin and recreate for a network with no single point of failure, on a graph of spots."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...arrays import Bools, Ints
from ...graphs import blocks
from .graph import LinkGraph
from .trees import without_dead_ends


class MeshRebuilder:
    """Moves the `free` relays among the spots that are not members."""

    def __init__(self, graph: LinkGraph, members: Bools, free: Ints, rng: np.random.Generator) -> None:
        self._graph, self._rng, self._members = graph, rng, members
        self._movable = ~members
        self._movable[free] = True

    def best(self) -> Bools:
        return self._members

    @property
    def relay_count(self) -> int:
        """Of the movable relays."""
        return int((self._members & self._movable).sum())

    def step(self) -> None:
        graph, rng = self._graph, self._rng
        relays = np.flatnonzero(self._members & self._movable)
        if not len(relays):
            return
        gaps_m = np.hypot(*(graph.spots.points_m[relays] - graph.spots.points_m[rng.choice(relays)]).T)
        ruined = self._members.copy()
        ruined[relays[np.argsort(gaps_m * rng.uniform(1, 2.5, len(relays)))[: rng.integers(1, 5)]]] = False
        ruined = without_dead_ends(graph.site_count, ruined, graph.links_among(ruined))[0]
        mended = add_ears(graph, ruined, rng)
        if mended is None or mended.sum() > self._members.sum() + 3:
            return
        mended = drop_spare_relays(graph, mended, np.flatnonzero(mended & self._movable), rng)
        if mended.sum() <= self._members.sum():
            self._members = mended


def add_ears(graph: LinkGraph, members: Bools, rng: np.random.Generator) -> Bools | None:
    """Add shortest paths out of the blocks at the ends of the network, until it is one block."""
    members = members.copy()
    while True:
        nodes, found = _blocks_among(graph, members)
        found += [[node] for node in set(nodes.tolist()).difference(*found)]
        if len(found) == 1:
            return members
        times_seen = Counter(node for block in found for node in block)
        leaves = [block for block in found if sum(times_seen[node] > 1 for node in block) < 2]
        relieved, mended_any = np.zeros(len(graph), dtype=bool), False
        leaves.sort(key=lambda block: (len(block), rng.random()))
        for block in leaves[: max(len(leaves) // 4, 1)]:
            graph.reporter.pulse()
            inner = np.array([node for node in block if times_seen[node] == 1])
            ear = None if relieved[inner].any() else _shortest_ear(graph, members, inner, block, rng)
            if ear is not None:
                members[ear] = relieved[ear] = mended_any = True
        if not mended_any:
            return None


def drop_spare_relays(graph: LinkGraph, members: Bools, suspects: Ints, rng: np.random.Generator) -> Bools:
    """Take from a biconnected network each suspect, with any chain through it, that it can do without."""
    links = graph.links_among(members)
    for relay in rng.permutation(suspects).tolist():
        if not members[relay] or _is_plainly_needed(links, relay, graph.site_count):
            continue
        graph.reporter.pulse()
        rest = links[(links[:, 0] != relay) & (links[:, 1] != relay)]
        nodes, compact = np.unique(rest, return_inverse=True)
        for block in blocks(len(nodes), compact.reshape(-1, 2)):
            if (nodes[block] < graph.site_count).sum() == graph.site_count:
                members = np.zeros(len(graph), dtype=bool)
                members[nodes[block]] = True
                links = rest[members[rest].all(axis=1)]
    return members


def _is_plainly_needed(links: Ints, relay: int, site_count: int) -> bool:
    """Whether its loss, and that of the chains that then lead nowhere, leaves a site with too few links."""
    degree, ends, lost = np.bincount(links.ravel()), links.ravel(), [relay]
    for node in lost:
        for other in ends[np.flatnonzero(ends == node) ^ 1].tolist():
            degree[other] -= 1
            if other < site_count and degree[other] < min(site_count - 1, 2):
                return True
            if other >= site_count and degree[other] < 2 and other not in lost:
                lost.append(other)
    return False


def _blocks_among(graph: LinkGraph, members: Bools) -> tuple[Ints, list[list[int]]]:
    nodes = np.flatnonzero(members)
    found = blocks(len(nodes), (np.cumsum(members) - 1)[graph.links_among(members)])
    return nodes, [nodes[block].tolist() for block in found]


def _shortest_ear(
    graph: LinkGraph, members: Bools, inner: Ints, block: list[int], rng: np.random.Generator
) -> list[int] | None:
    """A shortest path from a block's inner nodes to a member outside it, that member included."""
    goals = members.copy()
    goals[block] = False
    _, goal_of_row, beside_goal = graph.rows_at(np.flatnonzero(goals))
    goals_seen = np.bincount(beside_goal, minlength=len(graph))
    came_from = np.full(len(graph), -1)
    came_from[block] = block
    frontier = inner
    while len(frontier):
        if goals_seen[frontier].any():
            # A spot that sees many members may mend other blocks too.
            last = int(frontier[np.argmax(goals_seen[frontier] * rng.uniform(0.4, 1, len(frontier)))])
            ear = [int(rng.choice(goal_of_row[beside_goal == last])), last]
            while not members[ear[-1]]:
                ear.append(int(came_from[ear[-1]]))
            return ear[:-1]
        _, near, far = graph.rows_at(frontier)
        fresh = rng.permutation(np.flatnonzero(came_from[far] < 0))
        frontier, first = np.unique(far[fresh], return_index=True)
        came_from[frontier] = near[fresh[first]]
    return None
