"""The rows of the report's tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...common.units import format_amount, format_length, format_share
from ...elevation import is_download
from ...options import OPTIONS, Option
from ...options.kinds import Choice
from ...options.option import GROUPS
from ...radio.choice import link_test_of
from ..briefing import Briefing
from ..facts import SURVEY_FIRST, link_facts, node_facts, walks_of
from ..fields import file_names
from ..symbology import LINKS
from . import sketches
from .scene import Scene

_WEAK_POINT_ROWS = 8
_MOST_CLOSE_UPS = 48


class Setting(NamedTuple):
    label: str
    text: str
    note: str = ""


class Step(NamedTuple):
    order: int
    node: int | None  # None for what stands before anything is built
    what: str
    price: str
    spent: str
    served: str  # empty if the step only leads on to another
    share: str  # of the area to serve, so far
    alone: str  # in the end, by this node and no other


def steps(briefing: Briefing) -> list[Step]:
    figures, nodes, account = briefing.node_figures, briefing.nodes, briefing.account
    if "build_order" not in figures:
        return []
    order, so_far = figures["build_order"], {step["order"]: step for step in briefing.build_steps}
    alone = figures.get("serves_alone", np.full(len(order), np.nan))
    found = []
    for node in np.argsort(order)[: np.isfinite(order).sum()].tolist():
        what = (
            "new relay and hub" * bool(account.is_bought_hub[node])
            if nodes.is_new_relay[node]
            else "make it a hub"
        )
        now, before = so_far.get(order[node], {}), so_far.get(order[node] - 1)
        amounts = ["", "", ""]
        if now and before:
            served = format_amount(now["weight"]) if now["weight"] > before["weight"] else ""
            amounts = [format_amount(now["cost"] - before["cost"]), format_amount(now["cost"]), served]
        shares = [_share(now.get("served_share", math.nan)), _share(alone[node])]
        found.append(Step(int(order[node]), node, what, *amounts, *shares))
    if found and so_far.get(0, {}).get("served_share"):
        found.insert(
            0, Step(0, None, "Before any is built", "", "", "", _share(so_far[0]["served_share"]), "")
        )
    return found


def _share(share: float) -> str:
    return format_share(share) if math.isfinite(share) else ""


def close_ups(scene: Scene) -> list[dict[str, Any]]:
    """For each relay to build, if there are roads or land cover to show, and not very many relays."""
    briefing, ground = scene.briefing, scene.briefing.ground
    relays = np.flatnonzero(briefing.nodes.is_new_relay).tolist()
    if (ground.roads is None and ground.land_cover is None) or len(relays) > _MOST_CLOSE_UPS:
        return []
    walks, rows = (
        walks_of(briefing),
        {row["node"]: row for row in schedule(briefing) if row["node"] in relays},
    )
    return [
        {
            **rows[node],
            "kind": scene.node_kinds[node],
            "walk": walks.get(node),
            "view": sketches.close_up(scene, node, walks.get(node)),
        }
        for node in relays
    ]


def sites_relied_on(briefing: Briefing) -> list[int]:
    """Those that the summary names come first: their failure would cut off the most."""
    rows = np.flatnonzero(briefing.is_relied_on).tolist()
    places = {
        site["node_id"]: place for place, site in enumerate(briefing.summary.get("depends_on_sites") or [])
    }
    return sorted(rows, key=lambda row: places.get(int(briefing.nodes.ids[row]), len(places)))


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
    """Those to survey, then the tightest, with a profile on terrain. None if length alone counts."""
    briefing, terrain = scene.briefing, scene.briefing.ground.terrain
    if not briefing.link_figures:
        return []
    link_test = None if terrain is None else link_test_of(briefing.record.settings, terrain)
    lonlat, mast_m, facts = briefing.nodes.lonlat, briefing.node_figures["mast_m"], link_facts(briefing)
    found = []
    for link in dict.fromkeys([*briefing.links_to_survey.tolist(), *briefing.tightest_first.tolist()]):
        ends, kind = briefing.links[link], scene.link_kinds[link]
        profile = link_test and link_test.profile(lonlat[ends], mast_m[ends], samples=151)
        found.append(
            {
                "link": link,
                "ends": ends.tolist(),
                "kind": kind,
                "grade": LINKS[kind].label,
                "is_to_survey": link in briefing.links_to_survey,
                "facts": [
                    format_length(briefing.length_m[link]),
                    *(fact for fact in facts[link] if fact != SURVEY_FIRST),
                ],
                "sketch": profile and sketches.sketch(profile),
            }
        )
    return found


def settings_rows(briefing: Briefing) -> Iterator[Setting]:
    """Made from the options' declarations, so that a new option needs nothing here."""
    record, at_default = briefing.record, []
    rasters = {"dem": briefing.ground.terrain, "land_cover": briefing.ground.land_cover}
    for option in sorted(OPTIONS.values(), key=lambda each: GROUPS.index(each.group)):
        value = getattr(record.settings, option.name, record.read_with.get(option.name))
        is_derived = option.name in record.settings.derived
        raster = rasters.get(option.name)
        if raster is not None and any(map(is_download, raster.sources)):  # which has no file's name
            yield Setting(option.label, raster.label, option.flag)
        elif option.name in record.ground_sources:
            yield Setting(option.label, file_names(record.ground_sources[option.name]), option.flag)
        elif value is not None and value != option.default:
            yield Setting(option.label, _shown(option, value), option.flag + ", not given" * is_derived)
        elif value is not None and not is_derived:
            at_default.append(f"{option.label}: {_shown(option, value)}")
    if at_default:
        yield Setting("By default", "; ".join(at_default))
    yield Setting("Made with", f"hexgis {record.hexgis_version}" + ", stopped early" * record.stopped_early)


def _shown(option: Option, value: object) -> str:
    return option.kind.labels[str(value)] if isinstance(option.kind, Choice) else option.kind.shown(value)
