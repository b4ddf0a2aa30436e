"""What a planner should know of a plan that is valid."""

from __future__ import annotations

from collections.abc import Iterator

from ..common.wording import listed
from ..network import figures
from .network import Network


def advice_on(network: Network) -> Iterator[str]:
    if network.unneeded:
        yield f"Kept, but not needed: {listed(network.unneeded)}. Delete what you will not build."
    yield from figures.advice_on(network.account)
