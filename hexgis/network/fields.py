"""The fields of a plan's nodes and links. A new one is added here, and nowhere else."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Ints
from ..geo.geodesics import azimuth_and_length
from .account import Account
from .nodes import Columns

# Whole numbers that some nodes lack. Their columns hold floats, with NaN for none.
WHOLE_WITH_GAPS = ("hops", "hops_to_farthest", "build_order")


def node_fields(account: Account) -> Columns:
    """Those that apply, in order. A gap is NaN in a column of numbers, and None in one of text."""
    nodes, settings, ground = account.nodes, account.settings, account.ground
    fields: Columns = {
        "node_id": nodes.ids,
        "role": np.where(nodes.is_gateway, "gateway", "relay"),
        "name": np.array(nodes.names, dtype=object),
        "connected": account.connected,
    }
    if ground.terrain is not None:
        fields["elevation_m"] = ground.terrain.elevation_m(nodes.lonlat).round(2)
    if settings.mast_m is not None:
        fields["mast_m"] = account.mast_m
    fields.update(on_land=account.on_land, existing=nodes.is_existing)
    if settings.has_radio or not account.repeats.all() or "repeats" in nodes.saved:
        fields["repeats"] = account.repeats
    if settings.has_radio and account.mesh is not None:
        fields["relied_on"] = account.relied_on
    if settings.has_radio and account.farthest is not None:
        fields["hops_to_farthest"] = account.farthest.hops
    if account.leeway_m is not None:
        fields["leeway_m"] = account.leeway_m
    if ground.terrain is not None and ground.terrain.land_cover is not None:
        fields["cover"] = np.array(ground.cover_names(nodes.lonlat), dtype=object)
    if ground.terrain is not None and (settings.max_slope_deg is not None or ground.roads is not None):
        fields["slope_deg"] = ground.slope_deg(nodes.lonlat).round(1)
    fields.update(_walk_fields(account))
    if account.is_hub is not None:
        fields.update(hub=account.is_hub, hops=account.hops)
    if account.building is not None:
        fields["build_order"] = np.where(account.building.order > 0, account.building.order, np.nan)
    if account.service is not None:
        fields["serves_alone"] = np.where(account.serving, account.service.sole_shares, np.nan)
    is_priced = settings.given_flags("cost", "relay_cost", "mast_prices", "hub_cost", "budget")
    if is_priced or "node_cost" in nodes.saved or (account.node_costs != nodes.is_new_relay).any():
        fields["node_cost"] = account.node_costs
    if settings.weight is not None and settings.is_clustered and nodes.weights is not None:
        fields["node_weight"] = nodes.weights
    return fields


def _walk_fields(account: Account) -> Columns:
    """With roads: each relay's straight walk from the nearest one, and where that starts."""
    roads, terrain, is_relay = account.ground.roads, account.ground.terrain, ~account.nodes.is_gateway
    if roads is None:
        return {}
    lonlat = account.nodes.lonlat[is_relay]
    length_m, start, road = roads.walks(lonlat)
    of_relays = {"walk_m": length_m.round()}
    if terrain is not None:
        of_relays["climb_m"] = (terrain.elevation_m(lonlat) - terrain.elevation_m(start)).round() + 0.0
    of_relays["road"] = np.array([roads.names[row] or None for row in road.tolist()], dtype=object)
    of_relays.update(road_lon=start[:, 0].round(6), road_lat=start[:, 1].round(6))
    fields = {}
    for name, values in of_relays.items():
        fields[name] = np.full(len(is_relay), None if values.dtype == object else np.nan)
        fields[name][is_relay] = values
    return fields


def link_fields(account: Account, *, with_status: bool = False) -> Columns:
    """A network with a faulty link always has the field `status`."""
    fields = _pair_fields(account, account.links, account.link_figures)
    if account.ground.measured is not None:
        fields["measured"] = account.reach.is_proven(account.links) | account.reach.is_dead(account.links)
    if with_status or account.faulty_links.any():
        faults = {
            "past_range": account.past_range,
            "blocked": account.blocked,
            "past_reach": account.past_reach,
        }
        fields["status"] = np.select(list(faults.values()), list(faults), "ok")
    return fields


def spare_link_fields(account: Account) -> Columns | None:
    """None if there are none, unless a radio makes that worth knowing."""
    spare, settings = account.spare_links, account.settings
    if account.mesh is None or not (len(spare) or settings.has_radio):
        return None
    figures = {}
    if settings.max_loss_db is not None:
        loss_db = account.reach.loss_db(spare)
        figures = {"loss_db": loss_db, "margin_db": settings.max_loss_db - loss_db}
    return _pair_fields(account, spare, figures)


def _pair_fields(account: Account, pairs: Ints, figures: Columns) -> Columns:
    """`figures` are the link test's."""
    azimuth_deg, length_m = azimuth_and_length(*account.nodes.lonlat[pairs.T])
    return {
        "from_id": account.nodes.ids[pairs[:, 0]],
        "to_id": account.nodes.ids[pairs[:, 1]],
        "length_m": length_m.round(3),
        "margin_m": (account.settings.range_m - length_m).round(3),
        "azimuth_deg": azimuth_deg.round(3) % 360,
        **{name: values.round(2) for name, values in figures.items()},
    }
