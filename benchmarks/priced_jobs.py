"""`hexgis.plan` with prices, hubs, a hop limit and a budget, on a field and on one ten times as large.

    python benchmarks/priced_jobs.py [KIND ...]

Sites and towers are uniform, with a site for every 15 towers and 8 towers within reach of each.
Times are CPU seconds; memory needs Linux or macOS.
"""

from __future__ import annotations

import resource
import sys
import time
import warnings

import geopandas as gpd
import numpy as np

import hexgis
from hexgis.geo.projection import Projection

REACH_M = 5000.0
TOWERS_A_SITE, TOWERS_IN_REACH, SITES_A_HUB = 15, 8, 6
# Some small fields end at once, with a proof, and others take the whole effort. Their mean is compared.
SMALL_FIELDS = {"priced": 8}


def points(rng: np.random.Generator, count: int, side_m: float, **columns: np.ndarray) -> gpd.GeoDataFrame:
    lonlat = Projection(66, 47).metres_to_lonlat(rng.uniform(-side_m / 2, side_m / 2, (count, 2)))
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*lonlat.T), crs=4326)


def jobs(site_count: int, number: int) -> tuple[gpd.GeoDataFrame, dict[str, dict]]:
    rng, tower_count = np.random.default_rng(site_count + number), TOWERS_A_SITE * site_count
    side_m = REACH_M * (np.pi * tower_count / TOWERS_IN_REACH) ** 0.5
    sites = points(rng, site_count, side_m, people=rng.lognormal(6, 1, site_count).round())
    towers = points(rng, tower_count, side_m, rent=rng.integers(1, 11, tower_count))
    priced, hubs = {"only_at": towers, "cost": "rent"}, sites[::SITES_A_HUB]
    return sites, {
        "priced": priced,
        "hops": {**priced, "hubs": hubs, "max_hops": 7},
        "new-hubs": {"only_at": towers, "hub_cost": 5, "max_hops": 3},
        "budget": {**priced, "hubs": hubs, "budget": 2 * site_count, "weight": "people"},
        "no-towers": {"hubs": hubs, "max_hops": 7},
    }


def timed_s(kind: str, site_count: int, number: int = 0) -> float:
    sites, options = jobs(site_count, number)
    plan_network = hexgis.plan  # loaded before the clock starts
    started_s = time.process_time()
    plan = plan_network(sites, range_m=REACH_M, drift_m=0, shape="circle", sea="allow", **options[kind])
    seconds, cost, bound = (
        time.process_time() - started_s,
        plan.summary()["cost"],
        plan.summary()["lower_bound"],
    )
    proof = "" if bound is None else f", {cost / bound - 1:.1%} over the bound"
    print(f"{kind}, {site_count:,} sites: cost {cost:,g}{proof}; {seconds:.1f} s", flush=True)
    return seconds


def main() -> None:
    warnings.simplefilter("ignore", hexgis.HexgisWarning)
    for kind in sys.argv[1:] or jobs(10, 0)[1]:
        small_s = np.mean([timed_s(kind, 100, number) for number in range(SMALL_FIELDS.get(kind, 1))])
        ratio = timed_s(kind, 1000) / small_s
        print(f"{kind}: ten times the field takes {ratio:.1f} times as long as {small_s:.1f} s.")
    unit_bytes = 1 if sys.platform == "darwin" else 1024
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit_bytes / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
