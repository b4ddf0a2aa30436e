"""Read a country's roads, a million lines, for one district and for all of it, against a plain reading.

    python benchmarks/read_roads.py [LINES]

Each reading runs in a process of its own. Exits with 1 if one takes 2 GB or more.
"""

import multiprocessing
import resource
import shutil
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from hexgis.geo.boxes import boxes_around
from hexgis.read.roads import read_roads

TARGET_BYTES = 2e9
COUNTRY = np.array([(6.0, 47.0), (13.0, 52.0)])  # 500 by 550 km
DISTRICT = np.array([(9.0, 49.0), (9.4, 49.3)])
CLASSES = ["residential", "service", "track", "footway", "path", "tertiary", "unclassified", "motorway"]


def write_files(folder, count):
    """Lines of ten vertices, as OpenStreetMap's have on average."""
    random = np.random.default_rng(0)
    vertices = random.uniform(*COUNTRY, (count, 1, 2)) + random.normal(0, 3e-4, (count, 10, 2)).cumsum(axis=1)
    columns = {
        "fclass": random.choice(CLASSES, count),
        "name": [f"Weg {n}" for n in range(count)],
        "tunnel": "F",
    }
    roads = gpd.GeoDataFrame(columns, geometry=shapely.linestrings(vertices.round(7)), crs=4326)
    (folder / "parts").mkdir()
    for name in ("roads.gpkg", "parts/gis_osm_roads_free_1.shp", "roads.geojson"):
        roads.to_file(folder / name)
    shutil.make_archive(folder / "roads.shp", "zip", folder / "parts")


def measured(path, corners):
    """CPU seconds, the most memory in bytes, and the lines kept. With no corners it is the baseline."""
    start = time.process_time()
    if corners is None:
        count = len(gpd.read_file(path))
    else:
        count = len(np.unique(read_roads(path, boxes_around(corners, 30_000))[0].line_of))
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024, count


def apart(function, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def main():
    most_bytes = 0
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        apart(write_files, folder, int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
        baseline_s, size, count = apart(measured, folder / "roads.gpkg", None)
        print(f"geopandas reads {count:,} lines of roads.gpkg in {baseline_s:.1f} s and {size / 1e9:.2f} GB")
        jobs = [(name, "district", DISTRICT) for name in ("roads.gpkg", "roads.shp.zip", "roads.geojson")]
        for name, title, corners in [*jobs, ("roads.gpkg", "country", COUNTRY)]:
            seconds, size, count = apart(measured, folder / name, corners)
            most_bytes = max(most_bytes, size)
            print(
                f"{name:15}{title:10}{count:9,} kept{seconds / baseline_s:7.2f} times{size / 1e9:6.2f} GB",
                flush=True,
            )
    return int(most_bytes >= TARGET_BYTES)


if __name__ == "__main__":
    sys.exit(main())
