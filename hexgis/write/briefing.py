"""A plan as a crew needs it: each node, and the bearing and distance to each of its neighbours."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import PureWindowsPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..analysis.findings import Findings, check_network
from ..common.arrays import Floats, Ints
from ..common.graphs import component_labels
from ..engine.record import Record
from ..errors import HexgisWarning, InputError
from ..geo.geodesics import azimuth_and_length, length_m
from ..ground.constraints import Ground
from ..planfile.layers import PlanLayers
from ..planfile.nodes import Nodes, nodes_of
from ..radio.choice import link_test_of
from ..radio.link_test import LinkTest

_PLAN_FIELDS = ("node_id", "role", "name", "connected", "hcs_x", "hcs_y", "geometry")
_TERRAIN_FIELDS = ("elevation_m", "mast_m")
_UNMOVED_M = 0.02


class Neighbour(NamedTuple):
    node: int
    bearing_deg: float  # from true north, to a tenth of a degree
    distance_m: float


@dataclass(frozen=True)
class Briefing:
    """`links` are the plan's own, unless its nodes were edited: then they are worked out afresh."""

    record: Record
    nodes: Nodes
    attributes: pd.DataFrame  # the user's own
    links: Ints  # rows of nodes
    is_edited: bool
    ground: Ground
    lost_ground: dict[str, str]  # "avoid", "only_at" or "dem", and the names of files that cannot be read
    elevation_m: Floats | None  # on terrain; NaN where it is not known

    @property
    def title(self) -> str:
        return f"Relay plan for {self.record.source}" if self.record.source else "Relay plan"

    @cached_property
    def roles(self) -> list[str]:
        return np.where(self.nodes.is_gateway, "gateway", "relay").tolist()

    @cached_property
    def reasons(self) -> dict[int, str]:
        """Why each site that the plan gave up, and that still has no link, was not reached."""
        linked = np.bincount(self.links.ravel(), minlength=len(self.roles))
        return {node: reason for node, reason in self.nodes.reasons.items() if not linked[node]}

    @cached_property
    def mast_m(self) -> Floats | None:
        default_m, own_m = self.record.settings.mast_m, self.nodes.mast_m
        if default_m is None:
            return None
        return np.full(len(self.roles), default_m) if own_m is None else np.nan_to_num(own_m, nan=default_m)

    @property
    def link_test(self) -> LinkTest | None:
        return (
            None if self.ground.terrain is None else link_test_of(self.record.settings, self.ground.terrain)
        )

    @cached_property
    def length_m(self) -> Floats:
        return length_m(*self.nodes.lonlat[self.links.T])

    @cached_property
    def clearance_m(self) -> Floats | None:
        link_test, mast_m = self.link_test, self.mast_m
        return (
            None
            if link_test is None or mast_m is None
            else link_test.spare(self.nodes.lonlat, mast_m, self.links)
        )

    @cached_property
    def bearings_deg(self) -> Floats:
        """A row a link: from its first node, and from its second. They need not be opposite."""
        ends = self.nodes.lonlat[self.links]
        return azimuth_and_length(ends, ends[:, ::-1])[0].round(1) % 360

    def neighbours(self) -> list[list[Neighbour]]:
        """For each node, clockwise from north."""
        found: list[list[Neighbour]] = [[] for _ in self.roles]
        order = np.argsort(self.bearings_deg.ravel(), kind="stable")
        columns = (self.links, self.links[:, ::-1], self.bearings_deg, np.repeat(self.length_m, 2))
        for node, *neighbour in zip(*(column.ravel()[order].tolist() for column in columns)):
            found[node].append(Neighbour(*neighbour))
        return found

    def check(self, *, trials: int, weak_points: bool) -> Findings:
        """Against as much of the ground as could be read."""
        settings = self.record.settings
        if self.ground.terrain is None:
            settings = dataclasses.replace(settings, mast_m=None, frequency_mhz=None)
        return check_network(
            self.nodes.lonlat,
            self.nodes.is_gateway,
            settings,
            self.ground,
            mast_m=self.nodes.mast_m,
            was_unreached=self.nodes.was_unreached,
            trials=trials,
            weak_points=weak_points,
        )


def briefing_of(plan: PlanLayers) -> Briefing:
    nodes, (ground, lost_ground) = nodes_of(plan), _readable_ground(plan)
    layer, on_terrain = plan.nodes.iloc[nodes.rows].reset_index(drop=True), plan.settings.mast_m is not None
    elevation_m = None
    if ground.terrain is not None:
        elevation_m = ground.terrain.elevation_m(nodes.lonlat)
    elif on_terrain and "elevation_m" in layer:
        elevation_m = _numbers(layer["elevation_m"])
    attributes = layer.drop(columns=[*_PLAN_FIELDS, *_TERRAIN_FIELDS * on_terrain], errors="ignore")
    links, is_edited = _recorded_links(plan.links, nodes)
    briefing = Briefing(plan.record, nodes, attributes, links, is_edited, ground, lost_ground, elevation_m)
    for text in nodes.warnings:
        warnings.warn(text, HexgisWarning, stacklevel=2)
    if not is_edited and (briefing.clearance_m is None or (briefing.clearance_m >= 0).all()):
        return briefing
    if "dem" in lost_ground:
        text = f"The plan was edited and {lost_ground['dem']} cannot be read, so its links may be blocked."
        warnings.warn(text, HexgisWarning, stacklevel=2)
    return dataclasses.replace(
        briefing, links=briefing.check(trials=0, weak_points=False).links, is_edited=True
    )


def _recorded_links(layer: pd.DataFrame, nodes: Nodes) -> tuple[Ints, bool]:
    """Also whether they are stale: an end moved or gone, or a node that none of them knows."""
    layer = layer.reindex(columns=["from_id", "to_id", "length_m"])
    rows = pd.Index(nodes.ids.astype(float))
    links = np.column_stack([rows.get_indexer(_numbers(layer[end])) for end in ("from_id", "to_id")])
    changes_m = np.abs(length_m(*nodes.lonlat[links.T]) - _numbers(layer["length_m"]))
    if (links < 0).any() or not (changes_m <= _UNMOVED_M).all():
        return links, True
    expected = ~nodes.was_unreached
    parts = component_labels(len(expected), links)[expected]
    return links, len(np.unique(parts)) > 1


def _numbers(column: pd.Series) -> Floats:
    return pd.to_numeric(column, errors="coerce").astype("Float64").to_numpy(float, na_value=np.nan)


def _readable_ground(plan: PlanLayers) -> tuple[Ground, dict[str, str]]:
    """A plan is still worth drawing when a file that it was made with is gone."""
    with contextlib.suppress(InputError):
        return plan.ground(), {}
    parts, lost, alone = {}, {}, copy.copy(plan)
    for key, source in plan.record.ground_sources.items():
        alone.record = dataclasses.replace(plan.record, ground_sources={key: source})
        try:
            parts.update({name: part for name, part in vars(alone.ground()).items() if part is not None})
        except InputError:
            lost[key] = file_names(source)
    return Ground(**parts), lost


def file_names(source: str | list[str]) -> str:
    """Without their folders, which are nobody else's business."""
    return ", ".join(PureWindowsPath(path).name for path in ([source] if isinstance(source, str) else source))
