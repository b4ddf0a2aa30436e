"""A coverage map's cells, as an image in a plan's own projection."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import to_rgba

from ...coverage_map.margins import CoverageMap
from ...coverage_map.style import BANDS, band_numbers
from ...geo.projection import Projection
from .frame import Frame

_OPACITY = 0.75  # of the bands' own, so that the network and the relief still show
_PROBES_A_SIDE = 150

KEY = [(band.label, to_rgba(band.colour, _OPACITY * band.opacity)) for band in BANDS if band.opacity]


def coverage_frame(coverage: CoverageMap, projection: Projection) -> Frame | None:
    """Round the cells that have a colour, if any has."""
    step = max(max(coverage.margin_db.shape) // _PROBES_A_SIDE, 1)
    rows, columns = (np.arange(0, count, step) for count in coverage.margin_db.shape)
    is_shown = coverage.margin_db[::step, ::step] >= BANDS[1].least_db
    if not is_shown.any():
        return None
    points_m = projection.lonlat_to_metres(coverage.grid.centres(rows, columns)[is_shown])
    return Frame(projection, points_m.min(axis=0), points_m.max(axis=0)).grown(step * coverage.grid.cell_m)


def coverage_image(coverage: CoverageMap, frame: Frame, pixels_across: int) -> np.ndarray:
    """RGBA bytes, top row first."""
    grid, lonlat = coverage.grid, frame.smooth_lonlat_grid(*frame.pixel_counts(pixels_across))
    column = ((lonlat[..., 0] - grid.west) % 360 / grid.cell_lon).astype(np.int64)
    row = np.floor((grid.north - lonlat[..., 1]) / grid.cell_lat).astype(np.int64)
    is_mapped = (column < grid.columns) & (row >= 0) & (row < grid.rows)
    margin_db = np.full(is_mapped.shape, -np.inf)
    margin_db[is_mapped] = coverage.margin_db[row[is_mapped], column[is_mapped]]
    colours = np.array([to_rgba(band.colour, _OPACITY * band.opacity) for band in BANDS])
    return np.rint(255 * colours).astype(np.uint8)[band_numbers(margin_db)]
