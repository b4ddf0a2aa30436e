"""The azimuthal equidistant projection: it never shortens a distance, and has no seam."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from .geodesics import EARTH_RADIUS_M, azimuth_and_length, length_m, travel

# Relays are written to about a centimetre. Both ends of a link may be rounded, and the reach pays.
LONLAT_DECIMALS = 7
ROUNDING_ALLOWANCE_M = 0.02


@dataclass(frozen=True)
class Projection:
    centre_lon: float
    centre_lat: float

    @classmethod
    def about(cls, lonlat: Floats) -> Projection:
        """Centred on the points' spherical mean."""
        x, y, z = unit_vectors(lonlat).mean(axis=0)
        lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        return cls(round(float(lon), LONLAT_DECIMALS), round(float(lat), LONLAT_DECIMALS))

    def lonlat_to_metres(self, lonlat: Floats) -> Floats:
        """East and north of the centre."""
        azimuth_deg, distance_m = azimuth_and_length(self._centre(), lonlat)
        azimuth = np.radians(azimuth_deg)
        return np.stack([distance_m * np.sin(azimuth), distance_m * np.cos(azimuth)], axis=-1)

    def metres_to_lonlat(self, points_m: Floats) -> Floats:
        """Rounded as they will be written, so that what is audited is what is built."""
        east_m, north_m = points_m[..., 0], points_m[..., 1]
        lonlat = travel(self._centre(), np.degrees(np.arctan2(east_m, north_m)), np.hypot(east_m, north_m))
        return lonlat.round(LONLAT_DECIMALS)

    def _centre(self) -> Floats:
        return np.array([self.centre_lon, self.centre_lat])


def unit_vectors(lonlat: Floats) -> Floats:
    lon, lat = np.radians(lonlat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def geodesic_tree(lonlat: Floats) -> tuple[Ints, Floats]:
    """The edges of a minimum spanning tree on the ground, shortest first, and their lengths."""
    from ..common.graphs import (
        SpanningForest,
    )  # these load scipy, which one path or one node's map does without
    from ..placement.neighbours import delaunay_pairs

    points_m = Projection.about(lonlat).lonlat_to_metres(lonlat)
    # Stretched to stereographic, circles stay circles, so the Delaunay pairs are the globe's own.
    half_angle = np.clip(np.hypot(*points_m.T) / (2 * EARTH_RADIUS_M), 1e-12, 1.57)
    pairs = delaunay_pairs(points_m * (np.tan(half_angle) / half_angle)[:, None])
    lengths_m = length_m(lonlat[pairs[:, 0]], lonlat[pairs[:, 1]])
    edges = SpanningForest(len(lonlat), pairs, lengths_m).edges
    return pairs[edges], lengths_m[edges]
