"""What surrounds a picture's map: its graticule, scale bar, key, title and footnotes."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke

from ...common.units import format_length
from ..symbology import COLOURS, MARKERS, NODES, Symbol, without_math
from .frame import Frame, GridLine, round_length_m
from .labels import drawable, font_families

_INSET_PT = 12
_KEY_SHARE, _KEY_MARK_PT = 0.72, 7.0  # of the map's width; and the size of a site's mark in it
_LEADING = 1.35
_LETTER_WIDTH, _BOLD_LETTER_WIDTH = 0.54, 0.64  # of the font's size, on average


class Text(NamedTuple):
    words: str
    size_pt: float
    colour: str  # a key of `COLOURS`
    is_bold: bool = False


def style_of(symbol: Symbol, size_pt: float = _KEY_MARK_PT) -> dict[str, Any]:
    """For a patch, a line, or marks of this size. A mark's rim thins as it shrinks."""
    fill, stroke = symbol.fill or "none", symbol.stroke or "none"
    if symbol.shape == "area":
        return {"fc": fill, "ec": stroke, "lw": symbol.width_pt}
    if symbol.shape == "line":
        dashes = tuple(length_pt / symbol.width_pt for length_pt in symbol.dashes_pt)
        line = {"ls": (0, dashes)} if dashes else {"solid_capstyle": "round"}
        return {"color": stroke, "lw": symbol.width_pt, **line}
    corners = np.reshape(MARKERS[symbol.shape] + MARKERS[symbol.shape][:2], (-1, 2))
    size_pt = max(symbol.size * size_pt, symbol.least_pt)
    is_speck = size_pt < 4 and symbol.fill not in ("", COLOURS["paper"]) and not symbol.least_pt
    rim_pt = 0 if is_speck else symbol.width_pt * min(size_pt / 5, 1)
    marker = corners if len(corners) else "o"
    return {"ls": "", "marker": marker, "ms": size_pt, "mfc": fill, "mec": stroke, "mew": rim_pt}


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


def key_height_pt(symbols: Sequence[Symbol], width_pt: float) -> float:
    """How far up a map of this width the key reaches."""
    return 18 + 13.2 * -(-len(symbols) // _key_columns(symbols, width_pt))


def _key_columns(symbols: Sequence[Symbol], width_pt: float) -> int:
    widths_pt = [27 + 4.4 * len(symbol.label) for symbol in symbols]
    for rows in range(1, len(symbols)):
        columns = -(-len(symbols) // rows)
        if sum(column.max() for column in np.array_split(widths_pt, columns)) <= _KEY_SHARE * width_pt:
            return columns
    return 1


def draw_key(ax: Axes, symbols: Sequence[Symbol], width_pt: float) -> None:
    ax.legend(
        handles=list(map(_key_entry, symbols)),
        loc="lower right",
        ncol=_key_columns(symbols, width_pt),
        fontsize=8,
        labelcolor=COLOURS["ink"],
        facecolor="white",
        edgecolor=COLOURS["grid"],
        framealpha=0.95,
        borderpad=0.65,
        borderaxespad=0.9,
        handlelength=1.4,
        handletextpad=0.6,
        columnspacing=1.4,
    ).set_zorder(10)


def _key_entry(symbol: Symbol) -> Artist:
    style = style_of(symbol)
    if symbol.shape == "area":
        return Patch(label=symbol.label, **style)
    if "ms" in style:
        style["ms"] = float(np.clip(style["ms"] * (1.4 if symbol.shape == "triangle" else 1), 4.5, 10.5))
    if symbol is NODES["relied_on"]:  # a ring under a site, which the key shows as one mark
        style.update(ms=7.5, mfc=NODES["site"].fill, mec="white", mew=1.6)
        style["path_effects"] = [withStroke(linewidth=3.2, foreground=symbol.stroke)]
    return Line2D([], [], label=symbol.label, **style)


def wrapped(paragraphs: Iterable[Text], width_pt: float, most_lines: int = 3) -> list[Text]:
    """As lines. A paragraph that the fonts cannot draw is left out."""
    lines = []
    for text in paragraphs:
        letter_pt = (_BOLD_LETTER_WIDTH if text.is_bold else _LETTER_WIDTH) * text.size_pt
        letters = max(int(width_pt / letter_pt), 20)
        folded = textwrap.wrap(drawable(text.words, 2000), letters, max_lines=most_lines, placeholder=" …")
        lines += [text._replace(words=line) for line in folded]
    return lines


def height_pt(lines: Iterable[Text]) -> float:
    return _LEADING * sum(line.size_pt for line in lines)


def draw_text(ax: Axes, lines: Sequence[Text], *, above: bool) -> None:
    """From the map's left edge: over it, or under its labels of longitude."""
    top_pt = height_pt(lines) + 4 if above else -22.0
    for line in lines:
        ax.annotate(
            without_math(line.words),
            (0, int(above)),
            (0, top_pt - 0.8 * line.size_pt),
            xycoords="axes fraction",
            textcoords="offset points",
            fontsize=line.size_pt,
            fontfamily=font_families(),
            fontweight="bold" if line.is_bold else "normal",
            color=COLOURS[line.colour],
            usetex=False,
        )
        top_pt -= _LEADING * line.size_pt


def _crossings(lines: list[GridLine], frame: Frame, along: int) -> list[tuple[float, str]]:
    """Where lines cross the bottom edge (`along` 0) or the left edge (1), in order, with their labels."""
    found = []
    for line in lines:
        place_m, past_m = line.points_m[:, along], line.points_m[:, 1 - along] - frame.low_m[1 - along]
        for step in np.flatnonzero(np.diff(past_m > 0)):
            share = past_m[step] / (past_m[step] - past_m[step + 1])
            found.append((float(place_m[step] + share * (place_m[step + 1] - place_m[step])), line.label))
    return sorted(tick for tick in found if frame.low_m[along] < tick[0] < frame.high_m[along])
