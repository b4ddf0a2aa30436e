"""A check's findings in words, for people."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from ..common.units import counted, format_amount, format_length
from ..common.wording import listed, under
from ..ground.constraints import SITING_RULES

_WEAK_POINT_LINES = 5


def what_is_broken(summary: Mapping[str, Any]) -> str:
    """A headline, or nothing if the network is sound. An edited plan's own summary has no findings."""
    if summary.get("is_sound") is not False:
        return ""
    if "cut_off" not in summary:
        return "BROKEN: the plan does not hold as it stands, and a check says why"
    if count := len(summary["cut_off"]):
        return f"BROKEN: {counted(count, 'site')} {'is' if count == 1 else 'are'} cut off"
    if summary["at_risk"]:
        return "BROKEN: the network works as it stands, but a drift could split it"
    return "BROKEN: every site is joined, but a rule of the plan is not kept"


def fault_lines(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The findings that break the guarantee."""
    yield from under("Too long", [f"{_ends(link)}: {_excess(link)}" for link in summary["too_long"]])
    yield from under("Blocked", [f"{_ends(link)}: {_obstacle(link)}" for link in summary["blocked"]])
    for label, key in (("Cut off", "cut_off"), ("At risk", "at_risk")):
        if summary[key]:
            yield label, _named(summary[key], "site")
    for rule in SITING_RULES:
        if summary[rule.key] and rule.limit is not None:
            needs = [f"{relay['name']} needs {relay['needs']}" for relay in summary[rule.key]]
            yield rule.fault.capitalize(), f"{listed(needs)} ({rule.flag})"
        elif summary[rule.key] and (rule.key != "at_sea" or summary["sea"] == "never"):
            yield rule.fault.capitalize(), _named(summary[rule.key], "relay")
    if summary["single_points"]:
        yield "Single point of failure", _named(summary["single_points"], "node")
    if summary["too_many_hops"]:
        yield "Too many hops", f"over {summary['max_hops']} for {_named(summary['too_many_hops'], 'site')}"
    if summary.get("too_far_apart"):
        first, second = (site["name"] for site in summary["farthest_sites"])
        hops, limit = summary["hops_between_sites"], summary["max_hops_between"]
        yield "Too many hops", f"{hops:,} from {first} to {second}, over the limit of {limit:,}"
    if summary["past_budget"]:
        yield (
            "Over budget",
            f"it costs {format_amount(summary['cost'])}, of {format_amount(summary['budget'])}",
        )


def weak_point_lines(weak_points: list[dict[str, Any]]) -> list[tuple[str, str]]:
    ties = itertools.groupby(weak_points, lambda relay: relay["sites_cut_off"])
    weak = [
        f"{counted(count, 'site')} would be cut off by losing {_any_of([relay['name'] for relay in relays])}"
        for count, relays in itertools.islice(ties, _WEAK_POINT_LINES)
    ]
    return under("Weak points", weak)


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
    if link["measured"]:
        return "it was measured, and does not work"
    if link.get("margin_db") is not None:
        if link["margin_db"] >= 0:
            return "it lies too deep in the terrain's shadow"
        return f"it loses {-link['margin_db']:.1f} dB more than the link budget"
    if link["clearance_m"] is None:
        return "it crosses ground of unknown height"
    return f"it needs {format_length(max(-link['clearance_m'], 0.01))} more clearance"


def survival_in_words(survival: dict[str, Any]) -> str:
    low, high = survival["interval_95"]
    moved = f"every node moved {format_length(survival['drift_m'])}"
    if survival["leeway_m"] is not None:
        shifted = f"relays moved within {format_length(survival['leeway_m'])}"
        moved = f"{shifted} for sight" + f", and {moved} for length" * bool(survival["drift_m"])
    elif survival["retraced"]:
        moved += " and every path traced again"
    return (
        f"{survival['probability']:.1%} of {counted(survival['trials'], 'trial')} with {moved} "
        f"(95% interval {low:.1%} to {high:.1%})"
    )
