"""What is said of the plan, of each node and of each link, in the same words in every file."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.units import counted, format_amount, format_length, format_share
from ..ground.land import CREDIT
from ..tables.ways import UNNAMED_TRACK
from .briefing import Briefing
from .symbology import NODES, node_kinds

EDITED = "The plan has been edited, so its links were worked out afresh from where the nodes now stand."
STRAIGHT_WALKS = "A walk is a straight line from the nearest road: look at a map for the way."
SURVEY_FIRST = "survey first"
_ROADSIDE_M = 5.0


class Walk(NamedTuple):
    """The straight way to a relay from the nearest road."""

    start_lonlat: list[float]
    length_m: float
    climb_m: float  # NaN where the ground's height is not known
    road: str  # empty for one with no name

    def in_words(self) -> str:
        """walk 450 m from Main Street, 80 m up"""
        road = f"an {self.road or 'unnamed road'}" if self.road in ("", UNNAMED_TRACK) else self.road
        if self.length_m < _ROADSIDE_M:
            return f"beside {road}"
        climb = f", {abs(self.climb_m):,.0f} m {'up' if self.climb_m > 0 else 'down'}"
        return f"walk {format_length(self.length_m)} from {road}" + climb * (abs(self.climb_m) >= 1)


def walks_of(briefing: Briefing) -> dict[int, Walk]:
    """By node, for the relays of a plan with roads."""
    figures = briefing.node_figures
    if "walk_m" not in figures:
        return {}
    climbs_m = figures.get("climb_m", figures["walk_m"] * np.nan).tolist()
    starts = np.column_stack([figures["road_lon"], figures["road_lat"]]).tolist()
    return {
        node: Walk(starts[node], length_m, climbs_m[node], figures["road"][node] or "")
        for node, length_m in enumerate(figures["walk_m"].tolist())
        if math.isfinite(length_m)
    }


def credits_of(briefing: Briefing) -> list[str]:
    terrain = briefing.ground.terrain
    return list(
        dict.fromkeys([*briefing.record.credits, *([] if terrain is None else terrain.credits), CREDIT])
    )


def plan_notes(briefing: Briefing) -> list[str]:
    """The answer, for the head of a file that has no other place for it."""
    answer = briefing.answer
    rows = [*answer.rows(), *(row for row in answer.details if row[0] in ("Length", "Sight"))]
    return [
        f"{answer.headline}.",
        *briefing.summary["warnings"],
        *(f"{label}: {text}" if label else text for label, text in rows),
        *[EDITED] * briefing.is_edited,
        *[STRAIGHT_WALKS] * ("walk_m" in briefing.node_figures),
        *credits_of(briefing),
    ]


def shares_after(briefing: Briefing) -> Floats | None:
    """With an area to serve: for each node to build, the share that is served once it stands."""
    shares = {step["order"]: step.get("served_share") for step in briefing.build_steps}
    if shares.get(0) is None or "build_order" not in briefing.node_figures:
        return None
    return np.array([shares.get(order, math.nan) for order in briefing.node_figures["build_order"].tolist()])


def hub_of_each(briefing: Briefing) -> Ints | None:
    """The row of each node's hub, negative if it has none. None in a plan without hubs."""
    forest = briefing.account.forest
    return None if forest is None else forest.hub_of_each()


def node_facts(briefing: Briefing) -> Iterator[list[str]]:
    """For each node, a few words on each thing that a crew must know, the most pressing first."""
    nodes, hubs, walks = briefing.nodes, hub_of_each(briefing), walks_of(briefing)
    covers, shares, is_star = (
        briefing.node_figures.get("cover"),
        shares_after(briefing),
        briefing.account.is_star,
    )
    figures = {name: each.tolist() for name, each in briefing.node_figures.items() if each.dtype != object}
    for node, (is_gateway, is_existing) in enumerate(
        zip(nodes.is_gateway.tolist(), nodes.is_existing.tolist())
    ):
        own = {name: values[node] for name, values in figures.items() if math.isfinite(values[node])}
        facts = ["existing"] if is_existing else [] if is_gateway or own["on_land"] else ["on water"]
        if "leeway_m" in own:
            facts.append(f"leeway {format_length(own['leeway_m'])}" if own["leeway_m"] else "no leeway")
        if "mast_m" in own:
            facts.append(f"mast {round(own['mast_m'], 2):g} m")
        if briefing.is_relied_on[node]:
            facts.append("must repeat")
        elif not own.get("repeats", True) and not is_star:
            facts.append("does not repeat")
        if node in walks:
            facts.append(walks[node].in_words())
        if covers is not None and covers[node] and not is_gateway:
            facts.append(f"cover: {covers[node]}")
        if "hops" in own and hubs is not None:
            hops = int(own["hops"])
            facts.append(
                f"{counted(hops, 'hop')} to {nodes.names[hubs[node]]}"
                if hops
                else "needs a backhaul"
                if is_star
                else "hub"
            )
        if "build_order" in own:
            facts.append(f"build step {own['build_order']:.0f}")
        if shares is not None and math.isfinite(shares[node]):
            facts.append(f"{format_share(shares[node])} served by then")
        if own.get("serves_alone") or ("serves_alone" in own and not is_gateway):
            facts.append(f"alone serves {format_share(own['serves_alone'])}")
        if own.get("node_cost"):
            facts.append(f"price {format_amount(own['node_cost'])}")
        yield facts


def link_facts(briefing: Briefing) -> list[list[str]]:
    """For each link, what it has to spare beside its length, and its fault if it has one."""
    figures = {name: values.tolist() for name, values in briefing.link_figures.items()}
    found, is_measured, to_survey = [], briefing.is_measured.tolist(), briefing.links_to_survey.tolist()
    for link, fault in enumerate(link_faults(briefing)):
        own = {name: values[link] for name, values in figures.items() if math.isfinite(values[link])}
        facts = [fault] if fault else []
        if "margin_db" in own:
            facts += [f"loss {own['loss_db']:.1f} dB", f"margin {own['margin_db']:.1f} dB"]
            if own.get("obstruction_db", 0) >= 0.05:
                facts.append(f"obstruction {own['obstruction_db']:.1f} dB")
        elif "clearance_m" in own:
            clearance = f"{abs(own['clearance_m']):.1f} m"
            facts = (
                [f"blocked by {clearance}"] if own["clearance_m"] < 0 else [*facts, f"clear by {clearance}"]
            )
        elif fault == "blocked":
            facts = ["over ground of unknown height"]
        found.append(facts + ["measured"] * is_measured[link] + [SURVEY_FIRST] * (link in to_survey))
    return found


def link_faults(briefing: Briefing) -> list[str]:
    return np.select([briefing.is_blocked, briefing.is_too_long], ["blocked", "too long"], "").tolist()


def node_notes(briefing: Briefing) -> Iterator[list[str]]:
    """For each node, some lines of plain text for a waypoint."""
    nodes, kinds, walks = briefing.nodes, node_kinds(briefing).tolist(), walks_of(briefing)
    faults = [f" ({fault})" if fault else "" for fault in link_faults(briefing)]
    for link in briefing.links_to_survey.tolist():
        faults[link] = f" ({SURVEY_FIRST})"
    for node, (facts, neighbours) in enumerate(zip(node_facts(briefing), briefing.neighbours())):
        notes = [", ".join([f"Node {nodes.ids[node]}", briefing.nouns[node], *facts])]
        if kinds[node] in ("unreached", "left_out", "cut_off"):
            label = "Left out" if kinds[node] == "left_out" else NODES[kinds[node]].label
            notes.append(f"{label}. {briefing.reasons.get(node, '')}".strip())
        if node in walks:
            lon, lat = walks[node].start_lonlat
            notes.append(f"Leave the road at {lat:.6f}, {lon:.6f}")
        for other, bearing_deg, distance_m, link in neighbours:
            way = f"{bearing_deg:05.1f}° true, {format_length(distance_m)}"
            notes.append(f"{way} to {nodes.names[other]}{faults[link]}")
        yield notes
