"""Where the relays go: the wiring of scouting and placement for each kind of ground."""

from __future__ import annotations

from .job import Job, Siting
from .open_country import site_in_open_country
from .over_spots import site_from_scratch


def site_relays(job: Job) -> Siting:
    if job.ground.terrain is None and job.ground.towers is None:
        return site_in_open_country(job)
    return site_from_scratch(job)
