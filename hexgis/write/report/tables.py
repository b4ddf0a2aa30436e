"""The rows of the report's summary and of its tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...common.arrays import Ints
from ...common.units import format_amount, format_length
from ...radio.choice import link_test_of
from ..briefing import Briefing
from ..facts import link_facts, node_facts
from ..marks import LINK_LABELS
from . import profiles
from .scene import Scene

_WEAK_POINT_ROWS = 8


def figures(scene: Scene) -> Iterator[tuple[str, str]]:
    briefing, nodes = scene.briefing, scene.briefing.nodes
    sites, served = int(nodes.is_gateway.sum()), int((scene.node_kinds == "site").sum())
    yield ("Sites", f"{sites:,}") if served == sites else ("Sites served", f"{served:,} of {sites:,}")
    new, existing = int((~nodes.is_gateway & ~nodes.is_existing).sum()), int(nodes.is_existing.sum())
    yield "New relays" if existing else "Relays", f"{new:,}"
    counts = {
        "Existing relays": existing,
        "On water": (scene.node_kinds == "afloat").sum(),
        "Hubs": scene.is_hub.sum(),
    }
    yield from ((label, f"{count:,}") for label, count in counts.items() if count)
    if briefing.cost is not None:
        yield "Cost", format_amount(briefing.cost)
    if briefing.record.lower_bound is not None and not briefing.is_edited:
        yield "No plan costs under", format_amount(briefing.record.lower_bound)
    if not len(briefing.links):
        return
    yield "Most hops", f"{briefing.record.figures['most_hops']:,}"
    yield "Longest link", format_length(briefing.length_m.max())
    spare = briefing.link_figures
    if np.isfinite(spare.get("margin_db", np.nan)).any():
        yield "Least margin", f"{np.nanmin(spare['margin_db']):.1f} dB"
    elif np.isfinite(spare.get("clearance_m", np.nan)).any():
        yield "Least clearance", f"{np.nanmin(spare['clearance_m']):.1f} m"
    else:
        yield "Least margin", format_length(briefing.record.settings.range_m - briefing.length_m.max())
    if np.isfinite(briefing.node_figures.get("leeway_m", np.nan)).any():
        yield "Least leeway", format_length(np.nanmin(briefing.node_figures["leeway_m"]))


def sites_by_reason(scene: Scene, kind: str) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for site, reason in scene.briefing.reasons.items():
        if scene.node_kinds[site] == kind:
            found.setdefault(reason, []).append(site)
    return found


def weak_points(briefing: Briefing) -> dict[str, list[tuple[int, list[int]]]]:
    """For relays and for sites: the greatest losses, each with the nodes whose failure would cause it."""
    nodes, lost = briefing.nodes, briefing.account.sites_lost
    return {"Relay": _worst(lost * ~nodes.is_gateway), "Site": _worst(lost * nodes.is_gateway)}


def _worst(lost: Ints) -> list[tuple[int, list[int]]]:
    losses = np.unique(lost[lost > 0])[::-1][:_WEAK_POINT_ROWS].tolist()
    return [(loss, np.flatnonzero(lost == loss).tolist()) for loss in losses]


def schedule(briefing: Briefing) -> Iterator[dict[str, Any]]:
    elevations_m = briefing.node_figures.get("elevation_m")
    rows = zip(briefing.nodes.lonlat.tolist(), node_facts(briefing), briefing.neighbours())
    for node, ((lon, lat), facts, neighbours) in enumerate(rows):
        elevation_m = math.nan if elevations_m is None else elevations_m[node]
        yield {
            "node": node,
            "position": f"{lat:.6f}, {lon:.6f}",
            "ground": f"ground {elevation_m:,.0f} m" if math.isfinite(elevation_m) else "",
            "facts": facts,
            "neighbours": neighbours,
        }


def tested_links(scene: Scene) -> list[dict[str, Any]]:
    """Tightest first, and with a profile where there is terrain. None of them if length alone counts."""
    briefing, terrain = scene.briefing, scene.briefing.ground.terrain
    if not briefing.link_figures:
        return []
    link_test = None if terrain is None else link_test_of(briefing.record.settings, terrain)
    lonlat, mast_m, facts = briefing.nodes.lonlat, briefing.node_figures["mast_m"], link_facts(briefing)
    found = []
    for link in briefing.tightest_first.tolist():
        ends, kind = briefing.links[link], scene.link_kinds[link]
        profile = link_test and link_test.profile(lonlat[ends], mast_m[ends], samples=151)
        found.append(
            {
                "link": link,
                "ends": ends.tolist(),
                "kind": kind,
                "grade": LINK_LABELS[kind],
                "facts": [format_length(briefing.length_m[link]), *facts[link]],
                "sketch": profile and profiles.sketch(profile),
            }
        )
    return found
