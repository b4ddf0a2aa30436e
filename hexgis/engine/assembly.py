"""From where the relays go to the network that is written: its nodes, their names, and its record."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Iterable

import numpy as np

from ..common.arrays import Bools, Ints, unique_pairs
from ..common.graphs import adjacency
from ..ground.land import CREDIT
from ..ground.places import Places
from ..network.account import Account
from ..network.hop_advice import HEXAGON_SHARE
from ..network.nodes import Nodes
from ..problem import ExistingNodes, Problem, Siting
from ..radio.presets import is_star
from .existing_nodes import Sourced, row_at
from .network import Network, described
from .record import Record

OVER_BUDGET = "The budget does not stretch to it."
_MOST_NODES_RELINKED = 120
_NUMBERED = re.compile(r"(?:relay|gateway) (\d{1,9})", re.IGNORECASE)


def assemble(problem: Problem, siting: Siting, sourced: Sourced | None) -> Network:
    site_count, kept = len(problem.sites.lonlat), _kept_rows(problem, sourced)
    unneeded = np.setdiff1d(kept, [] if siting.existing_rows is None else siting.existing_rows)
    siting = _along_the_network(siting, site_count, problem.existing, unneeded)
    standing, towers = np.asarray(siting.existing_rows), siting.tower_rows
    relay_rows = {
        name: np.append(rows, -1)[standing] for name, rows in (sourced.rows if sourced else {}).items()
    }
    if towers is not None:
        relay_rows["only_at"] = towers
    is_new = standing < 0 if sourced is None else np.append(sourced.is_unbuilt, True)[standing]
    nodes = _nodes(problem, siting, standing, is_new)
    account = _account(problem, nodes, siting.layout.links)

    def names_of(rows: Ints) -> list[str]:
        return [nodes.names[site_count + relay] for relay in np.flatnonzero(np.isin(standing, rows)).tolist()]

    record = dataclasses.replace(
        _record(problem, siting, keeps_bound=sourced is None or not sourced.is_unbuilt.any()),
        kept=names_of(kept),
        last_relay_number=max(problem.ground.last_relay_number, last_relay_number(nodes.names[site_count:])),
    )
    return Network(
        described(record, account), account, np.arange(site_count), None, relay_rows, names_of(unneeded)
    )


def _account(problem: Problem, nodes: Nodes, links: Ints) -> Account:
    """On terrain the search takes any link that works, however long. A map reads best with short ones."""
    settings, planned = problem.settings, {"from_id": links[:, 0] + 1, "to_id": links[:, 1] + 1}
    takes_any_tree = nodes.is_hub is None and not settings.given_flags("redundancy", "max_hops_between")
    if problem.ground.terrain is not None and takes_any_tree and len(nodes.ids) <= _MOST_NODES_RELINKED:
        account = Account(nodes, settings, problem.ground, reporter=problem.reporter)
        if settings.shape == "circle" or (account.length_m <= HEXAGON_SHARE * settings.reach_m).all():
            return account
    return Account(nodes, settings, problem.ground, planned, reporter=problem.reporter)


def last_relay_number(names: Iterable[str]) -> int:
    """The highest among names such as Relay 12, or 0."""
    return max((int(match[1]) for match in map(_NUMBERED.fullmatch, names) if match), default=0)


def _kept_rows(problem: Problem, sourced: Sourced | None) -> Ints:
    """Of the relays that stand already, or are settled."""
    existing = problem.ground.existing
    if sourced is None or existing is None or existing.is_kept is None:
        return np.arange(0)
    return np.flatnonzero(np.append(existing.is_kept, False)[sourced.rows["existing"]])


def _along_the_network(
    siting: Siting, site_count: int, existing: ExistingNodes | None, unneeded: Ints
) -> Siting:
    """With the relays in the order of a walk along the links, and then the kept ones that it left out."""
    count, relays = site_count + len(siting.relays.lonlat), siting.relays
    walk = _walk(count, siting.layout.links, [] if siting.hubs is None else np.sort(siting.hubs).tolist())
    order = walk[walk >= site_count] - site_count
    new_row = np.concatenate([np.arange(site_count), site_count + np.argsort(order)])
    more = Places(np.empty((0, 2)), []) if existing is None else existing.relays.take(unneeded)
    standing = np.full(len(order), -1) if siting.existing_rows is None else siting.existing_rows[order]
    return dataclasses.replace(
        siting,
        layout=dataclasses.replace(siting.layout, links=unique_pairs(new_row[siting.layout.links])),
        relays=Places(
            np.concatenate([relays.lonlat[order], more.lonlat]),
            [*(relays.names[row] for row in order.tolist()), *more.names],
            np.concatenate([relays.masts_or(np.nan)[order], more.masts_or(np.nan)]),
        ),
        existing_rows=np.concatenate([standing, unneeded]).astype(np.int64),
        tower_rows=None
        if siting.tower_rows is None
        else np.append(siting.tower_rows[order], np.full(len(unneeded), -1)),
        hubs=None if siting.hubs is None else new_row[siting.hubs],
    )


def _walk(count: int, links: Ints, hubs: list[int]) -> Ints:
    """Every node, depth first: from each hub, and then from the first site."""
    matrix = adjacency(count, links)
    starts, neighbours = matrix.indptr.tolist(), matrix.indices.tolist()
    waiting, is_seen, walk = [*range(count - 1, -1, -1), *reversed(hubs)], [False] * count, []
    while waiting:
        node = waiting.pop()
        if not is_seen[node]:
            is_seen[node] = True
            walk.append(node)
            waiting += reversed(neighbours[starts[node] : starts[node + 1]])
    return np.array(walk, dtype=np.int64)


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
    """A new relay takes no name of one that stands already, in this plan or not, nor a retired one."""
    standing_names = [] if problem.existing is None else problem.existing.relays.names
    taken = {name.casefold() for name in standing_names}
    noun = "Gateway" if is_star(problem.settings) else "Relay"
    numbered = (
        name
        for number in itertools.count(problem.ground.last_relay_number + 1)
        if (name := f"{noun} {number}").casefold() not in taken
    )

    former = problem.ground.former_relays or Places(relays.lonlat[:0], [])
    unclaimed = {row: name for row, name in enumerate(former.names) if name.casefold() not in taken}

    def name_of(own: str, row: int, former_row: int) -> str:
        if row >= 0:
            return standing_names[row]
        own = own or unclaimed.pop(former_row, "")
        while own.casefold() in taken:
            own += " (new)"
        return own or next(numbered)

    return list(map(name_of, relays.names, standing.tolist(), row_at(relays.lonlat, former.lonlat).tolist()))
