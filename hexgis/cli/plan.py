"""`hexgis plan`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from ..common.progress import Update
from ..options import Inputs
from .console import EXIT_UNREACHED, print_answer, print_json, progress_bar, tell, warn
from .options import AsJson, Outputs, ToCrs, takes_plan_options

_SITES = typer.Argument(
    metavar="[SITES]",
    show_default=False,
    help="A table, spreadsheet, KML, GPX, GeoJSON, GeoPackage or shapefile of sites. Optional with --serve.",
)


@takes_plan_options
def plan(
    outputs: Outputs,
    options: dict[str, Any],
    sites: Annotated[str | None, _SITES] = None,
    to_crs: ToCrs = None,
    as_json: AsJson = False,
) -> None:
    """Place relays so that the sites form one network.

    Example: hexgis plan sites.csv --range 9.1km --drift 200m -o plan.gpkg -o plan.png
    """
    said: list[str] = []
    with progress_bar(said) as progress:
        from ..api import planning
        from ..api.result import input_paths
        from ..write.export import Export

        inputs = input_paths(sites, *Inputs.of(options).files().values())
        export = Export.to(outputs, to_crs, inputs)
        result = planning.plan(sites, **options, progress=progress)
        progress(Update("Writing", 0.0))
        files = [str(file) for file in export.write(result)]

    report(result.summary(), files, said, as_json=as_json)


def report(summary: dict[str, Any], files: list[str], said: Sequence[str] = (), *, as_json: bool) -> None:
    """Print a new plan, less the warnings that were `said` already, and exit as it calls for."""
    from ..engine.answer import answer_of
    from ..engine.summary import cannot_be_reached, is_incomplete, unreached_lines

    for text in summary["warnings"]:
        if f"Warning: {text}" not in said:
            warn(text)
    if as_json:
        print_json({**summary, "files": files})
    else:
        # The sites that were not reached go to standard error, each by name.
        answer = answer_of(summary)._replace(faults=[])
        print_answer(answer, [("Wrote", ", ".join(files))])
    unreached = cannot_be_reached(summary["unreached"])
    for line in unreached_lines(unreached, most_named=len(unreached)):
        tell(line)
    if is_incomplete(summary):
        raise typer.Exit(EXIT_UNREACHED)
