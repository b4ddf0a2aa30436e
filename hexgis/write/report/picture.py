"""The plan as a map, drawn with matplotlib in the plan's own projection."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from ...common.arrays import Floats, Ints
from ...common.units import format_amount, format_length
from ...engine.answer import chance_in_words
from ..briefing import Briefing
from ..facts import credits_of
from ..symbology import COLOURS, GROUND, LINKS, NODES, RELAY_KINDS
from .basemap import cover_image, coverage_image, hillshade, water_rings
from .frame import Frame
from .labels import Labeller, Sizes, drawable, write_names
from .marginalia import (
    Text,
    draw_graticule,
    draw_key,
    draw_scale_bar,
    draw_text,
    height_pt,
    key_height_pt,
    style_of,
    wrapped,
)
from .scene import Scene

_DPI = 170
_LONGER_SIDE_IN = 10.0
_MARGINS_IN = (0.7, 0.45, 0.3, 0.3)  # left, bottom, right and top, beside the words
_FILLED_SHARE = np.array([0.86, 0.94])  # of the map's width and height
_MOST_RANGES = 5000
_MOST_PROMINENT_RELAYS = 60
_MOST_WARNINGS = 3
_BAND_PT = 40  # the least strip at the foot of the map that is kept for the scale bar and the key
_NOTE_PT, _ROOM_FOR_LABEL_NOTES_PT = 7.5, 21
_VERTICES_A_PATH = 30_000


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
    top += height_pt(_heading(scene.briefing, 72 * width)) / 72
    bottom += (height_pt(_footnotes(scene.briefing, [], 72 * width)) + _ROOM_FOR_LABEL_NOTES_PT) / 72
    across, down = left + width + right, bottom + height + top
    figure.set_size_inches(across, down)
    return figure.add_axes((left / across, bottom / down, width / across, height / down))


def _draw(ax: Axes, scene: Scene) -> None:
    briefing = scene.briefing
    size_pt = np.array(ax.get_position(original=True).size) * ax.figure.bbox.size * 72 / ax.figure.dpi
    # What the map shows decides the key's height, and that the frame: so it is first cut to a looser one.
    loose = _fitted(scene.frame, size_pt, 2.5 * _BAND_PT)
    loose, loose_m_per_pt = loose.grown(0.04 * loose.size_m), loose.size_m[0] / size_pt[0]
    pixels = int(np.clip(size_pt.max() * ax.figure.dpi / 72, 600, 1700))
    ground = scene.ground_layers(loose, loose_m_per_pt / 4)
    if water := water_rings(loose, briefing.ground.terrain, int(0.8 * pixels)):
        ground["water"] = water
    cover, cover_kinds = cover_image(briefing.ground.land_cover, loose, pixels)
    nodes, links = scene.node_layers(), scene.link_layers(with_spare="spare-links" in briefing.shown)
    loose_reach_pt = briefing.record.settings.reach_m / loose_m_per_pt
    has_ranges = scene.shows_ranges and bool(6 <= loose_reach_pt <= size_pt.max())
    has_ranges &= len(scene.points_m) <= _MOST_RANGES
    key = [
        symbol for _, symbol in scene.key([*nodes, *links, *ground, *cover_kinds, *["range"] * has_ranges])
    ]
    band_pt = max(key_height_pt(key, size_pt[0]), _BAND_PT - 8)

    frame = _fitted(scene.frame, size_pt, band_pt + 8)
    metres_per_pt = frame.size_m[0] / size_pt[0]
    reach_pt = briefing.record.settings.reach_m / metres_per_pt
    sizes = _sizes(scene, reach_pt, float(size_pt.prod()))
    if briefing.ground.terrain is not None:
        _draw_image(ax, hillshade(briefing.ground.terrain, frame, int(0.6 * pixels)), frame, 0, "bilinear")
    if cover_kinds:
        _draw_image(ax, cover, loose, 0.2, "antialiased")
    if briefing.coverage is not None:
        _draw_image(ax, coverage_image(briefing.coverage, frame, pixels), frame, 0.8, "nearest")
    ax.set(xlim=(frame.low_m[0], frame.high_m[0]), ylim=(frame.low_m[1], frame.high_m[1]), aspect="equal")
    ax.set_facecolor(COLOURS["paper"])
    _draw_ground(ax, ground, sizes, is_see_through=briefing.coverage is not None)
    if has_ranges:
        _draw_ranges(ax, scene, len(scene.points_m) * reach_pt**2 / size_pt.prod())
    _draw_links(ax, scene, links, sizes)
    for depth, (kind, rows) in enumerate(nodes.items()):
        style = style_of(NODES[kind], sizes.relay_pt if kind in RELAY_KINDS else sizes.site_pt)
        ax.plot(*scene.points_m[rows].T, zorder=8 - 0.1 * depth, **style)
    draw_graticule(ax, frame, metres_per_pt)
    draw_scale_bar(ax, frame, metres_per_pt)
    draw_key(ax, key, size_pt[0])

    labeller = Labeller(ax, frame.low_m, metres_per_pt, size_pt)
    labeller.keep_off_bottom(band_pt)
    labeller.keep_off_points(scene.points_m[briefing.nodes.is_gateway], sizes.site_pt)
    labeller.keep_off_points(scene.points_m[~briefing.nodes.is_gateway], 0.8 * sizes.relay_pt)
    labeller.keep_off_points(scene.points_m[scene.is_hub], 0.8 * sizes.hub_pt)
    labeller.keep_off_points(scene.points_m[scene.is_ringed], 1.4 * sizes.site_pt)
    for gap_m in ground.get("gap_lines", []):
        labeller.keep_off_points(gap_m, 5)
    labeller.keep_off_lines(*scene.points_m[briefing.links.T])
    on_labels = write_names(ax, labeller, scene, sizes, float(size_pt.prod()))
    draw_text(ax, _heading(briefing, size_pt[0]), above=True)
    draw_text(ax, _footnotes(briefing, on_labels, size_pt[0]), above=False)


def _sizes(scene: Scene, reach_pt: float, area_pt2: float) -> Sizes:
    """Marks shrink as links do, and as sites crowd the page. A few relays are the first thing to see."""
    is_site = scene.briefing.nodes.is_gateway
    room_pt = np.sqrt(area_pt2 / max(is_site.sum(), 1))
    site_pt = float(np.clip(min(0.45 * room_pt**0.7, 4 + 0.25 * reach_pt), 0.7, 7))
    most_pt = 13 if (~is_site).sum() <= _MOST_PROMINENT_RELAYS else 0.9 * site_pt
    return Sizes(site_pt, float(np.clip(0.42 * reach_pt, min(1.3 * site_pt, 2, most_pt), most_pt)))


def _fitted(frame: Frame, size_pt: Floats, band_pt: float) -> Frame:
    """Grown to the axes' shape, with room for names at the sides and for the key below."""
    inner_pt = np.maximum(size_pt * _FILLED_SHARE - [0, band_pt], size_pt / 4)
    metres_per_pt = (frame.size_m / inner_pt).max()
    centre_m = (frame.low_m + frame.high_m) / 2 - [0, band_pt / 2 * metres_per_pt]
    return Frame(frame.projection, centre_m, centre_m).grown(size_pt * metres_per_pt / 2)


def _draw_image(ax: Axes, image: np.ndarray, frame: Frame, zorder: float, interpolation: str) -> None:
    extent = (frame.low_m[0], frame.high_m[0], frame.low_m[1], frame.high_m[1])
    ax.imshow(image, extent=extent, interpolation=interpolation, zorder=zorder)


def _draw_ground(ax: Axes, layers: dict[str, list[Floats]], sizes: Sizes, *, is_see_through: bool) -> None:
    """Over a map of coverage, a zone is its outline alone."""
    for kind, shapes_m in layers.items():
        symbol, zorder = GROUND[kind], 0.5 if kind == "water" else 4 - 0.1 * list(GROUND).index(kind)
        if is_see_through and kind in ("avoid", "allowed"):
            symbol = symbol._replace(fill="", width_pt=1.1)
        if symbol.shape == "area":
            outline = Outline.make_compound_path(*(Outline(ring, closed=True) for ring in shapes_m))
            ax.add_artist(PathPatch(outline, zorder=zorder, **style_of(symbol)))
        elif symbol.shape == "line":
            gaps = np.cumsum([len(line_m) for line_m in shapes_m])
            broken_m = np.insert(np.concatenate(shapes_m), gaps, np.nan, axis=0)
            if kind == "gap_lines":  # over the links, since it is what such a map is for
                _draw_line(
                    ax, broken_m, 5.8, {**style_of(symbol), "color": "white", "lw": 1.5 * symbol.width_pt}
                )
            _draw_line(ax, broken_m, 5.9 if kind == "gap_lines" else zorder, style_of(symbol))
        else:
            site_pt = sizes.site_pt if len(shapes_m[0]) < 2000 else 2.5
            ax.plot(*shapes_m[0].T, zorder=zorder, **style_of(symbol, site_pt))


def _draw_links(ax: Axes, scene: Scene, layers: dict[str, Ints], sizes: Sizes) -> None:
    briefing = scene.briefing
    has_area = briefing.account.service is not None
    is_busy = briefing.coverage is not None or briefing.ground.land_cover is not None or "survey" in layers
    scale = float(np.clip(0.2 * sizes.relay_pt, 0.25, 0.6 if has_area else 1))
    is_leaf = scene.node_kinds == "leaf"
    for depth, (kind, pairs) in enumerate(layers.items()):
        symbol, is_graded = LINKS[kind], kind in ("tight", "fair", "wide", "link")
        # A link to a site that does not repeat is thinner, so that the backbone stands out.
        is_thin = is_leaf[pairs].any(axis=1) & is_graded
        for rows, weight in ((is_thin, 0.8), (~is_thin, 1.4 if is_leaf.any() else 1)):
            ends_m, style = scene.points_m[pairs[rows]], style_of(symbol)
            broken_m = np.concatenate([ends_m, np.full((len(ends_m), 1, 2), np.nan)], axis=1).reshape(-1, 2)
            style["lw"] *= scale * weight if is_graded else 1
            if is_busy and is_graded:  # or its colour would be lost in what lies under it
                _draw_line(
                    ax, broken_m, 4.5, {**style, "color": "white", "lw": 1.8 * style["lw"], "alpha": 0.7}
                )
            _draw_line(ax, broken_m, 4.4 if kind == "survey" else 5.7 - 0.1 * depth, style)


def _draw_line(ax: Axes, broken_m: Floats, zorder: float, style: dict[str, Any]) -> None:
    """One line with gaps draws far faster than a collection of many."""
    for start in range(0, len(broken_m), _VERTICES_A_PATH):
        ax.plot(*broken_m[start : start + _VERTICES_A_PATH + 1].T, zorder=zorder, **style)


def _draw_ranges(ax: Axes, scene: Scene, cover: float) -> None:
    """`cover` is how many times over they would fill the map."""
    symbol = GROUND["range"]
    edge = to_rgba(symbol.stroke, 0.5 / max(cover, 1))
    # As one shape, so that they do not darken where they overlap.
    outline = Outline.make_compound_path_from_polys(scene.range_rings_m()[~scene.is_apart])
    ax.add_artist(PathPatch(outline, fc=symbol.fill, ec=edge, lw=symbol.width_pt, zorder=3))


def _heading(briefing: Briefing, width_pt: float) -> list[Text]:
    """The answer: what to build, the gravest doubts, and the chance that it works."""
    answer = briefing.answer
    outcome, _, doubts = answer.headline.partition(". ")
    paragraphs = [
        Text(outcome, 15, "bad" if answer.tone == "bad" else "ink", is_bold=True),
        Text(doubts and f"{doubts}.", 9.5, answer.tone, is_bold=True),
        Text(chance_in_words(briefing.summary), 9.5, "good" if answer.tone == "good" else "ink"),
        Text(" · ".join(filter(None, _basis(briefing))), 8.5, "faint"),
    ]
    return wrapped(paragraphs, width_pt)


def _basis(briefing: Briefing) -> Iterator[str]:
    settings, radio = briefing.record.settings, briefing.summary["radio"]
    yield drawable(briefing.record.source or "", 40)
    if radio is not None:
        yield drawable(radio["text"].rpartition(": ")[0], 80)
    else:
        yield f"range {format_length(settings.range_m)}, drift {format_length(settings.drift_m)}"
        yield "" if settings.frequency_mhz is None else f"{settings.frequency_mhz:g} MHz"
    if len(masts := briefing.summary.get("new_masts") or []) == 1:
        yield f"new masts of {format_length(masts[0]['mast_m'])}"
    if briefing.summary.get("longest_walk_m") is not None:
        yield f"longest walk {format_length(briefing.summary['longest_walk_m'])}"
    if briefing.cost is not None:
        budget = "" if settings.budget is None else f" of {format_amount(settings.budget)}"
        yield f"cost {format_amount(briefing.cost)}{budget}"
    if briefing.coverage is not None:
        yield f"coverage at {format_length(briefing.coverage.receiver_m)}"
    yield "edited" * briefing.is_edited
    yield f"missing {drawable(', '.join(briefing.lost_ground.values()))}" * bool(briefing.lost_ground)


def _footnotes(briefing: Briefing, on_labels: list[str], width_pt: float) -> list[Text]:
    warnings = briefing.summary["warnings"]
    more = [f"The report has {len(warnings) - _MOST_WARNINGS} more."] * (len(warnings) > _MOST_WARNINGS)
    sight = "Terrain was not considered, so a hill may block any link."
    if briefing.summary["on_terrain"]:
        sight = "Links are predicted from the raster: a survey still decides."
    paragraphs = [
        *(Text(text, _NOTE_PT, "caution") for text in [*warnings[:_MOST_WARNINGS], *more]),
        Text(" ".join([*on_labels, sight]), _NOTE_PT, "ink"),
        Text(" · ".join(credits_of(briefing)), 6, "faint"),
    ]
    return wrapped(paragraphs, width_pt, most_lines=6)
