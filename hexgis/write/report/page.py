"""The HTML report: one file, which makes no network request."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path

import jinja2

from ...common.units import counted, format_amount, format_length
from ...coverage_map.margins import coverage_lines
from ...network.verdict import fault_lines
from ...radio.tightness import TIGHT_CLEARANCE_M, TIGHT_MARGIN_DB, TIGHT_SHARE_OF_RANGE
from ..briefing import Briefing
from ..facts import EDITED, credits_of, link_facts, promises
from ..marks import COLOURS
from . import building, picture, profiles, tables
from .choices import choices
from .map_data import data_address, map_data, map_key
from .scene import Scene


def write(briefing: Briefing, path: Path) -> None:
    scene, still, coverage = Scene.of(briefing), io.BytesIO(), briefing.coverage
    picture.save(scene, still, dpi=80)  # a phone's preview of an attachment runs no script
    data = map_data(scene)
    page = _template().stream(
        briefing=briefing,
        nodes=briefing.nodes,
        settings=briefing.record.settings,
        figures=list(tables.figures(scene)),
        headline=briefing.answer.headline,
        faults=list(fault_lines(briefing.verdict)),
        promises=promises(briefing),
        notes=list(_notes(briefing)),
        coverage=[] if coverage is None else list(coverage_lines(coverage.summary())),
        key=list(map_key(scene, data)),
        credits=credits_of(briefing),
        unreached=tables.sites_by_reason(scene, "unreached"),
        left_out=[site for sites in tables.sites_by_reason(scene, "left_out").values() for site in sites],
        steps=building.steps(briefing),
        curve=building.curve(briefing),
        weak_points=tables.weak_points(briefing),
        rows=tables.schedule(briefing),
        link_facts=link_facts(briefing),
        links=tables.tested_links(scene),
        tight={
            "share": f"{TIGHT_SHARE_OF_RANGE:.0%}",
            "clearance": f"{TIGHT_CLEARANCE_M:g} m of clearance",
            "margin": f"{TIGHT_MARGIN_DB:g} dB",
        },
        profile_size=(profiles.WIDTH, profiles.HEIGHT),
        choices=list(choices(briefing)),
        colours=COLOURS,
        data=data,
        still=data_address("png", still),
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
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("page.html")


def _notes(briefing: Briefing) -> Iterator[str]:
    """What was said of a plan before it was edited may no longer be so."""
    if briefing.is_edited:
        yield EDITED
    yield from briefing.caveats
    of_the_check = [text for text in briefing.verdict["warnings"] if text not in briefing.caveats]
    yield from of_the_check
    for text in briefing.saved_record.warnings:
        if text not in of_the_check:
            yield f"Before the edit: {text}" if briefing.is_edited else text
    if briefing.coverage is not None:
        yield from briefing.coverage.warnings
