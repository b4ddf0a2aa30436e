"""One path's profile, drawn with matplotlib."""

from __future__ import annotations

import os
import textwrap
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..radio.link_test import Profile
from ..radio.path import PathReport, path_lines, verdict_of
from .symbology import without_math
from .targets import check_replaceable, faults_named, staged

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EXTENSIONS = (".png", ".svg", ".pdf")
_SIZE_IN, _DPI = (10.0, 5.6), 150
_CAPTION_LINES = ("Loss", "Link budget", "Clearance", "Worst obstacle", "Minimum masts", "Ground")
_LINE_LETTERS, _NAME_LETTERS = 135, 36
_CLUTTER = {"trees": "#4f8f4f", "buildings": "#8a8a94"}
_WORKS, _FAILS, _GROUND, _INK = "#1764ab", "#c43c1c", "#c9b99b", "#222222"


def checked_pictures(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    files = list(dict.fromkeys(map(Path, paths)))
    for file in files:
        if file.suffix.lower() not in _EXTENSIONS:
            raise InputError(f"{file}: cannot tell what to write. End the name with .png, .svg or .pdf.")
        check_replaceable(file)
    return files


def write_pictures(report: PathReport, paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """Every file or none, owing nothing to the user's matplotlib settings."""
    import matplotlib.style
    from matplotlib.figure import Figure

    files = checked_pictures(paths)
    with matplotlib.style.context("default"), faults_named(files), staged(files) as drafts:
        figure = Figure(_SIZE_IN, _DPI)
        plot(report, figure.add_subplot())
        caption = _caption(report.summary)
        figure.text(0.01, 0.02, without_math(caption), size=9, linespacing=1.5)
        caption_share = 0.02 + 14.5 * (caption.count("\n") + 1) / (72 * _SIZE_IN[1])
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "Glyph|Matplotlib currently"
            )  # a name in a script that the font lacks
            figure.tight_layout(rect=(0, caption_share, 1, 1))
            for file, draft in zip(files, drafts):
                figure.savefig(draft, format=file.suffix[1:].lower())
    return files


def plot(report: PathReport, ax: Axes | None = None) -> Axes:
    """Draw on `ax`, or on a new pyplot figure: kilometres across, and metres up."""
    summary, profile = report.summary, report.profile
    if profile is None:
        lack = (
            "no radio and no raster" if summary["rule"] == "length" else "an end on ground of unknown height"
        )
        raise InputError(f"There is no profile to draw, with {lack}.")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=_SIZE_IN, constrained_layout=True).add_subplot()
    colour = _WORKS if summary["works"] else _FAILS
    _draw_path(ax, profile, colour)
    _mark_places(ax, profile, summary)
    title = textwrap.fill(f"The link {verdict_of(summary)}", _LINE_LETTERS * 3 // 4)
    ax.set_title(title, loc="left", color=colour, weight="bold", size=11)
    ax.set(xlabel="Distance (km)", ylabel="Height, with the Earth's bulge (m)")
    for side in ("top", "right"):
        ax.spines[side].set_visible(False)
    ax.legend(loc="upper center", ncol=5, frameon=False, fontsize=8.5)
    return ax


def _draw_path(ax: Axes, profile: Profile, colour: str) -> None:
    along_m, ground_m, ray_m, fresnel_m, _ = profile
    along_km, heights_m = along_m / 1000, np.concatenate([ground_m, ray_m - fresnel_m, ray_m + fresnel_m])
    low_m, high_m = float(np.nanmin(heights_m)), float(np.nanmax(heights_m))
    span_m = max(high_m - low_m, 10.0)
    floor_m = low_m - 0.08 * span_m
    ax.fill_between(along_km, floor_m, ground_m, color=_GROUND, linewidth=0)
    for kind, depth_m in profile.clutter().items():
        style: dict[str, Any] = {"color": _CLUTTER[kind], "linewidth": 0, "label": kind.capitalize()}
        ax.fill_between(along_km, ground_m - depth_m, ground_m, (depth_m > 0).tolist(), **style)
    is_unknown = np.convolve(np.isnan(ground_m), np.ones(3), "same") > 0
    if is_unknown.any():
        ax.fill_between(
            along_km, floor_m, high_m, is_unknown.tolist(), color="#e4e4e4", label="Unknown ground"
        )
    ax.plot(along_km, ground_m, color="#6b5b3e", linewidth=0.8)
    ax.plot(along_km, ray_m, color=colour, linewidth=1.4, label="Line of sight")
    zone = "60% of the first Fresnel zone"
    ax.fill_between(
        along_km, ray_m - fresnel_m, ray_m + fresnel_m, color=colour, alpha=0.18, linewidth=0, label=zone
    )
    ax.set(xlim=(-0.01 * along_km[-1], 1.01 * along_km[-1]), ylim=(floor_m, high_m + 0.22 * span_m))


def _mark_places(ax: Axes, profile: Profile, summary: dict[str, Any]) -> None:
    for end, row, side in ((summary["from"], 0, "left"), (summary["to"], -1, "right")):
        km, top_m = profile.along_m[row] / 1000, profile.ray_m[row]
        ax.plot([km, km], [profile.ground_m[row], top_m], color=_INK, marker="o", markersize=4, markevery=[1])
        name = " ".join("".join(letter if letter.isprintable() else " " for letter in end["name"]).split())
        name = name if len(name) <= _NAME_LETTERS else f"{name[:_NAME_LETTERS]}…"
        where: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "ha": side, "va": "top"}
        ax.text(km, 0.92, f"{without_math(name)}, {end['mast_m']:g} m mast", weight="bold", size=9.5, **where)
    obstacle = summary["obstacle"]
    if obstacle is not None:
        height_m = np.interp(obstacle["along_m"], profile.along_m, profile.ray_m) + obstacle["above_ray_m"]
        ax.plot(obstacle["along_m"] / 1000, height_m, "^", color=_INK, markersize=6, label="Worst obstacle")


def _caption(summary: dict[str, Any]) -> str:
    lines = (f"{label}: {text}" for label, text in path_lines(summary) if label in _CAPTION_LINES)
    printable = ("".join(letter if letter.isprintable() else " " for letter in line) for line in lines)
    return "\n".join(textwrap.fill(line, _LINE_LETTERS, max_lines=2) for line in printable)
