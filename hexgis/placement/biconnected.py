"""Local tests on a network that must survive the loss of any one node."""

from __future__ import annotations

from heapq import heappop, heappush
from typing import Callable

import numpy as np

from ..common.arrays import Floats, Ints

# Looking further than this for a route is rarely repaid, and "no" is always a safe answer.
_MOST_NODES_SEARCHED = 600


class Web:
    """A graph on the plane that can be changed in place. Its searches head for their goal."""

    def __init__(self, points: Floats, pairs: Ints) -> None:
        self._places: list[complex] = (points[:, 0] + 1j * points[:, 1]).tolist()
        self.beside: list[set[int]] = [set() for _ in self._places]
        for a, b in pairs.tolist():
            self.add(a, b)

    def add(self, a: int, b: int) -> None:
        self.beside[a].add(b)
        self.beside[b].add(a)

    def remove(self, a: int, b: int) -> None:
        self.beside[a].remove(b)
        self.beside[b].remove(a)

    def has_two_routes(self, start: int, end: int) -> bool:
        """Whether two routes with no node in common join two nodes that are not neighbours.

        A biconnected graph stays so after any change if this holds for the ends of each edge that it lost.
        """
        beside, places, goal = self.beside, self._places, self._places[end]
        if len(beside[start] & beside[end]) > 1:
            return True
        route = self._route(start, end)
        if route is None:
            return False
        # Leapfrog along the route: a node of it may be searched from once a detour has landed beyond it.
        position = {node: index for index, node in enumerate(route)}
        waiting, seen, furthest = [(0.0, start)], set[int](), 1
        while waiting and len(seen) < _MOST_NODES_SEARCHED:
            for other in beside[heappop(waiting)[1]]:
                if other not in position:
                    if other not in seen:
                        seen.add(other)
                        heappush(waiting, (abs(places[other] - goal), other))
                elif other == end:
                    return True
                elif position[other] > furthest:
                    for node in route[furthest : position[other]]:
                        heappush(waiting, (abs(places[node] - goal), node))
                    furthest = position[other]
        return False

    def drop_spare_edges(self, edges: Ints, on_progress: Callable[[float], None] | None = None) -> Ints:
        """Take out, in their order, those of `edges` that a biconnected web can spare; return the rest."""
        kept = np.ones(len(edges), dtype=bool)
        for row, (a, b) in enumerate(edges.tolist()):
            if on_progress and row % 200 == 0:
                on_progress(row / len(edges))
            if len(self.beside[a]) > 2 and len(self.beside[b]) > 2:
                self.remove(a, b)
                kept[row] = not self.has_two_routes(a, b)
                if kept[row]:
                    self.add(a, b)
        return edges[kept]

    def _route(self, start: int, end: int) -> list[int] | None:
        beside, places, goal = self.beside, self._places, self._places[start]
        came_from, waiting = {end: end}, [(0.0, end)]
        while waiting and len(came_from) < _MOST_NODES_SEARCHED:
            node = heappop(waiting)[1]
            for other in beside[node]:
                if other not in came_from:
                    came_from[other] = node
                    heappush(waiting, (abs(places[other] - goal), other))
            if start in came_from:
                route = [start]
                while route[-1] != end:
                    route.append(came_from[route[-1]])
                return route
        return None
