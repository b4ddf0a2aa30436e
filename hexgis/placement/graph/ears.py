"""Ruin and recreate for a network with no single point of failure, on a graph of spots."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph

from ...common.arrays import Bools, Floats, Ints
from ...common.graphs import adjacency, blocks
from .graph import Graph
from .trees import without_dead_ends

_MOST_WORTH = 40  # in cut nodes; also the worth of reaching a part that has come loose
_MOST_SPARE_RELAYS = 3  # a mended network that is dearer by more is not worth trimming


class MeshRebuilder:
    """Moves the `free` relays among the spots that are not members."""

    def __init__(self, graph: Graph, members: Bools, free: Ints, rng: np.random.Generator) -> None:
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
        gaps_m = np.hypot(*(graph.points_m[relays] - graph.points_m[rng.choice(relays)]).T)
        ruined = self._members.copy()
        ruined[
            relays[np.argsort(gaps_m * rng.uniform(1, 2.5, len(relays)))[: rng.choice([1, 2, 3, 4, 6, 10])]]
        ] = False
        ruined = without_dead_ends(graph.site_count, ruined, graph.links_among(ruined))[0]
        mended = add_ears(graph, ruined, rng)
        if mended is None:
            return
        spare_price = _MOST_SPARE_RELAYS * graph.prices[mended & ~ruined].max(initial=0.0)
        if self._price(mended) > self._price(self._members) + spare_price:
            return
        mended = drop_spare_relays(graph, mended, np.flatnonzero(mended & self._movable), rng)
        if self._price(mended) <= self._price(self._members):
            self._members = mended

    def _price(self, members: Bools) -> float:
        return math.fsum(self._graph.prices[members & self._movable])


def add_ears(graph: Graph, members: Bools, rng: np.random.Generator) -> Bools | None:
    """Add paths out of the blocks at the ends of the network, until it is one block."""
    members = members.copy()
    while True:
        nodes = np.flatnonzero(members)
        links = (np.cumsum(members) - 1)[graph.links_among(members)]
        found = blocks(len(nodes), links)
        found += [[node] for node in set(range(len(nodes))).difference(*found)]
        if len(found) == 1:
            return members
        is_cut = np.bincount(np.concatenate(found)) > 1
        # A step onto a cut node costs one and any other next to nothing, so distances count cut nodes.
        steps = adjacency(len(nodes), links)
        steps.data = is_cut[steps.indices] + 1e-6
        leaves = [np.array(block) for block in found if is_cut[block].sum() < 2]
        leaves.sort(key=lambda block: (len(block), rng.random()))
        relieved, mended_any = np.zeros(len(graph), dtype=bool), False
        for block in leaves[: max(len(leaves) // 4, 1)]:
            graph.reporter.pulse()
            inner = block[~is_cut[block]]
            if relieved[nodes[inner]].any():
                continue
            worth = np.zeros(len(graph))
            worth[nodes] = np.minimum(csgraph.dijkstra(steps, indices=inner[0]) - is_cut, _MOST_WORTH).round()
            ear = _best_ear(graph, members, nodes[inner], worth, rng)
            if ear is not None:
                members[ear] = relieved[ear] = mended_any = True
        if not mended_any:
            return None


def drop_spare_relays(graph: Graph, members: Bools, suspects: Ints, rng: np.random.Generator) -> Bools:
    """Take from a biconnected network each suspect, with any chain through it, that it can do without.

    The dearest are tried first.
    """
    links, suspects = graph.links_among(members), rng.permutation(suspects)
    for relay in suspects[np.argsort(-graph.prices[suspects], kind="stable")].tolist():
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


def _best_ear(
    graph: Graph, members: Bools, inner: Ints, worth: Floats, rng: np.random.Generator
) -> list[int] | None:
    """The path from a block's inner nodes to a member, included, that mends the most for its price.

    `worth` gives the cut nodes that a path to each member would bypass.
    """
    _, goal_of_row, beside_goal = graph.rows_at(np.flatnonzero(worth > 0))
    mends = np.zeros(len(graph))
    np.maximum.at(mends, beside_goal, worth[goal_of_row])
    # Of equals, a spot that sees many members may mend other blocks too.
    mends *= rng.uniform(0.6, 1, len(graph)) * (1 + 0.05 * np.bincount(beside_goal, minlength=len(graph)))
    came_from = np.where(members, np.arange(len(graph)), -1)
    last, best_rate = None, 0.0
    for frontier, prices in _cheapest_first(graph, inner, came_from, rng):
        if best_rate and worth.max() / prices.min() <= best_rate:
            break
        rates = mends[frontier] / prices
        if rates.max() > best_rate:
            last, best_rate = int(frontier[rates.argmax()]), rates.max()
    if last is None:
        return None
    goals = goal_of_row[beside_goal == last]
    ear = [int(goals[worth[goals].argmax()]), last]
    while not members[ear[-1]]:
        ear.append(int(came_from[ear[-1]]))
    return ear[:-1]


def _cheapest_first(
    graph: Graph, starts: Ints, came_from: Ints, rng: np.random.Generator
) -> Iterator[tuple[Ints, Floats]]:
    """Dijkstra's search, in waves of spots whose paths cost about the same, and with those costs.

    It enters only the spots whose `came_from` is negative, and fills that in. A free path counts as a tenth
    of the cheapest relay, so that of free paths the one that mends the most wins.
    """
    prices = graph.prices
    relay_prices = prices[graph.site_count :]
    unit = relay_prices[relay_prices > 0].min() if relay_prices.any() else 1.0
    spent, waiting = np.zeros(len(graph)), starts
    while len(waiting):
        least = spent[waiting].min()
        is_due = spent[waiting] <= least + max(0.25 * unit, 0.02 * least)
        frontier = waiting[is_due]
        yield frontier, np.maximum(spent[frontier], 0.1 * unit)
        _, near, far = graph.rows_at(frontier)
        fresh = rng.permutation(np.flatnonzero(came_from[far] < 0))
        fresh = fresh[np.argsort(-spent[near[fresh]], kind="stable")]  # the last to be written stays
        came_from[far[fresh]] = near[fresh]
        reached = np.flatnonzero(np.bincount(far[fresh]))
        spent[reached] = spent[came_from[reached]] + prices[reached]
        waiting = np.concatenate([waiting[~is_due], reached])
