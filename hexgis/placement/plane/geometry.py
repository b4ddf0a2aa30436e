"""Where to put a junction between three nodes. Points are complex numbers, and one reach is 1."""

from __future__ import annotations

import cmath
import math
from typing import Union

import numpy as np

from ...common.arrays import Floats, Ints
from ..shapes import hops

Points = np.ndarray  # complex

# About a point, the hops tried to its first and second node: rounded down or up.
_ROUND_FIRST, _ROUND_SECOND = np.array([[0.0], [0], [1], [1]]), np.array([[0.0], [1], [0], [1]])


class Circles:
    def length(self, offsets: Points) -> Floats:
        return np.abs(offsets)

    def length_of(self, offset: complex) -> float:
        return abs(offset)

    def junctions(self, a: Points, b: Points, c: Points, near: Points, rng: np.random.Generator) -> Points:
        """Four rows of candidates: where whole circles about `a` and `b` cross on the side of `c`."""
        radius_a, radius_b = _radii(self, a, b, near)
        gap = np.maximum(np.abs(b - a), 1e-12)
        direction = (b - a) / gap
        along = (gap * gap + radius_a * radius_a - radius_b * radius_b) / (2 * gap)
        along = np.clip(along, -radius_a, radius_a)
        side = np.where(((c - a) * direction.conj()).imag < 0, -1j, 1j)
        return a + direction * (along + side * np.sqrt(radius_a * radius_a - along * along))


class Hexagons:
    """Seen across its three pairs of sides a hexagon is three intervals, so overlaps are exact and cheap."""

    def length(self, offsets: Points) -> Floats:
        x = np.abs(offsets.real) * (1 / math.sqrt(3))
        return x + np.maximum(x, np.abs(offsets.imag))

    def length_of(self, offset: complex) -> float:
        x = abs(offset.real) * (1 / math.sqrt(3))
        return x + max(x, abs(offset.imag))

    def junctions(self, a: Points, b: Points, c: Points, near: Points, rng: np.random.Generator) -> Points:
        """Four rows of candidates: a random corner of where whole hexagons about all three overlap."""
        radius_a, radius_b = _radii(self, a, b, near)
        across_b, across_c = _across(b - a)[:, None], _across(c - a)[:, None]
        low, high = _tightened(
            np.maximum(-radius_a, across_b - radius_b), np.minimum(radius_a, across_b + radius_b)
        )
        radius_c = hops(np.maximum(low - across_c, across_c - high).max(axis=0))
        low, high = _tightened(np.maximum(low, across_c - radius_c), np.minimum(high, across_c + radius_c))
        # The corners: one coordinate at its least, the next at its most, and the sum zero.
        first, second, third = rng.permutation(3)
        corner = np.empty_like(low)
        flip = rng.random(len(a)) < 0.5
        corner[first] = np.where(flip, high[first], low[first])
        corner[second] = np.where(flip, low[second], high[second])
        corner[third] = -corner[first] - corner[second]
        return a + (math.sqrt(3) / 2 * corner[0] + 0.5j * (corner[1] - corner[2]))


Geometry = Union[Circles, Hexagons]
GEOMETRIES: dict[str, Geometry] = {"circle": Circles(), "hexagon": Hexagons()}


def as_points(points_m: Floats, reach_m: float, rotation_deg: float) -> Points:
    """Turned so that the hexagons of this rotation have their flat sides across the real axis."""
    return (points_m[:, 0] + 1j * points_m[:, 1]) / cmath.rect(reach_m, math.radians(rotation_deg))


def as_metres(points: Points, reach_m: float, rotation_deg: float) -> Floats:
    return as_xy(points * cmath.rect(reach_m, math.radians(rotation_deg)))


def as_xy(points: Points) -> Floats:
    return np.column_stack([points.real, points.imag])


def fermat_points(a: Points, b: Points, c: Points) -> Points:
    """The point of least total length to each three, for circles and for hexagons alike."""
    twice_area = np.abs(((b - a) * (c - a).conj()).imag)
    weights = [
        twice_area + math.sqrt(3) * ((q - p) * (r - p).conj()).real
        for p, q, r in ((a, b, c), (b, c, a), (c, a, b))
    ]
    # A corner of 120° or more has no positive weight, and is itself the point.
    wa, wb, wc = (1 / np.maximum(weight, 1e-12) for weight in weights)
    return a + (wb * (b - a) + wc * (c - a)) / (wa + wb + wc)


def hops_between(geometry: Geometry, first: Points, second: Points) -> Ints:
    return hops(geometry.length(first - second))


def _radii(geometry: Geometry, a: Points, b: Points, near: Points) -> tuple[Floats, Floats]:
    """Whole radii about `a` and `b` that pass by `near`, and always meet."""
    radius_a = np.maximum(np.floor(geometry.length(near - a)) + _ROUND_FIRST, 1)
    radius_b = np.maximum(np.floor(geometry.length(near - b)) + _ROUND_SECOND, 1)
    return radius_a, np.maximum(radius_b, hops_between(geometry, a, b) - radius_a)


def _across(offsets: Points) -> Floats:
    """Three coordinates that sum to zero, of which the largest in size is the hexagonal length."""
    x = offsets.real * (1 / math.sqrt(3))
    return np.array([2 * x, offsets.imag - x, -offsets.imag - x])


def _tightened(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Narrow each interval to what the other two allow."""
    return np.maximum(low, high - high.sum(axis=0)), np.minimum(high, low - low.sum(axis=0))
