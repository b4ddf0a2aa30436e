"""Named points on the Earth."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Places:
    """Named points: sites, towers, hubs or relays. An empty name is no name."""

    lonlat: Floats
    names: Sequence[str]
    mast_m: Floats | None = None  # NaN where the plan's own height applies
    cluster_keys: Sequence[Hashable | None] | None = None
    prices: Floats | None = None  # of towers, with --cost
    weights: Floats | None = None  # of sites, with --weight
    is_unbuilt: Bools | None = None  # of existing relays: those whose spot is settled, but not yet paid for
    is_kept: Bools | None = None  # of existing relays: those that the plan must hold, needed or not
    rotation_deg: float | None = None  # of a plan's relays: how its hexagons lie
    repeats: Bools | None = None  # of sites: whether each passes packets on. None if all do

    def take(self, rows: Ints, noun: str = "Site") -> Places:
        """These rows, each with a name, and no longer clustered."""
        names = [self.name_of(row, noun) for row in rows.tolist()]
        masts_m, prices, weights = (
            None if each is None else each[rows] for each in (self.mast_m, self.prices, self.weights)
        )
        repeats = None if self.repeats is None else self.repeats[rows]
        return Places(self.lonlat[rows], names, masts_m, None, prices, weights, repeats=repeats)

    def name_of(self, row: int, noun: str = "Site") -> str:
        return self.names[row] or f"{noun} {row + 1}"

    def masts_or(self, default_m: float) -> Floats:
        if self.mast_m is None:
            return np.full(len(self.lonlat), default_m)
        return np.where(np.isnan(self.mast_m), default_m, self.mast_m)
