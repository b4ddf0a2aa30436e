"""`optimize` and `egdo` against the proven minimum on the lattice, on small fields.

    python benchmarks/against_exact.py

Thirty seeded fields a row, of the paper's Section 6.1: a square of 4.5 km, hexagons, a reach of 700 m.
"""

import numpy as np

from hexgis.common.progress import Reporter
from hexgis.placement.methods import METHODS
from hexgis.placement.problem import PlaneProblem

FIELDS, SIDE_M, REACH_M = 30, 4500.0, 700.0
COMPARED = ("exact", "optimize", "egdo")


def main() -> None:
    print("lattice  sites  " + "  ".join(f"{method:>8}" for method in COMPARED) + "  optimize over exact")
    for lattice, count in ((0, 6), (0, 12), (2, 6)):
        fields = np.random.default_rng(count).uniform(-SIDE_M / 2, SIDE_M / 2, (FIELDS, count, 2))
        problems = [PlaneProblem(sites_m, REACH_M, lattice=lattice) for sites_m in fields]
        relays = np.array(
            [[len(METHODS[name](each, Reporter()).relays_m) for name in COMPARED] for each in problems]
        )
        totals = "  ".join(f"{total:8}" for total in relays.sum(axis=0))
        print(f"{lattice:7}{count:7}  {totals}  in {(relays[:, 1] > relays[:, 0]).sum()} fields")


if __name__ == "__main__":
    main()
