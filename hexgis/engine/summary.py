"""A plan in a few figures, for programs and for people."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ..common.units import counted, format_amount, format_length
from ..common.wording import listed
from ..network.figures import service_lines
from ..network.promises import margin_in_words, promise_lines, promise_of
from .record import Record


def summarise(record: Record, member_count: int | None = None) -> dict[str, Any]:
    """The account's figures, as the record has them, and how the plan was made."""
    settings = record.settings
    return {
        **record.figures,
        "members": member_count,
        "lower_bound": record.lower_bound,
        "budget": settings.budget,
        "unknown_ground_share": record.unknown_ground_share,
        "smt_relays": record.smt_relays,
        "relays_saved": None if record.smt_relays is None else record.smt_relays - record.figures["relays"],
        "unreached": record.unreached,
        "over_budget": sum("over_budget" in site for site in record.unreached),
        **promise_of(settings, on_terrain=record.on_terrain),
        "sea": settings.sea,
        "shape": settings.shape,
        "method": settings.method,
        "redundancy": settings.redundancy,
        "seed": settings.seed,
        "stopped_early": record.stopped_early,
        "columns": record.columns,
        "credits": record.credits,
        "warnings": record.warnings,
    }


def cannot_be_reached(unreached: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Of the unreached sites, all but those that a budget left out as it was asked to."""
    return [site for site in unreached if "over_budget" not in site]


def is_incomplete(summary: dict[str, Any]) -> bool:
    """Whether a plan is the best that was found, but is not all that was asked for."""
    return bool(cannot_be_reached(summary.get("unreached", [])) or summary.get("falls_short"))


def unreached_lines(unreached: list[dict[str, Any]], most_named: int = 50) -> list[str]:
    """A line for each cause, with the sites that share it."""
    names_by_reason: dict[str, list[str]] = {}
    for site in unreached:
        names_by_reason.setdefault(site["reason"], []).append(site["name"])
    return [
        f"Not reached: {listed(names, most_named)}. {reason}" for reason, names in names_by_reason.items()
    ]


def summary_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """A label and a plain text for each figure that applies. Unreached sites and warnings are not named."""
    yield "Gateways", _gateways(summary)
    yield "Relays", _relays(summary)
    yield "Links", f"{summary['links']:,}" + (", no single point of failure" * (summary["redundancy"] > 1))
    yield from service_lines(summary)
    yield from _network_lines(summary)
    if summary["longest_link_m"] is not None:
        yield "Longest link", format_length(summary["longest_link_m"])
        yield "Least margin", format_length(summary["least_margin_m"])
    if summary["least_margin_db"] is not None:
        yield "Weakest link", margin_in_words(summary["least_margin_db"])
    elif summary["least_clearance_m"] is not None:
        yield "Least clearance", format_length(summary["least_clearance_m"])
    if summary["unknown_ground_share"] is not None:
        yield "Unknown ground", f"{summary['unknown_ground_share']:.1%} of the area round the sites"
    yield from promise_lines(summary)
    stopped = ", stopped early" * summary["stopped_early"]
    hint = " (--shape circle often needs fewer relays)" * _circles_may_pay(summary)
    yield "Method", f"{summary['method']}, {summary['shape']}s{stopped}{hint}"
    columns = [
        f"{role} = {column}"
        for role, column in summary["columns"].items()
        if role != "name" or column != "name"
    ]
    if columns:
        yield "Columns", ", ".join(columns)


def _circles_may_pay(summary: dict[str, Any]) -> bool:
    """A hexagon's sides cut the reach to 87%, which matters only if links come near that."""
    if summary["shape"] != "hexagon" or summary["method"] != "optimize" or summary["new_relays"] < 3:
        return False
    return bool((summary["longest_link_m"] or 0) > 0.8 * summary["reach_m"])


def _gateways(summary: dict[str, Any]) -> str:
    sensors = "" if summary["members"] is None else f", for {counted(summary['members'], 'sensor')}"
    apart = {
        "not reached": len(cannot_be_reached(summary["unreached"])),
        "left out by the budget": summary["over_budget"],
    }
    return (
        f"{summary['gateways']:,}{sensors}{_in_brackets([f'{n:,} {how}' for how, n in apart.items() if n])}"
    )


def _relays(summary: dict[str, Any]) -> str:
    relays, notes = summary["relays"], []
    if summary["new_relays"] < relays:
        notes.append(f"{summary['new_relays']:,} new, {relays - summary['new_relays']:,} existing")
    if summary["relays_at_sea"]:
        notes.append(f"{summary['relays_at_sea']:,} on water")
    if summary["method"] == "optimize" and (summary["relays_saved"] or 0) > 0:
        notes.append(
            f"saves {summary['relays_saved']:,} of the {summary['smt_relays']:,} that straight chains need"
        )
    return f"{relays:,}{_in_brackets(notes)}"


def _network_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    cost, bound, budget = summary["cost"], summary["lower_bound"], summary["budget"]
    if summary["hubs"] is not None:
        yield "Hubs", f"{summary['hubs']:,}"
    if summary["most_hops"] is not None:
        between = "between two sites" if summary["hubs"] is None else "from a site to its hub"
        yield "Most hops", f"{summary['most_hops']:,} {between}"
    if budget is not None:
        yield "Cost", f"{format_amount(cost)} of a budget of {format_amount(budget)}"
        served, total = summary["weight_served"] or 0, summary["weight_total"]
        if total:
            yield "Weight served", f"{format_amount(served)} of {format_amount(total)} ({served / total:.0%})"
    elif bound is not None:
        yield "Cost", f"{format_amount(cost)}, {_proof(cost, bound)}"
    elif cost != summary["new_relays"]:
        yield "Cost", format_amount(cost)


def _proof(cost: float, bound: float) -> str:
    if cost <= bound * (1 + 1e-9):
        return "which is proven optimal"
    within = f"within {math.ceil(1000 * (cost / bound - 1)) / 10:g}% of optimal: " if bound else ""
    return f"{within}no plan costs less than {format_amount(bound)}"


def _in_brackets(notes: list[str]) -> str:
    return f" ({'; '.join(notes)})" if notes else ""
