"""The last word on a plan: the verdict that a check would give, on the coordinates that will be written."""

from __future__ import annotations

from collections.abc import Iterator

from ..common.wording import listed
from ..errors import AuditError
from ..network.findings import faults_of
from ..network.verdict import fault_lines
from .network import Network


def audit(network: Network) -> None:
    faults = list(_faults(network))
    if faults:
        raise AuditError(
            f"The plan failed its audit and was withheld. {'; '.join(faults)}. "
            "This is a bug in hexgis. Please report it, and try another --seed or --method meanwhile."
        )


def _faults(network: Network) -> Iterator[str]:
    account, settings, bound = network.account, network.record.settings, network.record.lower_bound
    if not account.is_sound:
        yield from (f"{label}: {text}" if label else text for label, text in fault_lines(faults_of(account)))
    is_idle = account.stray & (network.existing_rows < 0)
    if is_idle.any():
        yield f"Outside the network: {listed([node['name'] for node in account.nodes.named(is_idle)])}"
    if account.is_hub is None and (settings.max_hops is not None or settings.hub_cost is not None):
        yield "It has no hubs"
    if bound is not None and bound > account.cost * (1 + 1e-9):
        yield f"It costs {account.cost:g}, which is under its own lower bound of {bound:g}"
