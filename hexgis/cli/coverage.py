"""`hexgis coverage`."""

from __future__ import annotations

import warnings
from typing import Annotated, Any

import typer

from ..common.progress import Update
from ..coverage_map.options import NODE_FILE_OPTIONS, CoverageOptions
from ..errors import HexgisWarning
from ..options import options_of
from ..options.settings import PATH_OPTIONS, TERRAIN_OPTIONS
from .console import print_json, print_rows, progress_bar, warn
from .options import AsJson, takes_options

_DECLARED = options_of(CoverageOptions)


def _flag(name: str, *other_flags: str) -> Any:
    option = _DECLARED[name]
    help_text = f"{option.help} Default: {option.unset or option.kind.shown(option.default)}."
    return typer.Option(
        option.flag, *other_flags, metavar=option.kind.metavar, show_default=False, help=help_text
    )


_PLAN = typer.Argument(
    metavar="NODES",
    show_default=False,
    help="One node's LAT,LON in degrees, a file of nodes, or a plan. A plan's radio, masts and raster apply "
    "wherever no option replaces them.",
)
_OUTPUTS = typer.Option(
    "-o",
    "--output",
    metavar="OUT",
    show_default=False,
    help="A .tif of margins in dB, polygons by band as .gpkg or .geojson, a .kmz overlay, a .png map, "
    "or a plan's .html report. Repeatable.",
)
_RECEIVER, _RADIUS, _CELL = _flag("receiver_m"), _flag("radius_m", "--range"), _flag("cell_m")


@takes_options([*PATH_OPTIONS, "dem", "land_cover", *TERRAIN_OPTIONS, *NODE_FILE_OPTIONS])
def coverage(
    plan: Annotated[str, _PLAN],
    outputs: Annotated[list[str], _OUTPUTS],
    options: dict[str, Any],
    receiver: Annotated[str | None, _RECEIVER] = None,
    radius: Annotated[str | None, _RADIUS] = None,
    cell: Annotated[str | None, _CELL] = None,
    as_json: AsJson = False,
) -> None:
    """Map where a receiver hears one node, a file of nodes or a plan, and with what margin.

    Example: hexgis coverage 42.51,1.52 --radio meshcore --region EU_868 --mast 10m --dem auto -o here.kmz

    Example: hexgis coverage plan.gpkg --receiver 2m -o coverage.tif -o coverage.png
    """
    for name, typed in (("receiver_m", receiver), ("radius_m", radius), ("cell_m", cell)):
        if typed is not None:
            options[name] = _DECLARED[name].kind.parsed(typed, _DECLARED[name].flag)
    with progress_bar() as progress:
        from ..api import covering
        from ..coverage_map.margins import coverage_lines
        from ..write.coverage_files import checked_outputs

        checked = checked_outputs(outputs)
        result = covering.coverage(plan, **options, progress=progress)
        progress(Update("Writing", 0.0))
        with warnings.catch_warnings(record=True) as of_drawing:
            warnings.simplefilter("always", HexgisWarning)
            files = [str(file) for file in result.to_file(*checked)]

    summary = result.summary()
    said = [str(each.message) for each in of_drawing if each.category is HexgisWarning]
    summary["warnings"] = list(dict.fromkeys(summary["warnings"] + said))
    for text in summary["warnings"]:
        warn(text)
    if as_json:
        print_json({**summary, "files": files})
    else:
        print_rows([*coverage_lines(summary), ("Wrote", ", ".join(files))])
