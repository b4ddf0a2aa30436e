"""What the page needs to draw the map, as values that JSON can hold."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.image import imsave

from ...common.arrays import Floats
from ..facts import link_facts
from ..fields import texts_of
from ..marks import COLOURS, LINK_LABELS, NODE_LABELS
from .backdrop import hillshade, zone_rings
from .coverage import KEY, coverage_image
from .frame import Frame
from .scene import Scene
from .water import water_rings

_IMAGE_PIXELS = 1400
_NEAR_WATER_SAMPLES, _FAR_WATER_SAMPLES = 1800, 900


def map_data(scene: Scene) -> dict[str, Any]:
    """Positions are flat lists of x and y, in metres."""
    briefing, frame, settings = scene.briefing, scene.frame, scene.briefing.record.settings
    across_m, terrain = float(frame.size_m.max()), briefing.ground.terrain
    # Wide enough to fill a screen of any shape, and well short of the far side of the Earth.
    around = frame.grown(np.minimum(1.2 * across_m - frame.size_m / 2, 3e6))
    decimals = 0 if settings.reach_m > 2000 else 2

    def flat(points_m: Floats) -> list[float] | list[int]:
        rounded = points_m.ravel().round(decimals)
        return (rounded if decimals else rounded.astype(np.int64)).tolist()

    near, relief, coverage = frame.grown(0.1 * across_m), None, None
    if terrain is not None:
        shaded = frame.grown(0.75 * across_m - frame.size_m / 2)
        relief = _image(hillshade(terrain, shaded, _IMAGE_PIXELS), "jpeg", shaded)
    if briefing.coverage is not None and scene.coverage_frame is not None:
        covered = scene.coverage_frame.grown(0.05 * across_m)
        pixels = min(int(3 * covered.size_m.max() / briefing.coverage.grid.cell_m), 2 * _IMAGE_PIXELS)
        coverage = _image(coverage_image(briefing.coverage, covered, pixels), "png", covered)
    zones = {"avoid": briefing.ground.avoid, "allowed": briefing.ground.only_inside}
    order, facts = briefing.node_figures.get("build_order"), link_facts(briefing)
    return {
        "colours": COLOURS,
        "box": _box(frame),
        "reach": settings.reach_m,
        "range": settings.range_m,
        "showsRanges": scene.shows_ranges,
        "hexagon": flat(briefing.record.grid.corners_m(settings.reach_m / 2))
        if settings.shape == "hexagon"
        else None,
        "points": flat(scene.points_m),
        "names": briefing.nodes.names,
        "sites": scene.sites_by_prominence().tolist(),
        "nodesByKind": {kind: np.flatnonzero(scene.node_kinds == kind).tolist() for kind in NODE_LABELS},
        "hubs": np.flatnonzero(scene.is_hub).tolist(),
        "steps": [] if order is None else np.nan_to_num(order).astype(np.int64).tolist(),
        "attributes": [[str(field), texts_of(column)] for field, column in briefing.attributes.items()],
        "links": briefing.links.ravel().tolist(),
        "linksByKind": {kind: np.flatnonzero(scene.link_kinds == kind).tolist() for kind in LINK_LABELS},
        "linkFacts": facts if any(facts) else [],
        "lengths": briefing.length_m.round().astype(np.int64).tolist(),
        "bearings": briefing.bearings_deg.ravel().tolist(),
        "members": flat(scene.members_m),
        "towers": flat(scene.towers_m),
        "graticule": [
            [line.label, line.is_meridian, flat(line.points_m)] for line in frame.graticule(around)
        ],
        "zones": {
            kind: [flat(ring) for ring in zone_rings(each, around, across_m / 50_000)]
            for kind, each in zones.items()
        },
        "water": {
            name: {"box": _box(part), "rings": [flat(ring) for ring in water_rings(part, terrain, samples)]}
            for name, part, samples in (
                ("near", near, _NEAR_WATER_SAMPLES),
                ("far", around, _FAR_WATER_SAMPLES),
            )
        },
        "relief": relief,
        "coverage": coverage,
    }


def map_key(scene: Scene, data: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    """Each entry's classes in the style sheet, its label and its colour."""
    yield from ((kind, label, "") for kind, label in NODE_LABELS.items() if data["nodesByKind"][kind])
    if data["hubs"]:
        yield "hub", "Hub", ""
    yield from (
        (f"line {kind}", label, "") for kind, label in LINK_LABELS.items() if data["linksByKind"][kind]
    )
    for is_drawn, classes, label in (
        (scene.shows_ranges, f"range {scene.briefing.record.settings.shape}", "Range"),
        (data["members"], "member", "Sensor"),
        (data["towers"], "tower", "Allowed place"),
        (data["zones"]["avoid"], "area avoid", "No-go zone"),
        (data["zones"]["allowed"], "area allowed", "Allowed area"),
    ):
        if is_drawn:
            yield classes, label, ""
    if data["coverage"]:
        yield from (("area", label, to_hex(colour, keep_alpha=True)) for label, colour in KEY)


def data_address(kind: str, image: io.BytesIO) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image.getvalue()).decode()}"


def _image(pixels: np.ndarray, kind: str, frame: Frame) -> dict[str, Any]:
    encoded = io.BytesIO()
    imsave(encoded, pixels, format=kind, origin="upper")
    return {"source": data_address(kind, encoded), "box": _box(frame)}


def _box(frame: Frame) -> list[float]:
    return [*frame.low_m, *frame.high_m]
