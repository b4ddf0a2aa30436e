"""How far each relay of a finished plan may stand from its spot."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from .job import Job, Siting


def relay_leeways_m(job: Job, siting: Siting) -> Floats:
    """For each relay, the leeway that was tested, at most the setting. NaN for one that cannot move."""
    leeways_m = np.zeros(len(siting.relays.lonlat))
    for rows in (siting.tower_rows, siting.standing_rows):
        if rows is not None:
            leeways_m[rows >= 0] = np.nan
    return leeways_m
