"""The HTML report: one file, which makes no network request."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from ...analysis.cuts import Cuts
from ...analysis.verdict import fault_lines, headline, summarise_findings
from ...common.arrays import Ints
from ...common.units import counted, format_length
from ..briefing import Briefing, file_names
from . import picture, profiles
from .map_data import data_address, map_data
from .scene import COLOURS, Scene

_WEAK_POINT_ROWS = 8
_GROUND_LABELS = {"avoid": "No-go zones", "only_at": "Relays only at", "dem": "Terrain"}
_WITHOUT = {
    "avoid": "The no-go zones are not drawn or tested",
    "only_at": "The allowed places are not drawn or tested",
    "dem": "There is no relief or profile, line of sight is not tested, and only the listed links count",
}


def write(briefing: Briefing, path: Path) -> None:
    scene, still = Scene.of(briefing), io.BytesIO()
    settings, nodes = briefing.record.settings, briefing.nodes
    findings = briefing.check(trials=0, weak_points="dem" not in briefing.lost_ground)
    verdict = summarise_findings(findings, settings, nodes.ids.tolist(), nodes.names, nodes.is_gateway)
    sites_lost = findings.sites_lost
    if sites_lost is None:
        sites_lost = Cuts(len(nodes.ids), briefing.links, nodes.is_gateway.astype(np.int64)).cut_off_by_node()
    picture.save(scene, still, dpi=80)  # a phone's preview of an attachment runs no script
    link_profiles = list(_profiles(briefing))

    page = _template().stream(
        briefing=briefing,
        nodes=nodes,
        settings=settings,
        verdict=verdict,
        headline=headline(verdict),
        faults=list(fault_lines(verdict)),
        notes=list(_notes(briefing)),
        figures=list(_figures(briefing, link_profiles)),
        weak_points={
            "Relay": _worst(sites_lost * ~nodes.is_gateway),
            "Site": _worst(sites_lost * nodes.is_gateway),
        },
        rows=_schedule(briefing),
        profiles=link_profiles,
        profile_size=(profiles.WIDTH, profiles.HEIGHT),
        choices=list(_choices(briefing)),
        colours=COLOURS,
        data=map_data(scene),
        still=data_address("png", still),
    )
    with path.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.writelines(page)


def _template() -> jinja2.Template:
    folder = Path(__file__).with_name("web")
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(metres=format_length, counted=counted)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("page.html")


def _notes(briefing: Briefing) -> Iterator[str]:
    if briefing.is_edited:
        yield "The plan has been edited, so its links were worked out afresh from where the nodes now stand."
    for key, names in briefing.lost_ground.items():
        yield f"The plan was made with {names}, which could not be read. {_WITHOUT[key]}."
    yield from briefing.nodes.warnings
    yield from briefing.record.warnings


def _figures(briefing: Briefing, link_profiles: list[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    sites = int(briefing.nodes.is_gateway.sum())
    yield "Sites", f"{sites:,}"
    yield "Relays", f"{len(briefing.roles) - sites:,}"
    yield "Links", f"{len(briefing.links):,}"
    if len(briefing.links):
        yield "Longest link", format_length(briefing.length_m.max())
        yield "Least margin", format_length(briefing.record.settings.range_m - briefing.length_m.max())
    clearances_m = [each["clearance_m"] for each in link_profiles if each["clearance_m"] is not None]
    if clearances_m:
        yield "Least clearance", format_length(min(clearances_m))


def _worst(sites_lost: Ints) -> list[tuple[int, list[int]]]:
    """The greatest losses, each with the nodes whose failure would cause it."""
    losses = np.unique(sites_lost[sites_lost > 0])[::-1][:_WEAK_POINT_ROWS].tolist()
    return [(loss, np.flatnonzero(sites_lost == loss).tolist()) for loss in losses]


def _schedule(briefing: Briefing) -> Iterator[dict[str, Any]]:
    for node, ((lon, lat), neighbours) in enumerate(
        zip(briefing.nodes.lonlat.tolist(), briefing.neighbours())
    ):
        heights = [
            f"{label} {heights_m[node]:,.{decimals}f} m".replace(".0 m", " m")
            for label, heights_m, decimals in (
                ("ground", briefing.elevation_m, 0),
                ("mast", briefing.mast_m, 1),
            )
            if heights_m is not None and math.isfinite(heights_m[node])
        ]
        yield {
            "node": node,
            "position": f"{lat:.6f}, {lon:.6f}",
            "heights": heights,
            "neighbours": neighbours,
        }


def _profiles(briefing: Briefing) -> Iterator[dict[str, Any]]:
    link_test, lonlat, mast_m = briefing.link_test, briefing.nodes.lonlat, briefing.mast_m
    if link_test is None or mast_m is None or briefing.clearance_m is None:
        return
    clearances_m = briefing.clearance_m.tolist()
    for ends, length_m, clearance_m in zip(briefing.links, briefing.length_m.tolist(), clearances_m):
        yield {
            "ends": ends.tolist(),
            "length_m": length_m,
            "clearance_m": None if math.isnan(clearance_m) else clearance_m,
            "sketch": profiles.sketch(link_test.profile(lonlat[ends], mast_m[ends], samples=151)),
        }


def _choices(briefing: Briefing) -> Iterator[tuple[str, str]]:
    record, settings = briefing.record, briefing.record.settings
    yield "Range", f"{format_length(settings.range_m)}: the longest link that the radios make"
    yield "Drift", f"{format_length(settings.drift_m)}: how far any mast may end up from its position"
    yield "Reach", f"{format_length(settings.reach_m)}: the range less twice the drift"
    if settings.redundancy > 1:
        yield "Redundancy", "2: the network stays whole when any one node fails"
    if settings.mast_m is not None:
        yield "Masts", f"{format_length(settings.mast_m)} unless the schedule says otherwise"
        yield "Frequency", f"{settings.frequency_mhz:g} MHz"
    for key, label in _GROUND_LABELS.items():
        if key in record.ground_sources:
            yield label, file_names(record.ground_sources[key])
    if record.unknown_ground_share:
        yield "Unknown ground", f"{record.unknown_ground_share:.1%} of the area round the sites"
    if settings.cluster_by is not None:
        yield "Clusters", f"sensors with the same {settings.cluster_by}"
    if settings.cluster_range_m is not None:
        yield "Clusters", f"sensors within {format_length(settings.cluster_range_m)}, hop by hop"
    stopped = ", stopped early" * record.stopped_early
    yield "Method", f"{settings.method}, {settings.shape}s, seed {settings.seed}{stopped}"
    yield "Made with", f"hexgis {record.hexgis_version}"
