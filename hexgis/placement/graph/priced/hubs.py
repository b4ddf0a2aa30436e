"""Of places for a hub that cost the same, a site is the best: it is likelier to have power and a backhaul."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .network import Network
from .task import Plan
from .window import Window

_SITES_TRIED = 12


def with_hubs_at_sites(plan: Plan) -> Plan:
    """Move each hub that is on a new relay to one of the nearest sites, if all that it served stay served."""
    if not (plan.new_hubs & plan.built).any():
        return plan
    unlimited = replace(plan, terms=replace(plan.terms, budget=math.inf))
    window = Window(unlimited, plan.built, plan.is_open)
    network, sites = Network(window), np.array(sorted(window.needs))
    for hub in sorted(network.hubs & network.built):
        plan.graph.reporter.pulse()
        gaps_m = np.hypot(*(window.points_m[sites] - window.points_m[hub]).T)
        for site in sites[np.argsort(gaps_m, kind="stable")[:_SITES_TRIED]].tolist():
            if site in network.hubs:
                continue
            network.make_hub(site)
            if network.clear_if_spare(hub):
                break
            network.clear(site)
    return replace(window.pasted(network.built, network.hubs), terms=plan.terms).trimmed()
