"""What KML and GPX share: text that XML can hold, and a node's notes for the crew."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..common.units import format_length
from .briefing import Briefing

# XML 1.0 has no way to write these, escaped or not.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"})


def xml_text(text: str) -> str:
    return _UNWRITABLE.sub("\ufffd", text).translate(_ESCAPES)


def node_notes(briefing: Briefing) -> Iterator[list[str]]:
    """For each node, some lines of plain text."""
    nodes = briefing.nodes
    for node, neighbours in enumerate(briefing.neighbours()):
        mast = "" if briefing.mast_m is None else f", mast {briefing.mast_m[node]:g} m"
        yield [
            f"Node {nodes.ids[node]}, {briefing.roles[node]}{mast}",
            *([f"Not reached. {briefing.reasons[node]}"] if node in briefing.reasons else []),
            *(
                f"{bearing_deg:05.1f}° true, {format_length(distance_m)} to {nodes.names[other]}"
                for other, bearing_deg, distance_m in neighbours
            ),
        ]
