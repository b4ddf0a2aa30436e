"""Metres to cells and back."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints


@dataclass(frozen=True)
class Grid:
    """Hexagonal cells about the plane's origin, with the x axis turned anticlockwise from the plane's."""

    cell_edge_m: float
    rotation_deg: float = 0.0

    def metres_to_hcs(self, points_m: Floats) -> Floats:
        """Real coordinates, which are whole at a cell's centre."""
        return points_m @ np.linalg.inv(self._basis_m())

    def metres_to_cell(self, points_m: Floats) -> Ints:
        return nearest_cell(self.metres_to_hcs(points_m))

    def hcs_to_metres(self, points: np.ndarray) -> Floats:
        return points @ self._basis_m()

    def corners_m(self, edge_m: float) -> Floats:
        """The corners, anticlockwise, of a hexagon about the origin that lies as the cells do."""
        angles = np.radians(self.rotation_deg + 30 + 60 * np.arange(6))
        return edge_m * np.column_stack([np.cos(angles), np.sin(angles)])

    def _basis_m(self) -> Floats:
        angles = np.radians([self.rotation_deg, self.rotation_deg + 60])
        return math.sqrt(3) * self.cell_edge_m * np.column_stack([np.cos(angles), np.sin(angles)])


def nearest_cell(points: Floats) -> Ints:
    """The cell that holds each point of real HCS coordinates."""
    cube = np.concatenate([points, -points.sum(axis=-1, keepdims=True)], axis=-1)
    rounded = np.rint(cube)
    # The three coordinates must sum to zero: the one that was rounded furthest gives way.
    furthest = np.abs(rounded - cube).argmax(axis=-1)[..., None] == np.arange(3)
    rounded -= furthest * rounded.sum(axis=-1, keepdims=True)
    return rounded[..., :2].astype(np.int64)
