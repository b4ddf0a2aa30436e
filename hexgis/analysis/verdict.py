"""A check's findings by name, for programs and for people."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..common.arrays import Bools
from ..common.units import counted, format_length
from ..common.wording import listed
from ..options import Settings
from .findings import Findings

_LINKS_SHOWN = 10


def summarise_findings(
    findings: Findings, settings: Settings, ids: Sequence[int], names: Sequence[str], is_gateway: Bools
) -> dict[str, Any]:
    def node(row: int) -> dict[str, Any]:
        return {"node_id": ids[row], "name": names[row]}

    def nodes(chosen: Bools) -> list[dict[str, Any]]:
        return [node(row) for row in np.flatnonzero(chosen).tolist()]

    def link(row: int) -> dict[str, Any]:
        (start, end), length_m = findings.links[row].tolist(), float(findings.length_m[row])
        clearance_m = np.nan if findings.clearance_m is None else float(findings.clearance_m[row])
        return {
            "from_id": ids[start],
            "to_id": ids[end],
            "from_name": names[start],
            "to_name": names[end],
            "length_m": round(length_m, 3),
            "past_reach_m": round(max(length_m - settings.reach_m, 0.0), 3),
            "past_range_m": round(max(length_m - settings.range_m, 0.0), 3),
            "clearance_m": None if np.isnan(clearance_m) else round(clearance_m, 2),
        }

    def links(chosen: Bools) -> list[dict[str, Any]]:
        rows = np.flatnonzero(chosen)
        return [link(row) for row in rows[np.argsort(-findings.length_m[rows], kind="stable")].tolist()]

    lost = np.zeros(len(ids), dtype=int) if findings.sites_lost is None else findings.sites_lost * ~is_gateway
    weakest = np.argsort(-lost, kind="stable").tolist()
    survival = findings.survival
    return {
        "holds": findings.holds,
        "gateways": int(is_gateway.sum()),
        "relays": int((~is_gateway).sum()),
        "links": len(findings.links),
        "longest_link_m": round(float(findings.length_m.max()), 3) if len(findings.links) else None,
        "range_m": settings.range_m,
        "drift_m": settings.drift_m,
        "reach_m": settings.reach_m,
        "redundancy": settings.redundancy,
        "too_long": links(findings.past_reach),
        "blocked": links(findings.blocked),
        "cut_off": nodes(findings.cut_off),
        "at_risk": nodes(findings.at_risk),
        "unreached": nodes(findings.unreached),
        "stray_relays": nodes(findings.stray),
        "in_no_go_zone": nodes(findings.in_no_go_zone),
        "off_allowed_places": nodes(findings.off_allowed_places),
        "single_points": nodes(findings.single_points),
        "weak_points": [{**node(row), "sites_cut_off": int(lost[row])} for row in weakest if lost[row]],
        "survival": survival
        and {
            "drift_m": findings.tried_drift_m,
            "trials": survival.trials,
            "probability": survival.probability,
            "interval_95": list(survival.interval),
        },
    }


def verdict_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """A label and a plain text for each finding. A list goes on under empty labels."""
    yield "Guarantee", headline(summary)
    nodes = f"{counted(summary['gateways'], 'gateway')}, {counted(summary['relays'], 'relay')}"
    links = counted(summary["links"], "link")
    if summary["links"]:
        links += f", the longest {format_length(summary['longest_link_m'])}"
    yield "Network", f"{nodes}, {links}"
    lengths = (format_length(summary[key]) for key in ("range_m", "drift_m", "reach_m"))
    yield "Radios", "range {}, drift {}, reach {}".format(*lengths)
    yield from fault_lines(summary)
    if summary["unreached"]:
        yield "Not reached", f"as planned, {_named(summary['unreached'], 'site')}"
    if summary["stray_relays"]:
        yield "Serving no site", _named(summary["stray_relays"], "relay")
    if summary["survival"]:
        yield "Survival", _chance(summary["survival"])
    ties = itertools.groupby(summary["weak_points"], lambda relay: relay["sites_cut_off"])
    weak = [
        f"{counted(count, 'site')} would be cut off by losing {_any_of([relay['name'] for relay in relays])}"
        for count, relays in itertools.islice(ties, 5)
    ]
    yield from _under("Weak points", weak)


def headline(summary: dict[str, Any]) -> str:
    if summary["holds"]:
        unreached = len(summary["unreached"])
        return f"holds for all but the {counted(unreached, 'site')} never reached" if unreached else "holds"
    if summary["cut_off"]:
        return f"BROKEN: {counted(len(summary['cut_off']), 'site')} cut off"
    if summary["at_risk"]:
        return "BROKEN: the network works as it stands, but a drift could split it"
    return "BROKEN: every site is joined, but a constraint of the plan is not met"


def fault_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """The findings that break the guarantee."""
    yield from _under("Too long", [f"{_ends(link)}: {_excess(link)}" for link in summary["too_long"]])
    yield from _under("Blocked", [f"{_ends(link)}: {_obstacle(link)}" for link in summary["blocked"]])
    for label, key, noun in (
        ("Cut off", "cut_off", "site"),
        ("At risk", "at_risk", "site"),
        ("In a no-go zone", "in_no_go_zone", "relay"),
        ("Off --only-at", "off_allowed_places", "relay"),
        ("No way round", "single_points", "node"),
    ):
        if summary[key]:
            yield label, _named(summary[key], noun)


def _under(label: str, texts: list[str]) -> Iterator[tuple[str, str]]:
    more = [f"and {len(texts) - _LINKS_SHOWN:,} more"] * (len(texts) > _LINKS_SHOWN)
    for number, text in enumerate(texts[:_LINKS_SHOWN] + more):
        yield "" if number else label, text


def _named(nodes: list[dict[str, Any]], noun: str) -> str:
    return f"{counted(len(nodes), noun)}: {listed([node['name'] for node in nodes])}"


def _any_of(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"any one of {listed(names, 3)}"


def _ends(link: dict[str, Any]) -> str:
    return f"{link['from_name']} (node {link['from_id']}) to {link['to_name']} (node {link['to_id']})"


def _excess(link: dict[str, Any]) -> str:
    length, reach, range_ = (
        format_length(max(link[key], 0.01)) for key in ("length_m", "past_reach_m", "past_range_m")
    )
    if not link["past_range_m"]:
        return f"{length}, {reach} past the reach, but still in range"
    return f"{length}, {range_} past the range" + f" and {reach} past the reach" * (reach != range_)


def _obstacle(link: dict[str, Any]) -> str:
    if link["clearance_m"] is None:
        return "it crosses ground of unknown height"
    return f"it needs {format_length(max(-link['clearance_m'], 0.01))} more clearance"


def _chance(survival: dict[str, Any]) -> str:
    low, high = survival["interval_95"]
    return (
        f"{survival['probability']:.1%} of {counted(survival['trials'], 'trial')} with every node moved "
        f"{format_length(survival['drift_m'])} (95% interval {low:.1%} to {high:.1%})"
    )
