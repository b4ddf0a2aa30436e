"""What each site of a saved plan is worth, read back from its attributes."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from ..engine.nodes import Nodes
from ..errors import InputError
from ..options import Settings
from ..tables.amounts import read_amounts
from ..tables.table import Table
from .fields import Fields


def weights_of(settings: Settings, nodes: Nodes, fields: Fields) -> Floats | None:
    """0 for a relay. None if an edit has spoilt the field, or a gateway stands for a cluster's sum."""
    weights = nodes.is_gateway.astype(float)
    if settings.weight is None and settings.cluster_by is None and settings.cluster_range_m is None:
        return weights
    if settings.weight is None or settings.cluster_by is not None or settings.cluster_range_m is not None:
        return None
    sites = np.flatnonzero(nodes.is_gateway).tolist()
    table = Table("The plan", list(fields), lambda name: [fields[name][site] for site in sites], str)
    try:
        weights[sites] = read_amounts(table, table.column(settings.weight, "--weight"), "weight")
    except InputError:
        return None
    return weights
