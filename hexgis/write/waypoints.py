"""What KML and GPX share: a node's notes for the crew."""

from __future__ import annotations

from collections.abc import Iterator

from ..common.units import format_length
from .briefing import Briefing
from .facts import link_faults, node_facts, walks_of
from .marks import NODE_LABELS, node_kinds


def node_notes(briefing: Briefing) -> Iterator[list[str]]:
    """For each node, some lines of plain text."""
    nodes, kinds, walks = briefing.nodes, node_kinds(briefing).tolist(), walks_of(briefing)
    faults = [f" ({fault})" if fault else "" for fault in link_faults(briefing)]
    for node, (facts, neighbours) in enumerate(zip(node_facts(briefing), briefing.neighbours())):
        notes = [", ".join([f"Node {nodes.ids[node]}", briefing.roles[node], *facts])]
        if kinds[node] in ("unreached", "left_out", "cut_off"):
            label = "Left out" if kinds[node] == "left_out" else NODE_LABELS[kinds[node]]
            notes.append(f"{label}. {briefing.reasons.get(node, '')}".strip())
        if node in walks:
            lon, lat = walks[node].start_lonlat
            notes.append(f"Leave the road at {lat:.6f}, {lon:.6f}")
        for other, bearing_deg, distance_m, link in neighbours:
            way = f"{bearing_deg:05.1f}° true, {format_length(distance_m)}"
            notes.append(f"{way} to {nodes.names[other]}{faults[link]}")
        yield notes
