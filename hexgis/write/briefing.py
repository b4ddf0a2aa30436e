"""A plan as a crew needs it: each node, and the bearing and distance to each of its neighbours.

It is made of the engine's types alone, so that the plugin can carry every writer that takes one.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.progress import Progress
from ..engine.network import Columns, own_node_fields
from ..engine.nodes import Nodes
from ..engine.rechecking import summarise_check
from ..engine.record import Record
from ..geo.geodesics import azimuth_and_length, length_m
from ..ground.constraints import Ground
from ..network.findings import Findings
from ..network.verdict import headline
from ..radio.tightness import slack
from .as_it_stands import AsItStands
from .fields import Fields

if TYPE_CHECKING:
    from ..coverage_map.margins import CoverageMap

_LAYER_FIELDS = ("fid", "layer")
_UNTESTED_WITHOUT = {
    "avoid": "The no-go zones are not drawn or tested",
    "only_at": "The allowed places are not drawn or tested",
    "dem": "There is no relief or profile, and line of sight is not tested",
}


class Neighbour(NamedTuple):
    node: int
    bearing_deg: float  # from true north, to a tenth of a degree
    distance_m: float
    link: int


class Sensors(NamedTuple):
    lonlat: Floats
    names: list[str]
    gateway_ids: list[Any]


@dataclass(frozen=True)
class Briefing:
    """`links` are the plan's own, unless its nodes were edited: then they are worked out afresh."""

    record: Record
    nodes: Nodes
    ground: Ground
    attributes: Fields  # the user's own
    links: Ints  # rows of nodes
    is_edited: bool
    node_figures: Columns  # those that apply of `own_node_fields`; NaN where a node has none
    link_figures: Columns  # the link test's
    is_blocked: Bools  # for each link: in range, but it fails the link test
    build_steps: list[dict[str, Any]]
    findings: Findings
    lost_ground: Mapping[str, str]  # by option, the names of files that cannot be read
    sensors: Sensors | None = None
    coverage: CoverageMap | None = None
    progress: Progress | None = None

    @property
    def title(self) -> str:
        return f"Relay plan for {self.record.source}" if self.record.source else "Relay plan"

    @cached_property
    def roles(self) -> list[str]:
        return np.where(self.nodes.is_gateway, "gateway", "relay").tolist()

    @cached_property
    def reasons(self) -> dict[int, str]:
        """Why each site that the plan gave up, and that is still apart, was left so."""
        linked = np.bincount(self.links.ravel(), minlength=len(self.roles))
        is_apart = (linked == 0) & (self.node_figures.get("hops", np.nan) != 0)
        return {node: reason for node, reason in self.nodes.reasons.items() if is_apart[node]}

    @cached_property
    def length_m(self) -> Floats:
        return length_m(*self.nodes.lonlat[self.links.T])

    @cached_property
    def bearings_deg(self) -> Floats:
        """A row a link: from its first node, and from its second. They need not be opposite."""
        ends = self.nodes.lonlat[self.links]
        return azimuth_and_length(ends, ends[:, ::-1])[0].round(1) % 360

    @property
    def is_too_long(self) -> Bools:
        """For each link. Only an edit can make one so."""
        return self.length_m > self.record.settings.reach_m

    @cached_property
    def slack(self) -> Floats:
        return slack(self.record.settings.range_m, self.length_m, self.link_figures)

    @property
    def tightest_first(self) -> Ints:
        return np.lexsort((self.slack, ~(self.is_too_long | self.is_blocked)))

    @property
    def cost(self) -> float | None:
        """None unless something was priced."""
        prices = self.node_figures.get("node_cost")
        return None if prices is None else float(np.nansum(prices))

    @cached_property
    def verdict(self) -> dict[str, Any]:
        return summarise_check(self.findings, self.nodes, self.record.settings)

    @property
    def holds(self) -> bool:
        """Against as much of the ground as could be read."""
        return self.findings.holds

    @property
    def caveats(self) -> list[str]:
        """How the files differ from the plan as it was made."""
        said = list(self.nodes.warnings)
        for option, names in self.lost_ground.items():
            untested = _UNTESTED_WITHOUT.get(option, "It is left out")
            risk = ", so the edited plan's links may be blocked" * (option == "dem" and self.is_edited)
            said.append(f"The plan was made with {names}, which could not be read. {untested}{risk}.")
        return said

    @property
    def warnings(self) -> list[str]:
        """What whoever hands the files on should know."""
        return self.caveats + [f"The guarantee is {headline(self.verdict)}."] * (not self.holds)

    def neighbours(self) -> list[list[Neighbour]]:
        """For each node, clockwise from north."""
        found: list[list[Neighbour]] = [[] for _ in self.roles]
        order = np.argsort(self.bearings_deg.ravel(), kind="stable")
        link = np.arange(self.links.size) // 2
        columns = (self.links, self.links[:, ::-1], self.bearings_deg, self.length_m[link], link)
        for node, *neighbour in zip(*(column.ravel()[order].tolist() for column in columns)):
            found[node].append(Neighbour(*neighbour))
        return found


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
    """`fields` and `links` are the two layers as they were saved. With no `links`, it counts as edited."""
    rows, own = nodes.rows.tolist(), (*own_node_fields(record), *_LAYER_FIELDS)
    fields = {name: [values[row] for row in rows] for name, values in fields.items()}
    now = AsItStands(record, nodes, fields, links, ground, bool(lost_ground), progress)
    return Briefing(
        record,
        nodes,
        ground,
        attributes={name: values for name, values in fields.items() if name not in own},
        links=now.links,
        is_edited=now.is_edited,
        node_figures=now.node_figures,
        link_figures=now.link_figures,
        is_blocked=now.is_blocked,
        build_steps=now.build_steps,
        findings=now.findings,
        lost_ground=lost_ground or {},
        sensors=sensors,
        progress=progress,
    )
