"""Spend a plan's freedom on safety: the search is content with links that only just work."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..common.arrays import Floats, Ints
from ..radio.leeway import RUNGS, hold_within_leeway
from ..radio.link_test import LinkTest
from ..scouting.links import LinkGraph
from ..scouting.spots import Spots
from .job import Job

_SHIFTS_M = (120.0, 40.0, 40.0, 12.0)
_TRIES = 24
_TRIES_FOR_LEEWAY = 120
_FINALISTS = 3
_AMPLE = 5.0  # in the link test's unit


def with_headroom(job: Job, plan: LinkGraph, links: Ints) -> Spots:
    """The same network, with relays shifted a little: first to gain leeway, then to ease their worst link."""
    shifter = _Shifter(job, plan, links)
    is_tight = plan.spots.leeway_m < job.scout.leeway_m
    for relay in (plan.site_count + np.flatnonzero(is_tight[plan.site_count :])).tolist():
        job.reporter.step("Widening the leeways")
        for share in sorted(RUNGS):
            shifter.seek_leeway(relay, share * job.scout.leeway_m)
    if job.link_test is None:
        return shifter.spots
    spare = job.link_test.spare(plan.spots.lonlat, plan.spots.mast_m, links)
    for number, shift_m in enumerate(_SHIFTS_M):
        ends = np.unique(links[spare < _AMPLE])
        for relay in ends[ends >= plan.site_count].tolist():
            job.reporter.step("Raising the clearances", number / len(_SHIFTS_M))
            shifter.seek_spare(job.link_test, relay, shift_m, spare)
    return shifter.spots


class _Shifter:
    """Moves one relay of `spots` at a time, and never at the cost of a link, its leeway or its price."""

    def __init__(self, job: Job, plan: LinkGraph, links: Ints) -> None:
        self._job, self._rule, self._links = job, plan.rule, links
        self.spots = plan.spots[np.arange(len(plan))]

    def seek_leeway(self, relay: int, leeway_m: float) -> None:
        rng, others = self._job.scout.rng, self._neighbours(relay)[1]
        shifts_m = self._job.scout.leeway_m * 10 ** rng.uniform(-1, 0.7, (_TRIES_FOR_LEEWAY, 1))
        shifts_m[0] = 0
        tried = self._tried(relay, shifts_m * rng.standard_normal((len(shifts_m), 2)), leeway_m, others)
        if self._job.link_test is not None:
            least = _spares(self._job.link_test, tried, others).min(axis=1)
            tried = tried[np.argsort(-least, kind="stable")[: min((least > 0).sum(), 2 * _FINALISTS)]]
        self._take_first_sound(relay, tried, others)

    def seek_spare(self, link_test: LinkTest, relay: int, shift_m: float, spare: Floats) -> None:
        """`spare` has an entry for each link, and is kept up to date."""
        (rows, others), leeway_m = self._neighbours(relay), float(self.spots.leeway_m[relay])
        tried = self._tried(relay, self._job.scout.rng.normal(0, shift_m, (_TRIES, 2)), leeway_m, others)
        worst = spare[rows].argmin()
        tried = tried[_spares(link_test, tried, others[worst : worst + 1])[:, 0] > spare[rows[worst]]]
        spares = _spares(link_test, tried, others)
        order = np.argsort(-spares.min(axis=1), kind="stable")[:_FINALISTS]
        order = order[spares[order].min(axis=1) > spare[rows[worst]]]
        taken = self._take_first_sound(relay, tried[order], others)
        if taken is not None:
            spare[rows] = spares[order[taken]]

    def _neighbours(self, relay: int) -> tuple[Ints, Spots]:
        """The rows of its links, and their other ends."""
        rows = np.flatnonzero((self._links == relay).any(axis=1))
        return rows, self.spots[self._links[rows].sum(axis=1) - relay]

    def _tried(self, relay: int, shifts_m: Floats, leeway_m: float, others: Spots) -> Spots:
        scout = dataclasses.replace(self._job.scout, leeway_m=leeway_m)
        tried = scout.at(self.spots.points_m[relay] + shifts_m)
        in_reach = self._rule.reaches(tried.points_m[:, None] - others.points_m).max(axis=1) <= 1
        return tried[in_reach & (tried.price <= scout.ground.relay_prices(self.spots.lonlat[[relay]]))]

    def _take_first_sound(self, relay: int, tried: Spots, others: Spots) -> int | None:
        link_test = self._job.link_test
        star = np.column_stack([np.zeros(len(others), dtype=np.int64), 1 + np.arange(len(others))])
        for row in range(len(tried)):
            ends = tried[row : row + 1] + others
            if (
                link_test is None
                or hold_within_leeway(link_test, ends.lonlat, ends.mast_m, ends.leeway_m, star).all()
            ):
                for field in ("points_m", "lonlat", "antenna_m", "leeway_m"):
                    getattr(self.spots, field)[relay] = getattr(tried, field)[row]
                return row
        return None


def _spares(link_test: LinkTest, tried: Spots, others: Spots) -> Floats:
    """A row for each spot tried, and a column for each of the others."""
    both, pairs = tried + others, np.indices((len(tried), len(others))).reshape(2, -1).T
    spare = link_test.spare(both.lonlat, both.mast_m, pairs + np.array([0, len(tried)]))
    return np.nan_to_num(spare, nan=-np.inf).reshape(len(tried), len(others))
