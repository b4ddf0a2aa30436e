"""Seeded random fields, and the networks that the paper's methods build on them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.progress import Reporter
from ..hcs import Grid, range_cells
from ..network.survival import survival
from ..placement.lattice import CellField, egdo, gdo
from ..placement.methods import METHODS
from ..placement.problem import PlaneProblem

# Section 6.3 moves nodes by four cell edges.
PERTURBATION_CELL_EDGES = 4
TRIALS = 100


class Case(NamedTuple):
    """One point of an experiment. The defaults are the paper's r = 50 m and R = 4,550 m."""

    side_km: float
    site_count: int
    cell_edge_m: float = 50.0
    lattice: int = 7

    @property
    def range_m(self) -> float:
        """The longest link: the paper's 2R."""
        return 2 * range_cells(self.lattice) * self.cell_edge_m


@dataclass(frozen=True)
class Field:
    """A case's sites, uniform in a square. A number gives the same sites in every experiment."""

    case: Case
    number: int

    def random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng(
            [round(self.case.side_km * 1000), self.case.site_count, self.number, stream]
        )

    def sites_m(self) -> Floats:
        sites_m = self.random(0).uniform(0, self.case.side_km * 1000, (self.case.site_count, 2))
        return sites_m - sites_m.mean(axis=0)

    def on_cells(self) -> CellField:
        cells = Grid(self.case.cell_edge_m).metres_to_cell(self.sites_m())
        return CellField.of_cells(cells, self.case.lattice)

    def nodes_m(self, method: str, shape: str = "circle") -> Floats:
        """The sites and then the relays, with no drift. EGDO and GDO move each site to its cell's centre."""
        if method in ("egdo", "gdo"):
            field = self.on_cells()
            relays = (egdo if method == "egdo" else gdo)(field, Reporter()).relays
            return Grid(self.case.cell_edge_m).hcs_to_metres(np.concatenate([field.cells, relays]))
        return self.planned_nodes_m(method, shape, drift_m=0.0)

    def relay_count(self, method: str, shape: str = "circle") -> int:
        return len(self.nodes_m(method, shape)) - self.case.site_count

    def planned_nodes_m(self, method: str, shape: str, drift_m: float) -> Floats:
        """The sites and then the relays, as `hexgis plan` places them."""
        problem = PlaneProblem(self.sites_m(), self.case.range_m - 2 * drift_m, shape, self.case.lattice)
        return np.concatenate([problem.sites_m, METHODS[method](problem, Reporter()).relays_m])

    def survival(self, nodes_m: Floats, test: str) -> float:
        """The share of trials that stay connected. The sites move in test "partial", and all in "global"."""
        return survival(
            nodes_m,
            self.case.range_m,
            PERTURBATION_CELL_EDGES * self.case.cell_edge_m,
            trials=TRIALS,
            moving_count={"partial": self.case.site_count, "global": len(nodes_m)}[test],
            seed=self.random(1),
        ).probability
