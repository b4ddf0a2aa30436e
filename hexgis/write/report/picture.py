"""The plan as a map, drawn with matplotlib in the plan's own projection."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline

from ...common.arrays import Floats
from ..briefing import Briefing
from .backdrop import hillshade, zone_rings
from .frame import Frame
from .labels import Labeller
from .margins import band_height_pt, draw_graticule, draw_key, draw_scale_bar, draw_title
from .scene import COLOURS, Scene

_DPI = 170
_LONGER_SIDE_IN = 10.0
_MARGINS_IN = (0.7, 0.4, 0.3, 0.85)  # left, bottom, right and top
_FILLED_SHARE = np.array([0.86, 0.94])  # of the map's width and height
_MOST_RANGES = 5000
_SMALLEST_NAMED_PT = 3.0


def plot(plan: Any, ax: Axes | None = None) -> Axes:
    """Draw on `ax`, or on a new pyplot figure. The axes' units are metres from the projection's centre."""
    from ..from_layers import briefing_from

    scene = Scene.of(plan if isinstance(plan, Briefing) else briefing_from(plan))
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
    size_m = scene.frame().size_m / _FILLED_SHARE
    width, height = np.maximum(_LONGER_SIDE_IN * size_m / size_m.max(), [7.5, 3.5]) + np.array([0, 0.6])
    left, bottom, right, top = _MARGINS_IN
    across, down = left + width + right, bottom + height + top
    figure.set_size_inches(across, down)
    return figure.add_axes((left / across, bottom / down, width / across, height / down))


def _draw(ax: Axes, scene: Scene) -> None:
    briefing = scene.briefing
    size_pt = np.array(ax.get_position(original=True).size) * ax.figure.bbox.size * 72 / ax.figure.dpi
    band_pt = band_height_pt(size_pt[0])
    frame = _fitted(scene.frame(), size_pt, band_pt)
    metres_per_pt = frame.size_m[0] / size_pt[0]
    ax.set(xlim=(frame.low_m[0], frame.high_m[0]), ylim=(frame.low_m[1], frame.high_m[1]), aspect="equal")
    ax.set_facecolor(COLOURS["paper"])

    reach_pt = briefing.record.settings.reach_m / metres_per_pt
    # Marks shrink as links do, and as sites crowd the page.
    room_pt = np.sqrt(size_pt.prod() / briefing.nodes.is_gateway.sum())
    site_pt = float(np.clip(min(0.45 * room_pt**0.7, 4 + 0.25 * reach_pt), 0.7, 7.5))
    relay_pt = float(np.clip(min(0.3 * reach_pt, 0.68 * site_pt), min(site_pt, 1.5), 5))

    ground_key = list(_draw_ground(ax, scene, frame, metres_per_pt))
    key = [*_draw_nodes(ax, scene, site_pt, relay_pt), *_draw_links(ax, scene, relay_pt)]
    if scene.shows_ranges and 6 <= reach_pt <= size_pt.max() and len(scene.points_m) <= _MOST_RANGES:
        key.append(_draw_ranges(ax, scene, len(scene.points_m) * reach_pt**2 / size_pt.prod()))
    draw_graticule(ax, frame, metres_per_pt)
    draw_scale_bar(ax, frame, metres_per_pt)
    draw_key(ax, key + ground_key, size_pt[0])
    draw_title(ax, briefing, size_pt[0])

    labeller = Labeller(ax, frame.low_m, metres_per_pt, size_pt)
    labeller.keep_off_bottom(band_pt)
    labeller.keep_off_points(scene.points_m[briefing.nodes.is_gateway], site_pt)
    labeller.keep_off_points(scene.points_m, relay_pt)
    labeller.keep_off_lines(*scene.points_m[briefing.links.T])
    sites = scene.sites_by_prominence().tolist()
    names = ((briefing.nodes.names[site], scene.points_m[site], site in briefing.reasons) for site in sites)
    is_crowded = site_pt < _SMALLEST_NAMED_PT
    named_m = labeller.write(
        names,
        max(site_pt, _SMALLEST_NAMED_PT) / 2 + 2.5,
        most=int(size_pt.prod() / (8000 if is_crowded else 4200)),
    )
    if is_crowded:  # or nobody could tell which speck a name belongs to
        ax.plot(*named_m.T, "o", ms=_SMALLEST_NAMED_PT, mew=0, color=COLOURS["site"], zorder=7)


def _fitted(frame: Frame, size_pt: Floats, band_pt: float) -> Frame:
    """Grown to the axes' shape, with room for names at the sides and for the key below."""
    inner_pt = np.maximum(size_pt * _FILLED_SHARE - [0, band_pt], size_pt / 4)
    metres_per_pt = (frame.size_m / inner_pt).max()
    centre_m = (frame.low_m + frame.high_m) / 2 - [0, band_pt / 2 * metres_per_pt]
    return Frame(frame.projection, centre_m, centre_m).grown(size_pt * metres_per_pt / 2)


def _draw_ground(ax: Axes, scene: Scene, frame: Frame, metres_per_pt: float) -> Iterator[Artist]:
    """Yields the entries of the key, as the next two do."""
    ground = scene.briefing.ground
    if ground.terrain is not None:
        extent = (frame.low_m[0], frame.high_m[0], frame.low_m[1], frame.high_m[1])
        ax.imshow(hillshade(ground.terrain, frame, 1000), extent=extent, interpolation="bilinear", zorder=0)
    for zones, colour, label in (
        (ground.avoid, "avoid", "No-go zone"),
        (ground.only_inside, "allowed", "Allowed area"),
    ):
        rings = zone_rings(zones, frame, metres_per_pt / 4)
        if rings:
            style: dict[str, Any] = {
                "fc": to_rgba(COLOURS[colour], 0.2),
                "ec": to_rgba(COLOURS[colour], 0.7),
                "lw": 0.5,
            }
            outline = Outline.make_compound_path(*(Outline(ring, closed=True) for ring in rings))
            ax.add_artist(PathPatch(outline, zorder=2, **style))
            yield Patch(label=label, **style)
    if len(scene.towers_m):
        style = {"marker": "^", "mfc": "none", "mec": COLOURS["allowed"], "mew": 0.6}
        yield _marks(ax, scene.towers_m, "Allowed place", 4 if len(scene.towers_m) < 2000 else 1.5, 3, style)


def _draw_nodes(ax: Axes, scene: Scene, site_pt: float, relay_pt: float) -> Iterator[Artist]:
    is_gateway, is_unreached = scene.briefing.nodes.is_gateway, scene.is_unreached
    for points_m, label, size_pt, zorder, marker, colour in (
        (scene.points_m[is_gateway & ~is_unreached], "Site", site_pt, 7, "o", "site"),
        (scene.points_m[~is_gateway], "Relay", relay_pt, 6, "o", "relay"),
        (scene.points_m[is_unreached], "Not reached", max(1.4 * site_pt, 6), 8, "X", "fault"),
        (scene.members_m, "Sensor", min(site_pt, 3.4), 4, "o", "member"),
    ):
        if len(points_m):
            style = {
                "marker": marker,
                "color": COLOURS[colour],
                "mec": "white",
                "mew": 0.12 * size_pt * (size_pt > 2.6),
            }
            yield _marks(ax, points_m, label, size_pt, zorder, style)


def _draw_links(ax: Axes, scene: Scene, relay_pt: float) -> Iterator[Artist]:
    style: dict[str, Any]
    width_pt = float(np.clip(0.32 * relay_pt, 0.25, 1.3))
    for chosen, label, line_pt, style in (
        (~scene.is_too_long, "Link", width_pt, {"color": COLOURS["link"]}),
        (scene.is_too_long, "Too long", 1.4, {"color": COLOURS["fault"], "ls": (0, (2, 1.5))}),
    ):
        ends_m = scene.points_m[scene.briefing.links[chosen]]
        if len(ends_m):
            # One line with gaps draws far faster than a collection of many.
            broken_m = np.concatenate([ends_m, np.full((len(ends_m), 1, 2), np.nan)], axis=1).reshape(-1, 2)
            for start in range(0, len(broken_m), 30_000):
                ax.plot(*broken_m[start : start + 30_000].T, lw=line_pt, zorder=5, **style)
            yield Line2D([], [], label=label, lw=1.3, **style)


def _draw_ranges(ax: Axes, scene: Scene, cover: float) -> Artist:
    """`cover` is how many times over they would fill the map."""
    face, edge = to_rgba(COLOURS["range"], 0.15), to_rgba(COLOURS["range"], 0.55 / max(cover, 1))
    rings_m = scene.range_rings_m()[~scene.is_unreached]
    # As one shape, so that they do not darken where they overlap.
    ax.add_artist(
        PathPatch(Outline.make_compound_path_from_polys(rings_m), fc=face, ec=edge, lw=0.4, zorder=3)
    )
    marker = "h" if scene.briefing.record.settings.shape == "hexagon" else "o"
    return Line2D([], [], ls="", marker=marker, ms=11, mfc=face, mec=edge, mew=0.6, label="Range")


def _marks(
    ax: Axes, points_m: Floats, label: str, size_pt: float, zorder: int, style: dict[str, Any]
) -> Artist:
    ax.plot(*points_m.T, ls="", ms=size_pt, zorder=zorder, **style)
    return Line2D([], [], ls="", ms=max(size_pt, 5), label=label, **style)
