"""What every map tells apart, and the symbol of each. The picture, the report and their keys all read it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools
from ..radio.tightness import FAIR, TIGHT, WIDE, grades
from .briefing import Briefing

COLOURS = {
    "paper": "#f8f6f1",
    "water": "#d5e6f0",
    "coast": "#9dbccf",
    "ink": "#1c2b3a",
    "faint": "#66727e",
    "grid": "#b9c0c4",
    "site": "#14406b",
    "relay": "#ee7623",
    "relay_ink": "#a34700",
    "existing": "#56616c",
    "afloat": "#00b4e6",
    "hub": "#ffcd32",
    "link": "#33566f",
    "wide": "#23a078",
    "fair": "#2378be",
    "tight": "#8a1f8f",
    "fault": "#c8102e",
    "good": "#2f7d41",
    "caution": "#a35c00",
    "bad": "#c8102e",
    "served": "#4b3621",
    "survey": "#ffd83d",
    "trees": "#3f8a45",
    "buildings": "#7a7382",
}
# The corners of each mark, x then y, from -1 to 1. A circle has none.
MARKERS: dict[str, list[float]] = {
    "circle": [],
    "triangle": [0, 1, 0.95, -0.65, -0.95, -0.65],
    "square": [-1, -1, 1, -1, 1, 1, -1, 1],
    "diamond": [0, 1, 1, 0, 0, -1, -1, 0],
    "hexagon": [0, 1, 0.87, 0.5, 0.87, -0.5, 0, -1, -0.87, -0.5, -0.87, 0.5],
    "cross": [
        *(0, 0.4, 0.6, 1, 1, 0.6, 0.4, 0, 1, -0.6, 0.6, -1),
        *(0, -0.4, -0.6, -1, -1, -0.6, -0.4, 0, -1, 0.6, -0.6, 1),
    ],
}
_WHITE = "#ffffff"


class Symbol(NamedTuple):
    label: str  # empty for one that the key leaves out
    shape: str  # area, line, or one of `MARKERS`
    fill: str = ""  # #rrggbb, with the opacity after it if it has one
    stroke: str = ""
    width_pt: float = 0.6
    dashes_pt: tuple[float, ...] = ()
    size: float = 1.0  # of a mark: as a multiple of a site's, or of a relay's
    least_pt: float = 0.0  # a mark that must be seen on a crowded map is no smaller


# Each table is in the order of the key, and an earlier entry is drawn over a later one.
NODES = {
    "unreached": Symbol("Not reached", "cross", COLOURS["fault"], _WHITE, size=1.4, least_pt=6),
    "cut_off": Symbol("Cut off", "circle", COLOURS["paper"], COLOURS["fault"], 1.7, least_pt=3),
    "site": Symbol("Site", "circle", COLOURS["site"], _WHITE, 0.8),
    "leaf": Symbol("Site, not repeating", "circle", "#a9cdee", COLOURS["site"], 1.0, size=0.9, least_pt=1.5),
    "afloat": Symbol("Relay on water", "diamond", COLOURS["afloat"], COLOURS["site"], size=0.9, least_pt=2.6),
    "relay": Symbol("Relay", "triangle", COLOURS["relay"], "#5c2800", 0.7),
    "gateway": Symbol("Gateway", "triangle", COLOURS["hub"], COLOURS["ink"], 0.7),
    "existing": Symbol("Existing relay", "square", COLOURS["existing"], _WHITE, size=0.6),
    "relied_on": Symbol("Must repeat", "circle", _WHITE, COLOURS["site"], 0.8, size=1.6),
    "hub": Symbol("Hub", "circle", COLOURS["hub"], COLOURS["ink"], size=2.2, least_pt=5),
    "left_out": Symbol(
        "Left out by the budget", "circle", COLOURS["paper"], COLOURS["faint"], 0.8, size=0.75
    ),
}
RELAY_KINDS = ("afloat", "relay", "gateway", "existing")
LINKS = {
    "blocked": Symbol("Blocked", "line", "", COLOURS["fault"], 1.6, (1.6, 2.2)),
    "too_long": Symbol("Too long", "line", "", COLOURS["fault"], 1.6, (3.5, 2.5)),
    "tight": Symbol("Tight link", "line", "", COLOURS["tight"], 1.3),
    "fair": Symbol("Fair link", "line", "", COLOURS["fair"], 1.2),
    "wide": Symbol("Ample link", "line", "", COLOURS["wide"], 1.1),
    "link": Symbol("Link", "line", "", COLOURS["link"], 1.2),
    "survey": Symbol("Survey first", "line", "", COLOURS["survey"], 5.0),
    "dead": Symbol("Measured, and dead", "line", "", COLOURS["ink"], 1.0, (1, 2)),
    "spare": Symbol("Spare link", "line", "", COLOURS["link"] + "70", 0.4),
}
GROUND = {
    "sensor": Symbol("Sensor", "circle", "#5b8fc7", _WHITE, 0.3, size=0.5),
    "tower": Symbol("Allowed place", "triangle", "", "#3f8f4f", size=0.6),
    "ruled_out": Symbol("Ruled out", "cross", "#b5495b", _WHITE, 0.4, size=0.9, least_pt=6),
    "ruled_out_area": Symbol("", "area", "#b5495b38", "#b5495b"),
    "walk": Symbol("Walk", "line", "", COLOURS["relay_ink"], 1.2, (2, 1.5)),
    "gap_points": Symbol("Not served", "square", COLOURS["fault"], _WHITE, 0.3, size=1.2, least_pt=2.5),
    "served_points": Symbol("Served", "square", COLOURS["served"], _WHITE, 0.3, size=0.45, least_pt=1.5),
    "gap_lines": Symbol("Not served", "line", "", COLOURS["fault"], 3.6),
    "served_lines": Symbol("Served", "line", "", COLOURS["served"], 1.7),
    "gap_polygons": Symbol("Not served", "area", COLOURS["fault"] + "80", COLOURS["fault"], 0.3),
    "served_polygons": Symbol("Area to serve", "area", "", COLOURS["served"], 1.4),
    "range": Symbol("Range", "circle", "#3a9ca621", "#3a9ca680", 0.4, size=1.6),
    "road": Symbol("Road", "line", "", "#6b4f35b0", 0.45),
    "avoid": Symbol("No-go zone", "area", "#4a42583d", "#4a4258b0", 0.5),
    "allowed": Symbol("Allowed area", "area", "#3f8f4f33", "#3f8f4fb0", 0.5),
    "trees": Symbol("Woods", "area", COLOURS["trees"] + "54"),
    "buildings": Symbol("Buildings", "area", COLOURS["buildings"] + "80"),
    "water": Symbol("Water", "area", COLOURS["water"], COLOURS["coast"], 0.4),
    "unknown": Symbol("No heights", "area", COLOURS["paper"], COLOURS["grid"], 0.4),
}
SYMBOLS = {**NODES, **LINKS, **GROUND}


def node_kinds(briefing: Briefing) -> np.ndarray:
    """A key of `NODES` for each node. A hub, and a site that must repeat, is one of these too."""
    nodes, account = briefing.nodes, briefing.account
    is_apart = np.isin(np.arange(len(nodes.ids)), list(briefing.reasons))
    tests = {
        "left_out": is_apart & nodes.over_budget,
        "unreached": is_apart,
        "cut_off": account.cut_off,
        "leaf": nodes.is_gateway & ~account.repeats & (not account.is_star),
        "site": nodes.is_gateway,
        "existing": nodes.is_existing,
        "afloat": ~briefing.node_figures["on_land"],
    }
    return _first_true(tests, "gateway" if account.is_star else "relay")


def link_kinds(briefing: Briefing) -> np.ndarray:
    """A key of `LINKS` for each link. Where length alone counts, the map shows that unaided."""
    tests = {"blocked": briefing.is_blocked, "too_long": briefing.is_too_long}
    if briefing.link_figures:
        graded = grades(briefing.slack)
        tests.update(wide=graded == WIDE, fair=graded == FAIR, tight=graded == TIGHT)
    return _first_true(tests, "link")


def _first_true(tests: dict[str, Bools], otherwise: str) -> np.ndarray:
    return np.select(list(tests.values()), list(tests), otherwise)


def without_math(text: str) -> str:
    """Escaped for matplotlib, which takes what stands between two dollar signs for a formula."""
    return text.replace("$", r"\$")
