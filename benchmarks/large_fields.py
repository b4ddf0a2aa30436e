"""`hexgis.plan` on 10,000 and 100,000 uniform sites, against a Delaunay triangulation and spanning tree.

    python benchmarks/large_fields.py [circle|hexagon]

The sites are as dense as 200 in a square of 22 ranges. Times are CPU seconds; memory needs Linux or macOS.
"""

from __future__ import annotations

import resource
import sys
import time

import geopandas as gpd
import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

import hexgis
from hexgis.geo.projection import Projection

RANGE_M = 1000.0


def baseline_s(points_m: np.ndarray) -> float:
    started_s = time.process_time()
    starts, neighbours = Delaunay(points_m).vertex_neighbor_vertices
    owners = np.repeat(np.arange(len(points_m)), np.diff(starts))
    lengths_m = np.hypot(*(points_m[owners] - points_m[neighbours]).T)
    minimum_spanning_tree(coo_matrix((lengths_m, (owners, neighbours))))
    return time.process_time() - started_s


def main() -> None:
    plan_network, shape = (
        hexgis.plan,
        sys.argv[1] if sys.argv[1:] else "circle",
    )  # loaded before the clock starts
    seconds = []
    for count in (10_000, 100_000):
        side_m = 22 * RANGE_M * (count / 200) ** 0.5
        points_m = np.random.default_rng(count).uniform(-side_m / 2, side_m / 2, (count, 2))
        lonlat = Projection(20, 45).metres_to_lonlat(points_m)
        sites = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*lonlat.T), crs=4326)
        started_s = time.process_time()
        summary = plan_network(sites, range_m=RANGE_M, shape=shape, sea="allow").summary()
        seconds.append(time.process_time() - started_s)
        base_s = min(baseline_s(points_m) for _ in range(3))
        print(
            f"{count:>7,} sites: {summary['relays']:,} relays, "
            f"{summary['relays_saved'] / summary['smt_relays']:.1%} fewer than smt; "
            f"{seconds[-1]:.1f} s, {seconds[-1] / base_s:.1f} times the baseline's {base_s:.2f} s"
        )
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(
        f"Ten times the sites: {seconds[1] / seconds[0]:.1f} times the time.\n"
        f"Peak memory: {peak_bytes / 1e9:.2f} GB"
    )


if __name__ == "__main__":
    main()
