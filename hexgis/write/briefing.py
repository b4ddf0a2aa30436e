"""A plan as a crew needs it: each node, and the bearing and distance to each of its neighbours.

It is made of the engine's types alone, so that the plugin can carry every writer that takes one.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..analysis.findings import Findings, check_network
from ..analysis.verdict import headline, summarise_findings
from ..common.arrays import Floats, Ints
from ..common.graphs import component_labels
from ..common.progress import Progress
from ..engine.record import Record
from ..geo.geodesics import azimuth_and_length, length_m
from ..ground.constraints import Ground
from ..radio.choice import link_test_of
from ..radio.link_test import LinkTest
from .fields import Fields, numbers_of

if TYPE_CHECKING:
    from ..planfile.nodes import Nodes

_PLAN_FIELDS = ("node_id", "role", "name", "connected", "hcs_x", "hcs_y", "geometry", "fid", "layer")
_TERRAIN_FIELDS = ("elevation_m", "mast_m")
_UNMOVED_M = 0.02


class Neighbour(NamedTuple):
    node: int
    bearing_deg: float  # from true north, to a tenth of a degree
    distance_m: float


class Sensors(NamedTuple):
    lonlat: Floats
    names: list[str]
    gateway_ids: list[Any]


@dataclass(frozen=True)
class Briefing:
    """`links` are the plan's own, unless its nodes were edited: then they are worked out afresh."""

    record: Record
    nodes: Nodes
    attributes: Fields  # the user's own
    links: Ints  # rows of nodes
    is_edited: bool
    ground: Ground
    lost_ground: Mapping[str, str]  # by option, the names of files that cannot be read
    elevation_m: Floats | None  # on terrain; NaN where it is not known
    sensors: Sensors | None
    progress: Progress | None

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

    @cached_property
    def verdict(self) -> dict[str, Any]:
        nodes, findings = self.nodes, self.check(trials=0, weak_points=False)
        return summarise_findings(
            findings, self.record.settings, nodes.ids.tolist(), nodes.names, nodes.is_gateway
        )

    @property
    def holds(self) -> bool:
        return bool(self.verdict["holds"])

    @property
    def warnings(self) -> list[str]:
        """What whoever hands the files on should know."""
        said = list(self.nodes.warnings)
        if self.is_edited and "dem" in self.lost_ground:
            raster = self.lost_ground["dem"]
            said.append(f"The plan was edited and {raster} cannot be read, so its links may be blocked.")
        if self.is_edited and not self.holds:
            said.append(f"The guarantee is {headline(self.verdict)}.")
        return said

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
            progress=self.progress,
        )


def briefing_of(
    record: Record,
    nodes: Nodes,
    fields: Fields,
    links: Fields | None,
    ground: Ground,
    *,
    sensors: Sensors | None = None,
    lost_ground: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> Briefing:
    """`fields` and `links` are the two layers as they were saved. With no `links`, they are worked out."""
    rows, on_terrain = nodes.rows.tolist(), record.settings.mast_m is not None
    fields = {name: [values[row] for row in rows] for name, values in fields.items()}
    elevation_m = None
    if ground.terrain is not None:
        elevation_m = ground.terrain.elevation_m(nodes.lonlat)
    elif on_terrain and "elevation_m" in fields:
        elevation_m = numbers_of(fields["elevation_m"])
    own = (*_PLAN_FIELDS, *_TERRAIN_FIELDS * on_terrain)
    attributes = {name: values for name, values in fields.items() if name not in own}
    pairs, is_edited = _recorded_links(links or {}, nodes)
    briefing = Briefing(
        record, nodes, attributes, pairs, is_edited, ground, lost_ground or {}, elevation_m, sensors, progress
    )
    if not is_edited and (briefing.clearance_m is None or (briefing.clearance_m >= 0).all()):
        return briefing
    return dataclasses.replace(
        briefing, links=briefing.check(trials=0, weak_points=False).links, is_edited=True
    )


def _recorded_links(layer: Fields, nodes: Nodes) -> tuple[Ints, bool]:
    """Also whether they are stale: an end moved or gone, or a node that none of them knows."""
    starts, ends, lengths_m = (numbers_of(layer.get(name, [])) for name in ("from_id", "to_id", "length_m"))
    if not len(starts) == len(ends) == len(lengths_m):
        return np.empty((0, 2), dtype=np.int64), True
    row_of = {node_id: row for row, node_id in enumerate(nodes.ids.tolist())}
    links = np.array(
        [row_of.get(end, -1) for end in np.column_stack([starts, ends]).ravel().tolist()], np.int64
    ).reshape(-1, 2)
    changes_m = np.abs(length_m(*nodes.lonlat[links.T]) - lengths_m)
    if (links < 0).any() or not (changes_m <= _UNMOVED_M).all():
        return links, True
    expected = ~nodes.was_unreached
    parts = component_labels(len(expected), links)[expected]
    return links, len(np.unique(parts)) > 1


def file_names(source: str | list[str]) -> str:
    """Without their folders, which are nobody else's business."""
    return ", ".join(PureWindowsPath(path).name for path in ([source] if isinstance(source, str) else source))
