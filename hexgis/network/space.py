"""Nodes in Cartesian metres, on a plane or on the ellipsoid, and where a drift takes them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..geo.geodesics import EARTH_RADIUS_M
from ..geo.projection import unit_vectors

_EQUATOR_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3


@dataclass(frozen=True)
class Space:
    """`east` and `north` are each node's own level unit vectors, or zero for a node that stays put."""

    points_m: Floats
    east: Floats
    north: Floats

    @classmethod
    def of_plane(cls, points_m: Floats, moving_count: int) -> Space:
        moves = (np.arange(len(points_m)) < moving_count)[:, None]
        return cls(points_m, moves * np.array([1.0, 0.0]), moves * np.array([0.0, 1.0]))

    @classmethod
    def of_ground(cls, lonlat: Floats) -> Space:
        """Centred on the Earth, so that no projection stretches it. A chord never exceeds its geodesic."""
        up, lon = unit_vectors(lonlat), np.radians(lonlat[:, 0])
        normal_m = _EQUATOR_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * up[:, 2:] ** 2)
        east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros(len(lon))])
        return cls(normal_m * up * np.array([1, 1, 1 - _ECCENTRICITY_SQUARED]), east, np.cross(up, east))

    def moved(self, nodes: Ints, angles: Floats, drift_m: float) -> Floats:
        """For `angles` with a row a node and a column a trial: (axis, node, trial)."""
        steps = self.east[nodes].T[..., None] * np.cos(angles) + self.north[nodes].T[..., None] * np.sin(
            angles
        )
        return self.points_m[nodes].T[..., None] + drift_m * steps


def chord_m(geodesic_m: float) -> float:
    """True to 2 cm at 100 km, and to 20 m at 1,000 km."""
    return 2 * EARTH_RADIUS_M * math.sin(geodesic_m / (2 * EARTH_RADIUS_M))
