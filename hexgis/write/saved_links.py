"""The links that a plan's file holds, and whether an edit has outdated them."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Ints, no_pairs
from ..common.graphs import component_labels
from ..engine.nodes import Nodes
from ..geo.geodesics import length_m
from .fields import Fields, numbers_of

_UNMOVED_M = 0.02


def recorded_links(layer: Fields, nodes: Nodes) -> tuple[Ints, bool]:
    """As rows of nodes. They are stale if an end has moved or gone, or if they leave a node out."""
    starts, ends, saved_m = (numbers_of(layer.get(name, [])) for name in ("from_id", "to_id", "length_m"))
    if not len(starts) == len(ends) == len(saved_m):
        return no_pairs(), True
    row_of = {node_id: row for row, node_id in enumerate(nodes.ids.tolist())}
    links = np.array([[row_of.get(end, -1) for end in ids.tolist()] for ids in (starts, ends)], np.int64).T
    is_unmoved = np.abs(length_m(*nodes.lonlat[links.T]) - saved_m) <= _UNMOVED_M
    # Only a check gives links a status, and it does so after an edit.
    if "status" in layer or (links < 0).any() or not is_unmoved.all():
        return links, True
    parts = component_labels(len(nodes.ids), links)
    joined = parts[~nodes.was_unreached]
    return links, not np.isin(joined, joined[:1] if nodes.is_hub is None else parts[nodes.is_hub]).all()
