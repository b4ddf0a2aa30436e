"""Spend a plan's freedom on safety: the search is content with links that only just work."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..candidates.link_graph import LinkGraph
from ..candidates.spots import Sampler, Spots
from ..common.arrays import Bools, Floats, Ints, ragged_range
from ..network.chance import chance_of_losses, heard_within_db
from ..network.hops import HopGraph, farthest_sites
from ..problem import Problem
from ..radio.choice import loss_test_of
from ..radio.leeway import RUNGS, hold_within_leeway
from .plan import SAME_WALK_M, Plan

_MOST_NODES_FOR_CHANCE = 120  # every pair of them is traced
_WALK_SHIFTS_M = (600.0, 300.0, 150.0, 80.0, 40.0)
_SHIFTS_M = (400.0, 250.0, 120.0, 40.0, 40.0, 12.0)
_SHIFTS_IN_OPEN_COUNTRY = 0.2 * 0.8 ** np.arange(16)  # in reaches
_TRIES, _TRIES_IN_OPEN_COUNTRY, _TRIES_FOR_LEEWAY = 24, 6, 120
_FINALISTS = 3
_AMPLE_M, _AMPLE_DB = 5.0, 9.0  # the loss model's own error is 9 dB


def preferred(equals: list[Plan], problem: Problem) -> Plan:
    """Of plans that cost the same: the least walking, then the best chance, then the fewest hops."""

    walks = [(plan.graph.spots.walk_m[plan.built] // SAME_WALK_M).sum() for plan in equals]
    by_places = {
        each.graph.points_m[each.built].tobytes(): each
        for each, walk in zip(equals, walks)
        if walk == min(walks)
    }
    equals = list(by_places.values())
    if len(equals) == 1 or not problem.settings.has_radio or equals[0].joined.sum() > _MOST_NODES_FOR_CHANCE:
        return equals[-1]
    traced: dict[bytes, tuple[float, float]] = {}
    return max(equals[::-1], key=lambda plan: _soundness(plan, problem, traced))


def _soundness(plan: Plan, problem: Problem, traced: dict[bytes, tuple[float, float]]) -> tuple[float, int]:
    """Its chance of being joined, and minus its hops. `traced` keeps each pair's loss and spare."""
    spots, test = plan.graph.spots[plan.joined], loss_test_of(problem.settings, problem.ground.terrain)
    pairs = np.column_stack(np.triu_indices(len(spots), 1))
    pairs = pairs[spots.repeats[pairs].any(axis=1)]
    keys = [ends.tobytes() for ends in np.column_stack([spots.lonlat, spots.mast_m])[pairs]]
    new = [row for row, key in enumerate(keys) if key not in traced]
    losses = test.losses(spots.lonlat, spots.mast_m, pairs[new])
    traced.update(zip([keys[row] for row in new], zip(losses.total_db, losses.spare_db(test.max_loss_db))))
    loss_db, spare_db = np.reshape([traced[key] for key in keys], (-1, 2)).T
    matrix_db = np.full((len(spots),) * 2, np.inf)
    matrix_db[pairs[:, 0], pairs[:, 1]] = matrix_db[pairs[:, 1], pairs[:, 0]] = np.nan_to_num(
        loss_db, nan=np.inf
    )
    is_site, is_hub = plan.served[plan.joined], plan.hubs[plan.joined] if plan.terms.has_hubs else None
    chance = chance_of_losses(matrix_db, heard_within_db(problem.settings), spots.repeats, is_site, is_hub)
    return round(chance, 2), -farthest_sites(HopGraph(pairs[spare_db >= 0], spots.repeats), is_site).most


def polished(sampler: Sampler, graph: LinkGraph, links: Ints) -> Spots:
    """The same network, with new relays shifted: first to gain leeway, then to ease their worst link."""
    shifter, rng = _Shifter(sampler, graph, links), sampler.rng
    is_new = np.arange(len(graph)) >= graph.fixed_count
    for leeway_m in (share * sampler.leeway_m for share in sorted(RUNGS)):
        graph.reporter.step("Widening the leeways")
        spreads_m = (
            sampler.leeway_m
            * 10 ** rng.uniform(-1, 0.7, _TRIES_FOR_LEEWAY)
            * (np.arange(_TRIES_FOR_LEEWAY) > 0)
        )
        shifter.shift(is_new & (shifter.spots.leeway_m < leeway_m), spreads_m, leeway_m)
    if sampler.problem.ground.service_area is not None:  # a shift would change what is served
        return shifter.spots
    for shift_m in _WALK_SHIFTS_M:
        graph.reporter.step("Shortening the walks")
        shifter.shift(is_new & (shifter.spots.walk_m > shift_m / 2), np.full(_TRIES, shift_m), for_walk=True)
    if graph.link_test is None:
        for shift_m in _SHIFTS_IN_OPEN_COUNTRY * graph.rule.reach_m:
            graph.reporter.step("Evening the links")
            shifter.shift(is_new, np.full(_TRIES_IN_OPEN_COUNTRY, shift_m))
        return shifter.spots
    shifts_m, ample = (_SHIFTS_M[2:], _AMPLE_M) if graph.link_test.unit == "m" else (_SHIFTS_M, _AMPLE_DB)
    for number, shift_m in enumerate(shifts_m):
        graph.reporter.step("Raising the clearances", number / len(shifts_m))
        is_tight = np.isin(np.arange(len(graph)), links[shifter.spares < ample])
        shifter.shift(is_new & is_tight, np.full(_TRIES, shift_m))
    return shifter.spots


class _Shifter:
    """Moves relays, and never at the cost of a link, of their leeway, or of money."""

    def __init__(self, sampler: Sampler, graph: LinkGraph, links: Ints) -> None:
        self._sampler, self._graph, self._links = sampler, graph, links
        self.spots = graph.spots[np.arange(len(graph))]
        self.spares = self._spares(self.spots, links)

    def shift(
        self, is_waiting: Bools, spreads_m: Floats, leeway_m: float | None = None, for_walk: bool = False
    ) -> None:
        """Try a shift of each spread for these relays: for this leeway, a shorter walk, or better links."""
        near, far, is_waiting = self._links.ravel(), self._links[:, ::-1].ravel(), is_waiting.copy()
        is_waiting &= np.bincount(near, minlength=len(is_waiting)) > 0
        while is_waiting.any():
            turns = np.where(is_waiting, self._sampler.rng.random(len(is_waiting)), -1)
            is_due = is_waiting.copy()
            is_due[near[turns[far] > turns[near]]] = False  # no two neighbours at once
            is_waiting &= ~is_due
            for own_m in np.unique(self.spots.leeway_m[is_due]).tolist():
                movers = np.flatnonzero(is_due & (self.spots.leeway_m == own_m))
                self._shift(
                    movers,
                    spreads_m,
                    own_m if leeway_m is None else leeway_m,
                    leeway_m is None and not for_walk,
                    for_walk,
                )

    def _shift(
        self, movers: Ints, spreads_m: Floats, leeway_m: float, must_gain: bool, for_walk: bool
    ) -> None:
        spots, sampler = self.spots, dataclasses.replace(self._sampler, leeway_m=leeway_m)
        owners = movers.repeat(len(spreads_m))
        shifts_m = np.tile(spreads_m, len(movers))[:, None] * sampler.rng.standard_normal((len(owners), 2))
        rows, tried = sampler.rows_at(spots.points_m[owners] + shifts_m, spots.mast_m[owners])
        owners, both = owners[rows], spots + tried
        is_fit = (tried.price <= spots.price[owners]) & (tried.cost <= spots.cost[owners])
        if must_gain or for_walk:
            is_fit &= tried.walk_m <= spots.walk_m[owners] + (-10 if for_walk else 10)

        # Each relay's links, worst first. Most tries fail at that one.
        ends, by_spare = np.concatenate([self._links, self._links[:, ::-1]]), np.tile(self.spares, 2)
        order = np.lexsort((by_spare, ends[:, 0]))
        firsts = np.searchsorted(ends[order, 0], np.arange(len(spots) + 1))
        floors = by_spare[order[firsts[owners]]] if must_gain else np.zeros(len(owners))

        def legs(tries: Ints, most: int) -> tuple[Ints, Ints]:
            owner, position = ragged_range(np.minimum(np.diff(firsts)[owners[tries]], most))
            halves = order[firsts[owners[tries]][owner] + position]
            return tries[owner], np.column_stack([len(spots) + tries[owner], ends[halves, 1]])

        least = np.where(is_fit, np.inf, -np.inf)
        for most in (1, len(ends)):
            of_try, pairs = legs(np.flatnonzero(least > floors), most)
            np.minimum.at(least, of_try, self._spares(both, pairs))
        ranked = np.flatnonzero(least > floors)
        ranked = ranked[np.lexsort(((tried.walk_m if for_walk else -least)[ranked], owners[ranked]))]
        for _ in range(_FINALISTS if must_gain else 2 * _FINALISTS):
            best = ranked[np.unique(owners[ranked], return_index=True)[1]]
            of_try, pairs = legs(best, len(ends))
            link_test = self._graph.link_test
            if link_test is not None and len(pairs):
                of_try = of_try[
                    ~hold_within_leeway(link_test, both.lonlat, both.mast_m, both.leeway_m, pairs)
                ]
            sound = best if link_test is None else np.setdiff1d(best, of_try)
            spots.put(owners[sound], tried[sound])
            ranked = ranked[~np.isin(ranked, best) & ~np.isin(owners[ranked], owners[sound])]
        moved = np.isin(self._links, movers).any(axis=1)
        self.spares[moved] = self._spares(spots, self._links[moved])

    def _spares(self, spots: Spots, pairs: Ints) -> Floats:
        """In the link test's unit, or with none in reaches; minus infinity for a link that is too long."""
        slack, link_test = 1 - self._graph.rule.pair_reaches(spots.points_m, pairs), self._graph.link_test
        if link_test is None:
            return slack
        spares = np.full(len(pairs), -np.inf)
        spares[slack >= 0] = np.nan_to_num(
            link_test.spare(spots.lonlat, spots.mast_m, pairs[slack >= 0]), nan=-np.inf
        )
        return spares
