"""The last word on a plan: its guarantee, tested on the coordinates that will be written."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..common.graphs import blocks, component_labels
from ..errors import AuditError
from ..geo.geodesics import length_m
from ..ground.constraints import Ground
from .network import Network


def audit(network: Network, ground: Ground) -> None:
    faults = list(_faults(network, ground))
    if faults:
        raise AuditError(
            f"The plan failed its audit and was withheld: {'; '.join(faults)}. "
            "This is a bug in hexgis. Please report it, and try another --seed or --method meanwhile."
        )


def _faults(network: Network, ground: Ground) -> Iterator[str]:
    settings, links, connected = network.record.settings, network.links, network.connected
    longest_m = length_m(*network.link_ends()).max(initial=0.0)
    if not longest_m <= settings.reach_m:
        yield f"a link is {longest_m:.3f} m long, and the reach is {settings.reach_m:g} m"
    if not connected[links].all() or not connected[network.gateway_count :].all():
        yield "a link or a relay lies outside the network"
    if len(np.unique(component_labels(len(connected), links)[connected])) != 1:
        yield "the links do not join every node"
    elif settings.redundancy == 2 and len(blocks(len(connected), links)) > 1:
        yield "a node is a single point of failure"
    if not ground.allows_relay(network.lonlat[network.gateway_count :]).all():
        yield "a relay stands where it may not"
    if network.clearance_m is not None and not (network.clearance_m >= 0).all():
        yield "a link does not clear the terrain"
