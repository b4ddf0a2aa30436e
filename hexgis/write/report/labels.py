"""Write names on a map wherever they cover nothing."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from matplotlib import font_manager, patheffects
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from scipy.ndimage import maximum_filter

from ...common.arrays import Floats, ragged_range
from ..field_files import matplotlib_version
from ..marks import COLOURS, without_math

_HALO = patheffects.withStroke(linewidth=2, foreground=COLOURS["paper"], alpha=0.85)
_LEADS_PT = (9, 18, 30)
_LONGEST_NAME = 32
_MOST_TRIES = 1500
# For the scripts that matplotlib's own font lacks, where the machine has one of them.
_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans Devanagari", "Noto Sans Thai", "Noto Sans Bengali", "Arial Unicode MS"),
    *("Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Leelawadee UI", "WenQuanYi Zen Hei"),
)
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


class Label(NamedTuple):
    text: str  # drawable, or empty
    point_m: Floats
    colour: str
    size_pt: float
    gap_pt: float  # from the point to the text


@cache
def font_families() -> list[str]:
    if matplotlib_version() < (3, 6):  # which draws all of a text in the first font
        return ["DejaVu Sans"]
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(family for family in _FALLBACK_FONTS if family in installed)]


def drawable(text: str, longest: int = _LONGEST_NAME) -> str:
    """On one line and not too long, or empty if the fonts would show boxes for it."""
    text = " ".join("".join(" " if unicodedata.category(c) == "Cc" else c for c in text).split())
    text = text if len(text) <= longest else text[: longest - 1].rstrip() + "…"
    return text if _glyphs().issuperset(map(ord, text)) else ""


@cache
def _glyphs() -> set[int]:
    files = (font_manager.findfont(FontProperties(family=[family])) for family in font_families())
    return {code for file in files for code in font_manager.get_font(file).get_charmap()}


class Labeller:
    """Keeps track of which points of the axes, a 72nd of an inch each, have something on them."""

    def __init__(self, ax: Axes, low_m: Floats, metres_per_pt: float, size_pt: Floats) -> None:
        self._ax, self._low_m, self.metres_per_pt = ax, low_m, metres_per_pt
        self._taken = np.zeros(np.ceil(size_pt).astype(int), dtype=bool)
        self._written = np.zeros_like(self._taken)

    def keep_off_bottom(self, height_pt: float) -> None:
        self._taken[:, : int(height_pt)] = True

    def keep_off_points(self, points_m: Floats, width_pt: float) -> None:
        cells, marks = self._points(points_m).astype(int), np.zeros_like(self._taken)
        marks[tuple(cells[((cells >= 0) & (cells < marks.shape)).all(axis=1)].T)] = True
        self._taken |= maximum_filter(marks, max(int(width_pt), 1))

    def keep_off_lines(self, starts_m: Floats, ends_m: Floats) -> None:
        steps = np.ceil(np.linalg.norm(ends_m - starts_m, axis=1) / self.metres_per_pt).astype(int)
        line, step = ragged_range(steps)
        self.keep_off_points(starts_m[line] + (ends_m - starts_m)[line] * (step / steps[line])[:, None], 1)

    def write(
        self, labels: Iterable[Label], *, most: int = _MOST_TRIES, may_lead: bool = False
    ) -> list[Label]:
        """Returns those that found room. With `may_lead`, a line may lead to room that is farther off."""
        written: list[Label] = []
        for label, _ in zip(labels, range(_MOST_TRIES)):
            if not label.text or len(written) == most:
                continue
            font = FontProperties(family=font_families(), size=label.size_pt)
            width_pt = text_to_path.get_text_width_height_descent(label.text, font, ismath=False)[0]
            size_pt = np.array([width_pt, label.size_pt])
            for lead_pt in (0, *_LEADS_PT * may_lead):
                side = self._claim(self._points(label.point_m), size_pt, label.gap_pt + lead_pt)
                if side is not None:
                    self._draw(label, font, _offset_pt(side, size_pt, label.gap_pt + lead_pt))
                    if lead_pt:
                        self._lead(label, _offset_pt(side, 0 * size_pt, label.gap_pt + lead_pt - 1))
                    written.append(label)
                    break
        return written

    def _draw(self, label: Label, font: FontProperties, offset_pt: Floats) -> None:
        self._ax.annotate(
            without_math(label.text),
            tuple(label.point_m),
            tuple(offset_pt),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontproperties=font,
            color=label.colour,
            usetex=False,
            path_effects=[_HALO],
            zorder=9,
        )

    def _lead(self, label: Label, offset_pt: Floats) -> None:
        end_m = label.point_m + offset_pt * self.metres_per_pt
        self._ax.plot(*np.transpose([label.point_m, end_m]), lw=0.4, color=label.colour, zorder=4.5)
        self.keep_off_lines(label.point_m[None], end_m[None])

    def _claim(self, point_pt: Floats, size_pt: Floats, gap_pt: float) -> Floats | None:
        """The side of the point on which a box is free, with no other label on the way to it."""
        across, down = self._taken.shape
        spacing = round(0.4 * size_pt[1])
        for side in np.array(_SIDES):
            middle_pt = point_pt + _offset_pt(side, size_pt, gap_pt)
            left, bottom = np.rint(middle_pt - size_pt / 2).astype(int)
            right, top = np.rint(middle_pt + size_pt / 2).astype(int)
            fits = left >= 3 and bottom >= 3 and right <= across - 3 and top <= down - 3
            if not fits or self._taken[left:right, bottom:top].any():
                continue
            way_pt = np.linspace(point_pt, point_pt + _offset_pt(side, 0 * size_pt, gap_pt), int(gap_pt) + 1)
            if not self._written[tuple(way_pt.astype(int).T)].any():
                self._written[left:right, bottom:top] = True
                self._taken[left - spacing : right + spacing, bottom - spacing + 1 : top + spacing - 1] = True
                return side
        return None

    def _points(self, points_m: Floats) -> Floats:
        return (points_m - self._low_m) / self.metres_per_pt


def _offset_pt(side: Floats, size_pt: Floats, gap_pt: float) -> Floats:
    """From a point to the middle of a box beside it."""
    return side * (size_pt / 2 + gap_pt * (0.75 if side.all() else 1))
