"""A plane where a relay's price depends on where it stands."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ....common.arrays import Floats, batches, ragged_range
from ....common.progress import Reporter
from ..geometry import Geometry, Points, as_xy, hops_between
from ..skeleton import Skeleton

DEAR = 2.0  # a relay that costs more is worth a detour
FORBIDDEN = 1e5  # the price of a place where no relay may stand; finite, so that every plan has a price
_POINTS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Country:
    """Points are complex numbers, one reach is 1, and a relay on open land costs 1."""

    geometry: Geometry
    prices_at: Callable[[Points], Floats]
    shores: Points  # along the edges of the cheap ground, just inside them
    grain: float  # the size of the steps in those edges
    rng: np.random.Generator
    reporter: Reporter

    def chain_prices(self, starts: Points, ends: Points) -> Floats:
        """Of the evenly spaced relays between each start and its end."""
        chain_hops, prices = hops_between(self.geometry, starts, ends), np.zeros(len(starts))
        hop = (ends - starts) / chain_hops
        for rows in batches(chain_hops - 1, _POINTS_AT_ONCE):
            self.reporter.pulse()
            chain, position = ragged_range(chain_hops[rows] - 1)
            relays = starts[rows][chain] + (position + 1) * hop[rows][chain]
            prices[rows] = np.bincount(chain, self.prices_at(relays), len(rows))
        return prices

    def node_prices(self, skeleton: Skeleton) -> Floats:
        """The sites are free."""
        return np.append(
            np.zeros(skeleton.site_count), self.prices_at(skeleton.points[skeleton.site_count :])
        )

    def price_of(self, skeleton: Skeleton) -> float:
        chains = self.chain_prices(*skeleton.points[skeleton.edges.T])
        return float(self.node_prices(skeleton).sum() + chains.sum())

    def nearest_shores(self, points: Points, within: float = np.inf) -> Points:
        """A point with no shore so near stays where it is."""
        gaps, rows = self._shore_tree.query(as_xy(points), distance_upper_bound=within)
        found = points.copy()
        found[np.isfinite(gaps)] = self.shores[rows[np.isfinite(gaps)]]
        return found

    def facing_shores(self, ends: Points) -> Points:
        """For each row's two ends of a crossing, the shores near them where it is narrowest."""
        ends = ends.copy()
        for side in (0, 1, 0, 1):
            short_of_halfway = ends[:, side] + 0.4 * (ends[:, 1 - side] - ends[:, side])
            ends[:, side] = self.nearest_shores(short_of_halfway)
        return ends

    def scattered(self, points: Points) -> Points:
        """A random place near each point: some a few steps away, some a reach away, and some on a shore."""
        widest = max(1.0, 2 * self.grain)
        spreads = widest * (0.01 / widest) ** (self.rng.random(len(points)) ** 1.5)
        moved = points + 0.7 * spreads * self.rng.standard_normal(2 * len(points)).view(complex)
        to_shore = self.rng.random(len(points)) < 0.3
        moved[to_shore] = self.nearest_shores(moved[to_shore], within=widest)
        return moved

    @cached_property
    def _shore_tree(self) -> cKDTree:
        return cKDTree(as_xy(self.shores), balanced_tree=False)
