"""Points on a plane, and the pairs of them that could be linked."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common.arrays import Bools, Floats, Ints, ragged_range
from ...common.progress import Reporter

_CONFIRMED_AT_ONCE = 1000
HOPED, CLEAR, BLOCKED = 0, 1, 2


@dataclass(frozen=True)
class Graph:
    """The sites come first. A pair that is dear to test is only `HOPED` clear until a plan needs it."""

    site_count: int
    pairs: Ints
    states: Ints
    reporter: Reporter

    @property
    def points_m(self) -> Floats:
        raise NotImplementedError

    @property
    def prices(self) -> Floats:
        """What a relay at each point counts as. The sites' entries mean nothing."""
        raise NotImplementedError

    def are_clear(self, pairs: Ints) -> Bools:
        """The exact test, for pairs that were only hoped clear."""
        raise NotImplementedError

    def rule_out(self, rows: Ints) -> None:
        """Mark as blocked those of these pairs that a cheap part of the exact test finds so."""
        self.confirm(rows)

    def __len__(self) -> int:
        return len(self.points_m)

    def sites_mask(self) -> Bools:
        return np.arange(len(self)) < self.site_count

    def open_pairs(self) -> Ints:
        return self.pairs[self.states != BLOCKED]

    def rows_at(self, nodes: Ints) -> tuple[Ints, Ints, Ints]:
        """The pairs at these nodes that are not known to be blocked: their rows, this end, and the other."""
        first, degree, halves = self._incidence
        owner, position = ragged_range(degree[nodes])
        half = halves[first[nodes][owner] + position]
        is_open = self.states[half >> 1] != BLOCKED
        return half[is_open] >> 1, nodes[owner[is_open]], self.pairs.ravel()[half[is_open] ^ 1]

    def links_among(self, members: Bools) -> Ints:
        """The pairs of members that are truly clear."""
        rows, near, far = self.rows_at(np.flatnonzero(members))
        rows = rows[members[far] & (near < far)]
        return self.pairs[rows[self.confirm(rows)]]

    def confirm(self, rows: Ints) -> Bools:
        """Whether each pair is clear."""
        hoped = rows[self.states[rows] == HOPED]
        for first in range(0, len(hoped), _CONFIRMED_AT_ONCE):
            self.reporter.pulse()
            batch = hoped[first : first + _CONFIRMED_AT_ONCE]
            self.states[batch] = np.where(self.are_clear(self.pairs[batch]), CLEAR, BLOCKED)
        return self.states[rows] == CLEAR

    @cached_property
    def _incidence(self) -> tuple[Ints, Ints, Ints]:
        degree = np.bincount(self.pairs.ravel(), minlength=len(self))
        return np.cumsum(degree) - degree, degree, np.argsort(self.pairs.ravel(), kind="stable")
