"""The kinds of node and of link that every map tells apart, and their colours."""

from __future__ import annotations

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
    "range": "#3a9ca6",
    "member": "#5b8fc7",
    "fault": "#c8102e",
    "avoid": "#b5495b",
    "allowed": "#3f8f4f",
}
NODE_LABELS = {
    "site": "Site",
    "relay": "Relay",
    "existing": "Existing relay",
    "afloat": "Relay on water",
    "unreached": "Not reached",
    "cut_off": "Cut off",
    "left_out": "Left out by the budget",
}
LINK_LABELS = {
    "link": "Link",
    "wide": "Ample link",
    "fair": "Fair link",
    "tight": "Tight link",
    "too_long": "Too long",
    "blocked": "Blocked",
}


def node_kinds(briefing: Briefing) -> np.ndarray:
    """A key of `NODE_LABELS` for each node. A hub is one of these too."""
    nodes = briefing.nodes
    is_apart = np.isin(np.arange(len(nodes.ids)), list(briefing.reasons))
    tests = {
        "left_out": is_apart & nodes.over_budget,
        "unreached": is_apart,
        "cut_off": briefing.account.cut_off,
        "site": nodes.is_gateway,
        "existing": nodes.is_existing,
        "afloat": ~briefing.node_figures["on_land"],
    }
    return _first_true(tests, "relay")


def link_kinds(briefing: Briefing) -> np.ndarray:
    """A key of `LINK_LABELS` for each link. Where length alone counts, the map shows that unaided."""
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
