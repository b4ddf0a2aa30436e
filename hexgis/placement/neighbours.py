"""Few pairs of points, among which a minimum spanning tree is sure to lie."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Delaunay

from ..common.arrays import Floats, Ints, no_pairs, unique_pairs


def triangles(points: Floats) -> Ints:
    """Delaunay triangles that use every point, even points that coincide or lie in a line."""
    if len(points) < 4:
        return np.array([[0, 1, 2]] if len(points) == 3 else [], dtype=np.int64).reshape(-1, 3)
    centred = points - points.mean(axis=0)
    unit = centred / (np.abs(centred).max() or 1.0)
    # A fixed, tiny shake takes Qhull off lines and grids, where it fails or crawls.
    shaken = unit + 1e-9 * (np.modf(np.arange(len(points))[:, None] ** 1.5 * [0.754877, 0.569840])[0] - 0.5)
    try:
        mesh = Delaunay(shaken, qhull_options="Qbb Qc Qz Q12 Qt")
    except RuntimeError:  # QhullError, which older scipy does not export
        mesh = Delaunay(shaken, qhull_options="Qbb QJ")
    # Qhull leaves out a point that it cannot tell from a vertex, and names that vertex.
    left_out = mesh.coplanar[:, [0, 2, 2]]
    found = np.concatenate([mesh.simplices, left_out]).astype(np.int64)
    if found.max() >= len(points) or not np.bincount(found.ravel(), minlength=len(points)).all():
        return Delaunay(shaken, qhull_options="Qbb QJ").simplices.astype(np.int64)
    return found


def sides(corners: Ints) -> Ints:
    return unique_pairs(np.concatenate([corners[:, :2], corners[:, 1:], corners[:, ::2]]))


def delaunay_pairs(points: Floats) -> Ints:
    """Pairs that hold a minimum spanning tree by Euclidean distance."""
    return np.array([[0, 1]]) if len(points) == 2 else sides(triangles(points))


def sector_pairs(cells: Ints) -> Ints:
    """Pairs that hold a minimum spanning tree by the distance max(|x|, |y|, |x + y|).

    Each cell is paired with its nearest in three of the six sectors where that distance is linear.
    """
    x, y = cells[:, 0], cells[:, 1]
    found = [_nearest_in_sector(u, v) for u, v in ((x, y), (y, -x - y), (-x - y, x))]
    return unique_pairs(np.concatenate([no_pairs(), *found]))


def _nearest_in_sector(u: Ints, v: Ints) -> Ints:
    """For each point, the one of least u + v among those of greater u and no smaller v."""
    count = len(u)
    order = np.lexsort((v, -u))
    by_sum = np.argsort((u + v)[order], kind="stable")
    rank = np.argsort(by_sum)
    by_v = np.argsort(-v[order], kind="stable")
    best = np.full(count, count)
    # Divide and conquer: in each block of 2^(level + 1) points, the first half answers the second.
    for level in range(max(count - 1, 0).bit_length()):
        sweep = by_v[np.argsort(by_v >> (level + 1), kind="stable")]
        asks = (sweep >> level) & 1 == 1
        block_floor = (sweep >> (level + 1)) * (count + 1)
        seen = np.minimum.accumulate(np.where(asks, count, rank[sweep]) - block_floor) + block_floor
        best[sweep[asks]] = np.minimum(best[sweep[asks]], seen[asks])
    found = best < count
    return np.column_stack([order[found], order[by_sum[best[found]]]])
