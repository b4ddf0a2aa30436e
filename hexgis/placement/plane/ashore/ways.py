"""Cheapest ways over some spots: by single links, and by straight chains between chosen pairs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix, csgraph
from scipy.spatial import cKDTree

from ....common.arrays import Floats, Ints, no_pairs, unique_pairs
from ...shapes import hops
from ..geometry import Points, as_xy
from .country import Country

# Of two ways with one price the shorter wins, since a taut chain is the nearer to losing a relay.
LENGTH_PRICE = 0.004
_EDGE_PRICE = 1e-6  # so that a straight chain wins over the same chain in parts


class Field(NamedTuple):
    """For each spot, its cheapest way from any of some sources. Its own price is included."""

    costs: Floats
    came_from: Ints
    source: Ints

    def path(self, spot: int) -> list[int]:
        """The spots from this one back to its source."""
        spots = [spot]
        while self.came_from[spots[-1]] >= 0:
            spots.append(int(self.came_from[spots[-1]]))
        return spots

    def paths(self, spots: Ints) -> tuple[Ints, Ints]:
        """The edges from these spots back to their sources, and for each edge the row of its spot."""
        edges, owners, rows = [no_pairs()], [np.arange(0)], np.arange(len(spots))
        while len(spots):
            goes_on = self.came_from[spots] >= 0
            spots, rows = spots[goes_on], rows[goes_on]
            edges.append(np.column_stack([spots, self.came_from[spots]]))
            owners.append(rows)
            spots = edges[-1][:, 1]
        return np.concatenate(edges), np.concatenate(owners)


class Ways:
    def __init__(
        self, country: Country, points: Points, prices: Floats, chords: Ints, layers: Ints | None = None
    ) -> None:
        """All spots within reach are linked, unless their `layers` differ. `chords` may be of any length."""
        self.points, self.prices = points, prices
        places = as_xy(points) if layers is None else np.column_stack([2.0 * layers, as_xy(points)])
        near = cKDTree(places, balanced_tree=False).query_pairs(1 + 1e-6, output_type="ndarray")
        chords = unique_pairs(chords)
        near_lengths, chord_lengths = (
            country.geometry.length(points[pairs[:, 0]] - points[pairs[:, 1]]) for pairs in (near, chords)
        )
        is_link, is_chain = hops(near_lengths) == 1, hops(chord_lengths) > 1
        self.pairs = np.concatenate([near[is_link], chords[is_chain]])
        self.tolls = _EDGE_PRICE + LENGTH_PRICE * np.append(near_lengths[is_link], chord_lengths[is_chain])
        self.tolls[is_link.sum() :] += country.chain_prices(*points[chords[is_chain].T])

        tails, heads = np.concatenate([self.pairs, self.pairs[:, ::-1]]).astype(np.int32).T
        steps = np.tile(self.tolls, 2) + prices[heads]
        self._matrix = coo_matrix((steps, (tails, heads)), shape=(len(points),) * 2).tocsr()
        self._reporter = country.reporter

    def field(self, sources: Ints, limit: float = np.inf) -> Field:
        self._reporter.pulse()
        return Field(
            *csgraph.dijkstra(
                self._matrix, indices=sources, return_predecessors=True, min_only=True, limit=limit
            )
        )

    def bridges(self, field: Field, parts: Ints) -> tuple[Ints, Floats]:
        """For each two parts whose sources' regions touch, the pair of spots on the cheapest way between."""
        region = np.where(field.source >= 0, parts[field.source.clip(0)], -1)
        rows = np.flatnonzero(region[self.pairs[:, 0]] != region[self.pairs[:, 1]])
        pairs = self.pairs[rows]
        costs = field.costs[pairs[:, 0]] + field.costs[pairs[:, 1]] + self.tolls[rows]
        first, second = region[pairs.T]
        order = np.argsort(costs, kind="stable")
        keys = np.minimum(first, second) << 32 | np.maximum(first, second)
        best = order[np.unique(keys[order], return_index=True)[1]]
        best = best[np.isfinite(costs[best])]
        return pairs[best], costs[best]
