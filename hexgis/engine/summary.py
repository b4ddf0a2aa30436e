"""A plan in a few figures, for programs. `answer` puts them into words."""

from __future__ import annotations

from typing import Any

from ..common.wording import listed
from ..network.promises import promise_of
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
