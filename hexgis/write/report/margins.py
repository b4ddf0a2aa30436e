"""What surrounds a map's network: graticule, scale bar and key."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle

from ...common.units import format_length
from ..marks import COLOURS
from .frame import Frame, GridLine, round_length_m

_INSET_PT = 12


def draw_graticule(ax: Axes, frame: Frame, metres_per_pt: float) -> None:
    lines = frame.graticule()
    grid = LineCollection(
        [line.points_m for line in lines], colors=COLOURS["grid"], lw=0.4, alpha=0.8, zorder=1
    )
    ax.add_collection(grid, autolim=False)
    for along, axis, spacing_pt in ((0, ax.xaxis, 45), (1, ax.yaxis, 14)):
        ticks = _crossings([line for line in lines if line.is_meridian != along], frame, along)
        kept: list[tuple[float, str]] = []
        for tick in ticks or _crossings(lines, frame, along):
            if not kept or tick[0] - kept[-1][0] > spacing_pt * metres_per_pt:
                kept.append(tick)
        axis.set_ticks([place_m for place_m, _ in kept])
        axis.set_ticklabels([label for _, label in kept])
    ax.grid(False)
    ax.tick_params(labelsize=7.5, labelcolor=COLOURS["faint"], color=COLOURS["grid"], length=3)
    for spine in ax.spines.values():
        spine.set(color=COLOURS["grid"], linewidth=0.8)


def draw_scale_bar(ax: Axes, frame: Frame, metres_per_pt: float) -> None:
    length_m = round_length_m(frame.size_m[0] / 5)
    left_m, bottom_m = frame.low_m + _INSET_PT * metres_per_pt
    for half, colour in enumerate((COLOURS["ink"], "white")):
        corner_m = (left_m + half * length_m / 2, bottom_m)
        bar = Rectangle(
            corner_m, length_m / 2, 3.5 * metres_per_pt, fc=colour, ec=COLOURS["ink"], lw=0.6, zorder=9
        )
        ax.add_artist(bar)
    backing = {"fc": COLOURS["paper"], "lw": 0, "pad": 1.5, "alpha": 0.9}
    for share, text in ((0, "0"), (1, format_length(length_m))):
        place_m = (left_m + share * length_m, bottom_m + 8 * metres_per_pt)
        ax.text(*place_m, text, ha="center", fontsize=7.5, color=COLOURS["ink"], bbox=backing, zorder=9)


def draw_key(ax: Axes, entries: list[Artist], width_pt: float) -> float:
    """Returns how far up the map it reaches."""
    widths_pt = [26 + 4.5 * len(str(entry.get_label())) for entry in entries]

    def width_in(rows: int) -> float:
        return sum(column.max() for column in np.array_split(widths_pt, -(-len(entries) // rows)))

    rows = next((rows for rows in range(1, len(entries)) if width_in(rows) <= 0.72 * width_pt), len(entries))
    ax.legend(
        handles=entries,
        loc="lower right",
        ncol=-(-len(entries) // rows),
        fontsize=8,
        labelcolor=COLOURS["ink"],
        facecolor="white",
        edgecolor=COLOURS["grid"],
        framealpha=0.92,
        borderpad=0.65,
        borderaxespad=0.9,
        handlelength=1.4,
        handletextpad=0.5,
        columnspacing=1.4,
    ).set_zorder(10)
    return 16 + 12 * rows


def _crossings(lines: list[GridLine], frame: Frame, along: int) -> list[tuple[float, str]]:
    """Where lines cross the bottom edge (`along` 0) or the left edge (1), in order, with their labels."""
    found = []
    for line in lines:
        place_m, past_m = line.points_m[:, along], line.points_m[:, 1 - along] - frame.low_m[1 - along]
        for step in np.flatnonzero(np.diff(past_m > 0)):
            share = past_m[step] / (past_m[step] - past_m[step + 1])
            found.append((float(place_m[step] + share * (place_m[step + 1] - place_m[step])), line.label))
    return sorted(tick for tick in found if frame.low_m[along] < tick[0] < frame.high_m[along])
