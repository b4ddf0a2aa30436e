"""`hexgis where-else`."""

from __future__ import annotations

from typing import Annotated

import typer

from .console import print_json, print_rows, progress_bar
from .options import AsJson, SavedPlan

_RELAY = typer.Argument(metavar="RELAY", show_default=False, help="A new relay's name or node_id.")
_OUTPUT = typer.Option(
    "-o",
    "--output",
    metavar="OUT",
    show_default=False,
    help="A .kml or .geojson file of polygons. Repeatable.",
)


def where_else(
    plan: SavedPlan,
    relay: Annotated[str, _RELAY],
    outputs: Annotated[list[str], _OUTPUT],
    as_json: AsJson = False,
) -> None:
    """Map every place where one relay could stand, with the network still whole and all rules kept.

    Example: hexgis where-else plan.gpkg "Relay 3" -o relay3.kml
    """
    with progress_bar() as progress:
        from ..api import alternatives
        from ..write.alternatives import checked_outputs

        targets = checked_outputs(outputs)
        found = alternatives.where_else(plan, relay, progress=progress)
        files = [str(file) for file in found.to_file(*targets)]

    if as_json:
        print_json({**found.summary(), "files": files})
    else:
        print_rows([("Where else", repr(found)), ("Wrote", ", ".join(files))])
