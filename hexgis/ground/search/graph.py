"""Spots, and the links that could be built between them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Bools, Ints, ragged_range
from ...placement.shapes import LinkRule
from ...progress import Reporter
from ..sight import Sight
from .pairs import close_pairs, likely_links, shortest_forests
from .relief import Relief
from .spots import Spots

_PAIRS_WORTH_A_FULL_TEST = 5000
_CONFIRMED_AT_ONCE = 1000
HOPED, CLEAR, BLOCKED = 0, 1, 2


@dataclass(frozen=True)
class LinkGraph:
    """The sites come first among the spots. On terrain a pair is only `HOPED` clear until a plan needs it."""

    spots: Spots
    site_count: int
    pairs: Ints
    states: Ints
    rule: LinkRule
    sight: Sight | None
    reporter: Reporter

    @classmethod
    def of_sites(
        cls, sites: Spots, rule: LinkRule, sight: Sight | None, relief: Relief | None, reporter: Reporter
    ) -> LinkGraph:
        pairs = close_pairs(sites.points_m, 0, rule, reporter)
        # A clear link between two sites is free, so while they are few only the raster may rule one out.
        screen = relief if len(pairs) > _PAIRS_WORTH_A_FULL_TEST else None
        pairs = pairs[likely_links(sites, sites, pairs, rule, screen)]
        if len(pairs) > _PAIRS_WORTH_A_FULL_TEST:
            pairs = shortest_forests(sites.points_m, pairs, reporter)
        return cls(sites, len(sites), pairs, _first_states(len(pairs), sight), rule, sight, reporter)

    def __len__(self) -> int:
        return len(self.spots)

    def extended(self, more: Spots, relief: Relief | None) -> LinkGraph:
        spots = self.spots + more
        pairs = close_pairs(spots.points_m, len(self), self.rule, self.reporter)
        self.reporter.pulse()
        pairs = pairs[likely_links(spots, spots, pairs, self.rule, relief)]
        self.reporter.pulse()
        states = np.concatenate([self.states, _first_states(len(pairs), self.sight)])
        return replace(self, spots=spots, pairs=np.concatenate([self.pairs, pairs]), states=states)

    def restricted(self, kept: Bools) -> LinkGraph:
        """Only these spots, and the pairs among them that are not known to be blocked."""
        rows = kept[self.pairs[:, 0]] & kept[self.pairs[:, 1]] & (self.states != BLOCKED)
        pairs, site_count = (np.cumsum(kept) - 1)[self.pairs[rows]], int(kept[: self.site_count].sum())
        return replace(
            self, spots=self.spots[kept], site_count=site_count, pairs=pairs, states=self.states[rows]
        )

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
        """Whether each pair is clear, by the audit's own test."""
        if self.sight is None:
            return self.states[rows] == CLEAR
        hoped = rows[self.states[rows] == HOPED]
        for first in range(0, len(hoped), _CONFIRMED_AT_ONCE):
            self.reporter.pulse()
            batch = hoped[first : first + _CONFIRMED_AT_ONCE]
            clearance_m = self.sight.clearance_m(self.spots.lonlat, self.spots.mast_m, self.pairs[batch])
            self.states[batch] = np.where(clearance_m > 1e-3, CLEAR, BLOCKED)
        return self.states[rows] == CLEAR

    @cached_property
    def _incidence(self) -> tuple[Ints, Ints, Ints]:
        degree = np.bincount(self.pairs.ravel(), minlength=len(self))
        return np.cumsum(degree) - degree, degree, np.argsort(self.pairs.ravel(), kind="stable")


def _first_states(count: int, sight: Sight | None) -> Ints:
    return np.full(count, CLEAR if sight is None else HOPED, dtype=np.int8)
