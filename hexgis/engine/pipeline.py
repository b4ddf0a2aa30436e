"""cluster → project → place → unproject → audit."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..common.arrays import Ints
from ..common.progress import Progress, Reporter
from ..geo.clusters import central_members, cluster_by_key, cluster_by_range
from ..geo.projection import ROUNDING_ALLOWANCE_M, Projection
from ..ground.constraints import Ground
from ..ground.places import Places
from ..options import Settings
from ..placement.problem import Problem
from ..placement.smt import count_smt_relays
from ..radio.choice import link_test_of
from ..siting import site_relays
from ..siting.job import Job, Siting
from . import limits
from .audit import audit
from .network import Network
from .record import Record


def plan_network(
    sites: Places, settings: Settings, ground: Ground | None = None, progress: Progress | None = None
) -> Network:
    ground, reporter = dataclasses.replace(ground or Ground(), sea=settings.sea), Reporter(progress)
    limits.check_sites(sites)

    reporter.step("Projecting")
    site_rows, gateway_of_site = _cluster(sites, settings)
    gateways = _subset(sites, site_rows)
    projection = Projection.about(gateways.lonlat)
    problem = Problem(
        sites_m=projection.lonlat_to_metres(gateways.lonlat),
        reach_m=settings.reach_m - ROUNDING_ALLOWANCE_M,
        shape=settings.shape,
        lattice=settings.lattice,
        seed=settings.seed,
        time_s=settings.time_s,
        redundancy=settings.redundancy,
    )
    warnings = limits.check_spread(gateways, problem.sites_m) + limits.check_ground(
        gateways, ground, settings
    )
    smt_relays = count_smt_relays(problem)
    limits.check_relay_estimate(smt_relays, settings)

    reporter.step("Placing relays")
    job = Job(
        problem, gateways, settings, ground, link_test_of(settings, ground.terrain), projection, reporter
    )
    siting = site_relays(job)

    reporter.step("Auditing")
    record = Record(
        settings,
        projection,
        siting.layout.grid,
        gateway_count=len(site_rows),
        ground_sources=ground.sources,
        smt_relays=None if ground.options() or settings.redundancy > 1 else smt_relays,
        stopped_early=reporter.stopped_early,
        unknown_ground_share=siting.unknown_ground_share,
        unreached=[
            {"node_id": row + 1, "name": gateways.names[row], "reason": reason}
            for row, reason in sorted(siting.unreached.items())
        ],
        warnings=warnings,
    )
    network = _assemble(record, gateways, problem, siting, ground)
    network = dataclasses.replace(network, site_rows=site_rows, gateway_of_site=gateway_of_site)
    audit(network, ground)
    return network


def _cluster(sites: Places, settings: Settings) -> tuple[Ints, Ints | None]:
    """The rows of the sites that become gateways and, if they were clustered, each site's gateway."""
    if settings.cluster_range_m is not None:
        labels = cluster_by_range(sites.lonlat, settings.cluster_range_m)
    elif sites.cluster_keys is not None:
        labels = cluster_by_key(sites.cluster_keys)
    else:
        return np.arange(len(sites.lonlat)), None
    return np.unique(central_members(sites.lonlat, labels), return_inverse=True)


def _subset(sites: Places, rows: Ints) -> Places:
    names = [sites.name_of(row) for row in rows.tolist()]
    return Places(sites.lonlat[rows], names, None if sites.mast_m is None else sites.mast_m[rows])


def _assemble(record: Record, gateways: Places, problem: Problem, siting: Siting, ground: Ground) -> Network:
    layout, relays = siting.layout, siting.relays
    lonlat = np.concatenate([gateways.lonlat, relays.lonlat])
    connected = np.ones(len(lonlat), dtype=bool)
    connected[list(siting.unreached)] = False
    network = Network(
        record,
        lonlat,
        hcs=layout.grid.metres_to_hcs(np.concatenate([problem.sites_m, layout.relays_m])).round(6) + 0.0,
        names=[*gateways.names, *(relays.name_of(row, "Relay") for row in range(len(relays.lonlat)))],
        connected=connected,
        links=layout.links,
        site_rows=np.arange(len(gateways.lonlat)),
        tower_rows=siting.tower_rows,
    )
    link_test, default_mast_m = link_test_of(record.settings, ground.terrain), record.settings.mast_m
    if link_test is None or ground.terrain is None or default_mast_m is None:
        return network
    mast_m = np.concatenate([gateways.masts_or(default_mast_m), relays.masts_or(default_mast_m)])
    return dataclasses.replace(
        network,
        mast_m=mast_m,
        elevation_m=ground.terrain.elevation_m(lonlat),
        clearance_m=link_test.spare(lonlat, mast_m, layout.links),
    )
