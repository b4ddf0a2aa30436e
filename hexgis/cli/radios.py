"""`hexgis radios`."""

from __future__ import annotations

import textwrap
from typing import Annotated, Any

import typer

from ..common.units import format_length
from ..options.kinds import FREQUENCY, LENGTH
from ..radio.presets import LISTED_FREQUENCY_MHZ, LISTED_MAST_M
from ..radio.regions import REGIONS
from .console import print_json
from .options import AsJson, takes_options

_FREQUENCY = typer.Option(
    "--frequency",
    metavar=FREQUENCY.metavar,
    show_default=False,
    help=f"The frequency of the ranges. Default: the region's, or {LISTED_FREQUENCY_MHZ:g}MHz.",
)
_MAST = typer.Option("--mast", metavar=LENGTH.metavar, help="The height of both masts, for the ranges.")
_HEADINGS = ("Name", "SF", "kHz", "Power", "Sensitivity", "Budget", "Range", "Hops")
_LINE_LETTERS = 100


@takes_options(["region", "power_dbm", "gain_dbi", "fade_margin_db"])
def radios(
    options: dict[str, Any],
    frequency: Annotated[str | None, _FREQUENCY] = None,
    mast: Annotated[str, _MAST] = f"{LISTED_MAST_M:g}m",
    as_json: AsJson = False,
) -> None:
    """List the presets of --radio, with their figures, their sources and the range that each gives.

    Example: hexgis radios --region US --mast 5m
    """
    from ..api import radios as api

    frequency_mhz = None if frequency is None else FREQUENCY.parsed(frequency, "--frequency")
    listed = api.radios(frequency_mhz=frequency_mhz, mast_m=LENGTH.parsed(mast, "--mast"), **options)
    if as_json:
        print_json({"radios": listed})
        return
    table = [_HEADINGS, *map(_cells, listed)]
    widths = [max(map(len, column)) for column in zip(*table)]
    for name, *figures in table:
        print(name.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), sep="  ")
    sources = {radio["family"]: radio["source"] for radio in listed}
    for note in (_conditions(listed[0]), *(f"{family}: {source}" for family, source in sources.items())):
        print("\n" + textwrap.fill(note, _LINE_LETTERS, break_on_hyphens=False))


def _cells(radio: dict[str, Any]) -> tuple[str, ...]:
    range_m = radio["range_m"]
    return (
        radio["name"],
        str(radio["spreading_factor"]),
        f"{radio['bandwidth_khz']:g}",
        f"{radio['power_dbm']:g} dBm",
        f"{radio['sensitivity_dbm']:.1f} dBm",
        f"{radio['max_loss_db']:.1f} dB",
        f"{range_m // 100 / 10:.1f} km" if range_m >= 1000 else format_length(range_m),  # never rounded up
        str(radio["most_hops"]),
    )


def _conditions(radio: dict[str, Any]) -> str:
    band = f"in {radio['region']}" if radio["region"] else f"at {radio['frequency_mhz']:.10g} MHz"
    limit = "" if radio["region"] else " Your region may allow less power."
    return (
        f"Budgets count {radio['gain_dbi']:g} dBi at each end and a fade margin of "
        f"{radio['fade_margin_db']:g} dB. Ranges are over a smooth Earth {band}, between masts of "
        f"{format_length(radio['mast_m'])}: see others with --region and --mast. Hops are the most links "
        f"that the firmware carries a packet over.{limit} The regions are {', '.join(REGIONS)}."
    )
