"""Which nodes can link, by their distance on the ground and the link test."""

from __future__ import annotations

import functools

import numpy as np

from ..common.arrays import Bools, Floats, Ints, no_pairs, unique_pairs
from ..common.graphs import blocks
from ..common.progress import Reporter
from ..geo.geodesics import length_m
from ..geo.projection import geodesic_tree
from ..radio.leeway import hold_within_leeway
from ..radio.link_test import LinkTest
from .parts import all_pairs_across, join_parts, merged, nearest_across
from .space import Space

_PATHS_AT_ONCE = 5_000


class Reach:
    """Answers for any limit on a link's length. Each path over the terrain is traced once."""

    def __init__(
        self,
        lonlat: Floats,
        link_test: LinkTest | None,
        mast_m: Floats,
        reporter: Reporter,
        is_hub: Bools | None = None,
        leeway_m: Floats | None = None,
    ) -> None:
        self.lonlat, self.link_test, self.mast_m, self.is_hub = lonlat, link_test, mast_m, is_hub
        self.space = Space.of_ground(lonlat)
        self.tree = geodesic_tree(lonlat)[0] if len(lonlat) > 1 else no_pairs()
        hubs = np.arange(0) if is_hub is None else np.flatnonzero(is_hub)
        self.backhaul = np.column_stack([hubs[:-1], hubs[1:]])  # stands for whatever joins the hubs
        # How many pairs are worth listing outright: a path over terrain costs far more than a distance.
        self.most_pairs = 3 * len(lonlat) + (1_000_000 if link_test is None else 5_000)
        self._reporter, self._leeway_m = reporter, leeway_m
        self.has_leeway = link_test is not None and leeway_m is not None and bool(leeway_m.any())
        self._spare: dict[int, float] = {}

    def length_m(self, pairs: Ints) -> Floats:
        return length_m(self.lonlat[pairs[:, 0]], self.lonlat[pairs[:, 1]])

    def is_backhaul(self, pairs: Ints) -> Bools:
        if self.is_hub is None:
            return np.zeros(len(pairs), dtype=bool)
        return self.is_hub[pairs[:, 0]] & self.is_hub[pairs[:, 1]]

    def spare(self, pairs: Ints) -> Floats:
        """By the link test: NaN over unknown ground, and infinite if there is no test."""
        if self.link_test is None:
            return np.full(len(pairs), np.inf)
        keys = (pairs.min(axis=1).astype(np.int64) << 32 | pairs.max(axis=1)).tolist()
        new = sorted({key for key in keys if key not in self._spare})
        for start in range(0, len(new), _PATHS_AT_ONCE):
            self._reporter.step("Tracing paths", start / len(new))
            batch = new[start : start + _PATHS_AT_ONCE]
            traced = self.link_test.spare(self.lonlat, self.mast_m, _pairs_of(batch))
            self._spare.update(zip(batch, traced.tolist()))
        return np.array([self._spare[key] for key in keys], dtype=float)

    def figures(self, pairs: Ints, wanted: Bools) -> dict[str, Floats]:
        """The link test's fields, with NaN for the pairs that are not wanted."""
        if self.link_test is None:
            return {}
        figures = {}
        for name, values in self.link_test.figures(self.lonlat, self.mast_m, pairs[wanted]).items():
            figures[name] = np.full(len(pairs), np.nan)
            figures[name][wanted] = values
        return figures

    def traced_pairs(self) -> Ints:
        return _pairs_of(list(self._spare))

    def is_clear(self, pairs: Ints) -> Bools:
        return self.spare(pairs) >= 0

    def can_link(self, pairs: Ints, limit_m: float, *, steadily: bool = False) -> Bools:
        """`steadily`: also with each end anywhere within its leeway."""
        usable = self.length_m(pairs) <= limit_m
        usable[usable] = self.is_clear(pairs[usable])
        if steadily and self.link_test is not None and self._leeway_m is not None:
            self._reporter.pulse()
            usable[usable] = hold_within_leeway(
                self.link_test, self.lonlat, self.mast_m, self._leeway_m, pairs[usable]
            )
        return usable

    def parts(self, limit_m: float, *, steadily: bool = False) -> tuple[Ints, Ints]:
        """A label for each group that links within the limit can join, and some links that do."""
        can_link = functools.partial(self.can_link, limit_m=limit_m, steadily=steadily)
        near = np.concatenate([self.backhaul, self.tree[can_link(self.tree)]])
        labels = merged(np.arange(len(self.lonlat)), near)
        if limit_m <= 0:
            return labels, near
        labels, more = join_parts(self.space.points_m, labels, _padded(limit_m), can_link)
        return labels, np.concatenate([near, more])

    def mesh(self, limit_m: float) -> Ints:
        """Enough of the possible links that the loss of any one node parts them as it would part them all."""
        points_m, radius_m = self.space.points_m, _padded(limit_m)
        links, labels, nearest = no_pairs(), np.arange(len(points_m)), 1
        while True:
            rest = all_pairs_across(points_m, labels, radius_m, self.most_pairs * nearest)
            if rest is not None:
                return unique_pairs(np.concatenate([links, rest[self.can_link(rest, limit_m)]]))
            self._reporter.step("Finding weak points")
            found = [self.tree, *(pairs for pairs, _ in nearest_across(points_m, labels, radius_m, nearest))]
            usable = (pairs[self.can_link(pairs, limit_m)] for pairs in found)
            links = unique_pairs(np.concatenate([links, *usable]))
            labels, nearest = _largest_block_of_each(len(points_m), links), 2 * nearest


def _padded(limit_m: float) -> float:
    """A short chord can come out a hair longer than its geodesic, by rounding."""
    return limit_m + 1e-6


def _pairs_of(keys: list[int]) -> Ints:
    return np.column_stack(np.divmod(np.array(keys, dtype=np.int64), 1 << 32))


def _largest_block_of_each(node_count: int, links: Ints) -> Ints:
    """Labels from 0. One more link between two nodes of a block changes nothing."""
    labels = np.arange(node_count)
    for number, block in enumerate(sorted(blocks(node_count, links), key=len)):
        labels[block] = node_count + number
    return np.unique(labels, return_inverse=True)[1]
