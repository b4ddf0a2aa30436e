"""The names on a picture: what each says, which come first, and where they cover nothing."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from matplotlib import font_manager, patheffects
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from scipy.ndimage import maximum_filter

from ...common.arrays import Floats, ragged_range
from ...common.units import counted, format_amount, format_length, format_share
from ...radio.tightness import TIGHT_CLEARANCE_M, TIGHT_MARGIN_DB
from ..field_files import matplotlib_version
from ..symbology import COLOURS, NODES, without_math
from .scene import FAULTY_SITES, Scene

_HALO = patheffects.withStroke(linewidth=2, foreground=COLOURS["paper"], alpha=0.85)
# Where a name is tried, in turn: at the end of how long a line, and whether it may cross a link.
_TRIES = ((0, False), (9, False), (0, True), (18, False), (9, True), (18, True), (30, True))
_LONGEST_NAME = 32
_MOST_TRIES = 1500
# For the scripts that matplotlib's own font lacks, where the machine has one of them.
_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans Devanagari", "Noto Sans Thai", "Noto Sans Bengali", "Arial Unicode MS"),
    *("Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Leelawadee UI", "WenQuanYi Zen Hei"),
)
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_SMALLEST_NAMED_PT = 3.0
_MOST_NAMED_IN_FULL = 40
_MOST_RELAYS_NAMED = 600
_MOST_LINKS_LABELLED = 6
_SHORTEST_LABELLED_PT = 28
_RELAY_INK = {"existing": COLOURS["existing"], "afloat": "#006a94"}
_NUMBERED = re.compile(r"(Relay|Tower|Gateway) (\d+)")


class Sizes(NamedTuple):
    """Of the marks."""

    site_pt: float
    relay_pt: float

    @property
    def hub_pt(self) -> float:
        return max(NODES["hub"].size * self.site_pt, NODES["hub"].least_pt)


class Label(NamedTuple):
    text: str  # drawable, or empty
    point_m: Floats
    colour: str
    size_pt: float
    gap_pt: float  # from the point to the text
    is_bold: bool = False


@cache
def font_families() -> list[str]:
    if matplotlib_version() < (3, 6):  # which draws all of a text in the first font
        return ["DejaVu Sans"]
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(family for family in _FALLBACK_FONTS if family in installed)]


def drawable(text: str, longest: int = _LONGEST_NAME) -> str:
    """On one line and not too long, or empty if the fonts would show boxes for it."""
    text = " ".join("".join(" " if unicodedata.category(c) == "Cc" else c for c in text).split())
    text = text if len(text) <= longest else text[: longest - 1].rstrip() + "…"
    return text if _glyphs().issuperset(map(ord, text)) else ""


@cache
def _glyphs() -> set[int]:
    files = (font_manager.findfont(FontProperties(family=[family])) for family in font_families())
    return {code for file in files for code in font_manager.get_font(file).get_charmap()}


class Labeller:
    """Keeps track of which points of the axes, a 72nd of an inch each, have something on them."""

    def __init__(self, ax: Axes, low_m: Floats, metres_per_pt: float, size_pt: Floats) -> None:
        self._ax, self._low_m, self.metres_per_pt = ax, low_m, metres_per_pt
        self._taken = np.zeros(np.ceil(size_pt).astype(int), dtype=bool)
        self._written, self._lines = np.zeros_like(self._taken), np.zeros_like(self._taken)

    def keep_off_bottom(self, height_pt: float) -> None:
        self._taken[:, : int(height_pt)] = True

    def keep_off_points(self, points_m: Floats, width_pt: float) -> None:
        self._taken |= maximum_filter(self._marked(points_m), max(int(width_pt), 1))

    def keep_off_lines(self, starts_m: Floats, ends_m: Floats) -> None:
        steps = np.ceil(np.linalg.norm(ends_m - starts_m, axis=1) / self.metres_per_pt).astype(int)
        line, step = ragged_range(steps)
        self._lines |= self._marked(
            starts_m[line] + (ends_m - starts_m)[line] * (step / steps[line])[:, None]
        )

    def _marked(self, points_m: Floats) -> np.ndarray:
        cells, marks = self._points(points_m).astype(int), np.zeros_like(self._taken)
        marks[tuple(cells[((cells >= 0) & (cells < marks.shape)).all(axis=1)].T)] = True
        return marks

    def write(
        self, labels: Iterable[Label], *, most: int = _MOST_TRIES, may_lead: bool = False
    ) -> list[Label]:
        """Returns those that found room.

        With `may_lead`, a line may lead to room that is farther off, and a name may at last cross a link.
        """
        written: list[Label] = []
        for label, _ in zip(labels, range(_MOST_TRIES)):
            if not label.text or len(written) == most:
                continue
            font = FontProperties(
                family=font_families(), size=label.size_pt, weight="bold" if label.is_bold else "normal"
            )
            width_pt = text_to_path.get_text_width_height_descent(label.text, font, ismath=False)[0]
            size_pt = np.array([width_pt, label.size_pt])
            for lead_pt, crosses in _TRIES if may_lead else _TRIES[:1]:
                side = self._claim(self._points(label.point_m), size_pt, label.gap_pt + lead_pt, crosses)
                if side is not None:
                    self._draw(label, font, _offset_pt(side, size_pt, label.gap_pt + lead_pt))
                    if lead_pt:
                        self._lead(label, _offset_pt(side, 0 * size_pt, label.gap_pt + lead_pt - 1))
                    written.append(label)
                    break
        return written

    def _draw(self, label: Label, font: FontProperties, offset_pt: Floats) -> None:
        self._ax.annotate(
            without_math(label.text),
            tuple(label.point_m),
            tuple(offset_pt),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontproperties=font,
            color=label.colour,
            usetex=False,
            path_effects=[_HALO],
            zorder=9,
        )

    def _lead(self, label: Label, offset_pt: Floats) -> None:
        end_m = label.point_m + offset_pt * self.metres_per_pt
        self._ax.plot(*np.transpose([label.point_m, end_m]), lw=0.6, color=label.colour, zorder=6)
        self.keep_off_lines(label.point_m[None], end_m[None])

    def _claim(self, point_pt: Floats, size_pt: Floats, gap_pt: float, crosses: bool) -> Floats | None:
        """The side of the point on which a box is free, with no other label on the way to it."""
        across, down = self._taken.shape
        spacing = round(0.4 * size_pt[1])
        for side in np.array(_SIDES):
            middle_pt = point_pt + _offset_pt(side, size_pt, gap_pt)
            left, bottom = np.rint(middle_pt - size_pt / 2).astype(int)
            right, top = np.rint(middle_pt + size_pt / 2).astype(int)
            fits = left >= 3 and bottom >= 3 and right <= across - 3 and top <= down - 3
            if not fits or self._taken[left:right, bottom:top].any():
                continue
            if not crosses and self._lines[left:right, bottom:top].any():
                continue
            way_pt = np.linspace(point_pt, point_pt + _offset_pt(side, 0 * size_pt, gap_pt), int(gap_pt) + 1)
            if not self._written[tuple(way_pt.astype(int).T)].any():
                self._written[left:right, bottom:top] = True
                self._taken[left - spacing : right + spacing, bottom - spacing + 1 : top + spacing - 1] = True
                return side
        return None

    def _points(self, points_m: Floats) -> Floats:
        return (points_m - self._low_m) / self.metres_per_pt


def _offset_pt(side: Floats, size_pt: Floats, gap_pt: float) -> Floats:
    """From a point to the middle of a box beside it."""
    return side * (size_pt / 2 + gap_pt * (0.75 if side.all() else 1))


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
    named_sites = labeller.write(site_labels, most=most_sites, may_lead=len(sites) <= 2 * _MOST_NAMED_IN_FULL)
    if not in_full and len(relays) <= _MOST_RELAYS_NAMED:
        named = labeller.write(relay_labels, may_lead=len(relays) <= _MOST_RELAYS_NAMED / 3)
    if is_crowded:  # or nobody could tell which speck a name belongs to
        for label in named_sites:
            ax.plot(*label.point_m, "o", ms=_SMALLEST_NAMED_PT, mew=0, color=label.colour, zorder=7)
    figures = labeller.write(_link_labels(scene, labeller.metres_per_pt))
    return list(_explanations(scene, named, named_sites, relays, has_figures=bool(figures)))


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
    notes = ", ".join(_relay_notes(scene, relay).values()) if in_full else ""
    mark_pt = max(sizes.hub_pt * scene.is_hub[relay], sizes.relay_pt)
    size_pt = 8 if in_full else 5.2
    return Label(
        text + f" ({notes})" * bool(notes) + _step(scene, relay),
        scene.points_m[relay],
        _RELAY_INK.get(scene.node_kinds[relay], COLOURS["relay_ink"]),
        size_pt,
        mark_pt / 2 + 0.3 * size_pt,
        is_bold=in_full,
    )


def _relay_notes(scene: Scene, relay: int) -> dict[str, str]:
    """What tells one relay from another, under the words that explain it."""
    briefing, figures, notes = scene.briefing, scene.briefing.node_figures, {}
    if len(briefing.summary.get("new_masts") or []) > 1:
        notes["mast"] = format_length(figures["mast_m"][relay])
    if briefing.record.settings.cost is not None and figures["node_cost"][relay] > 0:
        notes["price"] = format_amount(figures["node_cost"][relay])
    if "serves_alone" in figures and math.isfinite(figures["serves_alone"][relay]):
        notes["share that no other node serves"] = format_share(figures["serves_alone"][relay])
    return notes


def _site_label(scene: Scene, site: int, sizes: Sizes) -> Label:
    kind, text = scene.node_kinds[site], drawable(scene.briefing.nodes.names[site])
    if text and "hops" in scene.briefing.shown and scene.hops is not None and scene.hops[site] > 0:
        text += f" ({counted(int(scene.hops[site]), 'hop')})"
    colour = "fault" if kind in FAULTY_SITES else "faint" if kind == "left_out" else "ink"
    is_ringed = kind == "unreached" or scene.is_ringed[site]
    mark_pt = sizes.hub_pt if scene.is_hub[site] else max(sizes.site_pt, _SMALLEST_NAMED_PT) + 4 * is_ringed
    return Label(
        text and text + _step(scene, site), scene.points_m[site], COLOURS[colour], 7.5, mark_pt / 2 + 2.5
    )


def _step(scene: Scene, node: int) -> str:
    order = scene.briefing.node_figures.get("build_order")
    return "" if order is None or math.isnan(order[node]) else f" #{order[node]:.0f}"


def _link_labels(scene: Scene, metres_per_pt: float) -> Iterator[Label]:
    """What the links to survey and the tight ones have to spare, and in any case the one with the least."""
    briefing = scene.briefing
    spare = briefing.link_figures.get("margin_db", briefing.link_figures.get("clearance_m"))
    if spare is None or not np.isfinite(spare).any() or briefing.coverage is not None:
        return
    least = np.argsort(spare)[:_MOST_LINKS_LABELLED]
    tight = least[
        spare[least] <= (TIGHT_MARGIN_DB if "margin_db" in briefing.link_figures else TIGHT_CLEARANCE_M)
    ]
    links = dict.fromkeys([int(least[0]), *briefing.links_to_survey.tolist(), *tight.tolist()])
    for link in list(links)[:_MOST_LINKS_LABELLED]:
        if math.isfinite(spare[link]) and briefing.length_m[link] > _SHORTEST_LABELLED_PT * metres_per_pt:
            text = f"{spare[link]:.1f} {'dB' if 'margin_db' in briefing.link_figures else 'm'}"
            colour = COLOURS.get(scene.link_kinds[link], COLOURS["fault"])
            yield Label(text, scene.points_m[briefing.links[link]].mean(axis=0), colour, 7, 3.5, is_bold=True)


def _explanations(
    scene: Scene, relays: list[Label], sites: list[Label], relay_rows: list[int], *, has_figures: bool
) -> Iterator[str]:
    briefing, names = scene.briefing, set(scene.briefing.nodes.names)
    for word in ("Relay", "Tower", "Gateway"):
        short = (label.text.split()[0] for label in relays if re.match(rf"{word[0]}\d+\b", label.text))
        example = next((text for text in short if f"{word} {text[1:]}" in names), None)
        if example:
            yield f"{example} is {word} {example[1:]} of the schedule."
    if "build_order" in briefing.node_figures and any(" #" in label.text for label in relays + sites):
        yield "#1 is built first."
    if len(relay_rows) <= _MOST_NAMED_IN_FULL:
        notes = dict.fromkeys(note for relay in relay_rows for note in _relay_notes(scene, relay))
        yield from [f"In a relay's brackets: the {', and the '.join(notes)}."] * bool(notes)
    if "hops" in briefing.shown and scene.hops is not None:
        yield scene.hops_in_words
    if scene.is_ringed.any():
        yield "If the ringed sites repeat, no other site need: packets also take links that are not drawn."
    if has_figures:
        figure = "margin" if "margin_db" in briefing.link_figures else "clearance"
        yield f"Beside the weakest links is their {figure}."
    if len(relays) < len(relay_rows):
        unnamed = counted(len(relay_rows) - len(relays), "relay")
        yield f"There is no room to name {unnamed}: the report's map names all."
