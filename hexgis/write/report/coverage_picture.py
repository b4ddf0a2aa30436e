"""The picture of a coverage map whose nodes belong to no plan."""

from __future__ import annotations

from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...common.units import counted
from ...coverage_map.margins import CoverageMap, coverage_lines
from ...geo.projection import Projection
from ..symbology import COLOURS, NODES, without_math
from .basemap import COVERAGE_KEY, coverage_frame, coverage_image, hillshade
from .frame import Frame
from .marginalia import Text, draw_graticule, draw_key, draw_scale_bar, draw_text, style_of, wrapped

_DPI, _PIXELS = 170, 1500
_WIDTH_IN, _HEIGHTS_IN = 9.0, (5.0, 9.0)
_MARGINS_IN = (0.7, 0.9, 0.3, 0.95)  # left, bottom, right and top
_KEY_IN = 0.5
_MOST_NAMED, _NAME_LETTERS = 30, 40
_NODE = NODES["relay"]._replace(label="Node")


def write(coverage: CoverageMap, path: Path) -> None:
    projection = Projection.about(coverage.nodes.lonlat)
    nodes_m = projection.lonlat_to_metres(coverage.nodes.lonlat)
    heard = coverage_frame(coverage, projection)
    shown_m = nodes_m if heard is None else np.vstack([nodes_m, heard.low_m, heard.high_m])
    size_m = 1.04 * np.ptp(shown_m, axis=0) + 10 * coverage.grid.cell_m
    height_in = float(np.clip(_WIDTH_IN * size_m[1] / size_m[0], *_HEIGHTS_IN))
    metres_an_inch = (size_m / [_WIDTH_IN, height_in]).max()
    size_in = np.array([_WIDTH_IN, height_in + _KEY_IN])
    centre_m = (shown_m.min(axis=0) + shown_m.max(axis=0) - [0, _KEY_IN * metres_an_inch]) / 2
    frame = Frame(projection, centre_m, centre_m).grown(size_in * metres_an_inch / 2)

    corner_in, page_in = np.array(_MARGINS_IN[:2]), size_in + _MARGINS_IN[:2] + _MARGINS_IN[2:]
    with matplotlib.style.context("default"):
        figure = Figure(figsize=tuple(page_in), dpi=_DPI)
        ax = figure.add_axes((*corner_in / page_in, *size_in / page_in))
        _draw_map(ax, coverage, frame, metres_an_inch / 72)
        _draw_words(ax, coverage)
        figure.savefig(path, format="png", metadata={"Software": "hexgis"})


def _draw_map(ax: Axes, coverage: CoverageMap, frame: Frame, metres_per_pt: float) -> None:
    extent = (frame.low_m[0], frame.high_m[0], frame.low_m[1], frame.high_m[1])
    ax.set_facecolor(COLOURS["paper"])
    if coverage.terrain is not None:
        ax.imshow(hillshade(coverage.terrain, frame, 900), extent=extent, interpolation="bilinear", zorder=0)
    ax.imshow(coverage_image(coverage, frame, _PIXELS), extent=extent, interpolation="nearest", zorder=0.8)
    nodes_m = frame.projection.lonlat_to_metres(coverage.nodes.lonlat)
    ax.plot(*nodes_m.T, zorder=5, **style_of(_NODE, 10))
    backing = {"fc": "white", "lw": 0, "pad": 1.2, "alpha": 0.8}
    for name, point_m in zip(coverage.nodes.names, nodes_m if len(nodes_m) <= _MOST_NAMED else []):
        text = without_math(name[:_NAME_LETTERS])
        ax.annotate(text, point_m, (7, 4), textcoords="offset points", fontsize=8, bbox=backing, zorder=6)
    ax.set(xlim=extent[:2], ylim=extent[2:], aspect="equal")
    draw_graticule(ax, frame, metres_per_pt)
    draw_scale_bar(ax, frame, metres_per_pt)
    draw_key(ax, [_NODE, *COVERAGE_KEY], 72 * _WIDTH_IN)


def _draw_words(ax: Axes, coverage: CoverageMap) -> None:
    said = dict(coverage_lines(coverage.summary()))
    notes = [said["Radio"] + ". A prediction: a survey still decides.", *coverage.credits]
    heading = [
        Text(f"Coverage of {counted(len(coverage.nodes.lonlat), 'node')}", 15, "ink", is_bold=True),
        Text(f"{said['Covered']}, for a receiver {said['Receiver']}", 9.5, "faint"),
    ]
    draw_text(ax, wrapped(heading, 72 * _WIDTH_IN), above=True)
    draw_text(ax, wrapped([Text(" ".join(notes), 7, "faint")], 72 * _WIDTH_IN, most_lines=4), above=False)
