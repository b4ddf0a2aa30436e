"""The chance that a network stays joined when its masts move. On terrain each trial traces its paths again.

Every pair in range counts. A trial tests the network's own links first, and others only where those fail.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..common.progress import Reporter
from ..geo.geodesics import length_m, travel
from ..options import positive, whole
from .account import Account
from .cuts import joined_in_trials
from .parts import all_pairs_across, merged
from .reach import Reach
from .space import chord_m
from .survival import Perturbation, Survival

DEFAULT_TRIALS = 1000
MAX_TRIALS = 10_000_000
_NODES_AT_ONCE = 5_000


class Trials(NamedTuple):
    survival: Survival
    drift_m: float
    leeway_m: float | None  # if sight was tried within this, and not with the drift


def try_drifts(account: Account, trials: int = DEFAULT_TRIALS, drift_m: float | None = None) -> Trials | None:
    """None for no trials. `drift_m` moves every node that far, in place of the plan's drift and leeway."""
    drift_m = None if drift_m is None else positive(drift_m, "drift", zero_allowed=True)
    if not whole(trials, "--trials", 0, MAX_TRIALS):
        return None
    reach, settings, on_terrain = account.reach, account.settings, account.ground.terrain is not None
    tried_m = settings.drift_m if drift_m is None else drift_m
    leeway_m = settings.leeway_m if on_terrain and drift_m is None else None
    needed = account.needed if reach.is_hub is None else account.needed | reach.is_hub
    needed = needed if needed.any() else account.connected
    # Over a smooth Earth the range says all, unless the masts differ from those that it was worked out for.
    is_retraced = on_terrain or (settings.has_radio and bool((account.mast_m != settings.mast_m).any()))
    if reach.is_hub is not None and not reach.is_hub.any():
        survival = Survival(0, trials)
    elif is_retraced or len(reach.leaves) or len(reach.proven):
        shift_m = (
            np.full(len(needed), tried_m * is_retraced) if leeway_m is None else account.is_free * leeway_m
        )
        moves = Moves(tried_m, shift_m, is_anywhere_within=leeway_m is not None)
        survival = Retracing(reach, settings.range_m, moves, needed).repeat(
            trials, account.links, reach.reporter
        )
    else:
        parts = reach.parts(settings.range_m - 2 * tried_m)[0]
        trial = Perturbation(reach.space, chord_m(settings.range_m), tried_m, parts, reach.is_clear, needed)
        survival = trial.repeat(
            trials, reach.tree, np.random.default_rng(0), reach.reporter, reach.most_pairs
        )
    return Trials(survival, tried_m, leeway_m)


@dataclass(frozen=True)
class Moves:
    """In a trial a node goes one way: the full drift for its links' length, and its shift for sight."""

    drift_m: float
    shift_m: Floats  # for each node
    is_anywhere_within: bool  # or else always the full shift


@dataclass(frozen=True)
class Retracing:
    reach: Reach
    range_m: float
    moves: Moves
    needed: Bools

    @cached_property
    def pairs(self) -> Ints:
        """Those that a trial may bring within range; in a crowd, enough of them."""
        reach, radius_m = self.reach, self.range_m + 2 * self.moves.drift_m + 1e-3
        pairs = all_pairs_across(
            reach.space.points_m, np.arange(len(self.needed)), radius_m, reach.most_pairs
        )
        if pairs is None:
            return reach.mesh(radius_m)
        return np.concatenate([pairs[reach.repeats[pairs].any(axis=1)], reach.proven])

    def repeat(self, trials: int, links: Ints, reporter: Reporter) -> Survival:
        """`links` are those that are likeliest to hold."""
        rng, survived = np.random.default_rng(0), 0
        step = max(_NODES_AT_ONCE // len(self.needed), 1)
        for done in range(0, trials, step):
            reporter.step("Tracing moved paths", done / trials)
            survived += _Batch(self, min(step, trials - done), rng, reporter).survivors(links)
        return Survival(survived, trials)


class _Batch:
    """Some trials side by side in one graph, in which trial t's copy of node n is t * count + n."""

    def __init__(self, of: Retracing, trials: int, rng: np.random.Generator, reporter: Reporter) -> None:
        self._of, self._trials, self._count, self._reporter = of, trials, len(of.needed), reporter
        lonlat, moves = np.tile(of.reach.lonlat, (trials, 1)), of.moves
        azimuth_deg, chance = (rng.random((len(lonlat), 2)) * [360, 1]).T
        shift_m = np.tile(moves.shift_m, trials) * (np.sqrt(chance) if moves.is_anywhere_within else 1)
        self._drifted = travel(lonlat, azimuth_deg, moves.drift_m) if moves.drift_m else lonlat
        self._shifted = np.where(shift_m[:, None] > 0, travel(lonlat, azimuth_deg, shift_m), lonlat)
        self._mast_m, self._tree = np.tile(of.reach.mast_m, trials), cKDTree(of.reach.space.points_m)

    def survivors(self, links: Ints) -> int:
        firsts, links = self._count * np.arange(self._trials), np.concatenate([links, self._of.reach.proven])
        if len(self._of.reach.leaves):
            failed = firsts[~self._stay_joined(firsts, links)]
            return self._trials - sum(
                not self._stay_joined(first[None], self._of.pairs)[0] for first in failed
            )
        backhaul, tried = (
            (firsts[:, None, None] + each).reshape(-1, 2) for each in (self._of.reach.backhaul, links)
        )
        labels = merged(np.arange(len(self._shifted)), np.concatenate([backhaul, tried[self._work(tried)]]))
        undecided, survived = firsts.tolist(), 0
        while True:
            self._reporter.pulse()
            ways_out = {first: self._ways_out(labels[first : first + self._count]) for first in undecided}
            stranded = [first + pairs for first, pairs in ways_out.items() if pairs is not None]
            survived += len(undecided) - len(stranded)
            if not stranded:
                return survived
            mends = self._first_that_work(stranded)
            labels, undecided = (
                merged(labels, mends),
                np.unique(mends[:, 0] // self._count * self._count).tolist(),
            )

    def _stay_joined(self, firsts: Ints, pairs: Ints) -> Bools:
        reach, tried = self._of.reach, (firsts[:, None, None] + pairs).reshape(-1, 2)
        works = self._work(tried).reshape(len(firsts), len(pairs))
        needed = self._of.needed
        is_joined = joined_in_trials(pairs, works, reach.repeats, needed, reach.is_hub)
        return is_joined[:, needed].sum(axis=1) == needed.sum()

    def _ways_out(self, labels: Ints) -> Ints | None:
        """The pairs out of the smallest needed part, shortest first; None if the needed nodes are joined."""
        parts = np.unique(labels[self._of.needed])
        if len(parts) <= 1:
            return None
        names, sizes = np.unique(labels, return_counts=True)
        inside = labels == parts[sizes[np.searchsorted(names, parts)].argmin()]
        nodes, radius_m = np.flatnonzero(inside), self._of.range_m + 2 * self._of.moves.drift_m + 1e-3
        near = cKDTree(self._tree.data[nodes]).sparse_distance_matrix(
            self._tree, radius_m, output_type="ndarray"
        )
        near = np.sort(near[~inside[near["j"]]], order=["v", "i", "j"])
        return np.column_stack([nodes[near["i"]], near["j"]])

    def _first_that_work(self, choices: list[Ints]) -> Ints:
        """For each trial's pairs, some that work if any does. One is enough, so ever more are tried."""
        found, start, size = [choices[0][:0]], 0, 8
        while choices:
            pairs = np.concatenate([each[start : start + size] for each in choices])
            found.append(pairs[self._work(pairs)])
            mended = set((found[-1][:, 0] // self._count).tolist())
            start, size = start + size, 2 * size
            choices = [
                each for each in choices if len(each) > start and each[0, 0] // self._count not in mended
            ]
        return np.concatenate(found)

    def _work(self, pairs: Ints) -> Bools:
        reach, nodes = self._of.reach, pairs % self._count
        works = length_m(self._drifted[pairs[:, 0]], self._drifted[pairs[:, 1]]) <= self._of.range_m
        has_moved = (self._of.moves.shift_m[nodes] > 0).any(axis=1)
        still, moved = works & ~has_moved, works & has_moved
        works[still] = reach.is_clear(nodes[still])
        if moved.any() and reach.link_test is not None:
            works[moved] = reach.link_test.spare(self._shifted, self._mast_m, pairs[moved]) >= 0
        return works & ~reach.is_dead(nodes) | reach.is_proven(nodes)
