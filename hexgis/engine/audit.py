"""The last word on a plan: its guarantee and constraints, tested on the coordinates that will be written."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..common.graphs import blocks, component_labels
from ..errors import AuditError
from ..geo.geodesics import length_m
from ..ground.constraints import Ground
from ..network.hops import hops_to_hubs
from ..radio.choice import link_test_of
from .network import Network


def audit(network: Network, ground: Ground) -> None:
    faults = [*_link_faults(network, ground), *_shape_faults(network), *_relay_faults(network, ground)]
    if faults:
        raise AuditError(
            f"The plan failed its audit and was withheld: {'; '.join(faults)}. "
            "This is a bug in hexgis. Please report it, and try another --seed or --method meanwhile."
        )


def _link_faults(network: Network, ground: Ground) -> Iterator[str]:
    settings = network.record.settings
    longest_m = length_m(*network.link_ends()).max(initial=0.0)
    if not longest_m <= settings.reach_m:
        yield f"a link is {longest_m:.3f} m long, and the reach is {settings.reach_m:g} m"
    link_test = link_test_of(settings, ground.terrain)
    if (
        link_test is not None
        and not (link_test.spare(network.lonlat, network.node_figures["mast_m"], network.links) >= 0).all()
    ):
        yield (
            "a link loses more than the radio can spare"
            if settings.has_radio
            else "a link does not clear the terrain"
        )


def _shape_faults(network: Network) -> Iterator[str]:
    settings, links, connected = network.record.settings, network.links, network.connected
    if not connected[links].all() or not connected[network.gateway_count :].all():
        yield "a link or a relay lies outside the network"
    if network.record.has_hubs:
        hops = hops_to_hubs(len(connected), links, np.flatnonzero(network.node_figures["hub"]))
        if not np.isfinite(hops[connected]).all():
            yield "a node has no way to a hub"
        elif settings.max_hops is not None and (hops[connected] > settings.max_hops).any():
            yield f"a node is over {settings.max_hops} hops from its hub"
    elif settings.max_hops is not None or settings.hub_cost is not None:
        yield "it has no hubs"
    elif len(np.unique(component_labels(len(connected), links)[connected])) != 1:
        yield "the links do not join every node"
    if settings.redundancy == 2 and len(blocks(len(connected), links)) > 1:
        yield "a node is a single point of failure"


def _relay_faults(network: Network, ground: Ground) -> Iterator[str]:
    relays, record = slice(network.gateway_count, None), network.record
    if not ground.allows_relay(network.lonlat[relays][~network.node_figures["existing"][relays]]).all():
        yield "a relay stands where it may not"
    if (
        record.settings.budget is not None
        and record.cost is not None
        and record.cost > record.settings.budget
    ):
        yield f"it costs {record.cost:g}, and the budget is {record.settings.budget:g}"
    if (
        record.lower_bound is not None
        and record.cost is not None
        and record.lower_bound > record.cost * (1 + 1e-9)
    ):
        yield f"it costs {record.cost:g}, which is under its own lower bound of {record.lower_bound:g}"
