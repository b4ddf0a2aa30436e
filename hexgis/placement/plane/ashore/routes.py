"""The cheapest known route between each of many pairs of a plan's nodes."""

from __future__ import annotations

import math
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ....common.arrays import Floats, Ints
from ..geometry import Points
from .survey import Survey
from .ways import Field

Pair = tuple[int, int]

_SHARES_OF_KEYS = (1.0, 0.6, 0.6, 0.3)


class Route(NamedTuple):
    cost: float
    chain: int | None = None  # the number of a chain that stands already
    trace: Callable[[], list[int]] = list  # the spots of a new one, from end to end


class Routes:
    def __init__(self, survey: Survey) -> None:
        self._ways, self._nodes = survey
        self.best: dict[Pair, Route] = {}

    def cost(self, a: int, b: int) -> float:
        route = self.best.get((a, b) if a < b else (b, a))
        return math.inf if route is None else route.cost

    def offer(self, a: int, b: int, route: Route) -> None:
        if route.cost < self.cost(a, b):
            self.best[min(a, b), max(a, b)] = route

    def find_between_neighbours(self, keys: Ints, rng: np.random.Generator) -> None:
        """With some of the key nodes left out, those beyond them become neighbours."""
        spots, own_parts = np.searchsorted(self._nodes, keys), np.arange(len(self._ways.points))
        for share in _SHARES_OF_KEYS:
            sources = spots[rng.random(len(spots)) < share]
            if len(sources) > 1:
                field = self._ways.field(sources)
                self._offer_bridges(field, *self._ways.bridges(field, own_parts))

    def find_between(self, pairs: Ints, limit: float) -> None:
        """In one search, which misses a pair whose end is nearer to another's start."""
        starts, ends = np.searchsorted(self._nodes, pairs).T
        field = self._ways.field(starts, limit)
        for end in ends[field.came_from[ends] >= 0].tolist():
            route = Route(field.costs[end] - self._ways.prices[end], trace=partial(field.path, end))
            self.offer(int(self._nodes[field.source[end]]), int(self._nodes[end]), route)

    def course(self, route: Route) -> tuple[int, Points, int]:
        """A new route's first node, the points where it bends, and its last node."""
        first, *between, last = route.trace()
        return int(self._nodes[first]), self._ways.points[between], int(self._nodes[last])

    def _offer_bridges(self, field: Field, bridges: Ints, costs: Floats) -> None:
        ends = self._nodes[field.source[bridges]]
        for (a, b), bridge, cost in zip(ends.tolist(), bridges.tolist(), costs.tolist()):
            self.offer(a, b, Route(cost, trace=partial(_over_bridge, field, *bridge)))


def _over_bridge(field: Field, one: int, other: int) -> list[int]:
    return field.path(one)[::-1] + field.path(other)
