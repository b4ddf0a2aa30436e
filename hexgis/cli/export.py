"""`hexgis export`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from ..common.progress import Update
from .console import print_answer, print_json, progress_bar, warn
from .options import AsJson, Outputs, SavedPlan, ToCrs, takes_moved_files

_SHOW = typer.Option(
    "--show",
    metavar="WHAT",
    show_default=False,
    help="Draw hops or spare-links on the picture, and switch them on in the report. It can be repeated.",
)


@takes_moved_files
def export(
    plan: SavedPlan,
    outputs: Outputs,
    options: dict[str, Any],
    show: Annotated[list[str] | None, _SHOW] = None,
    to_crs: ToCrs = None,
    as_json: AsJson = False,
) -> None:
    """Write the report, the picture or a crew's files from a saved plan, with its links as they now are.

    Example: hexgis export plan.gpkg -o report.html -o crew.kml -o schedule.csv
    """
    with progress_bar() as progress:
        from ..api.result import input_paths, read_plan
        from ..planfile.as_it_stands import redrawn
        from ..write.export import Export
        from ..write.from_layers import briefing_from

        progress(Update("Reading", 0.0))
        saved = read_plan(plan)
        inputs = input_paths(saved.files(Path(plan)), *options.values())
        checked = Export.to(outputs, to_crs, inputs)
        briefing = briefing_from(saved, progress, show=show or (), **options)
        progress(Update("Writing", 0.0))
        files = [str(file) for file in checked.write(redrawn(saved, briefing.account), briefing)]

    verdict = briefing.verdict
    said = list(dict.fromkeys([*verdict["warnings"], *briefing.warnings]))
    for text in said:
        warn(text)
    if as_json:
        print_json({"files": files, "holds": briefing.holds, "edited": briefing.is_edited, "warnings": said})
        return
    edited = [("Links", "worked out afresh, since the plan was edited")] * briefing.is_edited
    answer = briefing.answer
    print_answer(answer._replace(lines=[], advice=[], details=edited), [("Wrote", ", ".join(files))])
