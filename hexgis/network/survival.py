"""The chance that a network stays connected when nodes move the full drift in random directions.

Every pair in range counts, planned or not.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints, unique_pairs
from ..common.graphs import component_labels
from ..common.progress import Reporter
from ..placement.neighbours import delaunay_pairs
from .cuts import Cuts
from .parts import PairTest, all_pairs_across, join_parts, merged
from .space import Space

_Z_95 = 1.959964
_VALUES_AT_ONCE = 500_000
_MOST_PAIRS = 1_000_000
_BRIDGES_TRIED_FIRST = 256
_PARTS_TRIED_FIRST = 30


class Survival(NamedTuple):
    survived: int
    trials: int

    @property
    def probability(self) -> float:
        return self.survived / self.trials

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% confidence interval."""
        share, weight = self.probability, _Z_95**2 / self.trials
        spread = math.sqrt(weight * share * (1 - share) + weight**2 / 4)
        low, high = ((share + weight / 2 + sign * spread) / (1 + weight) for sign in (-1, 1))
        return low if self.survived else 0.0, high if self.survived < self.trials else 1.0


def survival(
    points_m: Floats,
    range_m: float,
    drift_m: float,
    *,
    trials: int,
    moving_count: int | None = None,
    seed: int | np.random.Generator = 0,
) -> Survival:
    """On the plane. All nodes move (global perturbation), or only the first `moving_count` (partial)."""
    rows = np.arange(len(points_m))
    moving_count = len(rows) if moving_count is None else moving_count
    near = delaunay_pairs(points_m)
    lengths_m = np.linalg.norm(points_m[near[:, 0]] - points_m[near[:, 1]], axis=1)
    parts = merged(rows, near[lengths_m + drift_m * (near < moving_count).sum(axis=1) <= range_m])
    trial = Perturbation(Space.of_plane(points_m, moving_count), range_m, drift_m, parts)
    return trial.repeat(trials, near, np.random.default_rng(seed), Reporter())


def _any_pair(pairs: Ints) -> Bools:
    return np.ones(len(pairs), dtype=bool)


@dataclass(frozen=True)
class Perturbation:
    """`parts` labels, from 0, the groups of nodes that no drift can split. Only the rest is put to trial."""

    space: Space
    range_m: float
    drift_m: float
    parts: Ints
    can_link: PairTest = _any_pair  # whatever else a pair in range needs
    needed: Bools | None = None  # the nodes that must stay joined, if not all

    def repeat(
        self,
        trials: int,
        near: Ints,
        rng: np.random.Generator,
        reporter: Reporter,
        most_pairs: int = _MOST_PAIRS,
    ) -> Survival:
        """If over `most_pairs` are in doubt, the `near` pairs go first, and the rest only if those fail."""
        if len(self._needed_parts()) <= 1:
            return Survival(trials, trials)
        pairs = all_pairs_across(self.space.points_m, self.parts, self.range_m + 2 * self.drift_m, most_pairs)
        is_crowded = pairs is None
        if pairs is None:
            pairs = near[self.parts[near[:, 0]] != self.parts[near[:, 1]]]
        pairs = pairs[self.can_link(pairs)]
        if not is_crowded and np.ptp(merged(self.parts, pairs)[self._needed()]):
            return Survival(0, trials)
        nodes = np.arange(len(self.parts)) if is_crowded else np.unique(pairs)
        ends = np.searchsorted(nodes, pairs)
        bridges = ends[:0] if is_crowded else ends[self._weakest_bridges(pairs)]

        survived = 0
        step = max(_VALUES_AT_ONCE // max(len(pairs), len(nodes), int(self.parts.max())), 1)
        for done in range(0, trials, step):
            reporter.step("Trying drifts", done / trials)
            angles = 2 * np.pi * rng.random((min(step, trials - done), len(nodes)), dtype=np.float32).T
            angles = angles[:, self._in_range(nodes, angles, bridges).all(axis=0)]
            if not angles.shape[1]:
                continue
            labels = self._labels(pairs, self._in_range(nodes, angles, ends))
            is_joined = np.ptp(labels[:, self._needed_parts()], axis=1) == 0
            for trial in np.flatnonzero(~is_joined) if is_crowded else []:
                moved_m = self.space.moved(nodes, angles[:, [trial]], self.drift_m)[..., 0].T
                is_joined[trial] = self._joins_up(moved_m, labels[trial][self.parts])
            survived += int(is_joined.sum())
        return Survival(survived, trials)

    def _needed(self) -> Bools:
        return np.ones(len(self.parts), dtype=bool) if self.needed is None else self.needed

    def _needed_parts(self) -> Ints:
        return np.flatnonzero(np.bincount(self.parts[self._needed()]))

    def _in_range(self, nodes: Ints, angles: Floats, ends: Ints) -> Bools:
        """A row a pair and a column a trial. `ends` are rows of `nodes` and of `angles`."""
        first, second = (self.space.moved(nodes[end], angles[end], self.drift_m) for end in ends.T)
        return ((first - second) ** 2).sum(axis=0) <= self.range_m**2

    def _labels(self, pairs: Ints, in_range: Bools) -> Ints:
        """A row a trial and a column a part. The trials stand side by side in one graph."""
        part_count, trials = int(self.parts.max()) + 1, in_range.shape[1]
        pair, trial = np.nonzero(in_range)
        edges = self.parts[pairs][pair] + part_count * trial[:, None]
        return component_labels(part_count * trials, edges).reshape(trials, part_count)

    def _weakest_bridges(self, pairs: Ints) -> Ints:
        """Rows of long pairs that the network cannot do without. They settle most failures cheaply."""
        if len(pairs) <= _BRIDGES_TRIED_FIRST:
            return np.arange(0)
        part_count, ends = int(self.parts.max()) + 1, np.sort(self.parts[pairs], axis=1)
        needed = np.bincount(self._needed_parts(), minlength=part_count)
        bridges = Cuts(part_count, unique_pairs(ends), needed).bridges()
        keys, rows, counts = np.unique(ends[:, 0] << 32 | ends[:, 1], return_index=True, return_counts=True)
        rows = rows[(counts == 1) & np.isin(keys, bridges[:, 0] << 32 | bridges[:, 1])]
        first, second = self.space.points_m[pairs[rows].T]
        return rows[np.argsort(-np.linalg.norm(first - second, axis=1))[:_BRIDGES_TRIED_FIRST]]

    def _joins_up(self, moved_m: Floats, labels: Ints) -> bool:
        """Whether the pairs that were not tried join the needed nodes."""
        needed, labels = self._needed(), np.unique(labels, return_inverse=True)[1]
        # A trial that fails mostly leaves a small part stranded, and that takes little to see.
        parts = np.unique(labels[needed])
        smallest = parts[np.argsort(np.bincount(labels)[parts])][:_PARTS_TRIED_FIRST]
        if any(self._is_stranded(moved_m, labels == part) for part in smallest):
            return False
        return bool(np.ptp(join_parts(moved_m, labels, self.range_m, self.can_link)[0][needed]) == 0)

    def _is_stranded(self, moved_m: Floats, inside: Bools) -> bool:
        low, high = moved_m[inside].min(axis=0) - self.range_m, moved_m[inside].max(axis=0) + self.range_m
        around = ((moved_m >= low) & (moved_m <= high)).all(axis=1)
        return all_pairs_across(moved_m[around], inside[around].astype(np.int64), self.range_m, 0) is not None
