"""The account of a plan as its layers now are, edits and all, and the layers that agree with it."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
from typing import Any, TypeVar

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..common.arrays import Bools, numbers_of
from ..common.progress import Progress, Reporter
from ..engine.listing import measured_in_plan
from ..engine.network import as_it_stands, described, node_columns
from ..engine.record import Record
from ..errors import InputError
from ..geo.geodesics import length_m
from ..ground.constraints import Ground
from ..network.account import Account
from ..network.fields import link_fields
from ..network.nodes import Nodes
from ..read.ground import recorded
from ..read.sites import read_links
from ..tables.table import Table
from ..version import __version__
from .layers import PlanLayers, gap_layer, line_layer, point_layer, spare_link_layer
from .nodes import nodes_of, texts_of

AnyPlan = TypeVar("AnyPlan", bound=PlanLayers)


def account_of(
    plan: PlanLayers,
    progress: Progress | None = None,
    label: str = "The plan",
    measured: Any = None,
    **moved_files: Any,
) -> Account:
    """`moved_files` replace those that the plan records. Raises `InputError` if one of its own is gone."""
    nodes = nodes_of(plan, label)
    return _account(plan, nodes, plan.ground(progress, **moved_files), [], progress, measured)


def account_without_lost_files(
    plan: PlanLayers, progress: Progress | None = None, measured: Any = None, **moved_files: Any
) -> Account:
    """A plan is still worth drawing when a file that it was made with is gone."""
    nodes = nodes_of(plan)
    ground, unread = _readable_ground(plan, progress, moved_files)
    return _account(plan, nodes, ground, unread, progress, measured)


def _readable_ground(
    plan: PlanLayers, progress: Progress | None, moved_files: dict[str, Any]
) -> tuple[Ground, list[str]]:
    """And the options whose files cannot be read."""
    with contextlib.suppress(InputError):
        return plan.ground(progress, **moved_files), []

    def ground_with(sources: dict[str, Any]) -> Ground:
        partial = copy.copy(plan)
        partial.record = dataclasses.replace(plan.record, ground_sources=sources)
        return partial.ground(progress, **moved_files)

    readable: dict[str, Any] = {}
    ground, unread = ground_with(readable), []
    for name, source in plan.record.ground_sources.items():
        try:
            ground = ground_with({**readable, name: source})
            readable[name] = source
        except InputError:
            unread.append(name)
    return ground, unread


def record_of(plan: PlanLayers) -> Record:
    """With figures that are true of the nodes as they now are. Only an edited plan has its files opened."""
    record = plan.record
    try:
        nodes = nodes_of(plan)
    except InputError as error:
        if record.digest is None:
            raise
        return dataclasses.replace(
            record, warnings=[f"The figures are as planned. {error}", *record.warnings]
        )
    if record.digest is not None and record.hexgis_version == __version__ and not nodes.is_edited:
        return record
    if not nodes.is_edited:  # an older release recorded fewer figures, and its layers hold most of the rest
        as_saved = _as_saved(plan, nodes)
        if not as_saved.is_edited:
            return described(record, as_saved)
    return as_it_stands(record, account_without_lost_files(plan))


def serving_nodes(plan: PlanLayers, nodes: Nodes) -> Bools:
    """Those of its nodes that repeat and are joined. The plan's files are opened only if they may matter."""
    as_saved = _as_saved(plan, nodes)
    may_differ = as_saved.is_edited or nodes.was_unreached.any()
    return (account_without_lost_files(plan) if may_differ else as_saved).serving


def redrawn(plan: AnyPlan, account: Account) -> AnyPlan:
    """A copy whose record and layers say what the account does."""
    fresh, nodes = copy.copy(plan), account.nodes
    vars(fresh).pop("ranges", None)  # they are drawn again on first use
    fresh.record = as_it_stands(plan.record, account)
    columns = node_columns(account, fresh.record)
    own = [*plan.record.node_fields, plan.nodes.geometry.name]
    attributes = pd.DataFrame(plan.nodes.drop(columns=own, errors="ignore")).iloc[nodes.rows]
    attributes = attributes.rename(columns=lambda name: f"site_{name}" if name.lower() in columns else name)
    fresh.nodes = point_layer(columns, attributes.reset_index(drop=True), nodes.lonlat)
    fresh.links = line_layer(link_fields(account), *nodes.lonlat[account.links.T])
    if account.service is not None or account.is_edited:  # else a file is lost, and the saved ones are true
        fresh.gaps = gap_layer(account)
    if account.mesh is not None or account.is_edited:
        fresh.spare_links = spare_link_layer(account)
    if plan.members is not None and "gateway_id" in plan.members:
        fresh.members = _members(plan.members, nodes)
    return fresh


def _account(
    plan: PlanLayers,
    nodes: Nodes,
    ground: Ground,
    unread: list[str],
    progress: Progress | None,
    measured: Any = None,
) -> Account:
    if measured is not None:
        ground, nodes = with_measurements(plan, nodes, ground, measured)
    links = {name: column.tolist() for name, column in plan.links.items() if column.dtype != "geometry"}
    return Account(nodes, plan.settings, ground, links, unread=unread, reporter=Reporter(progress))


def _as_saved(plan: PlanLayers, nodes: Nodes) -> Account:
    unread = [*plan.record.ground_sources, *["dem"] * (plan.settings.mast_m is not None)]
    return _account(plan, nodes, plan.record.completed(Ground()), unread, None)


def with_measurements(plan: PlanLayers, nodes: Nodes, ground: Ground, source: Any) -> tuple[Ground, Nodes]:
    """The ground with these measured links in place of its own, and the nodes with what is said of them."""
    table, layer = read_links(source), plan.nodes.iloc[nodes.rows]
    names = [str(name) for name in layer if name not in plan.record.node_fields]
    attributes = Table("The plan", names, lambda name: texts_of(layer[name]), str)
    measured = measured_in_plan(table, nodes, attributes, plan.settings, ground.measured)
    sources = {**ground.sources, "measured": recorded(source)}
    return (
        dataclasses.replace(ground, measured=measured, sources=sources),
        dataclasses.replace(nodes, warnings=[*nodes.warnings, *table.warnings]),
    )


def _members(members: gpd.GeoDataFrame, nodes: Nodes) -> gpd.GeoDataFrame:
    lonlat, rows = shapely.get_coordinates(members.geometry.to_numpy(), return_index=True)
    gateways = pd.Index(nodes.ids.astype(float)).get_indexer(numbers_of(members["gateway_id"].tolist())[rows])
    distances_m = np.full(len(members), np.nan)
    distances_m[rows] = np.where(gateways < 0, np.nan, length_m(lonlat, nodes.lonlat[gateways]))
    return members.assign(distance_m=distances_m.round(3))
