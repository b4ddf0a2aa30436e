"""The report of one path, in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..common.units import format_length
from .loss import MAX_OBSTRUCTION_DB
from .path import TALLEST_MAST_M


def path_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """A label and a plain text for each figure that applies."""
    start, end = summary["from"], summary["to"]
    yield "Link", verdict_of(summary)
    yield "From", _end_text(start)
    yield "To", _end_text(end)
    yield "Distance", format_length(summary["length_m"])
    yield "Bearings", f"{start['bearing_deg']:.1f}° out and {end['bearing_deg']:.1f}° back, from true north"
    if start["tilt_deg"] is not None:
        yield "Tilts", f"{start['tilt_deg']:+.2f}° out and {end['tilt_deg']:+.2f}° back, above level"
    if summary["loss_db"] is not None:
        yield "Loss", _loss_text(summary)
    if summary["radio"] is not None:
        yield "Budget", summary["radio"]["text"]
    if summary["margin_db"] is not None:
        signal = (
            "" if summary["received_dbm"] is None else f", with a signal of {summary['received_dbm']:.1f} dBm"
        )
        yield "Margin", f"{summary['margin_db']:.1f} dB{signal}"
        yield "Obstruction", f"{summary['obstruction_db']:.1f} dB, of the {MAX_OBSTRUCTION_DB:g} dB allowed"
    if summary["rule"] == "fresnel" and summary["clearance_m"] is not None:
        yield "Clearance", f"{format_length(summary['clearance_m'])} under 60% of the first Fresnel zone"
    if summary["obstacle"] is not None:
        yield "Worst obstacle", _obstacle_text(summary["obstacle"], start["name"])
    if summary["loss_db"] is not None or summary["clearance_m"] is not None:
        yield "Masts that do", _masts_text(summary)
    if not summary["on_terrain"]:
        taken = "not considered" if summary["rule"] == "length" else "a smooth Earth, with no hills"
        yield "Ground", f"{taken}: there is no raster"


def verdict_of(summary: dict[str, Any]) -> str:
    if not summary["works"]:
        return f"does not work: {', and '.join(summary['faults'])}"
    if summary["rule"] == "length":
        return f"is within the range of {format_length(summary['range_m'])}"
    if summary["rule"] == "fresnel":
        return "works: it clears the terrain"
    return f"works, with {summary['margin_db']:.1f} dB to spare"


def position_text(lon: float, lat: float) -> str:
    """As `hexgis link` reads it, with no doubt of which is which."""
    return f"{abs(lat):.5f}{'NS'[lat < 0]},{abs(lon):.5f}{'EW'[lon < 0]}"


def _loss_text(summary: dict[str, Any]) -> str:
    excess_db = summary["loss_db"] - summary["free_space_db"]
    return (
        f"{summary['loss_db']:.1f} dB = {summary['free_space_db']:.1f} free space + {excess_db:.1f} from "
        f"diffraction ({summary['diffraction_db']:.1f}) and low antennas ({summary['low_antennas_db']:.1f})"
    )


def _end_text(end: dict[str, Any]) -> str:
    text = f"{end['name']} at {position_text(end['lon'], end['lat'])}"
    if end["mast_m"] is not None:
        text += f": a mast of {format_length(end['mast_m'])}"
    return text if end["elevation_m"] is None else f"{text} on ground at {end['elevation_m']:,.0f} m"


def _obstacle_text(obstacle: dict[str, Any], start_name: str) -> str:
    what = (
        "the Earth's bulge"
        if obstacle["elevation_m"] is None
        else f"ground at {obstacle['elevation_m']:,.0f} m"
    )
    where = f"{format_length(obstacle['along_m'])} from {start_name}"
    side = "above" if obstacle["above_ray_m"] > 0 else "under"
    return (
        f"{what}, {where} ({position_text(obstacle['lon'], obstacle['lat'])}), "
        f"{abs(obstacle['above_ray_m']):,.1f} m {side} the line of sight"
    )


def _masts_text(summary: dict[str, Any]) -> str:
    if summary["range_m"] is not None and summary["length_m"] > summary["range_m"]:
        return "none, beyond the range"
    ways = [
        ("both ends", summary),
        *((f"{summary[key]['name']} alone", summary[key]) for key in ("from", "to")),
    ]
    heights = [
        f"{each['mast_needed_m']:g} m at {where}" for where, each in ways if each["mast_needed_m"] is not None
    ]
    return ", or ".join(heights) or f"none up to {TALLEST_MAST_M} m"
