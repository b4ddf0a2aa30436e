"""Step 3 of Algorithm 2: the next one or two relays across a gap."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Ints
from ...hcs import AXES, distance, edge_cells, inner_product, is_link, range_cells, range_norm

FORBIDDEN = 2**60


def longest_step(lattice: int) -> int:
    """Lemma 1: the greatest HCS distance that one link covers."""
    return 16 * lattice + 9


def cell_hops(offsets: Ints, lattice: int) -> Ints:
    """The fewest links that span each offset by way of cells.

    No cell lies on a corner of the range, so the cells in range fill a hexagon with its corners
    clipped at the longest step. As with any lattice polygon, k links reach that shape times k.
    """
    return -np.minimum(
        -range_norm(offsets) // (2 * range_cells(lattice)), -distance(offsets) // longest_step(lattice)
    )


def gap_relays(offsets: Ints, lattice: int) -> Ints:
    """The fewest relays that close each gap. One is needed even where the cells are in range."""
    return np.maximum(cell_hops(offsets, lattice) - 1, 1)


class Bridger:
    """Solves the two optimisation problems of Step 3 on one lattice."""

    def __init__(self, lattice: int) -> None:
        self._lattice = lattice
        self._sides = edge_cells(lattice)
        self._rim = self._sides.reshape(-1, 2)
        # A step from each end, the i-th and the j-th across facing sides, closes a gap by an offset
        # that depends only on i + j. So 16n + 9 offsets stand for all (8n + 5)² pairs.
        self._two_steps = np.concatenate(
            [self._sides[:, :1] + self._sides, self._sides[:, -1:] + self._sides[:, 1:]], axis=1
        )
        slides = np.arange(self._sides.shape[1])
        self._slide_sums = slides[:, None] + slides

    def next_relays(self, start: Ints, end: Ints) -> Ints:
        """One relay that links to both cells if there is one; else a relay linked to each, in order."""
        hops = int(cell_hops(end - start, self._lattice))
        return self._one_relay(start, end) if hops <= 2 else self._two_relays(start, end, hops)

    def _one_relay(self, start: Ints, end: Ints) -> Ints:
        """Case 1 (Eq. 11): the cell furthest from both ends, and of those the nearest to the origin."""
        steps = self._rim[is_link(end - start - self._rim, self._lattice)]
        spans = distance(steps) + distance(end - start - steps)
        steps = steps[spans == spans.max()]
        cells = np.concatenate([start + steps, end - steps])
        return cells[[distance(cells).argmin()]]

    def _two_relays(self, start: Ints, end: Ints, hops: int) -> Ints:
        """Case 2 (Eq. 21), among the pairs that leave the gap its fewest relays."""
        facing = inner_product(AXES, end - start).argmax()
        near_start, near_end = start + self._sides[facing], end - self._sides[facing]
        left = end - start - self._two_steps[facing]
        gap_costs = np.where(cell_hops(left, self._lattice) <= hops - 2, distance(left), FORBIDDEN)
        costs = gap_costs[self._slide_sums] + distance(near_start)[:, None] + distance(near_end)
        first, second = divmod(int(costs.argmin()), len(costs))
        return np.array([near_start[first], near_end[second]])
