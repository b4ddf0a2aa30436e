"""The HTML report: one file, which makes no network request."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from ...common.arrays import Floats
from ...common.units import counted, format_amount, format_length
from ...coverage_map.margins import coverage_lines
from ...radio.tightness import TIGHT_CLEARANCE_M, TIGHT_MARGIN_DB, TIGHT_SHARE_OF_RANGE
from ..briefing import ON_REQUEST, Briefing
from ..facts import EDITED, STRAIGHT_WALKS, credits_of, link_facts
from ..fields import texts_of
from ..symbology import COLOURS, MARKERS, RELAY_KINDS, SYMBOLS
from . import picture, sketches, tables
from .basemap import cover_image, coverage_image, hillshade, water_rings
from .frame import Frame
from .scene import Scene

_IMAGE_PIXELS = 1500
_NEAR_WATER_SAMPLES, _FAR_WATER_SAMPLES = 1800, 900
# What a reader may switch on and off: each switch's label, and the kinds that it shows.
_SWITCHES = {
    "hops": ("Hops", ["hops"]),
    "spare-links": ("Spare links", ["spare"]),
    "links": ("Links", ["tight", "fair", "wide", "link", "survey"]),
    "roads": ("Roads", ["road"]),
    "cover": ("Woods and buildings", ["trees", "buildings"]),
    "coverage": ("Coverage", ["coverage"]),
}


def write(briefing: Briefing, path: Path) -> None:
    scene, still, coverage = Scene.of(briefing), io.BytesIO(), briefing.coverage
    picture.save(scene, still, dpi=80)  # a phone's preview of an attachment runs no script
    data = _map_data(scene)
    key = scene.key(data["kinds"])
    page = _template().stream(
        briefing=briefing,
        nodes=briefing.nodes,
        settings=briefing.record.settings,
        answer=briefing.answer,
        warnings=briefing.summary["warnings"] + ([] if coverage is None else coverage.warnings),
        notes=list(_notes(briefing)),
        coverage=[] if coverage is None else list(coverage_lines(coverage.summary())),
        key=key,
        switches=list(_switches(briefing, data["kinds"])),
        hops_in_words=scene.hops_in_words,
        credits=credits_of(briefing),
        unreached=tables.sites_by_reason(scene, "unreached"),
        left_out=[site for sites in tables.sites_by_reason(scene, "left_out").values() for site in sites],
        close_ups=tables.close_ups(scene),
        steps=tables.steps(briefing),
        curve=sketches.curve(briefing),
        weak_points=tables.weak_points(briefing),
        relied_on=tables.sites_relied_on(briefing),
        rows=tables.schedule(briefing),
        link_facts=link_facts(briefing),
        links=tables.tested_links(scene),
        tight={
            "share": f"{TIGHT_SHARE_OF_RANGE:.0%}",
            "clearance": f"{TIGHT_CLEARANCE_M:g} m of clearance",
            "margin": f"{TIGHT_MARGIN_DB:g} dB",
        },
        choices=list(tables.settings_rows(briefing)),
        data=data,
        still=sketches.data_address("png", still.getvalue()),
    )
    with path.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.writelines(page)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(str(Path(__file__).with_name("web"))),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(metres=format_length, counted=counted, amount=format_amount)
    environment.globals.update(
        colours=COLOURS,
        symbols=SYMBOLS,
        markers=MARKERS,
        profile_size=(sketches.WIDTH, sketches.HEIGHT),
        close_up_side=sketches.CLOSE_UP_SIDE,
        straight_walks=STRAIGHT_WALKS,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("page.html")


def _notes(briefing: Briefing) -> Iterator[str]:
    """What was said of a plan before it was edited may no longer be so."""
    if briefing.is_edited:
        yield EDITED
        said = briefing.summary["warnings"]
        yield from (f"Before the edit: {text}" for text in briefing.saved_record.warnings if text not in said)


def _switches(briefing: Briefing, drawn: list[str]) -> Iterator[tuple[str, str, str, bool]]:
    """Each one's name, label and kinds, and whether it is on at first."""
    for name, (label, kinds) in _SWITCHES.items():
        if set(kinds) & set(drawn):
            yield name, label, " ".join(kinds), name not in ON_REQUEST or name in briefing.shown


def _map_data(scene: Scene) -> dict[str, Any]:
    """What the page's scripts draw, as values that JSON can hold. Positions are flat lists of x and y."""
    briefing, frame, settings = scene.briefing, scene.frame, scene.briefing.record.settings
    across_m, terrain = float(frame.size_m.max()), briefing.ground.terrain
    # Wide enough to fill a screen of any shape, and well short of the far side of the Earth.
    around = frame.grown(np.minimum(1.2 * across_m - frame.size_m / 2, 3e6))
    decimals = 0 if settings.reach_m > 2000 else 2

    def flat(points_m: Floats) -> list[float] | list[int]:
        rounded = points_m.ravel().round(decimals)
        return (rounded if decimals else rounded.astype(np.int64)).tolist()

    def whole(values: Floats | None) -> list[int]:
        return [] if values is None else np.nan_to_num(values).astype(np.int64).tolist()

    near = frame.grown(0.1 * across_m)
    waters = {"near": (near, _NEAR_WATER_SAMPLES), "far": (around, _FAR_WATER_SAMPLES)}
    water = {name: water_rings(part, terrain, samples) for name, (part, samples) in waters.items()}
    images, image_kinds = _images(scene, near)
    nodes, links = scene.node_layers(), scene.link_layers(with_spare=True)
    ground, facts = scene.ground_layers(around, across_m / 20_000), link_facts(briefing)
    others = {"range": scene.shows_ranges, "water": water["near"], "hops": scene.hops is not None}
    return {
        "kinds": [*nodes, *links, *ground, *image_kinds, *(kind for kind, has in others.items() if has)],
        "colours": COLOURS,
        "symbols": {kind: symbol._asdict() for kind, symbol in SYMBOLS.items()},
        "markers": MARKERS,
        "relayKinds": RELAY_KINDS,
        "box": _box(frame),
        "reach": settings.reach_m,
        "range": None if "range_m" in settings.derived else settings.range_m,
        "hexagon": flat(briefing.record.grid.corners_m(settings.reach_m / 2))
        if settings.shape == "hexagon"
        else None,
        "points": flat(scene.points_m),
        "names": briefing.nodes.names,
        "sites": scene.sites_by_prominence().tolist(),
        "steps": whole(briefing.node_figures.get("build_order")),
        "hops": whole(scene.hops),
        "attributes": [[str(field), texts_of(column)] for field, column in briefing.attributes.items()],
        "links": briefing.links.ravel().tolist(),
        "linkFacts": facts if any(facts) else [],
        "lengths": whole(briefing.length_m.round()),
        "bearings": briefing.bearings_deg.ravel().tolist(),
        # Each as a list of kinds and what they hold, the lowest first.
        "nodeLayers": [[kind, rows.tolist()] for kind, rows in nodes.items()][::-1],
        "linkLayers": [[kind, pairs.tolist()] for kind, pairs in links.items()][::-1],
        "groundLayers": [[kind, list(map(flat, shapes))] for kind, shapes in ground.items()][::-1],
        "graticule": [
            [line.label, line.is_meridian, flat(line.points_m)] for line in frame.graticule(around)
        ],
        "water": {
            name: {"box": _box(part), "rings": list(map(flat, water[name]))}
            for name, (part, _) in waters.items()
        },
        "images": images,
    }


def _images(scene: Scene, near: Frame) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """The relief, the land cover and the coverage, for those that there are, and the kinds that they show."""
    briefing, frame, images = scene.briefing, scene.frame, {}
    across_m, terrain = float(frame.size_m.max()), briefing.ground.terrain
    if terrain is not None:
        shaded = frame.grown(0.9 * across_m - frame.size_m / 2)
        images["relief"] = "jpeg", hillshade(terrain, shaded, _IMAGE_PIXELS), shaded
    cover, kinds = cover_image(briefing.ground.land_cover, near, 2000)
    if kinds:
        images["cover"] = "png", cover, near
    if briefing.coverage is not None and scene.coverage_frame is not None:
        covered = scene.coverage_frame.grown(0.05 * across_m)
        pixels = min(int(3 * covered.size_m.max() / briefing.coverage.grid.cell_m), 2 * _IMAGE_PIXELS)
        images["coverage"] = "png", coverage_image(briefing.coverage, covered, pixels), covered
    placed = {
        name: {"source": sketches.data_address(kind, image), "box": _box(part)}
        for name, (kind, image, part) in images.items()
    }
    return placed, kinds + ["coverage"] * ("coverage" in images)


def _box(frame: Frame) -> list[float]:
    return [*frame.low_m, *frame.high_m]
