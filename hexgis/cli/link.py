"""`hexgis link`."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from ..common.units import parse_length_m
from ..errors import InputError
from ..options.settings import PATH_OPTIONS, TERRAIN_OPTIONS
from .console import EXIT_CHECK_FAILED, print_json, print_rows, progress_bar, warn
from .options import AsJson, takes_options

# Else a position south of the equator, such as -33.9,18.4, would be taken for an option.
CONTEXT = {"ignore_unknown_options": True}

_PLACES = typer.Argument(
    metavar="[PLAN] FROM TO",
    show_default=False,
    help="Each end is LAT,LON in degrees or, after a plan's file, a node's name or node_id. "
    "The plan's radio, masts and raster apply wherever no option replaces them.",
)
_OUTPUTS = typer.Option(
    "-o",
    "--output",
    metavar="OUT",
    show_default=False,
    help="Draw the profile: a .png, .svg or .pdf. Repeatable.",
)


def _mast(flag: str, end: str) -> Any:
    help_text = f"The height of the antenna at {end}, in place of --mast."
    return typer.Option(flag, metavar="LENGTH", show_default=False, rich_help_panel="Radios", help=help_text)


_FROM_MAST, _TO_MAST = _mast("--from-mast", "FROM"), _mast("--to-mast", "TO")


@takes_options([*PATH_OPTIONS, "range_m", "dem", "land_cover", *TERRAIN_OPTIONS])
def link(
    places: Annotated[list[str], _PLACES],
    options: dict[str, Any],
    from_mast: Annotated[str | None, _FROM_MAST] = None,
    to_mast: Annotated[str | None, _TO_MAST] = None,
    outputs: Annotated[list[str] | None, _OUTPUTS] = None,
    as_json: AsJson = False,
) -> None:
    """Judge the path between any two points: its loss, its worst obstacle, and the masts that would do.

    Example: hexgis link 51.05,-114.07 51.18,-114.2 --radio meshcore-us --region US --mast 10m

    Example: hexgis link plan.gpkg 3 "Relay 2" -o profile.png

    The exit code is 1 if the link does not work.
    """
    plan, start, end = _plan_and_ends(places)
    for name, flag, typed in (("from_mast_m", "--from-mast", from_mast), ("to_mast_m", "--to-mast", to_mast)):
        options[name] = None if typed is None else parse_length_m(typed, flag)
    with progress_bar() as progress:
        from ..api import linking
        from ..radio.path import path_lines

        pictures = []
        if outputs:
            from ..write.path_picture import checked_pictures

            pictures = checked_pictures(outputs)
        result = linking.link(start, end, plan=plan, **options, progress=progress)
        files = [str(file) for file in result.to_file(*pictures)] if pictures else []

    summary = result.summary()
    for text in summary["warnings"]:
        warn(text)
    if as_json:
        print_json({**summary, "files": files})
    else:
        print_rows([*path_lines(summary), *[("Wrote", ", ".join(files))] * bool(files)])
    if not result.works:
        raise typer.Exit(EXIT_CHECK_FAILED)


def _plan_and_ends(places: list[str]) -> tuple[str | None, str, str]:
    for place in places:
        if place.startswith("-") and not place[1:].lstrip(".")[:1].isdigit():
            raise InputError(f"hexgis link has no option {place}. `hexgis link --help` lists them.")
    if len(places) not in (2, 3) or any(place.endswith(",") for place in places):
        raise InputError(
            "Give two positions, such as 51.05,-114.07 51.18,-114.47, or a plan and two of its nodes, "
            "such as plan.gpkg 3 7. Put quotes round a name or a position that has a space in it."
        )
    return places[0] if len(places) == 3 else None, places[-2], places[-1]
