"""Relays and CPU time on made-up terrain: against the range, and for ten times the sites and area.

    python benchmarks/terrain_scaling.py [mountains] [prairie]

Each ratio is to the small field at a range of 15 km.
"""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
from scipy.ndimage import gaussian_filter

import hexgis

CELL_M, WEST_M, NORTH_M, CRS = 90.0, 450_000.0, 5_050_000.0, "EPSG:32632"
SITES, SIDE_M, MARGIN_M = 25, 35_000.0, 5000.0
RANGES_KM = (15, 5, 30, 50, 100)
RELIEF_M = {"mountains": 450.0, "prairie": 20.0}  # the spread of the heights


def make_scene(dem: Path, relief_m: float, times: int) -> gpd.GeoDataFrame:
    """Writes ridges of several sizes, and gives sites that keep to the lower ground."""
    rng, cells = np.random.default_rng(0), round((SIDE_M * times**0.5 + 2 * MARGIN_M) / CELL_M)
    heights_m = np.zeros((cells, cells))
    for width_cells in (36, 12, 4):
        waves = gaussian_filter(rng.normal(size=heights_m.shape), width_cells)
        heights_m -= width_cells * np.abs(waves / waves.std())
    heights_m = relief_m * (heights_m - heights_m.min()) / heights_m.std()
    transform = rasterio.Affine(CELL_M, 0, WEST_M, 0, -CELL_M, NORTH_M)
    layout = {"width": cells, "height": cells, "count": 1, "dtype": "float32"}
    with rasterio.open(dem, "w", crs=CRS, transform=transform, **layout) as raster:
        raster.write(heights_m.astype("float32"), 1)

    margin = round(MARGIN_M / CELL_M)
    row, column = rng.integers(margin, cells - margin, (2, 2 * SITES * times))
    low = np.argsort(heights_m[row, column])[: SITES * times]
    points = gpd.points_from_xy(WEST_M + CELL_M * column[low], NORTH_M - CELL_M * row[low])
    return gpd.GeoDataFrame(geometry=points, crs=CRS)


def measure(sites: gpd.GeoDataFrame, dem: Path, range_km: float) -> tuple[int, int, float]:
    """The relays, the sites that are not reached, and the CPU seconds."""
    started_s = time.process_time()
    radios = {"range_m": 1000 * range_km, "drift_m": 0, "mast_m": 15, "frequency_mhz": 868}
    summary = hexgis.plan(sites, dem=dem, shape="circle", **radios).summary()
    return summary["relays"], len(summary["unreached"]), time.process_time() - started_s


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for kind in sys.argv[1:] or RELIEF_M:
            baseline = None
            for times, ranges_km in ((1, RANGES_KM), (10, RANGES_KM[:1])):
                dem = Path(folder, f"{kind}-{times}.tif")
                sites = make_scene(dem, RELIEF_M[kind], times)
                for range_km in ranges_km:
                    relays, unreached, time_s = measure(sites, dem, range_km)
                    baseline = baseline or (relays, time_s)
                    print(
                        f"{kind}, {len(sites):3} sites, {range_km:3} km: {relays:3} relays "
                        f"({relays / baseline[0]:.2f}), {unreached} unreached, "
                        f"{time_s:.1f} s ({time_s / baseline[1]:.2f})",
                        flush=True,
                    )


if __name__ == "__main__":
    main()
