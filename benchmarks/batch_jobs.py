"""Time `hexgis batch` on 40 files with one job and with two, and compare the plans.

    python benchmarks/batch_jobs.py [OPTIONS OF THE BATCH]

Each file has 20 to 60 random sites. The times are wall-clock and include start-up, so the machine needs
two idle cores. Exits with 1 if the plans differ or two jobs are under 1.6 times as fast.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

FILES, TARGET_RATIO = 40, 1.6


def write_inputs(folder):
    random = np.random.default_rng(0)
    folder.mkdir()
    for number in range(FILES):
        lonlat = random.uniform([10, 50], [12, 51.5], (random.integers(20, 61), 2))
        np.savetxt(folder / f"area_{number}.csv", lonlat, "%.6f", ",", header="lon,lat", comments="")


def timed_batch(inputs, plans, jobs):
    options = ["--range", "9.1km", "--format", "geojson", "--jobs", str(jobs), *sys.argv[1:]]
    command = [sys.executable, "-m", "hexgis", "batch", inputs, "-o", plans, *options]
    start = time.perf_counter()
    run = subprocess.run(command, capture_output=True, text=True)
    if run.returncode:
        sys.exit(run.stderr)
    return time.perf_counter() - start, {path.name: path.read_bytes() for path in plans.glob("*.geojson")}


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder / "sites")
        one_s, one_plans = timed_batch(folder / "sites", folder / "one", 1)
        two_s, two_plans = timed_batch(folder / "sites", folder / "two", 2)
        again_s, _ = timed_batch(folder / "sites", folder / "two", 2)
    same = one_plans == two_plans and len(one_plans) == FILES
    print(f"--jobs 1   {one_s:6.1f} s")
    print(f"--jobs 2   {two_s:6.1f} s, {one_s / two_s:.2f} times as fast")
    print(f"unchanged  {again_s:6.1f} s")
    print(f"The {len(one_plans)} plans are {'the same, byte for byte' if same else 'NOT the same'}.")
    return int(not same or one_s / two_s < TARGET_RATIO)


if __name__ == "__main__":
    sys.exit(main())
