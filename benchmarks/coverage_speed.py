"""`hexgis coverage` beside SPLAT!'s path-loss map, of the same radius, cells, frequency and antennas.

    python benchmarks/coverage_speed.py [SRTM.tif] [--radius-km 50] [--nodes 1] [--many 50] [--sites FILE]

SRTM.tif has 3 arc-second cells in degrees; without it, the hills are made up. Nodes stand near its middle.
Both programs are timed whole, from their start to the written map. Then the map is compared with paths
traced one by one, and a map of many nodes is made for its peak memory. Needs Debian's `splat`.
"""

from __future__ import annotations

import argparse
import itertools
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
from scipy.ndimage import gaussian_filter

import hexgis
from hexgis.geo.geodesics import length_m
from hexgis.radio.loss import LossModel
from hexgis.radio.loss_test import LossTest
from hexgis.read.elevation import open_terrain

MAST_M, RECEIVER_M, FREQUENCY_MHZ, BUDGET_DB = 15.0, 2.0, 869.525, 142.0
HEXGIS = [sys.executable, "-m", "hexgis"]
RADIO = f"--max-loss {BUDGET_DB} --frequency {FREQUENCY_MHZ}MHz --mast {MAST_M}m"
CELLS_A_DEGREE, CELLS_COMPARED = 1200, 2000


def write_hills(path: Path) -> Path:
    noise = np.random.default_rng(0).normal(size=(2 * CELLS_A_DEGREE + 1,) * 2).astype(np.float32)
    heights = sum(cells**1.8 * gaussian_filter(noise, cells) for cells in (2, 6, 20))
    heights_m = 200 + 600 * (heights - heights.min()) / np.ptp(heights)
    cell = 1 / CELLS_A_DEGREE
    transform = rasterio.Affine(cell, 0, 9 - cell / 2, 0, -cell, 46 + cell / 2)
    with rasterio.open(path, "w", "GTiff", *heights_m.shape, 1, "EPSG:4326", transform, "int16") as dem:
        dem.write(heights_m.astype("int16"), 1)
    return path


def write_splat_tiles(dem: rasterio.DatasetReader, folder: Path) -> None:
    west, south, east, north = np.array(dem.bounds) + np.array([1, 1, -1, -1]) / CELLS_A_DEGREE
    lons, lats = range(math.floor(west), math.ceil(east)), range(math.floor(south), math.ceil(north))
    for lon, lat in itertools.product(lons, lats):
        row, column = dem.index(lon, lat + 1)
        window = rasterio.windows.Window(column, row, CELLS_A_DEGREE + 1, CELLS_A_DEGREE + 1)
        name = f"{'NS'[lat < 0]}{abs(lat):02}{'EW'[lon < 0]}{abs(lon):03}.hgt"
        dem.read(1, window=window, boundless=True, masked=True).filled(0).astype(">i2").tofile(folder / name)
        subprocess.run(["srtm2sdf", "-d", "/dev/null", name], cwd=folder, check=True, capture_output=True)


def measured(command: list[str], folder: Path) -> tuple[float, float]:
    """CPU seconds, and peak memory in GB. A short run is noisy, so it is the median of three."""
    runs = [run_once(command, folder)]
    runs += [run_once(command, folder) for _ in range(2 * (runs[0][0] < 8))]
    return sorted(runs)[len(runs) // 2]


def run_once(command: list[str], folder: Path) -> tuple[float, float]:
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 3):  # 3 is a plan with a site that is not reached
        raise SystemExit(f"{' '.join(command)} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def run_splat(lonlat: np.ndarray, radius_km: float, folder: Path) -> tuple[float, float]:
    (folder / "splat.lrp").write_text(f"15\n0.005\n301\n{FREQUENCY_MHZ}\n5\n1\n0.5\n0.5\n")
    for row, (lon, lat) in enumerate(lonlat):
        (folder / f"n{row}.qth").write_text(f"n{row}\n{lat}\n{-lon % 360}\n{MAST_M}m\n")
    nodes = " ".join(f"n{row}.qth" for row in range(len(lonlat)))
    return measured(f"splat -t {nodes} -L {RECEIVER_M} -R {radius_km} -metric -N -o map.ppm".split(), folder)


def run_hexgis(
    lonlat: np.ndarray, dem: Path, radius_km: float, folder: Path, *, as_plan: bool = True
) -> tuple[float, float]:
    """The nodes are given as a plan, or else the first as a position."""
    sites = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*lonlat.T), crs=4326)
    hexgis.plan(sites, range_m=1e6).to_file(folder / "plan.gpkg")  # so long that it needs no relay
    nodes = "plan.gpkg" if as_plan else f"{lonlat[0, 1]},{lonlat[0, 0]}"
    options = f"{RADIO} --receiver {RECEIVER_M}m --radius {radius_km}km -o map.tif"
    return measured([*HEXGIS, "coverage", nodes, "--dem", str(dem), *options.split()], folder)


def plan_and_map_s(sites: Path, dem: Path, folder: Path) -> tuple[float, float]:
    """The CPU seconds of a plan, and of its coverage with no radius or cell given."""
    plan = [
        *HEXGIS,
        "plan",
        str(sites),
        "--dem",
        str(dem),
        *RADIO.split(),
        "--shape",
        "circle",
        "-o",
        "real.gpkg",
    ]
    return measured(plan, folder)[0], measured([*HEXGIS, "coverage", "real.gpkg", "-o", "real.tif"], folder)[
        0
    ]


def errors_db(nodes: np.ndarray, dem: Path, radius_km: float, folder: Path) -> np.ndarray:
    with rasterio.open(folder / "map.tif") as coverage:
        margin_db = coverage.read(1)
        cells = np.random.default_rng(0).permutation(np.argwhere(np.isfinite(margin_db)))[:CELLS_COMPARED]
        lonlat = np.vstack([nodes, np.column_stack(coverage.xy(*cells.T))])
    pairs = np.indices((len(nodes), len(cells))).reshape(2, -1).T + np.array([0, len(nodes)])
    test = LossTest(open_terrain([dem]), LossModel(FREQUENCY_MHZ), BUDGET_DB)
    loss_db = test.losses(lonlat, np.repeat([MAST_M, RECEIVER_M], [len(nodes), len(cells)]), pairs).total_db
    loss_db[length_m(*lonlat[pairs.T]) > 1000 * radius_km] = np.nan
    best_db = BUDGET_DB - np.fmin.reduce(loss_db.reshape(len(nodes), -1))
    return np.abs(margin_db[tuple(cells.T)] - best_db)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dem", type=Path, nargs="?")
    parser.add_argument("--radius-km", type=float, default=50)
    parser.add_argument("--nodes", type=int, default=1, help="of the map that both programs make")
    parser.add_argument("--many", type=int, default=50, help="the nodes of the map for memory; 0 for none")
    parser.add_argument("--sites", type=Path, help="only time their plan, and its map with no radius or cell")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder, radius_km, rng = Path(name), arguments.radius_km, np.random.default_rng(0)
        dem = arguments.dem.resolve() if arguments.dem else write_hills(folder / "hills.tif")
        if arguments.sites:
            plan_s, map_s = plan_and_map_s(arguments.sites.resolve(), dem, folder)
            print(
                f"In CPU seconds: the plan {plan_s:.1f}, its map {map_s:.1f}, or {map_s / plan_s:.2f} times"
            )
            return
        with rasterio.open(dem) as raster:
            write_splat_tiles(raster, folder)
            corners = np.reshape(raster.bounds, (2, 2))
        nodes = corners.mean(axis=0) + rng.uniform(-0.2, 0.2, (arguments.nodes, 2))
        theirs_s, _ = run_splat(nodes, radius_km, folder)
        ours_s, _ = run_hexgis(nodes, dem, radius_km, folder)
        print(f"{len(nodes)} to {radius_km:g} km, in CPU seconds: hexgis {ours_s:.1f}, SPLAT! {theirs_s:.1f}")
        print(f"{theirs_s / ours_s:.1f} times as fast from a plan")
        if len(nodes) == 1:
            alone_s, _ = run_hexgis(nodes, dem, radius_km, folder, as_plan=False)
            print(f"{theirs_s / alone_s:.1f} times as fast from a position, in {alone_s:.1f} s")
        off_db = errors_db(nodes, dem, radius_km, folder)
        print(f"Within 3 dB of traced paths: {np.mean(off_db <= 3):.1%}; median {np.nanmedian(off_db):.2f}")
        if arguments.many:
            many_s, many_gb = run_hexgis(rng.uniform(*corners, (arguments.many, 2)), dem, radius_km, folder)
            print(f"{arguments.many} nodes: {many_s / ours_s:.1f} times as long, in {many_gb:.2f} GB")


if __name__ == "__main__":
    main()
