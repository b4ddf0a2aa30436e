"""Peak memory of a plan on a made-up raster of 20,000 by 20,000 cells, against the raster's own size.

    python benchmarks/large_raster.py

Needs Linux or macOS, and about 1 GB of temporary disk.
"""

from __future__ import annotations

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import Window

CELLS, CELL_M, STRIP_ROWS = 20_000, 5.0, 512
WEST_M, NORTH_M, CRS = 450_000.0, 5_050_000.0, "EPSG:32632"


def write_hills(path: Path) -> None:
    transform = rasterio.Affine(CELL_M, 0, WEST_M, 0, -CELL_M, NORTH_M)
    x_km = np.arange(CELLS, dtype=np.float32) * CELL_M / 1000
    layout = {"width": CELLS, "height": CELLS, "count": 1, "dtype": "int16", "tiled": True}
    with (
        rasterio.Env(GDAL_CACHEMAX=64 * 2**20),
        rasterio.open(path, "w", crs=CRS, transform=transform, **layout) as dem,
    ):
        for top in range(0, CELLS, STRIP_ROWS):
            y_km = x_km[top : top + STRIP_ROWS, None]
            heights_m = (
                600
                + 250 * np.sin(x_km / 2.3) * np.cos(y_km / 1.9)
                + 60 * np.sin(1.7 * x_km) * np.sin(2.1 * y_km)
            )
            dem.write(heights_m.astype("int16"), 1, window=Window(0, top, CELLS, len(y_km)))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        dem, sites = Path(folder, "hills.tif"), Path(folder, "sites.csv")
        write_hills(dem)
        points_m = [WEST_M, NORTH_M] + np.random.default_rng(0).uniform(30_000, 70_000, (20, 2)) * [1, -1]
        np.savetxt(sites, points_m, "%.1f", ",", header="easting,northing", comments="")
        options = f"--crs {CRS} --range 15km --shape circle --mast 15m --frequency 868MHz --json".split()
        command = [
            sys.executable,
            "-m",
            "hexgis",
            "plan",
            sites,
            "--dem",
            dem,
            *options,
            "-o",
            f"{folder}/plan.gpkg",
        ]
        summary = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"20 sites over 40 km of 100: {summary['relays']} relays in {usage.ru_utime:.0f} CPU seconds")
    print(
        f"Peak memory: {peak_bytes / 1e9:.2f} GB, {peak_bytes / (8 * CELLS**2):.2f} of the raster as doubles"
    )


if __name__ == "__main__":
    main()
