"""Time `read_sites` on tables of 1,000,000 rows, against pandas.read_csv plus building the GeoDataFrame.

    python benchmarks/read_table.py [ROWS]

Prints the least CPU time of three runs. Exits with 1 if a ratio is over the target of 3.
"""

import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from hexgis.read import read_sites

TARGET_RATIO = 3


def tables(rows):
    """Each table with the options that pandas needs to write and read it. hexgis is told none."""
    random = np.random.default_rng(0)
    exact = pd.DataFrame({"lon": random.uniform(-10, 30, rows), "lat": random.uniform(35, 65, rows)})
    bare = exact.round(6)
    usual = bare.assign(
        name=[f"Säge {number}" for number in range(rows)],
        country=random.choice(["DE", "FR", "PL"], rows),
        population=random.integers(1, 100_000, rows),
    )
    readings = {f"reading_{number}": random.normal(50, 20, rows).round(2) for number in range(10)}
    yield "coordinates only", bare, {}
    yield "coordinates only, 17 digits", exact, {}
    yield "five columns", usual, {}
    yield "quoted names", usual.assign(name=usual["name"] + ", upper"), {}
    yield "semicolons, decimal commas, cp1252", usual, {"sep": ";", "decimal": ",", "encoding": "cp1252"}
    yield "fifteen columns", usual.assign(**readings), {}


def with_pandas(path, options):
    table = pd.read_csv(path, **options)
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=4326)


def timed(read, *arguments):
    start = time.process_time()
    result = read(*arguments)
    return time.process_time() - start, len(getattr(result, "lonlat", result))


def main():
    rows = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    worst = 0
    print(f"{'table':36}{'pandas':>9}{'hexgis':>9}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sites.csv")
        for title, table, options in tables(rows):
            table.to_csv(path, index=False, **options)
            runs = [(timed(with_pandas, path, options), timed(read_sites, path)) for _ in range(3)]
            (baseline_s, _), (hexgis_s, count) = map(min, zip(*runs))
            if count != rows:
                sys.exit(f"{title}: {count} sites were read, not {rows}")
            worst = max(worst, hexgis_s / baseline_s)
            print(f"{title:36}{baseline_s:8.2f}s{hexgis_s:8.2f}s{hexgis_s / baseline_s:7.2f}", flush=True)
    return int(worst > TARGET_RATIO)


if __name__ == "__main__":
    sys.exit(main())
