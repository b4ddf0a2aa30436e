"""`hexgis export`."""

from __future__ import annotations

from typing import Annotated

import typer

from .console import print_json, print_rows
from .options import AsJson, Outputs, ToCrs

_PLAN = typer.Argument(
    metavar="PLAN", show_default=False, help="A plan's .gpkg, .geojson or folder of layers, edited or not."
)


def export(
    plan: Annotated[str, _PLAN], outputs: Outputs, to_crs: ToCrs = None, as_json: AsJson = False
) -> None:
    """Write the report, the picture or a crew's files from a saved plan.

    Example: hexgis export plan.gpkg -o report.html -o crew.kml -o schedule.csv
    """
    from ..api import planning
    from ..write.export import Export

    checked = Export.to(outputs, to_crs, planning.input_paths(plan))
    files = [str(file) for file in checked.write(planning.read_plan(plan))]
    if as_json:
        print_json({"files": files})
    else:
        print_rows([("Wrote", ", ".join(files))])
