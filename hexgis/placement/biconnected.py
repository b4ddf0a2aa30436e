"""Local tests on a graph that must survive the loss of any one node."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import Ints

# Looking further than this for a second route is rarely repaid, and "no" is always a safe answer.
_MOST_NODES_SEARCHED = 1500


def neighbour_sets(node_count: int, pairs: Ints) -> list[set[int]]:
    beside: list[set[int]] = [set() for _ in range(node_count)]
    for a, b in pairs.tolist():
        beside[a].add(b)
        beside[b].add(a)
    return beside


def has_two_routes(beside: list[set[int]], start: int, end: int) -> bool:
    """Whether two routes with no node in common join two nodes that are not neighbours.

    A biconnected graph stays so after any change if this holds for the ends of each edge that it lost.
    """
    route = _shortest_route(beside, start, end)
    if route is None:
        return False
    # Leapfrog along the route: a node of it may be searched from once a detour has landed beyond it.
    place = {node: position for position, node in enumerate(route)}
    queue, seen, furthest = [start], set(), 1
    for node in queue:
        for other in beside[node]:
            if other not in place:
                if other not in seen:
                    seen.add(other)
                    queue.append(other)
            elif place[other] > furthest:
                if other == end:
                    return True
                queue.extend(route[furthest : place[other]])
                furthest = place[other]
        if len(queue) > _MOST_NODES_SEARCHED:
            break
    return False


def drop_spare_edges(beside: list[set[int]], edges: Ints, on_progress: Callable[[float], None]) -> Ints:
    """Take from a biconnected graph, in their order, those of `edges` that it can spare; return the rest."""
    kept = np.ones(len(edges), dtype=bool)
    for row, (a, b) in enumerate(edges.tolist()):
        if row % 500 == 0:
            on_progress(row / len(edges))
        if len(beside[a]) > 2 and len(beside[b]) > 2:
            beside[a].remove(b)
            beside[b].remove(a)
            if len(beside[a] & beside[b]) > 1 or has_two_routes(beside, a, b):
                kept[row] = False
            else:
                beside[a].add(b)
                beside[b].add(a)
    return edges[kept]


def _shortest_route(beside: list[set[int]], start: int, end: int) -> list[int] | None:
    came_from, queue = {end: end}, [end]
    for node in queue:
        for other in beside[node]:
            if other not in came_from:
                came_from[other] = node
                queue.append(other)
        if start in came_from:
            route = [start]
            while route[-1] != end:
                route.append(came_from[route[-1]])
            return route
        if len(queue) > _MOST_NODES_SEARCHED:
            break
    return None
