"""The chance that every site is joined, given the error of the loss model.

A pair's true loss is its prediction plus a normal error. Half of the variance is the path's own, and a
quarter is each end's, which all of that node's paths share. A pair is heard if its true loss is within the
link budget plus the fade margin, whatever its obstruction.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints, no_pairs, unique_pairs
from ..common.graphs import component_labels
from ..options import Settings
from ..radio.budget import DEFAULT_FADE_MARGIN_DB
from .cuts import joined_in_trials
from .mesh import Mesh, best_of_each_node
from .reach import Reach, is_among

MODEL_ERROR_DB = 9.0
_HOPELESS_DB = -3.2 * MODEL_ERROR_DB  # a pair with less to spare is heard in under one trial of a thousand
_CERTAIN_DB = 4.7 * MODEL_ERROR_DB  # and one with more is lost in about one of a million
_DRAWS, _DRAWS_AT_ONCE = 700_000, 100_000
_LEAST_TRIALS, _MOST_TRIALS = 20, 2_000
_ALL_PAIRS_UP_TO_NODES = 120
_FIRST_PAIRS_A_NODE, _PAIRS_A_CUT, _CUTS_A_ROUND, _ROUNDS = 3, 12, 60, 3
_NODES_SEARCHED = 30_000  # in a round, over all cuts
_SURELY_APART = 4  # pieces that broke off, in every one of the first trials


class Chance(NamedTuple):
    joined: float
    risks: Floats  # for each of the links asked about: the share of trials in which its loss parted a site


def heard_within_db(settings: Settings) -> float:
    """The greatest loss at which a packet is heard. A budget given whole has the usual fade margin."""
    fade_margin_db = DEFAULT_FADE_MARGIN_DB if settings.fade_margin_db is None else settings.fade_margin_db
    return (settings.max_loss_db or 0.0) + fade_margin_db


def chance_of_losses(
    loss_db: Floats,
    heard_db: float,
    repeats: Bools,
    is_site: Bools,
    is_hub: Bools | None = None,
    trials: int = 300,
) -> float:
    """From a square matrix of losses, infinite where there is no path. Like matrices get like errors."""
    pairs = np.column_stack(np.triu_indices(len(loss_db), 1))
    pairs = pairs[repeats[pairs].any(axis=1)]
    spare_db, rng = heard_db - loss_db[tuple(pairs.T)], np.random.default_rng(0)
    is_live = spare_db > _HOPELESS_DB
    ends_db = rng.standard_normal((trials, len(loss_db)), dtype=np.float32)
    paths_db = rng.standard_normal((len(pairs), trials), dtype=np.float32)[is_live].T
    works = _heard(pairs[is_live], spare_db[is_live], ends_db, paths_db)
    return float(
        joined_in_trials(pairs[is_live], works, repeats, is_site, is_hub)[:, is_site].all(axis=1).mean()
    )


def _heard(pairs: Ints, spare_db: Floats, ends: Floats, paths: Floats) -> Bools:
    """`ends` and `paths` are standard normal draws, with a row a trial."""
    error = paths * np.float32(math.sqrt(2)) + ends[:, pairs[:, 0]] + ends[:, pairs[:, 1]]
    return error <= (2 * spare_db / MODEL_ERROR_DB).astype(np.float32)


class ChanceTrials:
    """A small network tries every pair. A large one starts from each node's best, and adds where it parts.

    `measured` has the pairs whose loss is known, and whether each is heard. No pair counts past `most_m`.
    """

    def __init__(
        self,
        reach: Reach,
        mesh: Mesh,
        is_site: Bools,
        heard_db: float,
        most_m: float,
        measured: tuple[Ints, Bools],
    ) -> None:
        self._reach, self._mesh, self._is_site, self._heard_db = reach, mesh, is_site, heard_db
        self._most_m, self._measured, self._count = most_m, measured, len(is_site)
        self._pairs, self._spare_db, self._tried = no_pairs(), np.empty(0), no_pairs()

    def chance(self, links: Ints) -> Chance:
        self._add(np.concatenate([links, self._measured[0]]))
        is_small = self._count <= _ALL_PAIRS_UP_TO_NODES
        self._add(np.column_stack(np.triu_indices(self._count, 1)) if is_small else self._best_pairs())
        for _ in range(0 if is_small else _ROUNDS):
            is_joined = next(self._batches(seed=1, most_trials=100))
            failed, breaks = self._failures(is_joined, links)
            if len(failed) == len(is_joined) and all(self._pieces(each) >= _SURELY_APART for each in failed):
                return Chance(0.0, breaks.mean(axis=0))
            if not len(failed) or not self._add(self._pairs_across(failed)):
                break
        failures, risks, done = 0, np.zeros(len(links)), 0
        for is_joined in self._batches(seed=0, most_trials=_MOST_TRIALS):
            failed, breaks = self._failures(is_joined, links)
            failures, risks, done = failures + len(failed), risks + breaks.sum(axis=0), done + len(is_joined)
        return Chance(1 - failures / done, risks / done)

    def _failures(self, is_joined: Bools, links: Ints) -> tuple[Bools, Bools]:
        """The trials that left a site apart, and in each the links that lead from the joined to the rest."""
        failed = is_joined[(self._is_site & ~is_joined).any(axis=1)]
        passes_on = failed & self._reach.repeats  # a leaf that is joined cannot bring in its relay
        first, second = links.T
        return failed, passes_on[:, first] & ~failed[:, second] | passes_on[:, second] & ~failed[:, first]

    def _pieces(self, is_joined: Bools) -> int:
        """How many groups of sites broke off at the least, each for a reason of its own."""
        labels = component_labels(self._count, self._pairs[~is_joined[self._pairs].any(axis=1)])
        return len(np.unique(labels[self._is_site & ~is_joined]))

    def _batches(self, seed: int, most_trials: int) -> Iterator[Bools]:
        """Which nodes are joined, with a row a trial. Nodes that are certain to hear each other go as one."""
        reach, rng = self._reach, np.random.default_rng(seed)
        is_certain = (self._spare_db > _CERTAIN_DB) & reach.repeats[self._pairs].all(axis=1)
        group = component_labels(self._count, self._pairs[is_certain])
        repeats, is_site, is_hub = (
            np.bincount(group, each) > 0
            for each in (reach.repeats, self._is_site, np.isin(np.arange(self._count), reach.hubs))
        )
        in_doubt = group[self._pairs[:, 0]] != group[self._pairs[:, 1]]
        pairs, spare_db = self._pairs[in_doubt], self._spare_db[in_doubt]
        used, ends = np.unique(pairs, return_inverse=True)
        size = max(len(pairs), self._count // 10, 1)
        trials = int(np.clip(_DRAWS // size, _LEAST_TRIALS, most_trials))
        step = min(max(_DRAWS_AT_ONCE // size, 2), trials)
        for done in range(0, trials, step):
            reach.reporter.step("Trying the model's errors", done / trials)
            draws = (
                rng.standard_normal((step, count), dtype=np.float32) for count in (len(used), len(pairs))
            )
            works = _heard(ends.reshape(-1, 2), spare_db, *draws)
            yield joined_in_trials(
                group[pairs], works, repeats, is_site, None if reach.is_hub is None else is_hub
            )[:, group]

    def _add(self, pairs: Ints) -> bool:
        """Returns whether any was new."""
        reach, (measured, is_heard) = self._reach, self._measured
        pairs = unique_pairs(pairs[reach.repeats[pairs].any(axis=1)])
        pairs = pairs[~is_among(pairs, self._tried)]
        spare_db, in_range = np.full(len(pairs), -np.inf), reach.chord_m(pairs) <= self._most_m
        spare_db[in_range] = self._heard_db - reach.rough_loss_db(pairs[in_range])
        spare_db[is_among(pairs, measured)] = -np.inf
        spare_db[is_among(pairs, measured[is_heard])] = np.inf
        is_live = spare_db > _HOPELESS_DB
        self._tried, self._pairs = (
            np.concatenate([self._tried, pairs]),
            np.concatenate([self._pairs, pairs[is_live]]),
        )
        self._spare_db = np.concatenate([self._spare_db, spare_db[is_live]])
        return bool(len(pairs))

    def _best_pairs(self) -> Ints:
        if self._reach.is_on_terrain and self._mesh.pairs is not None:
            return best_of_each_node(self._by_promise(self._mesh.pairs), _FIRST_PAIRS_A_NODE)
        return self._mesh.nearest_pairs

    def _by_promise(self, pairs: Ints) -> Ints:
        ordered = pairs[np.argsort(self._mesh.first_look[1], kind="stable")]
        return ordered[self._reach.repeats[ordered].any(axis=1)]

    def _pairs_across(self, is_joined: Bools) -> Ints:
        """The most promising pairs that are yet untried across the cuts of some trials."""
        reach, found = self._reach, [no_pairs()]
        cuts = np.unique(np.packbits(is_joined, axis=1), axis=0, return_index=True)[1][:_CUTS_A_ROUND]
        if reach.is_on_terrain and self._mesh.pairs is not None:
            pairs = self._by_promise(self._mesh.pairs)
            first, second = pairs[~is_among(pairs, self._tried)].T
            for side in is_joined[cuts]:
                across = np.flatnonzero(side[first] != side[second])[:_PAIRS_A_CUT]
                found.append(np.column_stack([first[across], second[across]]))
            return np.concatenate(found)
        points_m = reach.space.points_m
        for side in is_joined[cuts[: max(_NODES_SEARCHED // self._count, 1)]]:
            inside, outside = np.flatnonzero(side & reach.repeats), np.flatnonzero(~side)
            if len(inside):
                ranks = np.arange(min(len(inside), _PAIRS_A_CUT)) + 1
                gaps_m, near = cKDTree(points_m[inside]).query(
                    points_m[outside], ranks, distance_upper_bound=self._most_m
                )
                nearest = np.argsort(gaps_m, axis=None)[: _PAIRS_A_CUT * _CUTS_A_ROUND]
                row, rank = np.unravel_index(nearest[np.isfinite(gaps_m.ravel()[nearest])], gaps_m.shape)
                found.append(np.column_stack([inside[near[row, rank]], outside[row]]))
        return np.concatenate(found)
