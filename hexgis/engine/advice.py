"""What a planner should know of a plan that is valid."""

from __future__ import annotations

from collections.abc import Iterator

from ..network.named_findings import at_sea_warning, short_leeway_warning
from ..radio.budget import radio_summary
from ..radio.presets import PRESETS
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
            label = PRESETS[radio["name"]].label
            yield (
                f"The longest way over the planned links is {hops:,} hops, and {label} carries a "
                f"packet over at most {carried}. --max-hops {carried} plans within that."
            )
