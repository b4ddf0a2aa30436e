"""Ground and radios for the tests of the loss model."""

import numpy as np
from scipy.ndimage import gaussian_filter

from hexgis.read.elevation import open_terrain
from tests.oracles import write_raster

LONGFAST = {"radio": "meshtastic-longfast", "frequency_mhz": 869.525, "mast_m": 15}
LONGFAST_FLAGS = "--radio meshtastic-longfast --frequency 869.525MHz --mast 15m"
CENTRE = (10.0, 45.0)
BOUNDS = (9.88, 44.92, 10.12, 45.08)


def hills_m(relief_m, shape=(200, 210), seed=0):
    """Swells a few kilometres across, with knolls on them."""
    rng = np.random.default_rng(seed)
    heights = sum(cells**1.8 * gaussian_filter(rng.normal(size=shape), cells) for cells in (2, 5, 15))
    return (500 + relief_m * (heights - heights.min()) / np.ptp(heights)).astype("float32")


def ridge_m(height_m):
    """A plain at 100 m, and one column of cells from north to south through the centre."""
    heights = np.full((200, 201), 100, "float32")
    heights[:, 100] += height_m
    return heights


def terrain_of(folder, heights, bounds=BOUNDS, crs=4326, **profile):
    return open_terrain([write_raster(folder / "dem.tif", heights, bounds, crs, **profile)])
