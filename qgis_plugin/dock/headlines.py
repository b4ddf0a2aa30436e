"""A result in one line. It is green only for a network that was tested on the ground, and can be built."""

from __future__ import annotations

import functools
from typing import Any

from qgis.core import QgsVectorLayer

from hexgis.common.units import counted
from hexgis.engine.summary import cannot_be_reached
from hexgis.network.verdict import fault_lines

from ..labels import DOWNLOADS, in_qgis_words
from .first_steps import heights_under
from .page import BAD, CAUTION, GOOD
from .result import Headline
from .runner import Outcome

_MOST_RASTERS_OFFERED = 2


def plan_headline(summary: dict[str, Any], nodes: QgsVectorLayer, take: Any) -> Headline:
    relays = counted(summary["relays"], "relay")
    if summary["new_relays"] < summary["relays"]:
        relays = counted(summary["new_relays"], "new relay")
    if unreached := cannot_be_reached(summary["unreached"]):
        return _qualified(
            f"{relays}; {counted(len(unreached), 'site')} not reached", BAD, summary, nodes, take
        )
    if summary["over_budget"]:
        served = f"{summary['gateways'] - summary['over_budget']:,} of {counted(summary['gateways'], 'site')}"
        return _qualified(f"The budget joins {served}, with {relays}", GOOD, summary, nodes, take)
    return _qualified(f"Every site is joined, with {relays}", GOOD, summary, nodes, take)


def check_headline(outcome: Outcome, nodes: QgsVectorLayer, take: Any) -> Headline:
    """It takes the verdict's first line, and its faults, out of the outcome."""
    summary = outcome.summary
    colour = BAD if not summary["holds"] else CAUTION if cannot_be_reached(summary["unreached"]) else GOOD
    headline = _qualified(" ".join(outcome.lines.pop(0)), colour, summary, nodes, take)
    headline.faults = [(in_qgis_words(label), in_qgis_words(text)) for label, text in fault_lines(summary)]
    outcome.lines = [line for line in outcome.lines if line not in headline.faults]
    return headline


def _qualified(text: str, colour: str, summary: dict[str, Any], nodes: QgsVectorLayer, take: Any) -> Headline:
    doubts, offers = [], {}
    if summary["relays_at_sea"]:
        doubts.append(f"{counted(summary['relays_at_sea'], 'relay')} would stand on water")
    if not summary["on_terrain"]:
        doubts.append("Terrain was not considered, so a hill may block any link")
        under = heights_under(nodes)
        if 0 < len(under) <= _MOST_RASTERS_OFFERED:
            offers = {f"Plan on the raster “{layer.name()}”": {"DEM": [layer.id()]} for layer in under}
        elif under:
            offers = {f"Plan on the {len(under)} loaded rasters": {"DEM": [layer.id() for layer in under]}}
        offers[f"{DOWNLOADS['auto']}, and plan on that"] = {"DEM": ["auto"]}
    is_doubtful = colour == GOOD and doubts
    return Headline(
        ". ".join([text, *doubts]) + "." * bool(doubts),
        CAUTION if is_doubtful else colour,
        {text: functools.partial(take, values) for text, values in offers.items()},
    )
