"""With no terrain and no towers, most of the plan for an empty plane stands. Only the rest is mended."""

from __future__ import annotations

from ..placement.methods import METHODS
from .job import Job, Siting
from .over_spots import site_over_spots

_OPEN_PLAN_TIME_SHARE = 0.3


def site_in_open_country(job: Job) -> Siting:
    place = METHODS[job.settings.method]
    if not job.ground.options():
        return Siting.of_layout(place(job.problem, job.reporter), job.projection)
    layout = place(job.with_time_share(_OPEN_PLAN_TIME_SHARE).problem, job.reporter)
    allowed = job.scout.allows(layout.relays_m)
    if allowed.all():
        return Siting.of_layout(layout, job.projection)
    return site_over_spots(
        job.with_time_share(1 - _OPEN_PLAN_TIME_SHARE),
        layout.grid.rotation_deg,
        trouble_m=layout.relays_m[~allowed],
        sound_m=layout.relays_m[allowed],
    )
