"""Existing relays and hubs, as the one list of free places that a search is given."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..common.units import format_amount
from ..common.wording import listed
from ..errors import InputError
from ..geo.geodesics import EARTH_RADIUS_M
from ..geo.projection import unit_vectors
from ..ground.constraints import Ground
from ..ground.places import Places
from ..network.costs import exact_sum, node_costs
from ..options import Settings
from ..problem import ExistingNodes
from ..tables.masts import SAME_HEIGHT_M

SAME_PLACE_M = 10.0  # two files seldom give one place to the metre
_NOWHERE = Places(np.empty((0, 2)), [])


class Sourced(NamedTuple):
    standing: ExistingNodes
    rows: dict[str, Ints]  # by option: each standing relay's row in that option's file, or -1
    is_unbuilt: Bools
    warnings: list[str]


def standing_of(sites: Places, ground: Ground, mast_m: float | None) -> Sourced | None:
    """A hub at a site or an existing relay is that node, unless it states another height than that node's."""
    if ground.existing is None and ground.hubs is None:
        return None
    existing, hubs = ground.existing or _NOWHERE, ground.hubs or _NOWHERE
    is_unbuilt = (
        np.zeros(len(existing.lonlat), dtype=bool) if existing.is_unbuilt is None else existing.is_unbuilt
    )
    is_barred = is_unbuilt & ~ground.allows_relay(existing.lonlat) if is_unbuilt.any() else is_unbuilt
    barred = [existing.name_of(row, "Existing") for row in np.flatnonzero(is_barred).tolist()]
    warnings = [f"Could not keep {listed(barred)}: a new relay may not stand there."] * bool(barred)
    at_site = _same_nodes(hubs, sites, mast_m)
    at_relay = np.where(at_site < 0, _same_nodes(hubs, existing, mast_m), -1)
    existing_rows, hub_rows = np.flatnonzero(~is_barred), np.flatnonzero((at_site < 0) & (at_relay < 0))
    parts = (existing.take(existing_rows, "Existing"), hubs.take(hub_rows, "Hub"))
    relays = Places(
        np.concatenate([part.lonlat for part in parts]),
        [name for part in parts for name in part.names],
        np.concatenate([part.masts_or(np.nan) for part in parts]),
        is_unbuilt=np.concatenate([is_unbuilt[existing_rows], np.zeros(len(hub_rows), dtype=bool)]),
    )
    is_hub = np.concatenate([np.isin(existing_rows, at_relay), np.ones(len(hub_rows), dtype=bool)])
    rows = {
        "existing": np.concatenate([existing_rows, np.full(len(hub_rows), -1)]),
        "hubs": np.concatenate([np.full(len(existing_rows), -1), hub_rows]),
    }
    standing = ExistingNodes(relays, is_hub, np.unique(at_site[at_site >= 0]), existing.rotation_deg)
    return Sourced(standing, rows, np.append(is_unbuilt, False)[rows["existing"]], warnings)


def with_budget_left(settings: Settings, sourced: Sourced | None, ground: Ground) -> Settings:
    """For the search, to which a relay whose spot is settled is free."""
    if sourced is None or settings.budget is None:
        return settings
    owed = exact_sum(
        node_costs(
            sourced.standing.relays.lonlat,
            sourced.is_unbuilt,
            None,
            settings,
            ground,
            sourced.standing.relays.mast_m,
        )
    )
    if owed > settings.budget:
        raise InputError(
            f"The relays to keep cost {format_amount(owed)}, which is over the --budget of "
            f"{format_amount(settings.budget)}."
        )
    return dataclasses.replace(settings, budget=settings.budget - owed)


def _same_nodes(hubs: Places, nodes: Places, mast_m: float | None) -> Ints:
    """For each hub, the row of the node that it is, or -1."""
    rows = row_at(hubs.lonlat, nodes.lonlat)
    if hubs.mast_m is None or mast_m is None:
        return rows
    nodes_masts_m = np.append(nodes.masts_or(mast_m), np.nan)[rows]
    return np.where(np.abs(hubs.mast_m - nodes_masts_m) > SAME_HEIGHT_M, -1, rows)


def row_at(lonlat: Floats, places_lonlat: Floats) -> Ints:
    """For each point, the row of the place that it is at, or -1."""
    if not len(lonlat) or not len(places_lonlat):
        return np.full(len(lonlat), -1)
    gaps, rows = cKDTree(unit_vectors(places_lonlat)).query(unit_vectors(lonlat))
    return np.where(gaps * EARTH_RADIUS_M <= SAME_PLACE_M, rows, -1)
