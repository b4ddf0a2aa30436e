"""Write sample_data/made_up_valley/: invented hills, villages, towers and a reserve, for the manual."""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from scipy.ndimage import gaussian_filter, minimum_filter

FOLDER = Path(__file__).resolve().parent.parent / "sample_data" / "made_up_valley"
CRS, WEST_M, NORTH_M = "EPSG:32728", 400_000, 6_700_000  # open sea in the South Atlantic, so no real place
ROWS, COLUMNS, CELL_M = 200, 300, 100
VILLAGES = [
    "Alder",
    "Birch",
    "Cedar",
    "Elm",
    "Fir",
    "Hazel",
    "Larch",
    "Maple",
    "Oak",
    "Rowan",
    "Willow",
    "Yew",
]


def hills_m(rng: np.random.Generator) -> np.ndarray:
    def octave(cells: float) -> np.ndarray:
        noise = gaussian_filter(rng.standard_normal((ROWS, COLUMNS)), cells)
        return noise / noise.std()

    return 300 + 230 * np.abs(octave(20)) - 60 * np.abs(octave(7)) + 10 * octave(2)


def places(cells: np.ndarray, **columns: list) -> gpd.GeoDataFrame:
    x_m, y_m = WEST_M + (cells[:, 1] + 0.5) * CELL_M, NORTH_M - (cells[:, 0] + 0.5) * CELL_M
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(x_m, y_m), crs=CRS).to_crs(4326)


def lowest_cells(heights_m: np.ndarray, window_cells: int) -> np.ndarray:
    """Each is the lowest of its window, and well inside the raster."""
    inner = heights_m[15:-15, 15:-15]
    return np.argwhere(inner == minimum_filter(inner, window_cells)) + 15


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    rng = np.random.default_rng(4)
    heights_m = hills_m(rng)
    transform = rasterio.Affine(CELL_M, 0, WEST_M, 0, -CELL_M, NORTH_M)
    layout = {
        "width": COLUMNS,
        "height": ROWS,
        "count": 1,
        "dtype": "int16",
        "compress": "deflate",
        "predictor": 2,
    }
    with rasterio.open(FOLDER / "dem.tif", "w", crs=CRS, transform=transform, **layout) as dem:
        dem.write(heights_m.round().astype("int16"), 1)

    villages = places(rng.permutation(lowest_cells(heights_m, 35))[: len(VILLAGES)], name=VILLAGES)
    table = villages.assign(lon=villages.geometry.x.round(5), lat=villages.geometry.y.round(5))
    table.drop(columns="geometry").to_csv(FOLDER / "villages.csv", index=False)

    summits = lowest_cells(-heights_m, 21)
    names = [f"Tower {number + 1}" for number in range(len(summits))]
    towers = places(summits, name=names, mast_m=rng.choice([20, 30, 45], len(summits)).tolist())
    top = places(summits[[heights_m[tuple(summits.T)].argmax()]]).to_crs(CRS).geometry.values
    reserve = gpd.GeoDataFrame(
        {"name": ["Reserve"]}, geometry=shapely.buffer(top, 2500, quad_segs=3), crs=CRS
    )
    for name, layer in (("towers", towers), ("reserve", reserve)):
        layer.to_crs(4326).to_file(FOLDER / f"{name}.geojson", RFC7946="YES", COORDINATE_PRECISION=5)


if __name__ == "__main__":
    main()
