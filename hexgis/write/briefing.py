"""A plan as a crew needs it: each node, and the bearing and distance to each of its neighbours.

It is made of the engine's types alone, so that the plugin can carry every writer that takes one.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..engine.answer import Answer, answer_of
from ..engine.network import as_it_stands, node_columns
from ..engine.record import Record
from ..engine.summary import summarise
from ..errors import InputError
from ..geo.geodesics import azimuth_and_length
from ..ground.constraints import Ground
from ..network.account import Account
from ..network.fields import link_fields
from ..network.findings import findings_of
from ..network.nodes import Columns, Nodes
from ..options import OPTIONS
from ..radio.tightness import slack
from ..tables.site_rows import PLAN_FIELDS
from .fields import Fields, file_names

if TYPE_CHECKING:
    from ..coverage_map.margins import CoverageMap

ON_REQUEST = ("hops", "spare-links")  # what a map leaves out unless it is asked
_LAYER_FIELDS = ("fid", "layer")
_UNTESTED_WITHOUT = {
    "avoid": "The no-go zones are not drawn or tested",
    "only_at": "The allowed places are not drawn or tested",
    "dem": "There is no relief or profile, and line of sight is not tested",
    "roads": "The walks are not tested",
    "land_cover": "Trees and buildings are not drawn or counted",
    "serve": "The area to serve is not drawn or measured",
    "cost_map": "The prices of its places are not worked out afresh",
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
    """The account of a plan's nodes as they now stand, and what else its file holds."""

    account: Account
    saved_record: Record
    saved_fields: Fields  # of the nodes' layer
    sensors: Sensors | None = None
    coverage: CoverageMap | None = None
    shown: frozenset[str] = frozenset()  # of `ON_REQUEST`

    def __post_init__(self) -> None:
        if unknown := sorted(self.shown.difference(ON_REQUEST)):
            raise InputError(f"A map cannot show {unknown[0]!r}. Choose from {', '.join(ON_REQUEST)}.")

    @cached_property
    def record(self) -> Record:
        return as_it_stands(self.saved_record, self.account)

    @property
    def nodes(self) -> Nodes:
        return self.account.nodes

    @property
    def ground(self) -> Ground:
        return self.account.ground

    @property
    def links(self) -> Ints:
        return self.account.links

    @property
    def is_edited(self) -> bool:
        return self.account.is_edited

    @cached_property
    def attributes(self) -> Fields:
        """The user's own, with a row for each node."""
        rows, own = self.nodes.rows.tolist(), (*self.saved_record.node_fields, *_LAYER_FIELDS)
        fields = self.saved_fields.items()
        return {name: [values[row] for row in rows] for name, values in fields if name not in own}

    @cached_property
    def node_figures(self) -> Columns:
        """The plan's own fields, but for those that say which node it is."""
        columns = node_columns(self.account, self.record).items()
        return {name: values for name, values in columns if name not in (*PLAN_FIELDS, "name")}

    @property
    def link_figures(self) -> Columns:
        return self.account.link_figures

    @property
    def build_steps(self) -> list[dict[str, Any]]:
        return self.record.build_steps

    @property
    def lost_ground(self) -> dict[str, str]:
        """By option, the names of the files that cannot be read."""
        sources = self.saved_record.ground_sources
        return {name: file_names(sources[name]) for name in sorted(self.account.unread & sources.keys())}

    @property
    def title(self) -> str:
        return f"Relay plan for {self.record.source}" if self.record.source else "Relay plan"

    @cached_property
    def roles(self) -> list[str]:
        return np.where(self.nodes.is_gateway, "gateway", "relay").tolist()

    @cached_property
    def nouns(self) -> list[str]:
        """Each node's role, in a planner's words."""
        built = np.where(self.nodes.is_new_relay & self.account.is_star, "gateway", "relay")
        return np.where(self.nodes.is_gateway, "site", built).tolist()

    @cached_property
    def is_relied_on(self) -> Bools:
        """The sites that must repeat. With the terrain unread, only the saved field can tell."""
        if self.account.mesh is not None:
            return self.account.relied_on
        return self.node_figures.get("relied_on", np.zeros(len(self.nodes.ids))) == 1

    @cached_property
    def links_to_survey(self) -> Ints:
        """As rows of the links, the riskiest first."""
        ends, wanted = self.nodes.ids[self.links], self.verdict["survey_first"] or []
        found = (np.flatnonzero((ends == [link["from_id"], link["to_id"]]).all(axis=1)) for link in wanted)
        return np.concatenate([np.empty(0, dtype=np.int64), *found])

    @cached_property
    def is_measured(self) -> Bools:
        """For each link."""
        return link_fields(self.account).get("measured", np.zeros(len(self.links), dtype=bool))

    @cached_property
    def reasons(self) -> dict[int, str]:
        """Why each site that the plan gave up, and that is still apart, was left so."""
        unreached = self.account.unreached
        return {node: reason for node, reason in self.nodes.reasons.items() if unreached[node]}

    @property
    def length_m(self) -> Floats:
        return self.account.length_m

    @cached_property
    def bearings_deg(self) -> Floats:
        """A row a link: from its first node, and from its second. They need not be opposite."""
        ends = self.nodes.lonlat[self.links]
        return azimuth_and_length(ends, ends[:, ::-1])[0].round(1) % 360

    @property
    def is_too_long(self) -> Bools:
        """For each link. Only an edit can make one so."""
        return self.account.past_reach

    @property
    def is_blocked(self) -> Bools:
        """For each link: in range, but it fails the link test."""
        return self.account.blocked

    @cached_property
    def slack(self) -> Floats:
        return slack(self.record.settings.range_m, self.length_m, self.link_figures)

    @property
    def tightest_first(self) -> Ints:
        return np.lexsort((self.slack, ~(self.is_too_long | self.is_blocked)))

    @property
    def cost(self) -> float | None:
        """None unless something was priced."""
        return self.account.cost if "node_cost" in self.node_figures else None

    @cached_property
    def verdict(self) -> dict[str, Any]:
        return findings_of(self.account, weak_points=False)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The plan's, with a check's findings and all that is to be said of the files."""
        of_the_plan = summarise(self.record, None if self.sensors is None else len(self.sensors.names))
        warnings = list(dict.fromkeys([*self.caveats, *of_the_plan["warnings"]]))
        is_untested = self.is_edited and "dem" in self.lost_ground
        return {
            **self.verdict,
            **of_the_plan,
            "warnings": warnings,
            **({"on_terrain": False} if is_untested else {}),
        }

    @cached_property
    def answer(self) -> Answer:
        return answer_of(self.summary)

    @property
    def holds(self) -> bool:
        """Against as much of the ground as could be read."""
        return self.account.holds

    @property
    def caveats(self) -> list[str]:
        """How the files differ from the plan as it was made."""
        said = list(self.nodes.warnings)
        for option, names in self.lost_ground.items():
            untested = _UNTESTED_WITHOUT.get(
                option, f"{OPTIONS[option].flag} is not tested" if option in OPTIONS else "It is left out"
            )
            risk = ", so the edited plan's links may be blocked" * (option == "dem" and self.is_edited)
            said.append(f"The plan was made with {names}, which could not be read. {untested}{risk}.")
        return said

    @property
    def warnings(self) -> list[str]:
        """What whoever hands the files on should know."""
        return self.caveats + [f"{self.answer.headline}."] * (not self.holds)

    def neighbours(self) -> list[list[Neighbour]]:
        """For each node, clockwise from north."""
        found: list[list[Neighbour]] = [[] for _ in self.roles]
        order = np.argsort(self.bearings_deg.ravel(), kind="stable")
        link = np.arange(self.links.size) // 2
        columns = (self.links, self.links[:, ::-1], self.bearings_deg, self.length_m[link], link)
        for node, *neighbour in zip(*(column.ravel()[order].tolist() for column in columns)):
            found[node].append(Neighbour(*neighbour))
        return found
