"""Networks as they are built: on towers, from existing relays, to hubs, at a price."""

from __future__ import annotations

from ...errors import InputError
from ..job import Job, Siting
from ..over_spots import site_from_scratch


def site_priced(job: Job) -> Siting:
    flags = job.settings.given_flags("cost", "hub_cost", "max_hops", "budget")
    if flags or job.standing is not None:
        raise InputError(f"The search cannot honour {', '.join(flags) or '--existing or --hubs'}.")
    return site_from_scratch(job)
