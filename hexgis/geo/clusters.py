"""The paper's lower tier: group raw sensors, and pick each group's gateway."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.graphs import component_labels
from .projection import geodesic_tree, unit_vectors


def cluster_by_key(keys: Sequence[Hashable | None]) -> Ints:
    """A label for each sensor. A sensor whose key is None is a cluster of its own."""
    first_row: dict[Hashable, int] = {}
    return np.array([row if key is None else first_row.setdefault(key, row) for row, key in enumerate(keys)])


def cluster_by_range(lonlat: Floats, range_m: float) -> Ints:
    """A label for each sensor, shared by those that reach one another hop by hop."""
    edges, lengths_m = geodesic_tree(lonlat)
    return component_labels(len(lonlat), edges[lengths_m <= range_m])


def central_members(lonlat: Floats, labels: Ints) -> Ints:
    """For each sensor, the row of its cluster's member that is nearest to the cluster's middle."""
    _, cluster, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    vectors = unit_vectors(lonlat)
    middles = np.column_stack([np.bincount(cluster, axis) for axis in vectors.T]) / sizes[:, None]
    off_middle = np.linalg.norm(vectors - middles[cluster], axis=1).round(12)  # a tie goes to the first
    return np.lexsort((off_middle, cluster))[np.cumsum(sizes) - sizes][cluster]
