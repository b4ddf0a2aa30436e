"""An edited plan's layers, made to agree with its nodes again."""

from __future__ import annotations

import copy
import dataclasses

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..engine.network import WHOLE_WITH_GAPS, own_node_fields
from ..engine.rechecking import checked_link_columns, checked_node_columns
from ..engine.record import Record
from ..geo.geodesics import length_m
from ..geo.outlines import link_outlines
from ..planfile.layers import WGS84, PlanLayers
from .briefing import Briefing
from .fields import numbers_of


def relinked(plan: PlanLayers, briefing: Briefing) -> PlanLayers:
    """The plan itself, if its links still fit."""
    if not briefing.is_edited:
        return plan
    fresh = copy.copy(plan)
    vars(fresh).pop("ranges", None)  # they are drawn again on first use
    fresh.record, fresh.nodes, fresh.links = _record(briefing), _nodes(plan, briefing), _links(briefing)
    if plan.members is not None and "gateway_id" in plan.members:
        fresh.members = _members(plan.members, briefing)
    return fresh


def _record(briefing: Briefing) -> Record:
    """Without the figures and warnings that were true only of the plan as it was made."""
    record, ids = briefing.record, briefing.nodes.ids
    still_apart = set(ids[list(briefing.reasons)].tolist())
    return dataclasses.replace(
        record,
        unreached=[site for site in record.unreached if site["node_id"] in still_apart],
        cost=None
        if record.cost is None
        else briefing.findings.cost
        if briefing.cost is None
        else briefing.cost,
        lower_bound=None,
        weight_served=briefing.build_steps[-1]["weight"] if briefing.build_steps else record.weight_served,
        build_steps=briefing.build_steps,
        warnings=[*briefing.caveats, *briefing.verdict["warnings"][len(briefing.nodes.warnings) :]],
    )


def _nodes(plan: PlanLayers, briefing: Briefing) -> gpd.GeoDataFrame:
    nodes, record = briefing.nodes, briefing.record
    columns = {
        **checked_node_columns(briefing.findings, nodes, record, briefing.ground),
        **briefing.node_figures,
    }
    layer = (
        pd.DataFrame(plan.nodes.drop(columns=plan.nodes.geometry.name))
        .iloc[nodes.rows]
        .reset_index(drop=True)
    )
    for name in own_node_fields(record):
        layer[name] = columns.get(name, np.nan)
        if name in WHOLE_WITH_GAPS:
            layer[name] = layer[name].astype("Int64")
    return gpd.GeoDataFrame(layer, geometry=shapely.points(nodes.lonlat), crs=WGS84)


def _links(briefing: Briefing) -> gpd.GeoDataFrame:
    columns = checked_link_columns(briefing.findings, briefing.nodes, briefing.record.settings)
    outlines = np.array(link_outlines(*briefing.nodes.lonlat[briefing.links.T]), dtype=object)
    return gpd.GeoDataFrame(columns, geometry=shapely.from_wkb(outlines), crs=WGS84)


def _members(members: gpd.GeoDataFrame, briefing: Briefing) -> gpd.GeoDataFrame:
    lonlat, rows = shapely.get_coordinates(members.geometry.to_numpy(), return_index=True)
    gateway_ids = numbers_of(members["gateway_id"].tolist())[rows]
    gateways, distances_m = (
        pd.Index(briefing.nodes.ids.astype(float)).get_indexer(gateway_ids),
        np.full(len(members), np.nan),
    )
    distances_m[rows] = np.where(gateways < 0, np.nan, length_m(lonlat, briefing.nodes.lonlat[gateways]))
    return members.assign(distance_m=distances_m.round(3))
