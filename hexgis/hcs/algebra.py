"""Distance, inner product and orientation of offsets (Section 3)."""

from __future__ import annotations

import math

import numpy as np

from ..common.arrays import Floats

# The steps to a cell's six neighbours, anticlockwise from +x.
AXES = np.array([(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)])


def distance(offsets: np.ndarray) -> np.ndarray:
    """The number of cells stepped through along each offset (Eq. 1)."""
    x, y = offsets[..., 0], offsets[..., 1]
    return np.maximum(np.maximum(np.abs(x), np.abs(y)), np.abs(x + y))


def inner_product(first: np.ndarray, second: np.ndarray) -> Floats:
    """Eq. 2: the Euclidean inner product, with the step between neighbouring cells as the unit."""
    x, y, u, v = first[..., 0], first[..., 1], second[..., 0], second[..., 1]
    return x * u + y * v + (x * v + y * u) / 2


def orientation_rad(offsets: np.ndarray) -> Floats:
    """The angle, from 0 to π/3, between each offset and its reference axis (Eqs. 4 to 6).

    The reference is the y axis in Area I of quadrants 2 and 4, and the x axis elsewhere.
    Eq. 5 is misprinted; its numerator here is the -√3·x that its Law of Sines gives.
    """
    x, y = offsets[..., 0], offsets[..., 1]
    in_area_one = (x * y < 0) & (np.abs(x) <= np.abs(y))
    along, across = np.where(in_area_one, y, x), np.where(in_area_one, x, y)
    return np.arctan2(math.sqrt(3) * np.abs(across), np.abs(2 * along + across))
