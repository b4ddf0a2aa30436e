"""The CPU time of each term of the problem, against release 1.1's plain plan of the same scene.

    python benchmarks/field_jobs.py [--jobs JOBS.json] [--only TEXT]

By default the scene is made-up mountains, and the area to serve is then made ten times as large. JOBS.json
maps each job's name to its `folder` and its `options`, which are flags without their dashes, and `sites`.
Each folder has a job whose name ends in `plain`. It needs git, and this repository's history.
"""

from __future__ import annotations

import argparse
import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from terrain_scaling import CRS, RELIEF_M, make_scene

PROJECT, RELEASE_1_1 = Path(__file__).resolve().parent.parent, "91b3796"
RADIO = ["--radio", "meshtastic-longfast", "--frequency", "869.525MHz", "--shape", "circle"]
MADE_UP_JOBS = {
    "plain": {"mast": "6m"},
    "leaves": {"mast": "10m", "site-mast": "2m", "sites-repeat": "no"},
    "hops": {"mast": "6m", "max-hops-between": 5},
    "roads": {"mast": "6m", "roads": "roads.gpkg", "max-walk": "100m"},
    "masts": {"site-mast": "6m", "mast-prices": "4m=1,10m=1.5,20m=2.5"},
    "serve": {"mast": "10m", "serve": "area.gpkg"},
}


def made_up_jobs(root: Path) -> dict[str, dict]:
    jobs = {}
    for times, names in ((1, MADE_UP_JOBS), (10, ["serve"])):
        folder = root / f"x{times}"
        folder.mkdir()
        sites = make_scene(folder / "dem.tif", RELIEF_M["mountains"], times)
        sites.to_file(folder / "sites.gpkg")
        gpd.GeoSeries([shapely.box(*sites.total_bounds)], crs=CRS).to_file(folder / "area.gpkg")
        points_m = sites.get_coordinates().to_numpy()
        roads = shapely.linestrings(np.stack([points_m, np.roll(points_m, 1, axis=0)], axis=1))
        gpd.GeoSeries(roads, crs=CRS).to_file(folder / "roads.gpkg")
        for name in names:
            options = {"sites": "sites.gpkg", "dem": "dem.tif", **MADE_UP_JOBS[name]}
            jobs[f"x{times}/{name}"] = {"folder": folder, "options": options}
    return jobs


def plan(code: Path, folder: Path, options: dict, scratch: Path) -> tuple[dict, float, float]:
    """The summary, the whole command's CPU seconds, and its peak memory in GB."""
    flags = [text for name, value in options.items() if name != "sites" for text in (f"--{name}", str(value))]
    command = [sys.executable, "-m", "hexgis", "plan", options["sites"], *RADIO, *flags, "--json"]
    (scratch / "plan.gpkg").unlink(missing_ok=True)  # release 1.1 will not overwrite a later plan
    with (scratch / "summary.json").open("w+") as summary:
        child = subprocess.Popen(
            [*command, "-o", str(scratch / "plan.gpkg")],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": str(code)},
            stdout=summary,
            stderr=subprocess.DEVNULL,
        )
        usage = os.wait4(child.pid, 0)[2]
        summary.seek(0)
        return json.load(summary), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=Path)
    parser.add_argument("--only", default="")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch, baselines_s, times_s = Path(name), {}, {}
        archive = subprocess.check_output(["git", "archive", RELEASE_1_1, "hexgis"], cwd=PROJECT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as release:
            release.extractall(scratch / "release")
        for code in (PROJECT, scratch / "release"):
            compileall.compile_dir(code / "hexgis", quiet=1)
        jobs = made_up_jobs(scratch) if arguments.jobs is None else json.loads(arguments.jobs.read_text())
        plain_options = {
            job["folder"]: job["options"] for name, job in jobs.items() if name.endswith("plain")
        }
        for name, job in jobs.items():
            if arguments.only not in name:
                continue
            folder, options = (arguments.jobs or scratch).parent / job["folder"], job["options"]
            summary, times_s[name], peak_gb = plan(PROJECT, folder, options, scratch)
            if name.startswith("x10/"):
                ratio = f"{times_s[name] / times_s[name.replace('x10', 'x1')]:.1f} times a tenth of the area"
            else:
                plain = plain_options[job["folder"]]
                before_s = baselines_s.get(folder) or plan(scratch / "release", folder, plain, scratch)[1]
                baselines_s[folder] = before_s
                ratio = f"{times_s[name] / before_s:.1f} times release 1.1's {before_s:.1f} s"
            served = f", serves {summary['served_share']:.1%}" if "serve" in options else ""
            print(
                f"{name}: cost {summary['cost']:g}{served}; {times_s[name]:.1f} s, {ratio}; {peak_gb:.2f} GB",
                flush=True,
            )


if __name__ == "__main__":
    main()
