"""What a planner should know of a plan that is valid."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..analysis.verdict import at_sea_warning
from ..common.arrays import Floats
from ..common.units import counted, format_length
from ..common.wording import listed
from ..radio.budget import radio_summary
from .network import Network
from .summary import most_hops


def advice_on(network: Network) -> Iterator[str]:
    nodes = network.node_columns()
    at_sea = nodes["name"][(nodes["role"] == "relay") & ~nodes["existing"] & ~nodes["on_land"]].tolist()
    if at_sea:
        yield at_sea_warning(at_sea)
    if "leeway_m" in nodes:
        yield from short_leeway_warning(network.names, nodes["leeway_m"], network.record.settings.leeway_m)
    radio = radio_summary(network.record.settings)
    if radio is not None and (carried := radio["most_hops"]) is not None:
        hops = most_hops(network.record, nodes, network.link_columns()) or 0
        if hops > carried:
            yield (
                f"The longest way over the planned links is {hops:,} hops, and {radio['name']} carries a "
                f"packet over at most {carried}. --max-hops {carried} plans within that."
            )


def short_leeway_warning(names: list[str], leeways_m: Floats, wanted_m: float) -> list[str]:
    """None or one."""
    rows = np.flatnonzero(np.nan_to_num(leeways_m, nan=np.inf) < wanted_m).tolist()
    tight = listed([f"{names[row]} ({format_length(leeways_m[row])})" for row in rows])
    text = f"The leeway is under {format_length(wanted_m)} for {counted(len(rows), 'relay')}"
    return [f"{text}, so a crew must keep closer to the spot: {tight}."] * bool(rows)
