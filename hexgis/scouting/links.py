"""Spots, and the links that could be built between them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.progress import Reporter
from ..placement.graph.graph import BLOCKED, CLEAR, HOPED, Graph
from ..placement.shapes import LinkRule
from ..radio.leeway import hold_within_leeway
from ..radio.link_test import LinkTest
from .pairs import close_pairs, likely_links, shortest_forests
from .relief import Relief
from .spots import Spots

_PAIRS_WORTH_A_FULL_TEST = 5000


@dataclass(frozen=True)
class LinkGraph(Graph):
    spots: Spots
    rule: LinkRule
    link_test: LinkTest | None

    @classmethod
    def of_sites(
        cls,
        sites: Spots,
        rule: LinkRule,
        link_test: LinkTest | None,
        relief: Relief | None,
        reporter: Reporter,
    ) -> LinkGraph:
        pairs = close_pairs(sites.points_m, 0, rule, reporter)
        # A clear link between two sites is free, so while they are few only the raster may rule one out.
        screen = relief if len(pairs) > _PAIRS_WORTH_A_FULL_TEST else None
        pairs = pairs[likely_links(sites, sites, pairs, rule, screen)]
        if len(pairs) > _PAIRS_WORTH_A_FULL_TEST:
            pairs = shortest_forests(sites.points_m, pairs, reporter)
        return cls(len(sites), pairs, _first_states(len(pairs), link_test), reporter, sites, rule, link_test)

    def extended(self, more: Spots, relief: Relief | None) -> LinkGraph:
        spots = self.spots + more
        pairs = close_pairs(spots.points_m, len(self), self.rule, self.reporter, relief is not None)
        self.reporter.pulse()
        pairs = pairs[likely_links(spots, spots, pairs, self.rule, relief)]
        self.reporter.pulse()
        states = np.concatenate([self.states, _first_states(len(pairs), self.link_test)])
        return replace(self, spots=spots, pairs=np.concatenate([self.pairs, pairs]), states=states)

    def restricted(self, kept: Bools) -> LinkGraph:
        """Only these spots, and the pairs among them that are not known to be blocked."""
        rows = kept[self.pairs[:, 0]] & kept[self.pairs[:, 1]] & (self.states != BLOCKED)
        pairs, site_count = (np.cumsum(kept) - 1)[self.pairs[rows]], int(kept[: self.site_count].sum())
        return replace(
            self, spots=self.spots[kept], site_count=site_count, pairs=pairs, states=self.states[rows]
        )

    @property
    def points_m(self) -> Floats:
        return self.spots.points_m

    @property
    def prices(self) -> Floats:
        return self.spots.price

    def screen_again(self, relief: Relief) -> None:
        hoped = np.flatnonzero(self.states == HOPED)
        likely = likely_links(self.spots, self.spots, self.pairs[hoped], self.rule, relief)
        self.states[hoped[~likely]] = BLOCKED

    def rule_out(self, rows: Ints) -> None:
        if self.link_test is not None:
            self.reporter.pulse()
            spare = self.link_test.spare(self.spots.lonlat, self.spots.mast_m, self.pairs[rows])
            self.states[rows[~(spare > 0)]] = BLOCKED

    def are_clear(self, pairs: Ints) -> Bools:
        """By the audit's own test, and with each end moved round its leeway."""
        if self.link_test is None:
            return np.ones(len(pairs), dtype=bool)
        spots = self.spots
        return hold_within_leeway(self.link_test, spots.lonlat, spots.mast_m, spots.leeway_m, pairs)


def _first_states(count: int, link_test: LinkTest | None) -> Ints:
    return np.full(count, CLEAR if link_test is None else HOPED, dtype=np.int8)
