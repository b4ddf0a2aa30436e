"""Line of sight by hexgis and by SPLAT! on the same real paths.

    python benchmarks/compare_splat.py SRTM.tif POINTS [--paths N]

SRTM.tif is all or part of one 3 arc-second SRTM tile north of the equator and east of Greenwich. Paths join
random POINTS up to 15 km apart, with 15 m masts at 868 MHz; hexgis calls half of them clear.
Needs Debian's `splat`.
"""

from __future__ import annotations

import argparse
import itertools
import math
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import rasterio

from hexgis.geo.geodesics import length_m
from hexgis.radio.fresnel import FresnelTest
from hexgis.read import read_sites
from hexgis.read.elevation import open_terrain

MAST_M, FREQUENCY_MHZ, LONGEST_M = 15.0, 868.0, 15_000


def write_splat_tile(dem_path: Path, folder: Path) -> None:
    with rasterio.open(dem_path) as dem:
        lon, lat = (math.floor(degrees) for degrees in dem.xy(dem.height // 2, dem.width // 2))
        row, column = dem.index(lon, lat + 1)
        window = rasterio.windows.Window(column, row, 1201, 1201)
        heights = dem.read(1, window=window, boundless=True, masked=True).filled(0)
    name = f"N{lat:02}E{lon:03}.hgt"
    heights.astype(">i2").tofile(folder / name)
    subprocess.run(["srtm2sdf", "-d", "/dev/null", name], cwd=folder, check=True, capture_output=True)


def splat_says_clear(ends: np.ndarray, folder: Path) -> bool | None:
    for name, (lon, lat) in zip("ab", ends):
        (folder / f"{name}.qth").write_text(f"{name}\n{lat}\n{360 - lon}\n{MAST_M}m\n")
    # Without a file of propagation settings, SPLAT! leaves the Fresnel zone out.
    (folder / "a.lrp").write_text(f"15\n0.005\n301\n{FREQUENCY_MHZ}\n5\n1\n0.5\n0.5\n")
    command = f"splat -t a.qth -r b.qth -m 1.333 -f {FREQUENCY_MHZ} -metric".split()
    try:
        subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=3)
    except subprocess.TimeoutExpired:  # on a few paths it never finishes
        return None
    report = (folder / "a-to-b.txt").read_text("latin-1")
    if "Fresnel" not in report:
        raise SystemExit(f"SPLAT! gave no verdict:\n{report}")
    return "60% of the first Fresnel zone is clear" in report


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dem", type=Path)
    parser.add_argument("points", type=Path)
    parser.add_argument("--paths", type=int, default=300)
    arguments = parser.parse_args()

    lonlat = read_sites(arguments.points).lonlat
    pairs = np.random.default_rng(0).permutation(list(itertools.combinations(range(len(lonlat)), 2)))
    lengths_m = length_m(*lonlat[pairs.T])
    pairs = pairs[(lengths_m > 500) & (lengths_m < LONGEST_M)][: 20 * arguments.paths]
    sight = FresnelTest(open_terrain([arguments.dem]), FREQUENCY_MHZ)
    clearance_m = sight.spare(lonlat, np.full(len(lonlat), MAST_M), pairs)
    halves = [np.flatnonzero(side)[: arguments.paths // 2] for side in (clearance_m >= 0, clearance_m < 0)]
    known = np.concatenate(halves)
    with tempfile.TemporaryDirectory() as folder:
        write_splat_tile(arguments.dem, Path(folder))
        verdicts = [splat_says_clear(lonlat[pair], Path(folder)) for pair in pairs[known]]

    answered = np.array([verdict is not None for verdict in verdicts])
    clearance_m, theirs = clearance_m[known[answered]], np.array(verdicts)[answered].astype(bool)
    print(f"{((clearance_m >= 0) == theirs).sum()} of {len(theirs)} agree; {(~answered).sum()} not given")
    for low_m, high_m in itertools.pairwise([-np.inf, -30, -5, 0, 5, np.inf]):
        band = (clearance_m >= low_m) & (clearance_m < high_m)
        print(
            f"{low_m:4} to {high_m:3} m spare: {band.sum():3} paths, {theirs[band].sum():3} clear by SPLAT!"
        )


if __name__ == "__main__":
    main()
