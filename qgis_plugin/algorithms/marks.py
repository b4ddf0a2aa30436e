"""The two layers that annotate a network: its weak points, and each site's hops."""

from __future__ import annotations

import numpy as np

from hexgis.common.arrays import Bools, Ints
from hexgis.engine.nodes import Nodes
from hexgis.network.findings import Findings
from hexgis.network.hops import hops_to_farthest_site, hops_to_hubs
from hexgis.options import Settings
from hexgis.radio.budget import radio_summary

from ..layers.tables import Table, attributes_of, point_table


def weak_point_table(nodes: Nodes, findings: Findings) -> Table:
    sites_lost = np.asarray(findings.sites_lost)
    figures = {"sites_cut_off": sites_lost, "share_cut_off": (sites_lost / nodes.is_gateway.sum()).round(3)}
    return _table(nodes, ~nodes.is_gateway & (sites_lost > 0), figures)


def hop_table(nodes: Nodes, working_links: Ints, is_joined: Bools, settings: Settings) -> Table:
    """Along the links that are drawn."""
    if nodes.is_hub is None:
        hops = hops_to_farthest_site(working_links[is_joined[working_links[:, 0]]], nodes.is_gateway)
    else:
        hops = hops_to_hubs(len(nodes.ids), working_links, np.flatnonzero(nodes.is_hub))
    carried = (radio_summary(settings) or {}).get("most_hops")
    most = min(settings.max_hops or np.inf, carried or np.inf)
    return _table(
        nodes, nodes.is_gateway & is_joined & np.isfinite(hops), {"hops": hops, "too_many": hops > most}
    )


def _table(nodes: Nodes, chosen: Bools, figures: dict[str, np.ndarray]) -> Table:
    columns = {"node_id": nodes.ids, "name": np.array(nodes.names, dtype=object), **figures}
    return point_table(
        attributes_of({name: each[chosen] for name, each in columns.items()}), nodes.lonlat[chosen]
    )
