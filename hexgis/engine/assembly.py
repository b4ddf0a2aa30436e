"""From where the relays go to the network that is written: its names, its fields and its record."""

from __future__ import annotations

import dataclasses
import itertools
from typing import Any

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..ground.land import CREDIT
from ..ground.places import Places
from ..network.costs import exact_sum, node_costs
from ..radio.choice import link_test_of
from ..siting.job import Job, Siting
from ..siting.leeway import relay_leeways_m
from .building import order_building
from .existing_nodes import Sourced
from .network import Columns, Network
from .record import Record

OVER_BUDGET = "The budget does not stretch to it."


def assemble(job: Job, siting: Siting, sourced: Sourced | None) -> Network:
    layout, site_count = siting.layout, len(job.sites.lonlat)
    lonlat = np.concatenate([job.sites.lonlat, siting.relays.lonlat])
    standing = np.full(len(layout.relays_m), -1) if siting.standing_rows is None else siting.standing_rows
    relay_rows = {
        name: np.append(rows, -1)[standing] for name, rows in (sourced.rows if sourced else {}).items()
    }
    if siting.tower_rows is not None:
        relay_rows["only_at"] = siting.tower_rows
    is_new = standing < 0 if sourced is None else np.append(sourced.is_unbuilt, True)[standing]
    connected = np.ones(len(lonlat), dtype=bool)
    connected[[*siting.unreached, *siting.over_budget]] = False

    figures = {**_ground_figures(job, siting, lonlat), "existing": np.pad(~is_new, (site_count, 0))}
    link_test = link_test_of(job.settings, job.ground.terrain)
    network = Network(
        _record(job, siting, keeps_bound=sourced is None or not sourced.is_unbuilt.any()),
        lonlat,
        hcs=layout.grid.metres_to_hcs(np.concatenate([job.problem.sites_m, layout.relays_m])).round(6) + 0.0,
        names=[*job.sites.names, *_relay_names(job, siting.relays, standing)],
        connected=connected,
        links=layout.links,
        site_rows=np.arange(site_count),
        relay_rows=relay_rows,
        node_figures=figures,
        link_figures={} if link_test is None else link_test.figures(lonlat, figures["mast_m"], layout.links),
    )
    return _with_accounts(network, job, siting.hubs, _given_hubs(job, standing))


def _with_accounts(network: Network, job: Job, hubs: Ints | None, is_given_hub: Bools) -> Network:
    """What it costs, whom it serves and, with hubs, in which order to build it."""
    rows, site_count = np.arange(len(network.lonlat)), network.gateway_count
    is_new_relay = (rows >= site_count) & ~network.node_figures["existing"]
    is_hub = np.isin(rows, [] if hubs is None else hubs)
    is_bought_hub = is_hub & ~is_given_hub
    costs = node_costs(
        network.lonlat,
        is_new_relay,
        is_bought_hub,
        job.settings,
        job.ground,
        network.node_figures.get("mast_m"),
    )
    weights = np.zeros(len(rows))
    weights[:site_count] = 1 if job.sites.weights is None else job.sites.weights

    figures, served = {**network.node_figures, "node_cost": costs}, weights * network.connected
    accounts: dict[str, Any] = {"cost": exact_sum(costs)}
    if hubs is not None or job.settings.budget is not None:
        accounts.update(weight_served=exact_sum(served), weight_total=exact_sum(weights))
    if hubs is not None:
        building = order_building(network.links, hubs, costs, served, is_new_relay | is_bought_hub)
        figures.update(hub=is_hub, hops=building.hops, build_order=building.order)
        accounts.update(
            has_hubs=True, given_hub_ids=(rows[is_given_hub] + 1).tolist(), build_steps=building.steps
        )
    record = dataclasses.replace(network.record, **accounts)
    return dataclasses.replace(network, record=record, node_figures=figures)


def _record(job: Job, siting: Siting, *, keeps_bound: bool) -> Record:
    """A bound that took unbuilt relays for free is not kept."""

    def left_out(row: int, reason: str, **more: bool) -> dict[str, Any]:
        return {"node_id": row + 1, "name": job.sites.names[row], "reason": reason, **more}

    unreached = [left_out(int(row), reason) for row, reason in siting.unreached.items()]
    unreached += [left_out(int(row), OVER_BUDGET, over_budget=True) for row in siting.over_budget]
    ground, terrain = job.ground, job.ground.terrain
    return Record(
        job.settings,
        job.projection,
        siting.layout.grid,
        gateway_count=len(job.sites.lonlat),
        ground_sources=ground.sources,
        on_terrain=terrain is not None,
        has_leeway=any(each is not None for each in (terrain, ground.avoid, ground.only_inside)),
        stopped_early=job.reporter.stopped_early,
        unknown_ground_share=siting.unknown_ground_share,
        unreached=sorted(unreached, key=lambda site: site["node_id"]),
        lower_bound=None if siting.lower_bound is None or not keeps_bound else float(siting.lower_bound),
        credits=[*([] if terrain is None else terrain.credits), CREDIT],
    )


def _ground_figures(job: Job, siting: Siting, lonlat: Floats) -> Columns:
    ground, default_mast_m = job.ground, job.settings.mast_m
    figures: Columns = {"on_land": ground.on_land(lonlat)}
    if default_mast_m is not None:
        figures["mast_m"] = np.concatenate(
            [each.masts_or(default_mast_m) for each in (job.sites, siting.relays)]
        )
    if ground.terrain is not None:
        figures["elevation_m"] = ground.terrain.elevation_m(lonlat).round(2)
    if any(each is not None for each in (ground.terrain, ground.avoid, ground.only_inside)):
        figures["leeway_m"] = np.concatenate(
            [np.full(len(job.sites.lonlat), np.nan), relay_leeways_m(job, siting)]
        )
    return figures


def _given_hubs(job: Job, standing: Ints) -> Bools:
    site_count = len(job.sites.lonlat)
    if job.standing is None:
        return np.zeros(site_count + len(standing), dtype=bool)
    at_sites = np.isin(np.arange(site_count), job.standing.hub_sites)
    return np.concatenate([at_sites, np.append(job.standing.is_hub, False)[standing]])


def _relay_names(job: Job, relays: Places, standing: Ints) -> list[str]:
    """A new relay takes no name of one that stands already, in this plan or not."""
    standing_names = [] if job.standing is None else job.standing.relays.names
    taken = {name.casefold() for name in standing_names}
    numbered = (name for number in itertools.count(1) if (name := f"Relay {number}").casefold() not in taken)

    def name_of(own: str, row: int) -> str:
        if row >= 0:
            return standing_names[row]
        while own.casefold() in taken:
            own += " (new)"
        return own or next(numbered)

    return [name_of(own, row) for own, row in zip(relays.names, standing.tolist())]
