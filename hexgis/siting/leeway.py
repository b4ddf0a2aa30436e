"""How far each relay of a finished plan may stand from its spot."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from ..radio.leeway import leeways_m
from .job import Job, Siting


def relay_leeways_m(job: Job, siting: Siting) -> Floats:
    """For each relay, the leeway that was tested, at most the setting. NaN for one that cannot move."""
    sites, relays, default_mast_m = job.sites, siting.relays, job.settings.mast_m or 0.0
    is_free = np.ones(len(relays.lonlat), dtype=bool)
    for rows in (siting.tower_rows, siting.standing_rows):
        if rows is not None:
            is_free &= rows < 0
    lonlat = np.concatenate([sites.lonlat, relays.lonlat])
    mast_m = np.concatenate([sites.masts_or(default_mast_m), relays.masts_or(default_mast_m)])
    is_free = np.concatenate([np.zeros(len(sites.lonlat), dtype=bool), is_free])
    links, most_m = siting.layout.links, job.settings.leeway_m
    return leeways_m(job.link_test, job.ground, lonlat, mast_m, links, is_free, most_m)[len(sites.lonlat) :]
