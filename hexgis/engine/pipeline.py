"""cluster → project → solve → assemble → audit."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.progress import Progress, Reporter
from ..geo.clusters import central_members, cluster_by_key, cluster_by_range
from ..geo.projection import ROUNDING_ALLOWANCE_M, Projection
from ..ground.constraints import Ground
from ..ground.places import Places
from ..options import Settings
from ..placement.problem import PlaneProblem
from ..placement.smt import count_smt_relays
from ..problem import Problem
from ..radio.choice import link_test_of, loss_test_of
from ..radio.link_test import LinkTest
from ..radio.presets import is_star
from ..search.solve import solve
from ..search.warm_start.open_country import is_plain
from . import limits
from .advice import advice_on
from .assembly import assemble
from .audit import audit
from .existing_nodes import standing_of, with_budget_left
from .network import Network
from .resolve_settings import has_mixed_masts, with_own_masts


def plan_network(
    sites: Places, settings: Settings, ground: Ground | None = None, progress: Progress | None = None
) -> Network:
    ground, reporter = (ground or Ground()).under(settings), Reporter(progress)
    limits.check_sites(sites, ground)

    reporter.step("Projecting")
    site_rows, gateway_of_site = _cluster(sites, settings)
    gateways = _gateways(sites, site_rows, gateway_of_site)
    if is_star(settings):
        gateways = dataclasses.replace(gateways, repeats=np.zeros(len(site_rows), dtype=bool))
    settings, warnings = with_own_masts(settings, gateways, ground)
    projection = Projection.about(_extent(gateways, ground))
    plane = _plane(gateways, projection, settings)
    warnings += limits.check_spread(gateways, plane.sites_m)
    warnings += limits.check_ground(gateways, ground, settings)
    smt_relays = count_smt_relays(plane) if len(site_rows) else 0
    limits.check_relay_estimate(smt_relays, settings)

    reporter.step("Placing relays")
    sourced = standing_of(gateways, ground, settings.mast_m)
    if sourced is not None and is_star(settings):  # whatever stands is a gateway
        everyone = np.ones_like(sourced.standing.is_hub)
        sourced = sourced._replace(standing=dataclasses.replace(sourced.standing, is_hub=everyone))
    standing, warnings = (
        (None, warnings) if sourced is None else (sourced.standing, warnings + sourced.warnings)
    )
    link_test = _link_test(settings, ground)
    problem = Problem(gateways, settings, ground, link_test, projection, plane, reporter, standing)
    if settings.method != "optimize" and not is_plain(problem):
        settings.require_optimize("sites that do not repeat, masts that differ, measured links or --serve")
    siting = solve(dataclasses.replace(problem, settings=with_budget_left(settings, sourced, ground)))

    reporter.step("Auditing")
    network = assemble(problem, siting, sourced)
    audit(network)
    warnings += [
        *([] if ground.terrain is None else ground.terrain.notes()),
        *siting.warnings,
        *advice_on(network),
    ]
    has_baseline = not (
        ground.options()
        or not is_plain(problem)
        or settings.budget is not None
        or settings.redundancy > 1
        or siting.unreached
    )
    record = dataclasses.replace(
        network.record, smt_relays=smt_relays if has_baseline else None, warnings=warnings
    )
    return dataclasses.replace(network, record=record, site_rows=site_rows, gateway_of_site=gateway_of_site)


def _link_test(settings: Settings, ground: Ground) -> LinkTest | None:
    """The search's. None where any two nodes within the reach can link."""
    if ground.terrain is not None:
        return link_test_of(settings, ground.terrain)
    if settings.has_radio and has_mixed_masts(settings):
        return dataclasses.replace(loss_test_of(settings, None), added_length_m=2 * settings.drift_m)
    return None


def _extent(sites: Places, ground: Ground) -> Floats:
    """Points that the plan must reach."""
    if ground.service_area is None:
        return sites.lonlat
    return np.concatenate([sites.lonlat, ground.service_area.sample(100, 0).lonlat])


def _cluster(sites: Places, settings: Settings) -> tuple[Ints, Ints | None]:
    """The rows of the sites that become gateways and, if they were clustered, each site's gateway."""
    if settings.cluster_range_m is not None:
        labels = cluster_by_range(sites.lonlat, settings.cluster_range_m)
    elif sites.cluster_keys is not None:
        labels = cluster_by_key(sites.cluster_keys)
    else:
        return np.arange(len(sites.lonlat)), None
    return np.unique(central_members(sites.lonlat, labels), return_inverse=True)


def _gateways(sites: Places, rows: Ints, gateway_of_site: Ints | None) -> Places:
    """A cluster's gateway weighs what all its sensors do."""
    if gateway_of_site is None or sites.weights is None:
        return sites.take(rows)
    return dataclasses.replace(
        sites.take(rows), weights=np.bincount(gateway_of_site, sites.weights).astype(float)
    )


def _plane(gateways: Places, projection: Projection, settings: Settings) -> PlaneProblem:
    return PlaneProblem(
        sites_m=projection.lonlat_to_metres(gateways.lonlat),
        reach_m=settings.reach_m - ROUNDING_ALLOWANCE_M,
        shape=settings.shape,
        lattice=settings.lattice,
        seed=settings.seed,
        time_s=settings.time_s,
        redundancy=settings.redundancy,
    )
