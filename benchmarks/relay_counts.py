"""Relays and time, side by side, for optimize, egdo, smt and networkx's Steiner tree on a lattice.

    python benchmarks/relay_counts.py [--only TEXT]

The twenty uniform fields, at a range of 9.1 km and a drift of 200 m. Times are CPU seconds on the plane.
"""

from __future__ import annotations

import argparse
import itertools
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from networkx.algorithms.approximation import steiner_tree
from scipy.spatial import cKDTree

from hexgis.common.progress import Reporter
from hexgis.geo.projection import ROUNDING_ALLOWANCE_M, Projection
from hexgis.hcs import Grid
from hexgis.placement.methods import METHODS
from hexgis.placement.problem import PlaneProblem

REACH_M = 9100 - 2 * 200 - ROUNDING_ALLOWANCE_M
CLOSE_ENOUGH = 1.05  # times smt's count, for the lattice


def read_field(path: Path) -> np.ndarray:
    lonlat = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2))
    return Projection.about(lonlat).lonlat_to_metres(lonlat)


def hexgis_relays(method: str, shape: str, sites_m: np.ndarray) -> int:
    return len(METHODS[method](PlaneProblem(sites_m, REACH_M, shape), Reporter()).relays_m)


def networkx_relays(steps_a_reach: int, sites_m: np.ndarray) -> int:
    """The usual recipe: candidates on a triangular lattice, a link for each pair in reach, then Mehlhorn."""
    grid = Grid(REACH_M / steps_a_reach / 3**0.5 * (1 - 1e-9))
    span = int(np.abs(grid.metres_to_hcs(sites_m)).max()) * 2
    lattice_m = grid.hcs_to_metres(np.indices((2 * span, 2 * span)).reshape(2, -1).T - span)
    inside = ((lattice_m >= sites_m.min(axis=0)) & (lattice_m <= sites_m.max(axis=0))).all(axis=1)
    pairs = cKDTree(np.vstack([sites_m, lattice_m[inside]])).query_pairs(REACH_M, output_type="ndarray")
    tree = steiner_tree(nx.Graph(pairs.tolist()), range(len(sites_m)), method="mehlhorn")
    return len(tree) - len(sites_m)


def measure(count_relays: Callable[[np.ndarray], int], fields: list[np.ndarray]) -> tuple[int, float]:
    started_s = time.process_time()
    return sum(map(count_relays, fields)), time.process_time() - started_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="just the fields with this text in their name")
    only, paths = parser.parse_args().only, sorted((Path(__file__).parent / "fields").glob("*.csv"))
    fields = [read_field(path) for path in paths if only in path.name]

    runs = [
        ("optimize", "circle"),
        ("smt", "circle"),
        ("optimize", "hexagon"),
        ("egdo", "hexagon"),
        ("smt", "hexagon"),
    ]
    results = {run: measure(partial(hexgis_relays, *run), fields) for run in runs}
    for steps_a_reach in itertools.count(3):  # the coarsest lattice that will do, which is the fastest
        relays, seconds = measure(partial(networkx_relays, steps_a_reach), fields)
        print(
            f"networkx on a lattice of reach / {steps_a_reach}: {relays} relays, {seconds:.1f} s", flush=True
        )
        if relays <= CLOSE_ENOUGH * results["smt", "circle"][0]:
            break
    results["networkx", "circle"] = relays, seconds

    print(f"\n{'method':10}{'shape':9}{'relays':>7}{'/ smt':>8}{'seconds':>9}{'/ optimize':>12}")
    for (method, shape), (relays, seconds) in sorted(results.items(), key=lambda item: (item[0][1], item[1])):
        of_smt, of_optimize = relays / results["smt", shape][0], seconds / results["optimize", shape][1]
        print(f"{method:10}{shape:9}{relays:7}{of_smt:8.3f}{seconds:9.2f}{of_optimize:12.3f}")


if __name__ == "__main__":
    main()
