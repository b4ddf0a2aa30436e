"""Spend a terrain plan's freedom on clearance: the search is content with links that only just clear."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Ints
from ..scouting.links import LinkGraph
from ..scouting.spots import Spots
from .job import Job

_SHIFTS_M = (120.0, 40.0, 40.0, 12.0)
_TRIES = 24
_AMPLE_M = 5.0


def with_headroom(job: Job, plan: LinkGraph, links: Ints) -> Spots:
    """The same network, with relays shifted a little wherever that raises their least clearance."""
    link_test, scout, rule = job.link_test, job.scout, plan.rule
    if link_test is None:
        return plan.spots
    spots = plan.spots[np.arange(len(plan))]
    clearance_m = link_test.spare(spots.lonlat, spots.mast_m, links)
    for number, shift_m in enumerate(_SHIFTS_M):
        tight = np.unique(links[clearance_m < _AMPLE_M])
        for relay in tight[tight >= plan.site_count].tolist():
            job.reporter.step("Raising the clearances", number / len(_SHIFTS_M))
            rows = np.flatnonzero((links == relay).any(axis=1))
            others = spots[links[rows].sum(axis=1) - relay]
            tried = scout.at(spots.points_m[relay] + scout.rng.normal(0, shift_m, (_TRIES, 2)))
            tried = tried[rule.reaches(tried.points_m[:, None] - others.points_m).max(axis=1) <= 1]
            tried = tried[tried.price <= spots.price[relay]]
            if not len(tried):
                continue
            both, pairs = tried + others, np.indices((len(tried), len(others))).reshape(2, -1).T
            tried_m = link_test.spare(both.lonlat, both.mast_m, pairs + np.array([0, len(tried)]))
            tried_m = np.nan_to_num(tried_m, nan=-np.inf).reshape(len(tried), -1)
            best = int(tried_m.min(axis=1).argmax())
            if tried_m[best].min() > clearance_m[rows].min():
                clearance_m[rows] = tried_m[best]
                for field in ("points_m", "lonlat", "antenna_m", "price"):
                    getattr(spots, field)[relay] = getattr(tried, field)[best]
    return spots
