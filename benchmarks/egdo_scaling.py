"""How EGDO's time grows with the sites, at one density, beside the methods that it is compared with.

python benchmarks/egdo_scaling.py
"""

import sys
import time

import numpy as np

from hexgis.common.progress import Reporter
from hexgis.placement.methods import METHODS
from hexgis.placement.problem import PlaneProblem

REACH_M = 8700.0
AREA_PER_SITE_M2 = 200_000.0**2 / 200
MOST_GROWTH = 20


def field(count):
    return np.random.default_rng(count).uniform(-0.5, 0.5, (count, 2)) * (count * AREA_PER_SITE_M2) ** 0.5


def run(method, sites_m, repeats=1):
    """The relay count, and the mean CPU time of some runs."""
    started = time.process_time()
    for _ in range(repeats):
        layout = METHODS[method](PlaneProblem(sites_m, REACH_M), Reporter())
    return len(layout.relays_m), max((time.process_time() - started) / repeats, 1e-4)


def main():
    print("Ten times the sites at the same density")
    print(f"{'sites':>8}{'relays':>9}{'of smt':>8}{'CPU s':>8}{'growth':>8}")
    growths, previous_s = [], None
    for count in (200, 2_000, 20_000, 200_000):
        relays, seconds = run("egdo", field(count), repeats=max(20_000 // count, 1))
        growths += [seconds / previous_s] if previous_s else []
        growth = f"{growths[-1]:.1f}" if growths else ""
        print(f"{count:8}{relays:9}{relays / run('smt', field(count))[0]:8.3f}{seconds:8.3f}{growth:>8}")
        previous_s = seconds

    print("\nOne chain between two sites")
    for length_m in (1e7, 1e8):
        relays, seconds = run("egdo", np.array([[-0.4, -0.3], [0.4, 0.3]]) * length_m)
        print(f"{relays:8} relays{seconds:8.3f} s")

    print("\nTime as a multiple of EGDO's")
    print(f"{'sites':>8}{'gdo':>8}{'smt-dynamic':>13}")
    for count in (20, 200, 2_000):
        egdo_s = run("egdo", field(count), repeats=10)[1]
        gdo_s, dynamic_s = (run(method, field(count))[1] for method in ("gdo", "smt-dynamic"))
        print(f"{count:8}{gdo_s / egdo_s:8.1f}{dynamic_s / egdo_s:13.1f}")

    print(f"\nGreatest growth {max(growths):.1f}, target {MOST_GROWTH}")
    return int(max(growths) > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
