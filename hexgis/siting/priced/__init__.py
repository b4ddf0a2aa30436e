"""Networks as they are built: on towers, from existing relays, to hubs, at a price."""

from __future__ import annotations

from ...errors import InputError
from ..job import Job, Siting
from .at_free_spots import site_at_free_spots
from .on_towers import site_on_towers


def site_priced(job: Job) -> Siting:
    _refuse_what_redundancy_cannot_honour(job)
    job.reporter.step("Scouting for relay spots")
    return site_at_free_spots(job) if job.ground.towers is None else site_on_towers(job)


def _refuse_what_redundancy_cannot_honour(job: Job) -> None:
    flags = ["--hubs"] * (job.ground.hubs is not None) + job.settings.given_flags(
        "hub_cost", "max_hops", "budget"
    )
    if job.problem.redundancy > 1 and flags:
        raise InputError(
            f"--redundancy 2 plans one network with no single point of failure, and cannot honour "
            f"{' or '.join(flags)}. Leave out one or the other."
        )
