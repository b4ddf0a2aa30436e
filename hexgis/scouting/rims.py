"""The edges of zones, where a detour turns and where a small plot is found at all."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..geo.projection import Projection
from ..ground.constraints import Ground

_TURN_RADIANS = 0.3
_BEYOND_MARGIN_M = 3.0


class Rims(NamedTuple):
    points_m: Floats
    outward: Floats  # the angle, in radians, toward the side where a relay may stand

    @classmethod
    def of(cls, ground: Ground, projection: Projection, spacing_m: float) -> Rims:
        points_m: list[Floats] = [np.empty((0, 2))]
        outward: list[Floats] = [np.empty(0)]
        for zones, turn in ((ground.avoid, -np.pi / 2), (ground.only_inside, np.pi / 2)):
            if zones is not None:
                starts, steps = zones.edge_pieces(spacing_m)
                middles_m = projection.lonlat_to_metres(starts + steps / 2)
                starts_m = projection.lonlat_to_metres(starts)
                east_m, north_m = (middles_m - starts_m).T
                points_m += [starts_m, middles_m]
                outward += 2 * [np.arctan2(north_m, east_m) + turn]
        return cls(np.concatenate(points_m), np.concatenate(outward))

    def beside(self, rows: Ints, margin_m: float, rng: np.random.Generator) -> Floats:
        """A point just clear of the margin by each of these."""
        turn = rng.uniform(-_TURN_RADIANS, _TURN_RADIANS, len(rows))
        distance_m = margin_m / np.cos(turn) + rng.exponential(_BEYOND_MARGIN_M, len(rows))
        angle = self.outward[rows] + turn
        return self.points_m[rows] + distance_m[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
