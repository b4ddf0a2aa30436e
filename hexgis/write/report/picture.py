"""The plan as a map, drawn with matplotlib in the plan's own projection."""

from __future__ import annotations

from pathlib import Path
from typing import IO

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...common.arrays import Floats
from ..briefing import Briefing
from ..marks import COLOURS
from .captions import draw_footnotes, draw_title, footnotes_height_pt
from .frame import Frame
from .labels import Labeller
from .layers import Sizes, draw_ground, draw_links, draw_nodes, draw_ranges
from .margins import draw_graticule, draw_key, draw_scale_bar
from .naming import write_names
from .scene import Scene

_DPI = 170
_LONGER_SIDE_IN = 10.0
_MARGINS_IN = (0.7, 0.4, 0.3, 0.85)  # left, bottom, right and top
_FILLED_SHARE = np.array([0.86, 0.94])  # of the map's width and height
_MOST_RANGES = 5000
_BAND_PT = 40  # the strip at the foot of the map that is kept for the scale bar and the key


def plot(briefing: Briefing, ax: Axes | None = None) -> Axes:
    """Draw on `ax`, or on a new pyplot figure. The axes' units are metres from the projection's centre."""
    scene = Scene.of(briefing)
    if ax is None:
        from matplotlib import pyplot

        ax = _lay_out(pyplot.figure(), scene)
    _draw(ax, scene)
    return ax


def write(briefing: Briefing, path: Path) -> None:
    save(Scene.of(briefing), path, _DPI)


def save(scene: Scene, target: Path | IO[bytes], dpi: int) -> None:
    """As a PNG that owes nothing to the user's matplotlib settings."""
    with matplotlib.style.context("default"):
        figure = Figure(dpi=dpi)
        _draw(_lay_out(figure, scene), scene)
        figure.savefig(target, format="png", metadata={"Software": "hexgis"})


def _lay_out(figure: Figure, scene: Scene) -> Axes:
    size_m = scene.frame.size_m / _FILLED_SHARE
    width, height = np.maximum(_LONGER_SIDE_IN * size_m / size_m.max(), [7.5, 3.5]) + np.array([0, 0.6])
    left, bottom, right, top = _MARGINS_IN
    bottom += footnotes_height_pt(scene.briefing, 72 * width) / 72
    across, down = left + width + right, bottom + height + top
    figure.set_size_inches(across, down)
    return figure.add_axes((left / across, bottom / down, width / across, height / down))


def _draw(ax: Axes, scene: Scene) -> None:
    briefing = scene.briefing
    size_pt = np.array(ax.get_position(original=True).size) * ax.figure.bbox.size * 72 / ax.figure.dpi
    frame = _fitted(scene.frame, size_pt, _BAND_PT + 13 * _further_key_rows(scene, size_pt[0]))
    metres_per_pt = frame.size_m[0] / size_pt[0]
    ax.set(xlim=(frame.low_m[0], frame.high_m[0]), ylim=(frame.low_m[1], frame.high_m[1]), aspect="equal")
    ax.set_facecolor(COLOURS["paper"])

    reach_pt = briefing.record.settings.reach_m / metres_per_pt
    # Marks shrink as links do, and as sites crowd the page.
    room_pt = np.sqrt(size_pt.prod() / briefing.nodes.is_gateway.sum())
    site_pt = float(np.clip(min(0.45 * room_pt**0.7, 4 + 0.25 * reach_pt), 0.7, 7.5))
    relay_pt = float(np.clip(min(0.3 * reach_pt, 0.68 * site_pt), min(site_pt, 1.5), 5))

    sizes = Sizes(site_pt, relay_pt)

    ground_key = list(draw_ground(ax, scene, frame, metres_per_pt))
    key = [*draw_nodes(ax, scene, sizes), *draw_links(ax, scene, sizes)]
    if scene.shows_ranges and 6 <= reach_pt <= size_pt.max() and len(scene.points_m) <= _MOST_RANGES:
        key += draw_ranges(ax, scene, len(scene.points_m) * reach_pt**2 / size_pt.prod())
    draw_graticule(ax, frame, metres_per_pt)
    draw_scale_bar(ax, frame, metres_per_pt)
    key_height_pt = draw_key(ax, key + ground_key, size_pt[0])
    draw_title(ax, scene, size_pt[0])

    labeller = Labeller(ax, frame.low_m, metres_per_pt, size_pt)
    labeller.keep_off_bottom(max(key_height_pt, _BAND_PT - 8))
    labeller.keep_off_points(scene.points_m[briefing.nodes.is_gateway], site_pt)
    labeller.keep_off_points(scene.points_m[scene.is_hub], 0.8 * sizes.hub_pt)
    labeller.keep_off_points(scene.points_m, relay_pt)
    labeller.keep_off_lines(*scene.points_m[briefing.links.T])
    draw_footnotes(ax, briefing, write_names(ax, labeller, scene, sizes, float(size_pt.prod())), size_pt[0])


def _further_key_rows(scene: Scene, width_pt: float) -> int:
    """A guess, since the key is made as the map is drawn."""
    entries = len({*scene.node_kinds, *scene.link_kinds}) + 2 + 5 * (scene.briefing.coverage is not None)
    return int(entries * 72 / (0.72 * width_pt))


def _fitted(frame: Frame, size_pt: Floats, band_pt: float) -> Frame:
    """Grown to the axes' shape, with room for names at the sides and for the key below."""
    inner_pt = np.maximum(size_pt * _FILLED_SHARE - [0, band_pt], size_pt / 4)
    metres_per_pt = (frame.size_m / inner_pt).max()
    centre_m = (frame.low_m + frame.high_m) / 2 - [0, band_pt / 2 * metres_per_pt]
    return Frame(frame.projection, centre_m, centre_m).grown(size_pt * metres_per_pt / 2)
