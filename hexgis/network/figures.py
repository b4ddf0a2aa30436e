"""A network in a few figures, and what its planner should know. A new one is added here, and nowhere else.

A plan's summary and a check's both hold them all, and a plan's file records them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.units import counted, format_length, format_share
from ..common.wording import listed
from .account import Account
from .costs import exact_sum


def figures_of(account: Account) -> dict[str, Any]:
    """None for a figure that does not apply, or that cannot be had."""
    nodes, settings = account.nodes, account.settings
    longest_m = round(float(account.length_m.max()), 3) if len(account.links) else None
    is_weighed = account.is_hub is not None or settings.budget is not None
    weights = nodes.weights if is_weighed else None
    return {
        "gateways": int(nodes.is_gateway.sum()),
        "relays": int((~nodes.is_gateway).sum()),
        "new_relays": int(nodes.is_new_relay.sum()),
        "relays_at_sea": int((nodes.is_new_relay & ~account.on_land).sum()),
        "links": len(account.links),
        "hubs": None if account.is_hub is None else int(account.is_hub.sum()),
        "most_hops": int(np.nan_to_num(account.hops[account.needed]).max(initial=0)),
        "cost": account.cost,
        "weight_served": None if weights is None else exact_sum(weights[account.connected]),
        "weight_total": None if weights is None else exact_sum(weights),
        "served_share": None if account.service is None else account.service.share,
        "serve_share": None if account.service is None else settings.serve_share,
        "served_by": None if account.service is None else account.service.area.measure,
        "underserved": None if account.service is None else account.is_underserved,
        "falls_short": None if account.unread else account.falls_short,
        "longest_link_m": longest_m,
        "least_margin_m": None if longest_m is None else round(settings.range_m - longest_m, 3),
        "least_clearance_m": _least(account.link_figures.get("clearance_m")),
        "least_margin_db": _least(account.link_figures.get("margin_db")),
        "least_leeway_m": _least(account.leeway_m),
    }


def advice_on(account: Account) -> Iterator[str]:
    """The warnings that follow from where the nodes stand."""
    names = np.array(account.nodes.names, dtype=object)
    at_sea = names[account.nodes.is_new_relay & ~account.on_land].tolist()
    if at_sea:
        stand = "stands" if len(at_sea) == 1 else "stand"
        where = "on water, or too near it for the land mask to tell"
        yield f"{counted(len(at_sea), 'relay')} {stand} {where}: {listed(at_sea)}."
    if account.service is not None and account.is_underserved:
        yield (
            f"The plan serves {format_share(account.service.share)} of the area, short of the "
            f"{format_share(account.settings.serve_share)} asked for. The layer gaps shows where. "
            "Taller masts or more places for relays may help; or lower --serve-share."
        )
    if account.leeway_m is not None and account.is_sound:
        wanted_m = account.settings.leeway_m
        rows = np.flatnonzero(np.nan_to_num(account.leeway_m, nan=np.inf) < wanted_m).tolist()
        if rows:
            tight = listed([f"{names[row]} ({format_length(account.leeway_m[row])})" for row in rows])
            yield (
                f"The leeway is under {format_length(wanted_m)} for {counted(len(rows), 'relay')}, "
                f"so a crew must keep closer to the spot: {tight}."
            )


def service_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """With an area to serve, one label and text for a plan's summary or a check's."""
    if summary.get("served_share") is not None:
        served, wanted = (format_share(summary[key]) for key in ("served_share", "serve_share"))
        yield "Served", f"{served} by {summary['served_by']} ({wanted} was asked for)"


def _least(values: Floats | None) -> float | None:
    if values is None or not np.isfinite(values).any():
        return None
    return float(values[np.isfinite(values)].min().round(2))
