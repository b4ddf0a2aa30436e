"""What a plan promises for length and for sight, and what it does not."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from ..common.units import format_length
from ..options import Settings
from ..radio.budget import radio_summary


def promise_of(settings: Settings, *, on_terrain: bool) -> dict[str, Any]:
    """The keys that a plan's summary and a check's share, and that `promise_lines` reads."""
    return {
        "range_m": settings.range_m,
        "drift_m": settings.drift_m,
        "reach_m": settings.reach_m,
        "on_terrain": on_terrain,
        "leeway_m": None if "leeway_m" in settings.derived else settings.leeway_m,
        "radio": radio_summary(settings),
        "site_mast_m": settings.site_mast_m or settings.mast_m,
        "receiver_m": settings.receiver_m,
    }


def promise_lines(promise: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    range_, drift, reach = (format_length(promise[key]) for key in ("range_m", "drift_m", "reach_m"))
    if promise["radio"] is not None:
        yield "Link budget", promise["radio"]["text"]
    yield "Range", f"{range_}, less a drift of {drift} at each end, gives a reach of {reach}"
    if promise["drift_m"]:
        yield "Length", f"links are planned to stay in range if any mast ends up {drift} from its spot"
    else:
        yield "Length", "links are planned to be in range only with every mast on its spot"
    yield "Sight", _sight(promise)


def _sight(promise: Mapping[str, Any]) -> str:
    if not promise["on_terrain"]:
        return "terrain was not considered, so a hill may block any link"
    leeway_m = promise["leeway_m"]
    where = (
        f"each relay within its leeway, at most {format_length(leeway_m)}"
        if leeway_m
        else "every mast on its spot"
    )
    return f"predicted from the raster, with {where}; the drift does not cover sight"
