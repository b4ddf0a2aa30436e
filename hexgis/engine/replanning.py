"""From one plan to the next: its relays stay where they can, and keep their names."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..errors import InputError
from ..ground.constraints import Ground
from ..ground.places import Places
from ..ground.ruled_out import RuledOut, is_ruled_out
from ..network.costs import exact_sum, node_costs
from ..network.nodes import Nodes
from ..options import Settings
from .assembly import last_relay_number
from .existing_nodes import row_at
from .link_ends import End
from .record import Record

_NOWHERE = Places(np.empty((0, 2)), [])


def spot_at(end: End, nodes: Nodes | None, radius_m: float) -> RuledOut:
    """The spot round one of these relays, or round a position."""
    if nodes is not None and nodes.is_gateway[nodes.ids == end.node_id].any():
        raise InputError(f"{end.name} is a site, and cannot move. Give a relay, or a position.")
    return RuledOut(end.name or f"{end.lat:.5f},{end.lon:.5f}", end.lon, end.lat, radius_m)


def with_names_of(ground: Ground, record: Record | None, nodes: Nodes, spots: Sequence[RuledOut]) -> Ground:
    """The ground for a fresh plan after this one: no name moves elsewhere, and `spots` are ruled out."""
    ground = ground if record is None else record.completed(ground)
    names = [*nodes.names, *(spot.name for spot in spots)]
    return dataclasses.replace(
        ground,
        ruled_out=tuple(spots),
        last_relay_number=max(ground.last_relay_number, last_relay_number(names)),
        former_relays=Places(nodes.lonlat, nodes.names).take(np.flatnonzero(nodes.is_new_relay)),
    )


def with_earlier_plan(
    ground: Ground,
    settings: Settings,
    record: Record | None,
    nodes: Nodes,
    spots: Sequence[RuledOut],
    is_kept: Bools,
) -> tuple[Ground, Ints, Ints]:
    """The ground for the plan that follows this one, whose relays join the existing ones.

    The search takes them where they help. One that `is_kept` is in the next plan even if it does not.
    `spots` are all that are ruled out from now on. Also returns where the existing relays come from: first
    some rows of `ground.existing`, and then some rows of `nodes`.
    """
    ground = dataclasses.replace(with_names_of(ground, record, nodes, spots), former_relays=None)
    standing, hubs = ground.existing or _NOWHERE, ground.hubs or _NOWHERE
    own_rows = np.flatnonzero(~is_ruled_out(spots, standing.lonlat))
    is_listed = row_at(nodes.lonlat, np.concatenate([standing.lonlat, hubs.lonlat])) >= 0
    is_offered = ~nodes.is_gateway & ~is_ruled_out(spots, nodes.lonlat) & ~(is_listed & nodes.is_existing)
    masts_m = own_masts_m(nodes, settings if record is None else record.settings, settings)
    if settings.budget is not None:
        owed = node_costs(nodes.lonlat, is_offered & nodes.is_new_relay, None, settings, ground, masts_m)
        if exact_sum(owed) > settings.budget:  # so the search must choose afresh
            is_offered &= is_kept | nodes.is_existing

    rows, standing = np.flatnonzero(is_offered), standing.take(own_rows, "Existing")
    existing = Places(
        np.concatenate([standing.lonlat, nodes.lonlat[rows]]),
        [*standing.names, *(nodes.names[row] for row in rows.tolist())],
        np.concatenate([standing.masts_or(np.nan), masts_m[rows]]),
        is_unbuilt=np.pad(nodes.is_new_relay[rows], (len(own_rows), 0)),
        is_kept=np.pad(is_kept[rows], (len(own_rows), 0)),
        rotation_deg=None if record is None else record.grid.rotation_deg,
    )
    return dataclasses.replace(ground, existing=existing if len(existing.lonlat) else None), own_rows, rows


def sites_of(nodes: Nodes, before: Settings, settings: Settings) -> Places:
    """A plan's sites as they now stand, for the plan that follows it."""
    rows, masts_m = np.flatnonzero(nodes.is_gateway), own_masts_m(nodes, before, settings)
    if settings.site_mast_m is not None:
        masts_m = np.where(np.isnan(masts_m), settings.site_mast_m, masts_m)
    return Places(
        nodes.lonlat[rows],
        [nodes.names[row] for row in rows.tolist()],
        None if settings.mast_m is None else masts_m[rows],
        weights=None if settings.weight is None or nodes.weights is None else nodes.weights[rows],
        repeats=None if nodes.repeats[rows].all() else nodes.repeats[rows],
    )


def given_hubs_of(nodes: Nodes) -> Places | None:
    """Those that were there already, and are hubs still."""
    rows = np.flatnonzero(nodes.is_given_hub & (nodes.is_hub is not None and nodes.is_hub))
    masts_m = None if nodes.mast_m is None else np.where(nodes.is_gateway, np.nan, nodes.mast_m)
    return Places(nodes.lonlat, nodes.names, masts_m).take(rows) if len(rows) else None


def own_masts_m(nodes: Nodes, before: Settings, settings: Settings) -> Floats:
    """NaN for a mast that only had the earlier plan's height, and so follows a change of that."""
    masts_m = np.full(len(nodes.ids), np.nan) if nodes.mast_m is None else nodes.mast_m
    usual_m = dataclasses.replace(nodes, mast_m=None).masts_under(before)
    was_chosen = nodes.is_new_relay & (settings.mast_prices is not None)
    return np.where((masts_m == usual_m) & ~nodes.is_existing & ~was_chosen, np.nan, masts_m)
