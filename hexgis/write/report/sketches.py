"""The report's small drawings, as the paths of SVGs: profiles, close-ups of relays, and the build order."""

from __future__ import annotations

import base64
import io
from typing import NamedTuple

import numpy as np
from matplotlib.image import imsave

from ...common.arrays import Bools, Floats
from ...common.units import format_length, format_share
from ...radio.link_test import Profile
from ..briefing import Briefing
from ..facts import Walk
from .basemap import cover_image, hillshade
from .frame import Frame, round_length_m
from .scene import Scene

WIDTH, HEIGHT = 600, 200  # of a profile
CLOSE_UP_SIDE = 240
_LEAST_CLOSE_UP_M = 600.0
_MOST_DOTS = 80


class Sketch(NamedTuple):
    ground: str
    clutter: dict[str, str]  # the trees and the buildings, to be drawn over the ground
    fresnel: str
    ray: str  # with the masts
    low_m: float
    high_m: float


class CloseUp(NamedTuple):
    """The relay is in the middle, and north is up."""

    image: str | None  # a data address
    paths: list[tuple[str, str]]  # each with its key of `SYMBOLS`, the lowest first
    leeway: float  # in the drawing's units, as the bar is
    bar: float
    bar_text: str


class Curve(NamedTuple):
    """Positions are per cent of the plot, from its top left corner."""

    is_of_share: bool  # or else of the sites' weight
    line: str  # an SVG path
    dots: list[tuple[float, float]]
    money_ticks: list[tuple[float, str]]
    weight_ticks: list[tuple[float, str]]
    budget_at: float | None
    total_at: float | None


def data_address(kind: str, image: bytes | np.ndarray) -> str:
    """Of a file of this kind, or of pixels that are to be saved as one."""
    if not isinstance(image, bytes):
        imsave(encoded := io.BytesIO(), image, format=kind, origin="upper")
        image = encoded.getvalue()
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


def sketch(profile: Profile) -> Sketch | None:
    """None if either end stands on ground of unknown height. Between the ends, such ground is a gap."""
    along_m, ground_m, ray_m, fresnel_m = profile[:4]
    if not np.isfinite(ray_m).all():
        return None
    heights_m = np.concatenate([ground_m, ray_m - fresnel_m, ray_m + fresnel_m])
    low_m, high_m = float(np.nanmin(heights_m)), float(np.nanmax(heights_m))
    x = np.linspace(0, WIDTH, len(along_m))

    def y(height_m: Floats) -> Floats:
        return HEIGHT * (0.92 - 0.88 * (height_m - low_m) / max(high_m - low_m, 1.0))

    def filled(is_there: Bools, top_m: Floats, floor_m: Floats | None) -> str:
        shapes = []
        for start, end in np.flatnonzero(np.diff(is_there, prepend=False, append=False)).reshape(-1, 2):
            rows = np.arange(start, end) if floor_m is None else np.r_[start, start:end, end - 1]
            across = x[rows]
            if floor_m is None:
                back = _points(across[[-1, 0]], np.full(2, HEIGHT))
            else:  # each sample stands for the half step on either side of it
                across[[0, -1]] = np.clip(across[[0, -1]] + [-x[1] / 2, x[1] / 2], 0, WIDTH)
                back = _points(across[::-1], y(floor_m[rows])[::-1])
            shapes.append(f"M{_points(across, y(top_m[rows]))} {back}Z")
        return "".join(shapes)

    is_known, depths_m = np.isfinite(ground_m), profile.clutter()
    clutter = {kind: filled(is_known & (m > 0), ground_m, ground_m - m) for kind, m in depths_m.items()}
    few = np.linspace(0, len(x) - 1, 21).astype(int)
    above, below = y(ray_m + fresnel_m)[few], y(ray_m - fresnel_m)[few]
    fresnel = f"M{_points(x[few], above)} {_points(x[few][::-1], below[::-1])}Z"
    ray = "M" + _points(x[[0, 0, -1, -1]], y(np.array([ground_m[0], ray_m[0], ray_m[-1], ground_m[-1]])))
    return Sketch(filled(is_known, ground_m, None), clutter, fresnel, ray, low_m, high_m)


def _points(x: Floats, y: Floats) -> str:
    return " ".join(f"{across:.0f} {down:.0f}" for across, down in zip(x.tolist(), y.tolist()))


def close_up(scene: Scene, node: int, walk: Walk | None) -> CloseUp:
    """The ground round a relay: its woods and roads, the walk to it, and the way that each link leaves."""
    briefing, ground, centre_m = scene.briefing, scene.briefing.ground, scene.points_m[node]
    side_m = max(_LEAST_CLOSE_UP_M, 0 if walk is None else 2.6 * walk.length_m)
    frame = Frame(briefing.record.projection, centre_m, centre_m).grown(side_m / 2)
    scale = CLOSE_UP_SIDE / side_m

    def path(lines_m: list[Floats]) -> str:
        return "".join(
            f"M{_points(*((line - centre_m) * [scale, -scale] + CLOSE_UP_SIDE / 2).T)}" for line in lines_m
        )

    paths = []
    if ground.avoid is not None:
        paths.append(("avoid", path(frame.rings_m(ground.avoid.rings, 1 / scale))))
    if ground.roads is not None:
        paths.append(("road", path(frame.lines_m(ground.roads.lonlat, ground.roads.line_of, 0.5 / scale))))
    for link in np.flatnonzero((briefing.links == node).any(axis=1)).tolist():
        paths.append((scene.link_kinds[link], path([scene.points_m[briefing.links[link]]])))
    if walk is not None:
        paths.append(
            (
                "walk",
                path([np.array([frame.projection.lonlat_to_metres(np.array(walk.start_lonlat)), centre_m])]),
            )
        )

    image = None
    if ground.terrain is not None:
        pixels = hillshade(ground.terrain, frame, CLOSE_UP_SIDE)
        cover = cover_image(ground.land_cover, frame, CLOSE_UP_SIDE)[0] / 255
        image = data_address("jpeg", pixels + cover[..., 3:] * (cover[..., :3] - pixels))
    leeway_m = (
        np.nan_to_num(briefing.node_figures["leeway_m"][node]) if "leeway_m" in briefing.node_figures else 0
    )
    bar_m = round_length_m(side_m / 4)
    return CloseUp(image, paths, round(leeway_m * scale, 1), round(bar_m * scale, 1), format_length(bar_m))


def curve(briefing: Briefing) -> Curve | None:
    """What is served against the money spent. None if there is nothing to spend."""
    steps, settings = briefing.build_steps, briefing.record.settings
    is_of_share = bool(steps) and "served_share" in steps[0]
    spent, served = (
        np.array([step[key] for step in steps], float)
        for key in ("cost", "served_share" if is_of_share else "weight")
    )
    if not len(spent) or spent.max() <= 0 or served.max() <= 0:
        return None
    budget = settings.budget if settings.budget is not None and settings.budget <= 2 * spent.max() else None
    total = (
        settings.serve_share if is_of_share else None if briefing.is_edited else briefing.record.weight_total
    )
    most_money, most_weight = 1.04 * max(spent.max(), budget or 0), 1.1 * max(served.max(), total or 0)
    x, y = (100 * spent / most_money).round(2), (100 - 100 * served / most_weight).round(2)
    rises = np.flatnonzero(np.diff(y, prepend=100) < 0)
    points = list(zip(x[rises].tolist(), y[rises].tolist()))
    in_words = format_share if is_of_share else _short
    return Curve(
        is_of_share=is_of_share,
        line="M0 100" + "".join(f"H{across}V{down}" for across, down in points) + f"H{x[-1]}",
        dots=points if len(points) <= _MOST_DOTS else [],
        money_ticks=[(100 * tick / most_money, _short(tick)) for tick in _ticks(most_money, spent)],
        weight_ticks=[
            (100 - 100 * tick / most_weight, in_words(tick))
            for tick in _ticks(min(most_weight, 1.01) if is_of_share else most_weight, served)
        ],
        budget_at=budget and 100 * budget / most_money,
        total_at=total and 100 - 100 * total / most_weight,
    )


def _ticks(most: float, values: Floats) -> list[float]:
    step = round_length_m(most / 2.5)
    return np.arange(0, most, max(step, 1) if (values % 1 == 0).all() else step).tolist()


def _short(amount: float) -> str:
    return f"{amount / 1e6:,.6g}M" if amount >= 1e6 else f"{amount:,.6g}"
