"""What every method is given, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass

from ..common.arrays import Floats, Ints
from ..hcs import Grid, range_cells
from ..options import DEFAULT_LATTICE


@dataclass(frozen=True)
class PlaneProblem:
    """Sites on a plane whose origin is their centre. Sites may coincide."""

    sites_m: Floats
    reach_m: float
    shape: str = "hexagon"
    lattice: int = DEFAULT_LATTICE
    seed: int = 0
    time_s: float | None = None
    redundancy: int = 1

    def grid(self, rotation_deg: float = 0.0) -> Grid:
        """The cells that fit the reach, for a method that snaps nothing to them."""
        return Grid(self.reach_m / 2 / range_cells(self.lattice), rotation_deg)


@dataclass(frozen=True)
class Layout:
    """Relays, and the links between nodes: the sites are nodes 0 to n - 1 and the relays follow.

    Every link holds between the sites' true positions, with hexagons that lie as `grid`'s cells do.
    """

    relays_m: Floats
    links: Ints
    grid: Grid
