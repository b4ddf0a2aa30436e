"""A plan in a few figures, for programs and for people."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..common.units import counted, format_length
from .record import Record


def summarise(record: Record, nodes: Any, links: Any, member_count: int | None = None) -> dict[str, Any]:
    """`nodes` and `links` give a layer's columns by name, as a dict or a data frame does."""
    settings = record.settings
    relays = int((np.asarray(nodes["role"]) == "relay").sum())
    lengths_m = np.asarray(links["length_m"], dtype=float)
    longest_m = float(np.nanmax(lengths_m)) if len(lengths_m) else None
    on_terrain = "clearance_m" in links and len(lengths_m)
    return {
        "gateways": len(nodes["role"]) - relays,
        "relays": relays,
        "links": len(lengths_m),
        "members": member_count,
        "longest_link_m": longest_m,
        "least_margin_m": None if longest_m is None else round(settings.range_m - longest_m, 3),
        "least_clearance_m": float(np.nanmin(links["clearance_m"])) if on_terrain else None,
        "unknown_ground_share": record.unknown_ground_share,
        "smt_relays": record.smt_relays,
        "relays_saved": None if record.smt_relays is None else record.smt_relays - relays,
        "unreached": record.unreached,
        "range_m": settings.range_m,
        "drift_m": settings.drift_m,
        "reach_m": settings.reach_m,
        "shape": settings.shape,
        "method": settings.method,
        "redundancy": settings.redundancy,
        "seed": settings.seed,
        "stopped_early": record.stopped_early,
        "columns": record.columns,
        "warnings": record.warnings,
    }


def summary_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """A label and a plain text for each figure that applies. Unreached sites and warnings are not named."""
    gateways = f"{summary['gateways']:,}"
    if summary["members"] is not None:
        gateways += f", for {counted(summary['members'], 'sensor')}"
    if summary["unreached"]:
        gateways += f" ({len(summary['unreached']):,} not reached)"
    yield "Gateways", gateways

    relays = f"{summary['relays']:,}"
    if summary["method"] == "optimize" and summary["smt_relays"]:
        relays += f" (saves {summary['relays_saved']:,} of the {summary['smt_relays']:,} that smt needs)"
    yield "Relays", relays
    yield "Links", f"{summary['links']:,}" + (", no single point of failure" * (summary["redundancy"] > 1))
    if summary["longest_link_m"] is not None:
        yield "Longest link", format_length(summary["longest_link_m"])
        yield "Least margin", format_length(summary["least_margin_m"])
    if summary["least_clearance_m"] is not None:
        yield "Least clearance", format_length(summary["least_clearance_m"])
    if summary["unknown_ground_share"] is not None:
        yield "Unknown ground", f"{summary['unknown_ground_share']:.1%} of the area round the sites"
    lengths = (format_length(summary[key]) for key in ("range_m", "drift_m", "reach_m"))
    yield "Radios", "range {}, drift {}, reach {}".format(*lengths)
    stopped = ", stopped early" * summary["stopped_early"]
    yield "Method", f"{summary['method']}, {summary['shape']}s{stopped}"
    if summary["columns"]:
        yield "Columns", ", ".join(f"{role} = {column}" for role, column in summary["columns"].items())
