"""The CPU time of small commands, as multiples of `python -c "import numpy, pyproj"`.

    python benchmarks/start_up.py [--runs 9]

Each figure is the median of some runs, taken in turn. They share a cache of bytecode, like an installed copy.
"""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import rasterio

DEM = Path(__file__).resolve().parent.parent / "sample_data" / "made_up_valley" / "dem.tif"
RADIO = ["--radio", "meshtastic-longfast", "--region", "EU_868", "--mast", "10m"]


def cpu_s(arguments: list[str], environment: dict[str, str]) -> float:
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) > 1:  # 1 is a link that does not work
        raise SystemExit(f"{' '.join(arguments)} failed.")
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=9)
    runs = parser.parse_args().runs
    with rasterio.open(DEM) as dem:
        lon, lat = dem.lnglat()
    link = ["-m", "hexgis", "link", f"{lat},{lon}", f"{lat + 0.02},{lon + 0.03}", *RADIO]
    commands = {
        "import numpy, pyproj": ["-c", "import numpy, pyproj"],
        "hexgis link": link,
        "hexgis link --dem": [*link, "--dem", str(DEM)],
    }
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        rounds = [[cpu_s(each, environment) for each in commands.values()] for _ in range(runs + 1)]
    medians_s = [statistics.median(times_s) for times_s in zip(*rounds[1:])]
    for name, median_s in zip(commands, medians_s):
        print(f"{name:<22}{median_s:.2f} s {median_s / medians_s[0]:5.1f}")


if __name__ == "__main__":
    main()
