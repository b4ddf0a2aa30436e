"""Spots, and the links that could be built between them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..common.arrays import Bools, Floats, Ints, ragged_range
from ..common.graphs import SpanningForest
from ..common.progress import Reporter
from ..placement.shapes import LinkRule
from ..radio.leeway import hold_within_leeway
from ..radio.link_test import LinkTest
from .pairs import close_pairs
from .resampled_dem import ResampledDem
from .screening import likely_links
from .spots import Spots

UNTESTED, CLEAR, BLOCKED = 0, 1, 2
_CONFIRMED_AT_ONCE = 1000
_ROUNDS_OF_FEW_TESTS = 30


@dataclass(frozen=True)
class LinkGraph:
    """The sites come first, then the existing relays. A pair is `UNTESTED` until a plan needs it.

    No pair joins two leaves. The hubs are paired in a ring, which stands for their backhaul.
    """

    spots: Spots
    site_count: int
    fixed_count: int
    pairs: Ints
    states: Ints
    rule: LinkRule
    link_test: LinkTest | None
    reporter: Reporter

    def __len__(self) -> int:
        return len(self.spots)

    @property
    def points_m(self) -> Floats:
        return self.spots.points_m

    @property
    def prices(self) -> Floats:
        return self.spots.price

    def sites_mask(self) -> Bools:
        return np.arange(len(self)) < self.site_count

    def open_pairs(self) -> Ints:
        return self.pairs.compress(self.states != BLOCKED, axis=0)

    def with_pairs(self, pairs: Ints, state: int | None = None, spots: Spots | None = None) -> LinkGraph:
        """With these pairs too. `spots` begin with the graph's own."""
        state = (CLEAR if self.link_test is None else UNTESTED) if state is None else state
        states = np.concatenate([self.states, np.full(len(pairs), state, dtype=np.int8)])
        spots = self.spots if spots is None else spots
        return replace(self, spots=spots, pairs=np.concatenate([self.pairs, pairs]), states=states)

    def with_verdicts(self, pairs: Ints, work: Bools) -> LinkGraph:
        """In which these pairs are links or not, whatever their test would say."""
        keys = np.array([len(self), 1])
        others = ~np.isin(np.sort(self.pairs, axis=1) @ keys, np.sort(pairs, axis=1) @ keys)
        links = pairs[work & self.spots.repeats[pairs].any(axis=1)]
        return replace(self, pairs=self.pairs[others], states=self.states[others]).with_pairs(links, CLEAR)

    def with_backhaul(self, hubs: Ints) -> LinkGraph:
        """A ring leaves the other hubs joined when any one fails, as their backhaul does."""
        ring = np.column_stack([hubs, np.roll(hubs, 1)])[: len(hubs) if len(hubs) > 2 else len(hubs) // 2]
        return (
            self.with_verdicts(np.sort(ring, axis=1), np.ones(len(ring), dtype=bool)) if len(ring) else self
        )

    def extended(self, more: Spots, dem: ResampledDem | None) -> LinkGraph:
        """With these spots too, and the pairs that pass the screening."""
        spots = self.spots + more
        pairs = close_pairs(spots.points_m, len(self), self.rule, self.reporter, dem is not None)
        self.reporter.pulse()
        return self.with_pairs(
            pairs[likely_links(spots, spots, pairs, self.rule, dem, self.link_test)], spots=spots
        )

    def restricted(self, kept: Bools) -> LinkGraph:
        """Only these spots, and the pairs among them that are not known to be blocked."""
        rows = kept[self.pairs[:, 0]] & kept[self.pairs[:, 1]] & (self.states != BLOCKED)
        return replace(
            self,
            spots=self.spots[kept],
            site_count=int(kept[: self.site_count].sum()),
            fixed_count=int(kept[: self.fixed_count].sum()),
            pairs=(np.cumsum(kept) - 1)[self.pairs[rows]],
            states=self.states[rows],
        )

    def rows_at(self, nodes: Ints) -> tuple[Ints, Ints, Ints]:
        """The pairs at these nodes that are not known to be blocked: their rows, this end, and the other."""
        first, degree, halves = self._incidence
        owner, position = ragged_range(degree[nodes])
        half = halves[first[nodes][owner] + position]
        is_open = self.states[half >> 1] != BLOCKED
        return half[is_open] >> 1, nodes[owner[is_open]], self.pairs.ravel()[half[is_open] ^ 1]

    def links_among(self, members: Bools) -> Ints:
        """The pairs of members that are truly clear."""
        rows = self._rows_among(members)
        return self.pairs[rows[self.confirm(rows)]]

    def spanning_links(self, members: Bools, shortest: bool = False) -> Ints:
        """Clear links that join the members that repeat as far as any can, found with few tests.

        Links known to be clear are preferred, unless the forest is to be the `shortest`.
        """
        members = members & self.spots.repeats
        rows, number, patience = self._rows_among(members), np.cumsum(members) - 1, _ROUNDS_OF_FEW_TESTS
        while True:
            order = self._order(rows, shortest)
            forest = rows[SpanningForest(int(members.sum()), number[self.pairs[rows]], order).edges]
            if self.confirm(forest).all():
                return self.pairs[forest]
            patience -= 1
            if not patience:
                self.confirm(rows)
            rows = rows[self.states[rows] != BLOCKED]

    def uplinks(self, groups: Ints, count: int, shortest: bool = False) -> Ints:
        """For each leaf up to `count` clear links to each group of nodes, likewise. The leaf comes first.

        `groups` has a number for each node, and -1 for one that is not to be linked to.
        """
        rows, leaf, other = self.rows_at(np.flatnonzero(~self.spots.repeats))
        rows, ends = rows[groups[other] >= 0], np.column_stack([leaf, other])[groups[other] >= 0]
        while True:
            keys = ends[:, 0] * len(self) + groups[ends[:, 1]]
            order = np.lexsort((self._order(rows, shortest), keys))
            best = order[np.arange(len(order)) - np.searchsorted(keys[order], keys[order]) < count]
            if self.confirm(rows[best]).all():
                return ends[best]
            is_open = self.states[rows] != BLOCKED
            rows, ends = rows[is_open], ends[is_open]

    def confirm(self, rows: Ints) -> Bools:
        """Whether each pair is clear."""
        untested = rows[self.states[rows] == UNTESTED]
        for first in range(0, len(untested), _CONFIRMED_AT_ONCE):
            self.reporter.pulse()
            batch = untested[first : first + _CONFIRMED_AT_ONCE]
            self.states[batch] = np.where(self.are_clear(self.pairs[batch]), CLEAR, BLOCKED)
        return self.states[rows] == CLEAR

    def are_clear(self, pairs: Ints) -> Bools:
        """By the audit's own test, and with each end moved round its leeway unless neither is new."""
        if self.link_test is None:
            return np.ones(len(pairs), dtype=bool)
        ends = self.spots[pairs.ravel()]
        leeway_m, own = (
            ends.leeway_m * (pairs >= self.fixed_count).any(axis=1).repeat(2),
            np.arange(len(ends)),
        )
        return hold_within_leeway(self.link_test, ends.lonlat, ends.mast_m, leeway_m, own.reshape(-1, 2))

    def rule_out(self, rows: Ints) -> None:
        """Mark as blocked those of these pairs that fail even with no end moved, which is quicker to test."""
        if self.link_test is not None:
            self.reporter.pulse()
            spare = self.link_test.spare(self.spots.lonlat, self.spots.mast_m, self.pairs[rows])
            self.states[rows[~(spare > 0)]] = BLOCKED

    def screen_again(self, dem: ResampledDem) -> None:
        untested = np.flatnonzero(self.states == UNTESTED)
        likely = likely_links(self.spots, self.spots, self.pairs[untested], self.rule, dem, self.link_test)
        self.states[untested[~likely]] = BLOCKED

    def _rows_among(self, members: Bools) -> Ints:
        rows, near, far = self.rows_at(np.flatnonzero(members))
        return rows[members[far] & (near < far)]

    def _order(self, rows: Ints, shortest: bool) -> Floats:
        lengths_m = np.hypot(*(self.points_m[self.pairs[rows, 0]] - self.points_m[self.pairs[rows, 1]]).T)
        return lengths_m if shortest else lengths_m + 1e8 * (self.states[rows] == UNTESTED)

    @cached_property
    def _incidence(self) -> tuple[Ints, Ints, Ints]:
        ends = self.pairs.ravel()
        degree = np.bincount(ends, minlength=len(self))
        keys = ends.astype(np.uint16) if len(self) < 2**16 else ends  # numpy sorts short keys by radix
        return np.cumsum(degree) - degree, degree, np.argsort(keys, kind="stable")
