"""How near a link is to failing: the tightest of its length, its clearance and its margin in dB decides."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..common.arrays import Floats, Ints
from .loss import MAX_OBSTRUCTION_DB

# A link with no more than one of these to spare is tight. styles/links.qml repeats them, and a test compares.
TIGHT_SHARE_OF_RANGE = 0.1
TIGHT_CLEARANCE_M = 3.0
TIGHT_MARGIN_DB = 3.0
FAIR_SLACK = 3.0

WIDE, FAIR, TIGHT = range(3)


def slack(range_m: float, length_m: Floats, figures: Mapping[str, Floats | None]) -> Floats:
    """What each link has to spare, in multiples of what is tight. `figures` are a link test's.

    Over unknown ground it is minus infinity. A link that is judged by its loss may bend over an obstacle,
    so its obstruction has the say in place of its clearance.
    """
    least = (1 - length_m / range_m) / TIGHT_SHARE_OF_RANGE
    obstruction_db = figures.get("obstruction_db")
    if obstruction_db is not None:
        least = np.fmin(least, (MAX_OBSTRUCTION_DB - obstruction_db) / TIGHT_MARGIN_DB)
    for name, tight in (("margin_db", TIGHT_MARGIN_DB), ("clearance_m", TIGHT_CLEARANCE_M)):
        spare = figures.get(name)
        if spare is not None:
            return np.minimum(least, np.where(np.isnan(spare), -np.inf, spare / tight))
    return least


def grades(slacks: Floats) -> Ints:
    return np.select([slacks > FAIR_SLACK, slacks > 1], [WIDE, FAIR], TIGHT)
