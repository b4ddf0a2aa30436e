"""Annealing over the chains of a biconnected network, by exchanges in the manner of Lin and Kernighan."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Callable

import numpy as np

from ...common.arrays import Ints
from ..biconnected import Web
from ..shapes import HOP_TOLERANCE

_MOST_SWAPS = 5
_LENGTH_WEIGHT = 0.3  # among networks of equal relays, the shorter is closer to losing one

Edge = tuple[int, int]


def chain_cost(length: float) -> float:
    """Of a straight chain of this many reaches, where every relay costs the same."""
    return max(math.ceil(length - HOP_TOLERANCE), 1) - 1 + _LENGTH_WEIGHT * length


class Exchanger:
    """A chain is an edge that needs relays. The links that need none are always there, in `web`."""

    def __init__(
        self,
        web: Web,
        chains: Ints,
        nearest: list[list[int]],
        cost_of: Callable[[int, int], float],
        rng: np.random.Generator,
    ) -> None:
        self.web, self._nearest, self._cost_of = web, nearest, cost_of
        self._random = _uniforms(rng).__next__
        self._chains_at: list[list[int]] = [[] for _ in nearest]
        self._costs: dict[Edge, float] = {}
        for a, b in chains.tolist():
            self._add(a, b)

    def chains(self) -> Ints:
        found = [(a, b) for a, ends in enumerate(self._chains_at) for b in ends if a < b]
        return np.array(found, dtype=np.int64).reshape(-1, 2)

    def try_exchanges(self, anchors: list[int], temperature: float) -> None:
        for anchor in anchors:
            if self._chains_at[anchor]:
                self._try_exchange(anchor, temperature)

    def _try_exchange(self, anchor: int, temperature: float) -> None:
        """Drop a chain at `anchor`, then add and drop by turns until the network closes cheaply enough."""
        loose = self._pick(self._chains_at[anchor])
        budget = self._cost(anchor, loose) - temperature * math.log(1 - self._random())
        dropped, added = [(anchor, loose)], []
        self._drop(anchor, loose)
        for _ in range(_MOST_SWAPS):
            if self._close(anchor, loose, budget, dropped):
                return
            options = [
                other
                for other in self._nearest[loose]
                if self._is_new(loose, other, dropped) and self._cost(loose, other) < budget
            ]
            if not options:
                break
            other = options[int(self._random() ** 1.5 * len(options))]
            budget -= self._cost(loose, other)
            added.append((loose, other))
            self._add(loose, other)
            if self._random() < 0.3 and self._close(anchor, anchor, budget, dropped):
                return
            # The chain that the new one relieves may leave from a site close by.
            hub = other if self._random() < 0.7 else self._pick(self._nearest[other][:3])
            spare = [
                end for end in self._chains_at[hub] if (end, hub) not in added and (hub, end) not in added
            ]
            if not spare:
                break
            loose = self._pick(spare)
            budget += self._cost(hub, loose)
            dropped.append((hub, loose))
            self._drop(hub, loose)
        for a, b in added:
            self._drop(a, b)
        for a, b in dropped:
            self._add(a, b)

    def _close(self, anchor: int, loose: int, budget: float, dropped: list[Edge]) -> bool:
        """Finish with no further chain, or else with one between the open ends."""
        if self._holds(dropped):
            return True
        if not self._is_new(anchor, loose, dropped) or self._cost(anchor, loose) > budget:
            return False
        self._add(anchor, loose)
        if self._holds(dropped):
            return True
        self._drop(anchor, loose)
        return False

    def _holds(self, dropped: list[Edge]) -> bool:
        beside = self.web.beside
        if any(len(beside[a]) < 2 or len(beside[b]) < 2 for a, b in dropped):
            return False
        return all(self.web.has_two_routes(a, b) for a, b in dropped)

    def _is_new(self, a: int, b: int, dropped: list[Edge]) -> bool:
        return a != b and b not in self.web.beside[a] and (a, b) not in dropped and (b, a) not in dropped

    def _cost(self, a: int, b: int) -> float:
        if (a, b) not in self._costs:
            self._costs[a, b] = self._costs[b, a] = self._cost_of(a, b)
        return self._costs[a, b]

    def _add(self, a: int, b: int) -> None:
        self.web.add(a, b)
        self._chains_at[a].append(b)
        self._chains_at[b].append(a)

    def _drop(self, a: int, b: int) -> None:
        self.web.remove(a, b)
        self._chains_at[a].remove(b)
        self._chains_at[b].remove(a)

    def _pick(self, options: list[int]) -> int:
        return options[int(self._random() * len(options))]


def _uniforms(rng: np.random.Generator) -> Iterator[float]:
    """One at a time, numpy's random numbers are slow."""
    while True:
        yield from rng.random(4096).tolist()
