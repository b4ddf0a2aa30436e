"""Which of a picture's nodes and links get a label, and what it says."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from ...common.units import counted, format_amount
from ..marks import COLOURS
from .labels import Label, Labeller, drawable
from .layers import Sizes
from .scene import FAULTY_SITES, Scene

_SMALLEST_NAMED_PT = 3.0
_MOST_NAMED_IN_FULL = 40
_MOST_RELAYS_NAMED = 600
_MOST_LINKS_LABELLED = 60
_SHORTEST_LABELLED_PT = 28
_RELAY_INK = {"relay": COLOURS["relay_ink"], "existing": COLOURS["existing"], "afloat": "#006a94"}
_NUMBERED = re.compile(r"(Relay|Tower) (\d+)")


def write_names(ax: Axes, labeller: Labeller, scene: Scene, sizes: Sizes, area_pt2: float) -> list[str]:
    """Returns what a reader needs to be told of the labels."""
    relays = _relays_by_prominence(scene)
    in_full = len(relays) <= _MOST_NAMED_IN_FULL
    relay_labels = [_relay_label(scene, relay, sizes, in_full) for relay in relays[:_MOST_RELAYS_NAMED]]
    is_crowded = sizes.site_pt < _SMALLEST_NAMED_PT
    sites = scene.sites_by_prominence().tolist()
    site_labels = (_site_label(scene, site, sizes) for site in sites)

    named: list[Label] = []
    if in_full:  # a crew knows its own villages, and has only the map to find a relay by
        named = labeller.write(relay_labels, may_lead=True)
    most_sites = int(area_pt2 / (8000 if is_crowded else 4200))
    named_sites = labeller.write(site_labels, most=most_sites, may_lead=len(sites) <= _MOST_NAMED_IN_FULL)
    if not in_full and len(relays) <= _MOST_RELAYS_NAMED:
        named = labeller.write(relay_labels, may_lead=len(relays) <= _MOST_RELAYS_NAMED / 3)
    if is_crowded:  # or nobody could tell which speck a name belongs to
        for label in named_sites:
            ax.plot(*label.point_m, "o", ms=_SMALLEST_NAMED_PT, mew=0, color=label.colour, zorder=7)
    figures = labeller.write(_link_labels(scene, labeller.metres_per_pt))
    return list(_explanations(scene, named, named_sites, len(relays), has_figures=bool(figures)))


def _relays_by_prominence(scene: Scene) -> list[int]:
    """Hubs, those on water, and then those where the network forks."""
    briefing = scene.briefing
    relays = np.flatnonzero(~briefing.nodes.is_gateway)
    degrees = np.bincount(briefing.links.ravel(), minlength=len(scene.points_m))[relays]
    return relays[
        np.lexsort((-degrees, scene.node_kinds[relays] != "afloat", ~scene.is_hub[relays]))
    ].tolist()


def _relay_label(scene: Scene, relay: int, sizes: Sizes, in_full: bool) -> Label:
    briefing, name = scene.briefing, scene.briefing.nodes.names[relay]
    numbered = _NUMBERED.fullmatch(name)
    text = drawable(name) or f"Node {briefing.nodes.ids[relay]}"
    if numbered and not in_full:
        text = numbered[1][0] + numbered[2]
    if (
        in_full
        and briefing.record.settings.cost is not None
        and briefing.node_figures["node_cost"][relay] > 0
    ):
        text += f" ({format_amount(briefing.node_figures['node_cost'][relay])})"
    mark_pt = sizes.hub_pt if scene.is_hub[relay] else sizes.relay_pt
    size_pt = 7 if in_full else 5.2
    return Label(
        text + _step(scene, relay),
        scene.points_m[relay],
        _RELAY_INK[scene.node_kinds[relay]],
        size_pt,
        mark_pt / 2 + 0.3 * size_pt,
    )


def _site_label(scene: Scene, site: int, sizes: Sizes) -> Label:
    kind, text = scene.node_kinds[site], drawable(scene.briefing.nodes.names[site])
    hops = scene.briefing.node_figures.get("hops")
    if text and hops is not None and hops[site] > 0:
        text += f" ({counted(int(hops[site]), 'hop')})"
    colour = "fault" if kind in FAULTY_SITES else "faint" if kind == "left_out" else "ink"
    mark_pt = (
        sizes.hub_pt
        if scene.is_hub[site]
        else max(sizes.site_pt, _SMALLEST_NAMED_PT) + 4 * (kind == "unreached")
    )
    return Label(
        text and text + _step(scene, site), scene.points_m[site], COLOURS[colour], 7.5, mark_pt / 2 + 2.5
    )


def _step(scene: Scene, node: int) -> str:
    order = scene.briefing.node_figures.get("build_order")
    return "" if order is None or math.isnan(order[node]) else f" #{order[node]:.0f}"


def _link_labels(scene: Scene, metres_per_pt: float) -> Iterator[Label]:
    """What the tightest links have to spare, by the link test."""
    briefing = scene.briefing
    spare = briefing.link_figures.get("margin_db", briefing.link_figures.get("clearance_m"))
    if spare is None or len(spare) > _MOST_LINKS_LABELLED or briefing.coverage is not None:
        return
    for link in briefing.tightest_first.tolist():
        if math.isfinite(spare[link]) and briefing.length_m[link] > _SHORTEST_LABELLED_PT * metres_per_pt:
            text = f"{spare[link]:.1f} {'dB' if 'margin_db' in briefing.link_figures else 'm'}"
            colour = COLOURS.get(scene.link_kinds[link], COLOURS["fault"])
            yield Label(text, scene.points_m[briefing.links[link]].mean(axis=0), colour, 6, 2.5)


def _explanations(
    scene: Scene, relays: list[Label], sites: list[Label], relay_count: int, *, has_figures: bool
) -> Iterator[str]:
    names = set(scene.briefing.nodes.names)
    for word in ("Relay", "Tower"):
        short = (label.text.split()[0] for label in relays if re.match(rf"{word[0]}\d+\b", label.text))
        example = next((text for text in short if f"{word} {text[1:]}" in names), None)
        if example:
            yield f"{example} is {word} {example[1:]} of the schedule."
    if "build_order" in scene.briefing.node_figures and any(" #" in label.text for label in relays + sites):
        yield "#1 is built first."
    if scene.briefing.record.settings.cost is not None and 0 < relay_count <= _MOST_NAMED_IN_FULL:
        yield "Prices are in brackets."
    if has_figures:
        figure = "margin" if "margin_db" in scene.briefing.link_figures else "clearance"
        more = " and its obstruction" * ("obstruction_db" in scene.briefing.link_figures)
        yield f"Beside a link is its {figure}; its colour counts its length{more} too."
    if len(relays) < relay_count:
        unnamed = counted(relay_count - len(relays), "relay")
        yield f"There is no room to name {unnamed}: the report's map names all."
