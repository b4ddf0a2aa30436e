"""The ground, the links and the nodes of a picture. Each function yields its entries of the key."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline

from ...common.arrays import Floats
from ..marks import COLOURS, LINK_LABELS, NODE_LABELS
from .backdrop import hillshade, zone_rings
from .coverage import KEY, coverage_image
from .frame import Frame
from .scene import Scene
from .water import water_rings

_DASHES = (0, (2, 1.5))


class Sizes(NamedTuple):
    site_pt: float
    relay_pt: float

    @property
    def hub_pt(self) -> float:
        return max(2 * self.site_pt, 5)


def draw_ground(ax: Axes, scene: Scene, frame: Frame, metres_per_pt: float) -> Iterator[Artist]:
    ground, coverage = scene.briefing.ground, scene.briefing.coverage
    extent = (frame.low_m[0], frame.high_m[0], frame.low_m[1], frame.high_m[1])
    pixels = int(np.clip(frame.size_m.max() / metres_per_pt * ax.figure.dpi / 72, 600, 1700))
    if ground.terrain is not None:
        ax.imshow(
            hillshade(ground.terrain, frame, int(0.6 * pixels)),
            extent=extent,
            interpolation="bilinear",
            zorder=0,
        )
    water = water_rings(frame, ground.terrain, int(0.7 * pixels))
    if water:
        _fill(ax, water, 0.5, {"fc": COLOURS["water"], "ec": COLOURS["coast"], "lw": 0.4})
    if coverage is not None:
        ax.imshow(coverage_image(coverage, frame, pixels), extent=extent, interpolation="nearest", zorder=0.8)
        yield from (Patch(label=label, fc=colour) for label, colour in KEY)
    for zones, colour, label in (
        (ground.avoid, "avoid", "No-go zone"),
        (ground.only_inside, "allowed", "Allowed area"),
    ):
        rings = zone_rings(zones, frame, metres_per_pt / 4)
        if rings:
            style: dict[str, Any] = {
                "fc": to_rgba(COLOURS[colour], 0.2 if coverage is None else 0),
                "ec": to_rgba(COLOURS[colour], 0.7),
                "lw": 0.5 if coverage is None else 1.1,
            }
            _fill(ax, rings, 2, style)
            yield Patch(label=label, **style)
    if len(scene.towers_m):
        style = {"marker": "^", "mfc": "none", "mec": COLOURS["allowed"], "mew": 0.6}
        style["alpha"] = float(np.clip(12 / len(scene.towers_m) ** 0.5, 0.35, 1))
        yield _marks(ax, scene.towers_m, "Allowed place", 4 if len(scene.towers_m) < 2000 else 1.5, 3, style)


def draw_nodes(ax: Axes, scene: Scene, sizes: Sizes) -> Iterator[Artist]:
    site_pt, relay_pt = sizes
    cross_pt = max(1.4 * site_pt, 6)
    looks = {  # size, layer, marker, fill and rim
        "site": (site_pt, 7, "o", "site", None),
        "relay": (relay_pt, 6, "o", "relay", None),
        "existing": (1.15 * relay_pt, 6, "s", "existing", None),
        "afloat": (max(1.15 * relay_pt, 2.6), 6.5, "D", "afloat", "site"),
        "unreached": (cross_pt, 8, "X", "fault", None),
        "cut_off": (max(site_pt, 3), 8, "o", "paper", "fault"),
        "left_out": (0.75 * site_pt, 5.5, "o", "paper", "faint"),
    }
    for kind, (size_pt, zorder, marker, fill, rim) in looks.items():
        if kind in scene.node_kinds:
            rim_pt = size_pt * (
                0.12 * (size_pt > 2.6) if rim is None else 0.25 if kind == "cut_off" else 0.15
            )
            style = {
                "marker": marker,
                "color": COLOURS[fill],
                "mec": COLOURS.get(rim or "", "white"),
                "mew": rim_pt,
            }
            yield _marks(
                ax, scene.points_m[scene.node_kinds == kind], NODE_LABELS[kind], size_pt, zorder, style
            )
    if scene.is_hub.any():
        style = {"marker": "o", "color": COLOURS["hub"], "mec": COLOURS["ink"], "mew": 0.05 * sizes.hub_pt}
        yield _marks(ax, scene.points_m[scene.is_hub], "Hub", sizes.hub_pt, 5.8, style)
    if len(scene.members_m):
        style = {"marker": "o", "color": COLOURS["member"], "mec": "white", "mew": 0.4 * (site_pt > 2.6)}
        yield _marks(ax, scene.members_m, "Sensor", min(site_pt, 3.4), 4, style)


def draw_links(ax: Axes, scene: Scene, sizes: Sizes) -> Iterator[Artist]:
    width_pt = float(np.clip(0.32 * sizes.relay_pt, 0.25, 1.3))
    for kind, label in LINK_LABELS.items():
        ends_m = scene.points_m[scene.briefing.links[scene.link_kinds == kind]]
        if not len(ends_m):
            continue
        style: dict[str, Any] = {"color": COLOURS["fault"], "ls": _DASHES if kind == "too_long" else ":"}
        line_pt = 1.6
        if kind in COLOURS:
            style, line_pt = {"color": COLOURS[kind]}, width_pt * (1 if kind == "link" else 1.25)
        # One line with gaps draws far faster than a collection of many.
        broken_m = np.concatenate([ends_m, np.full((len(ends_m), 1, 2), np.nan)], axis=1).reshape(-1, 2)
        for start in range(0, len(broken_m), 30_000):
            piece_m = broken_m[start : start + 30_000].T
            if scene.briefing.coverage is not None:  # or a green link would be lost on green
                ax.plot(*piece_m, lw=1.9 * line_pt, zorder=4.8, color="white")
            ax.plot(*piece_m, lw=line_pt, zorder=5, **style)
        yield Line2D([], [], label=label, lw=1.5, **style)


def draw_ranges(ax: Axes, scene: Scene, cover: float) -> Iterator[Artist]:
    """`cover` is how many times over they would fill the map."""
    face, edge = to_rgba(COLOURS["range"], 0.13), to_rgba(COLOURS["range"], 0.5 / max(cover, 1))
    # As one shape, so that they do not darken where they overlap.
    outline = Outline.make_compound_path_from_polys(scene.range_rings_m()[~scene.is_apart])
    ax.add_artist(PathPatch(outline, fc=face, ec=edge, lw=0.4, zorder=3))
    marker = "h" if scene.briefing.record.settings.shape == "hexagon" else "o"
    yield Line2D([], [], ls="", marker=marker, ms=11, mfc=face, mec=edge, mew=0.6, label="Range")


def _fill(ax: Axes, rings_m: list[Floats], zorder: float, style: dict[str, Any]) -> None:
    outline = Outline.make_compound_path(*(Outline(ring, closed=True) for ring in rings_m))
    ax.add_artist(PathPatch(outline, zorder=zorder, **style))


def _marks(
    ax: Axes, points_m: Floats, label: str, size_pt: float, zorder: float, style: dict[str, Any]
) -> Artist:
    ax.plot(*points_m.T, ls="", ms=size_pt, zorder=zorder, **style)
    return Line2D([], [], ls="", ms=float(np.clip(size_pt, 5, 10)), label=label, **style)
