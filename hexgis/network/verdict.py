"""A check's findings in words, for people."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

from ..common.units import counted, format_amount, format_length
from ..common.wording import listed
from ..ground.constraints import SITING_RULES
from .figures import service_lines
from .promises import margin_in_words, promise_lines

_LINKS_SHOWN = 10


def verdict_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """A label and a plain text for each finding. A list goes on under empty labels."""
    yield "Guarantee", headline(summary)
    nodes = f"{counted(summary['gateways'], 'gateway')}, {counted(summary['relays'], 'relay')}"
    links = counted(summary["links"], "link")
    if summary["links"]:
        links += f", the longest {format_length(summary['longest_link_m'])}"
    yield "Network", f"{nodes}, {links}"
    if summary["least_margin_db"] is not None:
        yield "Weakest link", margin_in_words(summary["least_margin_db"])
    elif summary["least_clearance_m"] is not None:
        yield "Least clearance", format_length(summary["least_clearance_m"])
    if summary["hubs"] is not None:
        yield (
            "Hubs",
            f"{summary['hubs']:,}, at most {counted(summary['most_hops'], 'hop')} from a joined site",
        )
    yield from service_lines(summary)
    if summary["cost"] not in (None, summary["relays"]):
        yield "Cost", format_amount(summary["cost"])
    yield from promise_lines(summary)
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
    if summary.get("underserved") and not any(fault_lines(summary)):
        return "BROKEN: every site is joined, but too little of the area is served"
    if summary["at_risk"]:
        return "BROKEN: the network works as it stands, but a drift could split it"
    return "BROKEN: every site is joined, but a constraint of the plan is not met"


def fault_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """The findings that break the guarantee."""
    yield from _under("Too long", [f"{_ends(link)}: {_excess(link)}" for link in summary["too_long"]])
    yield from _under("Blocked", [f"{_ends(link)}: {_obstacle(link)}" for link in summary["blocked"]])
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
    if link["measured"]:
        return "it was measured, and does not work"
    if link.get("margin_db") is not None:
        if link["margin_db"] >= 0:
            return "it lies too deep in the terrain's shadow"
        return f"it loses {-link['margin_db']:.1f} dB more than the budget"
    if link["clearance_m"] is None:
        return "it crosses ground of unknown height"
    return f"it needs {format_length(max(-link['clearance_m'], 0.01))} more clearance"


def _chance(survival: dict[str, Any]) -> str:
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
