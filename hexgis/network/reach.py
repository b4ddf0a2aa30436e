"""Which nodes can link: by their distance on the ground, the link test, and who passes packets on."""

from __future__ import annotations

import dataclasses
import functools

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints, no_pairs, unique_pairs
from ..common.graphs import blocks
from ..common.progress import Reporter
from ..geo.geodesics import length_m
from ..geo.projection import geodesic_tree
from ..radio.leeway import hold_within_leeway
from ..radio.link_test import LinkTest
from ..radio.loss_test import LossTest
from ..radio.probes import least_losses, probed_above_ray_m
from ..radio.sections import LEAST_LENGTH_M
from ..radio.tightness import FAIR_SLACK, TIGHT_MARGIN_DB
from .parts import all_pairs_across, join_parts, merged, nearest_across
from .space import Space, chord_m

# A steady link works with each end anywhere within its leeway. An ample one has a wide margin as well.
WORKING, STEADY, AMPLE = range(3)

_TABLE_ROWS = 2_000
_ROUNDING_M = 0.01
_PATHS_AT_ONCE = 5_000
_SCREENED_FROM_NODES = 120  # fewer have so few pairs that each is traced
_ROUGH_PROBES, _FINE_PROBES = ((1 - np.cos(np.pi * (np.arange(n) + 0.7) / (n + 0.4))) / 2 for n in (7, 40))
_PROBES_AT_ONCE = 100_000
_LEAST_LINKS_OF_A_LEAF = 8  # that are listed, where there are too many to list them all


class Reach:
    """Answers for any limit on a link's length. Each path over the terrain is traced once.

    The nodes that repeat are the core. A leaf links to the core, and joins nothing to anything else.
    """

    def __init__(
        self,
        lonlat: Floats,
        link_test: LinkTest | None,
        mast_m: Floats,
        reporter: Reporter,
        *,
        is_hub: Bools | None = None,
        repeats: Bools | None = None,
        leeway_m: Floats | None = None,
        measured: tuple[Ints, Bools] | None = None,
        range_m: float = 0.0,
    ) -> None:
        """`measured` has pairs that were tried in the field, and whether each worked.

        Over a smooth Earth, low masts reach less far than `range_m`, so a lower limit is lower for them too.
        """
        self.lonlat, self.link_test, self.mast_m, self.is_hub = lonlat, link_test, mast_m, is_hub
        self.repeats = np.ones(len(lonlat), dtype=bool) if repeats is None else repeats
        self.core, self.leaves = np.flatnonzero(self.repeats), np.flatnonzero(~self.repeats)
        self.hubs = np.arange(0) if is_hub is None else np.flatnonzero(is_hub)
        self.backhaul = np.column_stack([self.hubs[:-1], self.hubs[1:]])  # stands for whatever joins them
        # How many pairs are worth listing outright: a path over terrain costs far more than a distance.
        self.most_pairs = 3 * len(lonlat) + (1_000_000 if link_test is None else 5_000)
        self.reporter, self._leeway_m, self._range_m = reporter, leeway_m, range_m
        pairs, works = measured or (no_pairs(), np.empty(0, dtype=bool))
        self.proven, self._dead = unique_pairs(pairs[works]), unique_pairs(pairs[~works])
        self.is_on_terrain = link_test is not None and link_test.terrain is not None
        self.is_screened = self.is_on_terrain and len(lonlat) > _SCREENED_FROM_NODES
        self.grades = [  # those worth telling apart here, the best first
            *[AMPLE] * (self.is_on_terrain and not self.is_screened and isinstance(link_test, LossTest)),
            *[STEADY] * (self.is_on_terrain and leeway_m is not None and bool(leeway_m.any())),
            WORKING,
        ]
        self._is_steady: dict[int, bool] = {}
        self._traced: dict[int, tuple[float, float]] = {}

    @functools.cached_property
    def space(self) -> Space:
        return Space.of_ground(self.lonlat)

    @functools.cached_property
    def tree(self) -> Ints:
        """The shortest pairs that would join the core."""
        return self.shortest_tree(self.core)

    def shortest_tree(self, nodes: Ints) -> Ints:
        return nodes[geodesic_tree(self.lonlat[nodes])[0]] if len(nodes) > 1 else no_pairs()

    def length_m(self, pairs: Ints) -> Floats:
        return length_m(self.lonlat[pairs[:, 0]], self.lonlat[pairs[:, 1]])

    def chord_m(self, pairs: Ints) -> Floats:
        """Far quicker than the length, and all but equal to it."""
        steps_m = self.space.points_m[pairs[:, 0]] - self.space.points_m[pairs[:, 1]]
        return np.sqrt(np.einsum("ij,ij->i", steps_m, steps_m))

    def nearest_pairs(self, each: int, limit_m: float) -> Ints:
        """From each node to the nearest of the core."""
        return unique_pairs(self.nearest_among(self.core, np.arange(len(self.lonlat)), each + 1, limit_m))

    def nearest_among(self, starts: Ints, ends: Ints, each: int, limit_m: float) -> Ints:
        """For each of `ends`, the nearest of `starts` within the limit, as rows of (start, end)."""
        if not len(starts) or not len(ends):
            return no_pairs()
        ranks, tree = np.arange(min(each, len(starts))) + 1, cKDTree(self.space.points_m[starts])
        gaps_m, nearest = tree.query(self.space.points_m[ends], ranks, distance_upper_bound=padded(limit_m))
        end, rank = np.nonzero(np.isfinite(gaps_m))
        return np.column_stack([starts[nearest[end, rank]], ends[end]])

    def is_backhaul(self, pairs: Ints) -> Bools:
        if self.is_hub is None:
            return np.zeros(len(pairs), dtype=bool)
        return self.is_hub[pairs[:, 0]] & self.is_hub[pairs[:, 1]]

    def is_proven(self, pairs: Ints) -> Bools:
        """Whether each was measured to work, which overrules its length and the link test."""
        return is_among(pairs, self.proven)

    def is_dead(self, pairs: Ints) -> Bools:
        """Whether each was measured not to."""
        return is_among(pairs, self._dead)

    def spare(self, pairs: Ints) -> Floats:
        """By the link test: NaN over unknown ground, and infinite if there is no test."""
        spare = (
            np.full(len(pairs), np.inf) if self.link_test is None else self._tested(self.link_test, pairs)[0]
        )
        spare[self.is_proven(pairs)], spare[self.is_dead(pairs)] = np.inf, -np.inf
        return spare

    def loss_db(self, pairs: Ints) -> Floats:
        """As the radio's model predicts it. NaN with no radio, and over unknown ground."""
        return (
            np.full(len(pairs), np.nan) if self.link_test is None else self._tested(self.link_test, pairs)[1]
        )

    def _tested(self, link_test: LinkTest, pairs: Ints) -> Floats:
        """Two rows: what each pair has to spare, and its loss."""

        def test(pairs: Ints) -> Floats:
            if not isinstance(link_test, LossTest):
                return np.array(
                    [link_test.spare(self.lonlat, self.mast_m, pairs), np.full(len(pairs), np.nan)]
                )
            losses = link_test.losses(self.lonlat, self.mast_m, pairs)
            return np.array(
                [losses.spare_db(link_test.max_loss_db, link_test.max_obstruction_db), losses.total_db]
            )

        if link_test.terrain is None:
            return test(pairs)
        keys = _keys(pairs).tolist()
        new = sorted({key for key in keys if key not in self._traced})
        for start in range(0, len(new), _PATHS_AT_ONCE):
            self.reporter.step("Tracing paths", start / len(new))
            batch = new[start : start + _PATHS_AT_ONCE]
            self._traced.update(zip(batch, zip(*test(_pairs_of(batch)).tolist())))
        return np.array([self._traced[key] for key in keys], dtype=float).reshape(-1, 2).T

    def screen(self, pairs: Ints, *, roughly: bool = False) -> tuple[Bools, Floats]:
        """By a few points of the terrain: whether each pair may work, and its least loss or its length."""
        test, shares = self.link_test, _ROUGH_PROBES if roughly else _FINE_PROBES
        may_work, rank = np.ones(len(pairs), dtype=bool), np.maximum(self.chord_m(pairs), LEAST_LENGTH_M)
        if test is None or test.terrain is None:
            return may_work, rank
        pixels, step = test.terrain.lonlat_to_pixel(self.lonlat), _PROBES_AT_ONCE // len(shares)
        for rows in (slice(start, start + step) for start in range(0, len(pairs), step)):
            self.reporter.pulse()
            path = rank[rows], self.mast_m[pairs[rows].T], shares
            starts, ends = pixels[pairs[rows].T]
            above_ray_m = probed_above_ray_m(test.terrain, starts, ends, *path)
            if isinstance(test, LossTest):
                losses = least_losses(test.model, above_ray_m, *path)
                may_work[rows], rank[rows] = losses.spare_db(test.max_loss_db) >= 0, losses.total_db
            else:
                may_work[rows] = above_ray_m.max(axis=0) < 0
        return may_work | self.is_proven(pairs), np.nan_to_num(rank, nan=np.inf)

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
        return _pairs_of(list(self._traced))

    def is_clear(self, pairs: Ints) -> Bools:
        is_clear = np.ones(len(pairs), dtype=bool)
        for roughly in (True, False) if self.is_screened and len(pairs) > len(self.lonlat) else ():
            is_clear[is_clear] = self.screen(pairs[is_clear], roughly=roughly)[0]
        is_clear[is_clear] = self.spare(pairs[is_clear]) >= 0
        return is_clear

    def can_link(self, pairs: Ints, limit_m: float, *, grade: int = WORKING) -> Bools:
        chords_m = self.chord_m(pairs)
        usable = chords_m <= chord_m(limit_m) * (1 - 1e-4)
        is_doubtful = ~usable & (chords_m <= padded(limit_m))
        usable[is_doubtful] = self.length_m(pairs[is_doubtful]) <= limit_m
        if limit_m <= self._range_m and self._length_decides:
            return usable & ~self.is_dead(pairs) | self.is_proven(pairs)
        if isinstance(self.link_test, LossTest) and not self.is_on_terrain and limit_m < self._range_m:
            drifted = dataclasses.replace(
                self.link_test, added_length_m=self._range_m - limit_m - _ROUNDING_M
            )
            usable[usable] = drifted.spare(self.lonlat, self.mast_m, pairs[usable]) >= 0
        usable[usable] = self.is_clear(pairs[usable])
        if grade >= AMPLE and isinstance(self.link_test, LossTest):
            margin_db = self.link_test.max_loss_db - self.loss_db(pairs[usable])
            usable[usable] = margin_db > FAIR_SLACK * TIGHT_MARGIN_DB
        if grade >= STEADY:
            usable[usable] = self._hold_within_leeway(pairs[usable])
        return usable | self.is_proven(pairs)

    @functools.cached_property
    def _length_decides(self) -> bool:
        """Whether the masts are all alike, and link over the whole range of a smooth Earth."""
        test, masts_m = self.link_test, np.full((2, 1), self.mast_m[0])
        if not isinstance(test, LossTest) or self.is_on_terrain or np.ptp(self.mast_m):
            return False
        return bool(test.smooth_range_m(masts_m)[0] >= self._range_m)

    def rough_loss_db(self, pairs: Ints) -> Floats:
        """As `loss_db`, but from a table by length where that is far quicker."""
        if len(pairs) <= _TABLE_ROWS or not (isinstance(self.link_test, LossTest) and self._length_decides):
            return self.loss_db(pairs)
        lengths_m = np.maximum(self.chord_m(pairs), LEAST_LENGTH_M)
        table_m = np.geomspace(LEAST_LENGTH_M, lengths_m.max() + 1, _TABLE_ROWS)
        losses = self.link_test.model.over_smooth_earth(table_m, np.full((2, _TABLE_ROWS), self.mast_m[0]))
        return np.interp(lengths_m, table_m, losses.total_db)

    def _hold_within_leeway(self, pairs: Ints) -> Bools:
        if self.link_test is None or self._leeway_m is None:
            return np.ones(len(pairs), dtype=bool)
        self.reporter.pulse()
        keys = _keys(pairs).tolist()
        new = sorted({key for key in keys if key not in self._is_steady})
        held = hold_within_leeway(self.link_test, self.lonlat, self.mast_m, self._leeway_m, _pairs_of(new))
        self._is_steady.update(zip(new, held.tolist()))
        return np.array([self._is_steady[key] for key in keys], dtype=bool)

    def parts(self, limit_m: float, *, grade: int = WORKING) -> tuple[Ints, Ints]:
        """A label for each group of the core that links within the limit join, and some links that do.

        Each leaf has a label to itself.
        """
        can_link = functools.partial(self.can_link, limit_m=limit_m, grade=grade)
        near = np.concatenate([self.backhaul, self._in_core(self.proven), self.tree[can_link(self.tree)]])
        labels, core = merged(np.arange(len(self.lonlat)), near), self.core
        if limit_m <= 0:
            return labels, near
        of_core = np.unique(labels[core], return_inverse=True)[1]
        points_m = self.space.points_m[core]
        more = core[join_parts(points_m, of_core, padded(limit_m), lambda pairs: can_link(core[pairs]))[1]]
        return merged(labels, more), np.concatenate([near, more])

    def links_from(
        self, starts: Ints, ends: Ints, limit_m: float, *, each: int = 1, grade: int = WORKING
    ) -> Ints:
        """For each of `ends`, its shortest links from `starts`, as many as `each`. Rows are (start, end)."""
        points_m, found = self.space.points_m, [no_pairs()]
        if not len(starts) or not len(ends):
            return no_pairs()
        tree, waiting, has = cKDTree(points_m[starts]), ends, np.zeros(len(points_m), dtype=np.int64)
        done, step = 0, each
        while done < len(starts) and len(waiting):
            ranks = np.arange(done, min(done + step, len(starts))) + 1
            gaps_m, nearest = tree.query(points_m[waiting], ranks, distance_upper_bound=padded(limit_m))
            row, rank = np.nonzero(np.isfinite(gaps_m))
            pairs = np.column_stack([starts[nearest[row, rank]], waiting[row]])
            found.append(pairs[self.can_link(pairs, limit_m, grade=grade)])
            np.add.at(has, found[-1][:, 1], 1)
            waiting = waiting[(has[waiting] < each) & np.isfinite(gaps_m[:, -1])]
            done, step = done + step, max(done // 2, step)
        proven = np.concatenate([self.proven, self.proven[:, ::-1]])
        proven = proven[np.isin(proven[:, 0], starts) & np.isin(proven[:, 1], ends)]
        return first_of_each(np.concatenate([*found, proven[self.length_m(proven) > limit_m]]), each)

    def mesh(self, limit_m: float) -> Ints:
        """Enough of the possible links that the loss of any one node parts them as it would part them all."""
        each = max(self._most_listed // max(len(self.leaves), 1), _LEAST_LINKS_OF_A_LEAF)
        of_leaves = self.links_from(self.core, self.leaves, limit_m, each=each)
        return unique_pairs(np.concatenate([self._core_mesh(limit_m), self._in_core(self.proven), of_leaves]))

    def _core_mesh(self, limit_m: float) -> Ints:
        core, radius_m = self.core, padded(limit_m)
        points_m, links, labels, nearest = self.space.points_m[core], no_pairs(), np.arange(len(core)), 1
        while len(core):
            rest = all_pairs_across(points_m, labels, radius_m, self._most_listed * nearest)
            if rest is not None:
                return np.concatenate([links, core[rest][self.can_link(core[rest], limit_m)]])
            self.reporter.step("Finding weak points")
            near = (core[pairs] for pairs, _ in nearest_across(points_m, labels, radius_m, nearest))
            usable = (pairs[self.can_link(pairs, limit_m)] for pairs in (self.tree, *near))
            links = unique_pairs(np.concatenate([links, *usable]))
            labels, nearest = _largest_block_of_each(len(core), np.searchsorted(core, links)), 2 * nearest
        return links

    @property
    def _most_listed(self) -> int:
        return min(self.most_pairs, 4 * len(self.lonlat) + 20_000)

    def _in_core(self, pairs: Ints) -> Ints:
        return pairs[self.repeats[pairs].all(axis=1)]


def is_among(pairs: Ints, others: Ints) -> Bools:
    """Whether each pair is one of the others, either way round."""
    return np.isin(_keys(pairs), _keys(others)) if len(others) else np.zeros(len(pairs), dtype=bool)


def first_of_each(pairs: Ints, count: int = 1) -> Ints:
    """The first `count` pairs that have each second node."""
    pairs = pairs[np.argsort(pairs[:, 1], kind="stable")]
    return pairs[np.arange(len(pairs)) - np.searchsorted(pairs[:, 1], pairs[:, 1]) < count]


def padded(limit_m: float) -> float:
    """A short chord can come out a hair longer than its geodesic, by rounding."""
    return limit_m + 1e-6


def _keys(pairs: Ints) -> Ints:
    first, second = pairs.astype(np.int64).T
    return np.minimum(first, second) << 32 | np.maximum(first, second)


def _pairs_of(keys: list[int]) -> Ints:
    return np.column_stack(np.divmod(np.array(keys, dtype=np.int64), 1 << 32))


def _largest_block_of_each(node_count: int, links: Ints) -> Ints:
    """Labels from 0. One more link between two nodes of a block changes nothing."""
    labels = np.arange(node_count)
    for number, block in enumerate(sorted(blocks(node_count, links), key=len)):
        labels[block] = node_count + number
    return np.unique(labels, return_inverse=True)[1]
