"""Write names on a map wherever they cover nothing."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from functools import cache

import numpy as np
from matplotlib import font_manager, patheffects
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from scipy.ndimage import maximum_filter

from ...common.arrays import Floats, ragged_range
from .scene import COLOURS

_HALO = patheffects.withStroke(linewidth=2, foreground=COLOURS["paper"], alpha=0.85)
_SIZE_PT = 7.5
_LONGEST_NAME = 32
_MOST_TRIES = 1500
# For the scripts that matplotlib's own font lacks, where the machine has one of them.
_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans Devanagari", "Noto Sans Thai", "Noto Sans Bengali", "Arial Unicode MS"),
    *("Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Leelawadee UI", "WenQuanYi Zen Hei"),
)
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


@cache
def font_families() -> list[str]:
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
        self._ax, self._low_m, self._metres_per_pt = ax, low_m, metres_per_pt
        self._taken = np.zeros(np.ceil(size_pt).astype(int), dtype=bool)
        self._font = FontProperties(family=font_families(), size=_SIZE_PT)

    def keep_off_bottom(self, height_pt: float) -> None:
        self._taken[:, : int(height_pt)] = True

    def keep_off_points(self, points_m: Floats, width_pt: float) -> None:
        cells, marks = self._points(points_m).astype(int), np.zeros_like(self._taken)
        marks[tuple(cells[((cells >= 0) & (cells < marks.shape)).all(axis=1)].T)] = True
        self._taken |= maximum_filter(marks, max(int(width_pt), 1))

    def keep_off_lines(self, starts_m: Floats, ends_m: Floats) -> None:
        steps = np.ceil(np.linalg.norm(ends_m - starts_m, axis=1) / self._metres_per_pt).astype(int)
        line, step = ragged_range(steps)
        self.keep_off_points(starts_m[line] + (ends_m - starts_m)[line] * (step / steps[line])[:, None], 1)

    def write(self, names: Iterable[tuple[str, Floats, bool]], gap_pt: float, most: int) -> Floats:
        """Each name comes with its place, and whether it marks a fault. Returns the places that got one."""
        named_m: list[Floats] = []
        for (name, point_m, is_fault), _ in zip(names, range(_MOST_TRIES)):
            text = drawable(name)
            if not text or len(named_m) == most:
                continue
            width_pt = text_to_path.get_text_width_height_descent(text, self._font, ismath=False)[0]
            offset_pt = self._claim(
                self._points(point_m), np.array([width_pt, _SIZE_PT]), gap_pt + 2 * is_fault
            )
            if offset_pt is not None:
                named_m.append(point_m)
                self._ax.annotate(
                    text,
                    tuple(point_m),
                    tuple(offset_pt),
                    textcoords="offset points",
                    ha="center",
                    va="center_baseline",
                    fontproperties=self._font,
                    color=COLOURS["fault" if is_fault else "ink"],
                    parse_math=False,
                    usetex=False,
                    path_effects=[_HALO],
                    zorder=9,
                )
        return np.reshape(named_m, (-1, 2))

    def _claim(self, point_pt: Floats, size_pt: Floats, gap_pt: float) -> Floats | None:
        """The offset to the middle of a free box beside the point."""
        for side in np.array(_SIDES):
            offset_pt = side * (size_pt / 2 + gap_pt * (0.75 if side.all() else 1))
            left, bottom = np.rint(point_pt + offset_pt - size_pt / 2).astype(int)
            right, top = np.rint(point_pt + offset_pt + size_pt / 2).astype(int)
            fits = (
                left >= 3
                and bottom >= 3
                and right <= len(self._taken) - 3
                and top <= self._taken.shape[1] - 3
            )
            if fits and not self._taken[left:right, bottom:top].any():
                self._taken[left - 3 : right + 3, bottom - 2 : top + 2] = True
                return offset_pt
        return None

    def _points(self, points_m: Floats) -> Floats:
        return (points_m - self._low_m) / self._metres_per_pt
