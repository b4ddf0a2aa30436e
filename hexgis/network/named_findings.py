"""A check's findings by name, for programs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.units import counted, format_length
from ..common.wording import listed
from ..options import Settings
from .findings import Findings
from .promises import promise_of


def summarise_findings(
    findings: Findings, settings: Settings, ids: Sequence[int], names: Sequence[str], is_gateway: Bools
) -> dict[str, Any]:
    def node(row: int) -> dict[str, Any]:
        return {"node_id": ids[row], "name": names[row]}

    def nodes(chosen: Bools) -> list[dict[str, Any]]:
        return [node(row) for row in np.flatnonzero(chosen).tolist()]

    def link(row: int) -> dict[str, Any]:
        (start, end), length_m = findings.links[row].tolist(), float(findings.length_m[row])
        figures = {name: float(values[row]) for name, values in findings.figures.items()}
        return {
            "from_id": ids[start],
            "to_id": ids[end],
            "from_name": names[start],
            "to_name": names[end],
            "length_m": round(length_m, 3),
            "past_reach_m": round(max(length_m - settings.reach_m, 0.0), 3),
            "past_range_m": round(max(length_m - settings.range_m, 0.0), 3),
            "clearance_m": None,
            **{name: round(value, 2) if np.isfinite(value) else None for name, value in figures.items()},
        }

    def links(chosen: Bools, spare: Floats) -> list[dict[str, Any]]:
        rows = np.flatnonzero(chosen)
        return [link(row) for row in rows[np.argsort(spare[rows], kind="stable")].tolist()]

    def least(figure: str) -> float | None:
        values = findings.figures.get(figure, np.empty(0))
        return round(float(np.nanmin(values)), 2) if np.isfinite(values).any() else None

    lost = np.zeros(len(ids), dtype=int) if findings.sites_lost is None else findings.sites_lost * ~is_gateway
    weakest = np.argsort(-lost, kind="stable").tolist()
    survival, hops, at_sea = findings.survival, findings.hops, nodes(findings.at_sea)
    warnings = [at_sea_warning([relay["name"] for relay in at_sea])] if at_sea else []
    if findings.leeway_m is not None and findings.holds:
        warnings += short_leeway_warning(names, findings.leeway_m, settings.leeway_m)
    too_far = np.flatnonzero(findings.too_many_hops).tolist()
    return {
        "holds": findings.holds,
        "gateways": int(is_gateway.sum()),
        "relays": int((~is_gateway).sum()),
        "links": len(findings.links),
        "longest_link_m": round(float(findings.length_m.max()), 3) if len(findings.links) else None,
        "least_clearance_m": least("clearance_m"),
        "least_margin_db": least("margin_db"),
        **promise_of(settings, on_terrain=findings.on_terrain),
        "redundancy": settings.redundancy,
        "too_long": links(findings.past_reach, -findings.length_m),
        "blocked": links(
            findings.blocked,
            findings.figures.get("margin_db", findings.figures.get("clearance_m", findings.length_m)),
        ),
        "cut_off": nodes(findings.cut_off),
        "at_risk": nodes(findings.at_risk),
        "unreached": nodes(findings.unreached),
        "stray_relays": nodes(findings.stray),
        "in_no_go_zone": nodes(findings.in_no_go_zone),
        "off_allowed_places": nodes(findings.off_allowed_places),
        "at_sea": at_sea,
        "relays_at_sea": len(at_sea),
        "sea": settings.sea,
        "hubs": None if hops is None else int((hops == 0).sum()),
        "most_hops": _most_hops(findings, is_gateway),
        "max_hops": settings.max_hops,
        "too_many_hops": [] if hops is None else [{**node(row), "hops": int(hops[row])} for row in too_far],
        "cost": findings.cost,
        "budget": settings.budget,
        "past_budget": findings.over_budget,
        "warnings": warnings,
        "single_points": nodes(findings.single_points),
        "weak_points": [{**node(row), "sites_cut_off": int(lost[row])} for row in weakest if lost[row]],
        "survival": survival
        and {
            "drift_m": findings.tried_drift_m,
            "leeway_m": findings.tried_leeway_m,
            "retraced": findings.on_terrain,
            "trials": survival.trials,
            "probability": survival.probability,
            "interval_95": list(survival.interval),
        },
    }


def at_sea_warning(names: Sequence[str]) -> str:
    stand = "stands" if len(names) == 1 else "stand"
    where = "on water, or too near it for the land mask to tell"
    return f"{counted(len(names), 'relay')} {stand} {where}: {listed(names)}."


def short_leeway_warning(names: Sequence[str], leeways_m: Floats, wanted_m: float) -> list[str]:
    """None or one."""
    rows = np.flatnonzero(np.nan_to_num(leeways_m, nan=np.inf) < wanted_m).tolist()
    tight = listed([f"{names[row]} ({format_length(leeways_m[row])})" for row in rows])
    text = f"The leeway is under {format_length(wanted_m)} for {counted(len(rows), 'relay')}"
    return [f"{text}, so a crew must keep closer to the spot: {tight}."] * bool(rows)


def _most_hops(findings: Findings, is_gateway: Bools) -> int | None:
    """Only to a hub: between two sites, the links that a check picks may go a long way round."""
    if findings.hops is None:
        return None
    return int(findings.hops[is_gateway & ~findings.unreached & np.isfinite(findings.hops)].max(initial=0))
