"""A result in one line. It is green only for a network that was tested on the ground, and can be built."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsProject, QgsRasterLayer, QgsVectorLayer

from hexgis.common.units import counted
from hexgis.engine.summary import cannot_be_reached
from hexgis.network.verdict import fault_lines

from ..labels import DOWNLOADS, in_qgis_words
from ..layers.raster import looks_like_heights
from .background import Outcome
from .elevation import loaded_rasters
from .summary import BAD, CAUTION, GOOD, Headline

_MOST_RASTERS_OFFERED = 2


def plan_headline(summary: dict[str, Any], nodes: QgsVectorLayer) -> Headline:
    relays = counted(summary["relays"], "relay")
    if summary["new_relays"] < summary["relays"]:
        relays = counted(summary["new_relays"], "new relay")
    if unreached := cannot_be_reached(summary["unreached"]):
        return _qualified(f"{relays}; {counted(len(unreached), 'site')} not reached", BAD, summary, nodes)
    if summary["over_budget"]:
        served = f"{summary['gateways'] - summary['over_budget']:,} of {counted(summary['gateways'], 'site')}"
        return _qualified(f"The budget joins {served}, with {relays}", GOOD, summary, nodes)
    return _qualified(f"Every site is joined, with {relays}", GOOD, summary, nodes)


def check_headline(outcome: Outcome, nodes: QgsVectorLayer) -> Headline:
    """It takes the verdict's first line, and its faults, out of the outcome."""
    summary = outcome.summary
    colour = BAD if not summary["holds"] else CAUTION if cannot_be_reached(summary["unreached"]) else GOOD
    headline = _qualified(" ".join(outcome.lines.pop(0)), colour, summary, nodes)
    headline.faults = [(in_qgis_words(label), in_qgis_words(text)) for label, text in fault_lines(summary)]
    outcome.lines = [line for line in outcome.lines if line not in headline.faults]
    return headline


def _qualified(text: str, colour: str, summary: dict[str, Any], nodes: QgsVectorLayer) -> Headline:
    doubts, offers = [], {}
    if summary["relays_at_sea"]:
        doubts.append(f"{counted(summary['relays_at_sea'], 'relay')} would stand on water")
    if not summary["on_terrain"]:
        doubts.append("Terrain was not considered, so a hill may block any link")
        under = [
            layer for layer in loaded_rasters() if _lies_under(layer, nodes) and looks_like_heights(layer)
        ]
        if 0 < len(under) <= _MOST_RASTERS_OFFERED:
            offers = {f"Plan on the raster “{layer.name()}”": {"DEM": [layer.id()]} for layer in under}
        elif under:
            offers = {f"Plan on the {len(under)} loaded rasters": {"DEM": [layer.id() for layer in under]}}
        offers[f"{DOWNLOADS['auto']}, and plan on that"] = {"DEM": ["auto"]}
    is_doubtful = colour == GOOD and doubts
    return Headline(
        ". ".join([text, *doubts]) + "." * bool(doubts), CAUTION if is_doubtful else colour, offers
    )


def _lies_under(raster: QgsRasterLayer, nodes: QgsVectorLayer) -> bool:
    try:
        to_nodes = QgsCoordinateTransform(raster.crs(), nodes.crs(), QgsProject.instance())
        return bool(to_nodes.transformBoundingBox(raster.extent()).intersects(nodes.extent()))
    except QgsCsException:
        return False
