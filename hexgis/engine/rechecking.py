"""The check of a plan's nodes as they now stand, and the fields of its layers that follow from it."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from ..common.progress import Progress
from ..geo.geodesics import azimuth_and_length
from ..ground.constraints import Ground
from ..network.costs import exact_sum, node_costs
from ..network.findings import DEFAULT_TRIALS, Findings, check_network
from ..network.named_findings import summarise_findings
from ..options import Settings
from .network import Columns, own_node_fields
from .nodes import Nodes
from .record import Record


def check_nodes(
    nodes: Nodes,
    settings: Settings,
    ground: Ground,
    *,
    drift_m: float | None = None,
    trials: int = DEFAULT_TRIALS,
    weak_points: bool = True,
    progress: Progress | None = None,
) -> Findings:
    """As `check_network`, and the cost too unless the towers' prices are not to be had."""
    findings = check_network(
        nodes.lonlat,
        nodes.is_gateway,
        settings,
        ground,
        mast_m=nodes.mast_m,
        was_unreached=nodes.was_unreached,
        is_existing=nodes.is_existing,
        is_hub=nodes.is_hub,
        drift_m=drift_m,
        trials=trials,
        weak_points=weak_points,
        progress=progress,
    )
    if settings.cost is not None and (ground.towers is None or ground.towers.prices is None):
        return findings
    is_bought_hub = None if nodes.is_hub is None else nodes.is_hub & ~nodes.is_given_hub
    is_new_relay = ~nodes.is_gateway & ~nodes.is_existing
    cost = exact_sum(node_costs(nodes.lonlat, is_new_relay, is_bought_hub, settings, ground, nodes.mast_m))
    over = settings.budget is not None and cost > settings.budget
    return dataclasses.replace(findings, cost=cost, over_budget=over)


def summarise_check(findings: Findings, nodes: Nodes, settings: Settings) -> dict[str, Any]:
    """With the reason why each unreached site was given up, and the nodes' warnings."""
    summary = summarise_findings(findings, settings, nodes.ids.tolist(), nodes.names, nodes.is_gateway)
    for site, row in zip(summary["unreached"], np.flatnonzero(findings.unreached).tolist()):
        site["reason"] = nodes.reasons[row]
    return {**summary, "warnings": nodes.warnings + summary["warnings"]}


def checked_link_columns(findings: Findings, nodes: Nodes, settings: Settings) -> Columns:
    starts, ends = findings.links.T
    faults = {
        "past_range": findings.past_range,
        "blocked": findings.blocked,
        "past_reach": findings.past_reach,
    }
    return {
        "from_id": nodes.ids[starts],
        "to_id": nodes.ids[ends],
        "length_m": findings.length_m.round(3),
        "margin_m": (settings.range_m - findings.length_m).round(3),
        "azimuth_deg": azimuth_and_length(nodes.lonlat[starts], nodes.lonlat[ends])[0].round(3) % 360,
        **{name: values.round(2) for name, values in findings.figures.items()},
        "status": np.select(list(faults.values()), list(faults), "ok"),
    }


def checked_node_columns(findings: Findings, nodes: Nodes, record: Record | None, ground: Ground) -> Columns:
    """The fields that an edit can outdate. `hops` holds floats, with NaN for a node with no way to a hub."""
    lonlat = nodes.lonlat
    columns: Columns = {
        "node_id": nodes.ids,
        "role": np.where(nodes.is_gateway, "gateway", "relay"),
        "name": np.array(nodes.names, dtype=object),
        "connected": ~(findings.cut_off | findings.unreached | findings.stray),
    }
    if record is not None:
        hcs = record.grid.metres_to_hcs(record.projection.lonlat_to_metres(lonlat)).round(6) + 0.0
        columns.update(hcs_x=hcs[:, 0], hcs_y=hcs[:, 1])
    if ground.terrain is not None:
        columns["elevation_m"] = ground.terrain.elevation_m(lonlat).round(2)
    if record is None or "on_land" in own_node_fields(record):
        columns.update(on_land=ground.on_land(lonlat), existing=nodes.is_existing)
    if findings.leeway_m is not None and (record is None or record.has_leeway):
        columns["leeway_m"] = findings.leeway_m
    if findings.hops is not None and nodes.is_hub is not None:
        columns.update(hub=nodes.is_hub, hops=np.where(np.isfinite(findings.hops), findings.hops, np.nan))
    return columns
