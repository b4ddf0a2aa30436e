"""`hexgis replan`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from ..common.progress import Update
from ..common.units import parse_length_m
from ..options import CHANGEABLE_OPTIONS, Inputs
from ..options.settings import DEFAULT_RULED_OUT_M
from .console import progress_bar
from .options import AsJson, Outputs, SavedPlan, ToCrs, takes_options
from .plan import report


def _repeatable(flag: str, metavar: str, help_text: str) -> Any:
    return typer.Option(flag, metavar=metavar, show_default=False, help=f"{help_text} Repeatable.")


_NOT_HERE = _repeatable("--not-here", "RELAY|LAT,LON", "Rule out a relay's spot, or any position.")
_ALLOW = _repeatable("--allow", "SPOT|all", "Take back a spot that was ruled out, by its name.")
_KEEP = _repeatable("--keep", "RELAY", "Hold on to this relay, even if it is not needed.")
_RADIUS = typer.Option("--radius", metavar="LENGTH", help="How much ground to rule out round each spot.")


@takes_options(CHANGEABLE_OPTIONS, "To change, of what the plan records")
def replan(
    plan: SavedPlan,
    outputs: Outputs,
    options: dict[str, Any],
    not_here: Annotated[list[str] | None, _NOT_HERE] = None,
    radius: Annotated[str, _RADIUS] = f"{DEFAULT_RULED_OUT_M:g}m",
    allow: Annotated[list[str] | None, _ALLOW] = None,
    keep: Annotated[list[str] | None, _KEEP] = None,
    to_crs: ToCrs = None,
    as_json: AsJson = False,
) -> None:
    """Plan again from a saved plan, moving as few relays as will do. Those that stay keep their names.

    Example: hexgis replan plan.gpkg --not-here "Relay 3" --radius 500m -o plan2.gpkg
    """
    asked: dict[str, Any] = {
        "not_here": not_here,
        "radius_m": parse_length_m(radius, "--radius"),
        "allow": allow,
        "keep": keep,
    }
    with progress_bar() as progress:
        from ..api import replanning
        from ..api.result import input_paths, read_plan
        from ..write.export import Export

        progress(Update("Reading", 0.0))
        before = read_plan(plan)
        inputs = input_paths(before.files(Path(plan)), *Inputs.of(options).files().values())
        export = Export.to(outputs, to_crs, inputs)
        result = replanning.replan(before, **asked, progress=progress, **options)
        progress(Update("Writing", 0.0))
        files = [str(file) for file in export.write(result)]

    report(result.summary(), files, as_json=as_json)
