"""From where the relays go to the network that is written: its nodes, their names, and its record."""

from __future__ import annotations

import itertools

import numpy as np

from ..common.arrays import Bools, Ints
from ..ground.land import CREDIT
from ..ground.places import Places
from ..network.account import Account
from ..network.nodes import Nodes
from ..problem import Problem, Siting
from .existing_nodes import Sourced
from .network import Network, described
from .record import Record

OVER_BUDGET = "The budget does not stretch to it."


def assemble(problem: Problem, siting: Siting, sourced: Sourced | None) -> Network:
    standing = (
        np.full(len(siting.relays.lonlat), -1) if siting.existing_rows is None else siting.existing_rows
    )
    relay_rows = {
        name: np.append(rows, -1)[standing] for name, rows in (sourced.rows if sourced else {}).items()
    }
    if siting.tower_rows is not None:
        relay_rows["only_at"] = siting.tower_rows
    is_new = standing < 0 if sourced is None else np.append(sourced.is_unbuilt, True)[standing]
    links = {"from_id": siting.layout.links[:, 0] + 1, "to_id": siting.layout.links[:, 1] + 1}
    nodes = _nodes(problem, siting, standing, is_new)
    account = Account(nodes, problem.settings, problem.ground, links, reporter=problem.reporter)
    record = _record(problem, siting, keeps_bound=sourced is None or not sourced.is_unbuilt.any())
    return Network(
        described(record, account), account, np.arange(len(problem.sites.lonlat)), None, relay_rows
    )


def _nodes(problem: Problem, siting: Siting, standing: Ints, is_new: Bools) -> Nodes:
    sites, relays, site_count = problem.sites, siting.relays, len(problem.sites.lonlat)
    rows = np.arange(site_count + len(standing))

    def of_sites(values: np.ndarray | None, usual: float, of_relays: float) -> np.ndarray:
        own = np.full(site_count, usual) if values is None else values
        return np.concatenate([own, np.full(len(standing), of_relays)])

    return Nodes.at(
        np.concatenate([sites.lonlat, relays.lonlat]),
        rows < site_count,
        names=[*sites.names, *_relay_names(problem, relays, standing)],
        is_existing=np.pad(~is_new, (site_count, 0)),
        is_hub=None if siting.hubs is None else np.isin(rows, siting.hubs),
        is_given_hub=_given_hubs(problem, standing),
        repeats=of_sites(sites.repeats, True, True),
        weights=of_sites(sites.weights, 1.0, 0.0),
        mast_m=np.concatenate([sites.masts_or(np.nan), relays.masts_or(np.nan)]),
        reasons={**{int(row): OVER_BUDGET for row in siting.over_budget}, **siting.unreached},
        over_budget=np.isin(rows, siting.over_budget),
    )


def _record(problem: Problem, siting: Siting, *, keeps_bound: bool) -> Record:
    """A bound that took unbuilt relays for free is not kept."""
    ground, terrain = problem.ground, problem.ground.terrain
    return Record(
        problem.settings,
        problem.projection,
        siting.layout.grid,
        gateway_count=len(problem.sites.lonlat),
        ground_sources=ground.sources,
        on_terrain=terrain is not None,
        stopped_early=problem.reporter.stopped_early,
        unknown_ground_share=siting.unknown_ground_share,
        lower_bound=None if siting.lower_bound is None or not keeps_bound else float(siting.lower_bound),
        credits=[
            *(text for each in (terrain, ground.roads) if each is not None for text in each.credits),
            CREDIT,
        ],
    )


def _given_hubs(problem: Problem, standing: Ints) -> Bools:
    site_count = len(problem.sites.lonlat)
    if problem.existing is None:
        return np.zeros(site_count + len(standing), dtype=bool)
    at_sites = np.isin(np.arange(site_count), problem.existing.hub_sites)
    return np.concatenate([at_sites, np.append(problem.existing.is_hub, False)[standing]])


def _relay_names(problem: Problem, relays: Places, standing: Ints) -> list[str]:
    """A new relay takes no name of one that stands already, in this plan or not."""
    standing_names = [] if problem.existing is None else problem.existing.relays.names
    taken = {name.casefold() for name in standing_names}
    numbered = (name for number in itertools.count(1) if (name := f"Relay {number}").casefold() not in taken)

    def name_of(own: str, row: int) -> str:
        if row >= 0:
            return standing_names[row]
        while own.casefold() in taken:
            own += " (new)"
        return own or next(numbered)

    return [name_of(own, row) for own, row in zip(relays.names, standing.tolist())]
