"""The options that `plan` and `batch` share, and the arguments of `hexgis.plan` that they become."""

from __future__ import annotations

import functools
import inspect
from typing import Annotated, Any, Callable

import typer

from ..settings import DEFAULT_LATTICE, METHODS, SHAPES
from ..units import parse_duration_s, parse_frequency_mhz, parse_length_m

_RADIOS, _SEARCH, _INPUT, _GROUND = "Radios", "Search", "Reading the sites", "Real ground"


def _option(flag: str, metavar: str, panel: str, help_text: str, **more: Any) -> Any:
    return typer.Option(flag, metavar=metavar, rich_help_panel=panel, help=help_text, **more)


def _text_option(flag: str, metavar: str, panel: str, help_text: str) -> Any:
    return _option(flag, metavar, panel, help_text, show_default=False)


_RANGE = _text_option("--range", "LENGTH", _RADIOS, "The longest link that the radios make, such as 9.1km.")
_DRIFT = _text_option(
    "--drift", "LENGTH", _RADIOS, "How far any mast may end up from its plan. Default: 2% of the range."
)
_SHAPE = _option(
    "--shape", "NAME", _RADIOS, f"The rule for a link: {' or '.join(SHAPES)}. Circles need fewer relays."
)
_REDUNDANCY = _option("--redundancy", "N", _RADIOS, "2 keeps the network whole when any one node fails.")
_METHOD = _option("--method", "NAME", _SEARCH, f"One of {', '.join(METHODS)}.")
_SEED = _option("--seed", "N", _SEARCH, "The same seed gives the same plan.")
_TIME = _text_option("--time", "DURATION", _SEARCH, "Search for this long, such as 30s, not a fixed effort.")
_LATTICE = _option("--lattice", "N", _SEARCH, "The paper's n: a range hexagon's edge is 12n + 7 cell edges.")
_CRS = _text_option("--crs", "CRS", _INPUT, "The CRS of sites that name none, such as EPSG:2193.")
_LAYER = _text_option("--layer", "NAME", _INPUT, "The layer or sheet that holds the sites.")
_X = _text_option("--x", "COLUMN", _INPUT, "The column of longitudes or eastings.")
_Y = _text_option("--y", "COLUMN", _INPUT, "The column of latitudes or northings.")
_NAME = _text_option("--name", "COLUMN", _INPUT, "The column of names.")
_CLUSTER_BY = _text_option("--cluster-by", "FIELD", _INPUT, "Give each group of sensors one gateway.")
_CLUSTER_RANGE = _text_option(
    "--cluster-range", "LENGTH", _INPUT, "Give sensors that reach one another hop by hop one gateway."
)
_AVOID = _text_option("--avoid", "FILE", _GROUND, "Polygons in which no relay stands. Repeatable.")
_ONLY_AT = _text_option("--only-at", "FILE", _GROUND, "The only points, or polygons, where relays stand.")
_DEM = _text_option("--dem", "FILE", _GROUND, "A raster of heights that every link must clear.")
_MAST = _text_option("--mast", "LENGTH", _GROUND, "With --dem: the antennas' height, such as 15m.")
_FREQUENCY = _text_option("--frequency", "FREQUENCY", _GROUND, "With --dem: such as 868MHz.")

ToCrs = Annotated[
    str | None,
    typer.Option("--to-crs", metavar="CRS", show_default=False, help="The CRS of .gpkg and .csv outputs."),
]
AsJson = Annotated[bool, typer.Option("--json", metavar="", help="Print the result as one JSON object.")]


def _plan_arguments(
    radio_range: Annotated[str, _RANGE],
    drift: Annotated[str | None, _DRIFT] = None,
    shape: Annotated[str, _SHAPE] = "hexagon",
    redundancy: Annotated[int, _REDUNDANCY] = 1,
    method: Annotated[str, _METHOD] = "optimize",
    seed: Annotated[int, _SEED] = 0,
    time: Annotated[str | None, _TIME] = None,
    lattice: Annotated[int, _LATTICE] = DEFAULT_LATTICE,
    crs: Annotated[str | None, _CRS] = None,
    layer: Annotated[str | None, _LAYER] = None,
    x: Annotated[str | None, _X] = None,
    y: Annotated[str | None, _Y] = None,
    name: Annotated[str | None, _NAME] = None,
    cluster_by: Annotated[str | None, _CLUSTER_BY] = None,
    cluster_range: Annotated[str | None, _CLUSTER_RANGE] = None,
    avoid: Annotated[list[str] | None, _AVOID] = None,
    only_at: Annotated[str | None, _ONLY_AT] = None,
    dem: Annotated[str | None, _DEM] = None,
    mast: Annotated[str | None, _MAST] = None,
    frequency: Annotated[str | None, _FREQUENCY] = None,
) -> dict[str, Any]:
    return {
        "range_m": parse_length_m(radio_range, "--range"),
        "drift_m": None if drift is None else parse_length_m(drift, "--drift", zero_allowed=True),
        "shape": shape.lower(),
        "redundancy": redundancy,
        "method": method.lower(),
        "seed": seed,
        "time_s": None if time is None else parse_duration_s(time, "--time"),
        "lattice": lattice,
        "crs": crs,
        "layer": layer,
        "x": x,
        "y": y,
        "name": name,
        "cluster_by": cluster_by,
        "cluster_range_m": None
        if cluster_range is None
        else parse_length_m(cluster_range, "--cluster-range"),
        "avoid": list(avoid or []),
        "only_at": only_at,
        "dem": dem,
        "mast_m": None if mast is None else parse_length_m(mast, "--mast"),
        "frequency_mhz": None if frequency is None else parse_frequency_mhz(frequency, "--frequency"),
    }


def takes_plan_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared options, which reach it as `options`: keyword arguments for `hexgis.plan`."""
    shared = inspect.signature(_plan_arguments, eval_str=True).parameters
    own = inspect.signature(command, eval_str=True).parameters

    @functools.wraps(command)
    def run(**values: Any) -> None:
        options = _plan_arguments(**{name: values.pop(name) for name in shared})
        command(**values, options=options)

    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in (*own.values(), *shared.values())
        if parameter.name != "options"
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
