"""The search for a mesh, with its links taken on trust until it has a plan worth keeping."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ...common.arrays import Bools, Ints
from .ears import MeshRebuilder, add_ears, drop_spare_relays
from .graph import BLOCKED, CLEAR, Graph

_STEPS_ON_TRUST = 40


class TrustingMeshRebuilder:
    """As `MeshRebuilder`, for a graph whose links are dear to test."""

    def __init__(self, graph: Graph, members: Bools, free: Ints, rng: np.random.Generator) -> None:
        self._graph, self._rng, self._best = graph, rng, members
        self._movable = ~members
        self._movable[free] = True
        self._trusted = dataclasses.replace(graph, states=np.full_like(graph.states, CLEAR))
        self._start_from_best()

    def best(self) -> Bools:
        self._keep_if_sound()
        return self._best

    @property
    def relay_count(self) -> int:
        """Of the movable relays, in the best plan."""
        return int((self._best & self._movable).sum())

    def step(self) -> None:
        self._search.step()
        self._steps += 1
        if self._steps == _STEPS_ON_TRUST or self._price(self._search.best()) < self._price(self._best):
            self._keep_if_sound()

    def _keep_if_sound(self) -> None:
        """Test the links of the latest plan, and mend it where they fail."""
        hoped = self._search.best()
        members = add_ears(self._graph, hoped, self._rng)
        if members is not None and (members != hoped).any():
            members = drop_spare_relays(
                self._graph, members, np.flatnonzero(members & self._movable), self._rng
            )
        if members is not None and self._price(members) <= self._price(self._best):
            self._best = members
        self._start_from_best()

    def _start_from_best(self) -> None:
        self._trusted.states[self._graph.states == BLOCKED] = BLOCKED
        self._search = MeshRebuilder(self._trusted, self._best, np.flatnonzero(self._movable), self._rng)
        self._steps = 0

    def _price(self, members: Bools) -> float:
        return math.fsum(self._graph.prices[members & self._movable])
