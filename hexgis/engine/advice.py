"""What a planner should know of a plan that is valid."""

from __future__ import annotations

from collections.abc import Iterator

from ..network import figures
from .network import Network


def advice_on(network: Network) -> Iterator[str]:
    return figures.advice_on(network.account)
