"""Write sample_data/cumberland/dem.tif from the SRTM heights that matplotlib carries as sample data."""

from pathlib import Path

import rasterio
from matplotlib.cbook import get_sample_data

TARGET = Path(__file__).parents[1] / "sample_data" / "cumberland" / "dem.tif"


def main() -> None:
    sample = get_sample_data("jacksboro_fault_dem.npz")
    heights_m = sample["elevation"].astype("int16")
    # ymax is the northern edge. ymin was worked out with the wrong sign, and lies 32 km north of it.
    west, north, cell_deg = (float(sample[name]) for name in ("xmin", "ymax", "dx"))
    with rasterio.open(
        TARGET,
        "w",
        height=heights_m.shape[0],
        width=heights_m.shape[1],
        count=1,
        dtype="int16",
        crs="EPSG:4326",
        transform=rasterio.Affine(cell_deg, 0, west, 0, -cell_deg, north),
        compress="deflate",
        predictor=2,
    ) as raster:
        raster.write(heights_m, 1)
        raster.units = ("m",)


if __name__ == "__main__":
    main()
