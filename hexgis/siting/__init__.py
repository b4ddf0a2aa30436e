"""Where the relays go: the wiring of scouting and placement for each kind of job."""

from __future__ import annotations

from .job import Job, Siting
from .open_country import site_in_open_country
from .over_spots import site_from_scratch
from .priced import site_priced


def site_relays(job: Job) -> Siting:
    if is_priced(job):
        return site_priced(job)
    return site_in_open_country(job) if job.ground.terrain is None else site_from_scratch(job)


def is_priced(job: Job) -> bool:
    """Whether it is more than the fewest relays at free positions."""
    asks = job.settings.given_flags("cost", "hub_cost", "max_hops", "budget")
    return job.ground.towers is not None or job.standing is not None or bool(asks)
