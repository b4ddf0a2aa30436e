"""What the figures of the mesh add to a plan: hops between sites, spare links, reliance and the chance.

Each is timed inside the plan that asks for it, in CPU seconds, as a share of the rest of that plan.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
from scipy.ndimage import gaussian_filter

import hexgis
from hexgis.network import figures

RADIO = {"radio": "meshtastic-longfast", "frequency_mhz": 869.525, "shape": "circle"}


def sites(count, side_km, seed=0):
    """In the Sahara, where the land mask has no say."""
    lonlat = (np.random.default_rng(seed).random((count, 2)) - 0.5) * side_km / 111 + [12, 22]
    return gpd.GeoDataFrame(geometry=gpd.points_from_xy(*lonlat.T), crs=4326)


def hills(path, side_km, relief_m, cell_m=60):
    cells, rng = round(1.3 * side_km * 1000 / cell_m), np.random.default_rng(0)
    heights = sum(scale**2 * gaussian_filter(rng.normal(size=(cells, cells)), scale) for scale in (3, 9, 27))
    half = 0.65 * side_km / 111
    transform = rasterio.transform.from_bounds(12 - half, 22 - half, 12 + half, 22 + half, cells, cells)
    with rasterio.open(path, "w", "GTiff", cells, cells, 1, 4326, transform, "float32") as raster:
        raster.write((1500 + relief_m * heights / heights.std()).astype("float32"), 1)
    return path


def jobs(folder):
    yield (
        "500 sites on hills, a radio",
        sites(500, 60),
        {**RADIO, "mast_m": 6, "dem": hills(folder / "a.tif", 60, 150)},
    )
    sight = {"range_m": 9000, "mast_m": 12, "frequency_mhz": 868, "dem": folder / "a.tif"}
    yield "500 sites on hills, by sight", sites(500, 60), sight
    yield "100,000 sites, by range", sites(100_000, 1000), {"range_m": 2000}
    yield "100,000 sites, a radio", sites(100_000, 1200), {**RADIO, "mast_m": 2}
    yield "100,000 crowded sites, a radio", sites(100_000, 300), {**RADIO, "mast_m": 10}


def timed(function, spent):
    def run(account):
        _ = account.connected, account.link_figures  # these are no new work
        start = time.process_time()
        result = function(account)
        spent.append(time.process_time() - start)
        return result

    return run


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="just the jobs with this text in their name")
    only, spent = parser.parse_args().only, []
    figures._of_the_mesh = timed(figures._of_the_mesh, spent)
    warnings.simplefilter("ignore", hexgis.HexgisWarning)
    with tempfile.TemporaryDirectory() as folder:
        for name, points, options in jobs(Path(folder)):
            if only in name:
                start = time.process_time()
                plan = hexgis.plan(points, **options)
                rest, summary = time.process_time() - start - spent[-1], plan.summary()
                found = {
                    key: summary[key]
                    for key in ("relays", "hops_between_sites", "hops_are_exact", "chance_joined")
                }
                print(
                    f"{name:32}{spent[-1]:5.2f} s on {rest:5.1f} s: {spent[-1] / rest:5.1%}  {found}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
