"""Named points on the Earth."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats


@dataclass(frozen=True)
class Places:
    """Named points: the sites, or the towers. An empty name is no name."""

    lonlat: Floats
    names: Sequence[str]
    mast_m: Floats | None = None  # NaN where the plan's own height applies
    cluster_keys: Sequence[Hashable | None] | None = None

    def name_of(self, row: int, noun: str = "Site") -> str:
        return self.names[row] or f"{noun} {row + 1}"

    def masts_or(self, default_m: float) -> Floats:
        if self.mast_m is None:
            return np.full(len(self.lonlat), default_m)
        return np.where(np.isnan(self.mast_m), default_m, self.mast_m)
