"""From a connected network to a first one with no single point of failure, on a graph of any size."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph

from ..candidates.link_graph import LinkGraph
from ..common.arrays import Bools, Floats, Ints
from ..common.graphs import adjacency, blocks

_MOST_WORTH = 40  # in cut nodes; also the worth of reaching a part that has come loose


def add_ears(graph: LinkGraph, members: Bools, usable: Bools, rng: np.random.Generator) -> Bools:
    """With paths out of the blocks at the network's ends, until it is one block or no usable path helps."""
    members = members.copy()
    while True:
        nodes = np.flatnonzero(members)
        links = (np.cumsum(members) - 1)[graph.links_among(members)]
        found = blocks(len(nodes), links)
        found += [[node] for node in set(range(len(nodes))).difference(*found)]
        if len(found) <= 1:
            return members
        is_cut = np.bincount(np.concatenate(found)) > 1
        # A step onto a cut node costs one and any other next to nothing, so distances count cut nodes.
        steps = adjacency(len(nodes), links)
        steps.data = is_cut[steps.indices] + 1e-6
        ends = [np.array(block) for block in found if is_cut[block].sum() < 2]
        ends.sort(key=lambda block: (len(block), rng.random()))
        relieved, mended_any = np.zeros(len(graph), dtype=bool), False
        for block in ends[: max(len(ends) // 4, 1)]:
            graph.reporter.pulse()
            inner = block[~is_cut[block]]
            if relieved[nodes[inner]].any():
                continue
            worth = np.zeros(len(graph))
            worth[nodes] = np.minimum(csgraph.dijkstra(steps, indices=inner[0]) - is_cut, _MOST_WORTH).round()
            ear = _best_ear(graph, members, usable, nodes[inner], worth, rng)
            if ear is not None:
                members[ear] = relieved[ear] = mended_any = True
        if not mended_any:
            return members


def _best_ear(
    graph: LinkGraph, members: Bools, usable: Bools, inner: Ints, worth: Floats, rng: np.random.Generator
) -> list[int] | None:
    """The path from a block's inner nodes to a member, included, that mends the most for its price.

    `worth` gives the cut nodes that a path to each member would bypass.
    """
    _, goal_of_row, beside_goal = graph.rows_at(np.flatnonzero(worth > 0))
    mends = np.zeros(len(graph))
    np.maximum.at(mends, beside_goal, worth[goal_of_row])
    # Of equals, a spot that sees many members may mend other blocks too.
    mends *= rng.uniform(0.6, 1, len(graph)) * (1 + 0.05 * np.bincount(beside_goal, minlength=len(graph)))
    came_from = np.where(members | ~usable, np.arange(len(graph)), -1)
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
    graph: LinkGraph, starts: Ints, came_from: Ints, rng: np.random.Generator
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
