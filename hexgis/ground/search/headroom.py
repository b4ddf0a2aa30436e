"""Spend a terrain plan's freedom on clearance: the search is content with links that only just clear."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints
from ...placement.shapes import LinkRule
from ...progress import Reporter
from ..sight import Sight
from .spots import Scout, Spots

_SHIFTS_M = (120.0, 40.0, 40.0, 12.0)
_TRIES = 24
_AMPLE_M = 5.0


def with_headroom(
    spots: Spots, site_count: int, links: Ints, rule: LinkRule, sight: Sight, scout: Scout, reporter: Reporter
) -> Spots:
    """The same network, with relays shifted a little wherever that raises their least clearance."""
    spots = spots[np.arange(len(spots))]
    clearance_m = sight.clearance_m(spots.lonlat, spots.mast_m, links)
    for number, shift_m in enumerate(_SHIFTS_M):
        tight = np.unique(links[clearance_m < _AMPLE_M])
        for relay in tight[tight >= site_count].tolist():
            reporter.step("Raising the clearances", number / len(_SHIFTS_M))
            rows = np.flatnonzero((links == relay).any(axis=1))
            others = spots[links[rows].sum(axis=1) - relay]
            tried = scout.at(spots.points_m[relay] + scout.rng.normal(0, shift_m, (_TRIES, 2)))
            tried = tried[rule.reaches(tried.points_m[:, None] - others.points_m).max(axis=1) <= 1]
            if not len(tried):
                continue
            both, pairs = tried + others, np.indices((len(tried), len(others))).reshape(2, -1).T
            tried_m = sight.clearance_m(both.lonlat, both.mast_m, pairs + np.array([0, len(tried)]))
            tried_m = np.nan_to_num(tried_m, nan=-np.inf).reshape(len(tried), -1)
            best = int(tried_m.min(axis=1).argmax())
            if tried_m[best].min() > clearance_m[rows].min():
                clearance_m[rows] = tried_m[best]
                for field in ("points_m", "lonlat", "antenna_m"):
                    getattr(spots, field)[relay] = getattr(tried, field)[best]
    return spots
