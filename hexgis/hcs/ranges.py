"""Range hexagons and the rule for a link (Section 2). `lattice` is the paper's n."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Ints
from .algebra import AXES


def range_cells(lattice: int) -> int:
    """The paper's λ: the edge of a range hexagon, in cell edges."""
    return 12 * lattice + 7


def range_norm(offsets: np.ndarray) -> np.ndarray:
    """The edge, in cell edges, of the smallest hexagon about an offset's start that holds its end."""
    x, y = offsets[..., 0], offsets[..., 1]
    return np.maximum(np.maximum(np.abs(2 * x + y), np.abs(x + 2 * y)), np.abs(x - y))


def is_link(offsets: np.ndarray, lattice: int) -> Bools:
    """Whether two range hexagons, this far apart, touch or overlap."""
    return range_norm(offsets) <= 2 * range_cells(lattice)


def edge_cells(lattice: int) -> Ints:
    """The offsets at which two ranges share an edge: 8n + 5 (Eq. 28) across each of the `AXES`."""
    slide = np.arange(-4 * lattice - 2, 4 * lattice + 3)
    along_side = np.roll(AXES, -1, axis=0) + np.roll(AXES, -2, axis=0)
    return range_cells(lattice) * AXES[:, None] + slide[:, None] * along_side[:, None]
