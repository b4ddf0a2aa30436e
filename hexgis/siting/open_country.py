"""With no terrain and no towers, most of the plan for an empty plane stands. Only the rest is mended."""

from __future__ import annotations

from ..common.arrays import Floats
from ..placement.methods import METHODS
from ..placement.smt import place_smt
from .ashore import is_far_out, site_ashore
from .job import Job, Siting
from .over_spots import site_over_spots

_OPEN_PLAN_TIME_SHARE = 0.3
_LEAST_MENDING_TIME_SHARE = 0.1


def site_in_open_country(job: Job) -> Siting:
    share = _open_plan_time_share(job)
    layout = METHODS[job.settings.method](job.with_time_share(share).problem, job.reporter)
    job = job.with_time_share(max(1 - share, _LEAST_MENDING_TIME_SHARE))
    wet_share = _wet_share(job, layout.relays_m)
    is_past_help = wet_share == 1 and job.ground.sea == "avoid" and is_far_out(job, layout)
    if wet_share and not is_past_help:
        return site_ashore(job, layout)
    allowed = job.scout.allows(layout.relays_m) if job.ground.options() else None
    if allowed is None or allowed.all():
        return Siting.of_layout(layout, job.projection)
    return site_over_spots(
        job, layout.grid.rotation_deg, trouble_m=layout.relays_m[~allowed], sound_m=layout.relays_m[allowed]
    )


def _open_plan_time_share(job: Job) -> float:
    """All of --time, unless a quick plan shows that there will be something to mend."""
    if job.problem.time_s is None:
        return 1.0
    if job.ground.options():
        return _OPEN_PLAN_TIME_SHARE
    if not _minds_water(job):
        return 1.0
    is_coastal = 0 < _wet_share(job, place_smt(job.problem, job.reporter).relays_m) < 1
    return _OPEN_PLAN_TIME_SHARE if is_coastal else 1.0


def _minds_water(job: Job) -> bool:
    return job.settings.method == "optimize" and job.ground.keeps_ashore


def _wet_share(job: Job, relays_m: Floats) -> float:
    """Of the relays, where the water has a say."""
    if not _minds_water(job) or not len(relays_m):
        return 0.0
    return float((~job.ground.on_land(job.projection.metres_to_lonlat(relays_m))).mean())
