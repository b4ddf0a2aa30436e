"""The ground round one antenna, in a form that is quick to read many millions of times."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats, batches
from ..geo.geodesics import travel
from ..ground.terrain import Terrain, bilinear

_KNOT_M = 2000.0  # a ray's place on the raster is worked out this often, and interpolated between
_MOST_CELLS_HELD = 30_000_000
_CELLS_AT_ONCE = 30_000


class Surroundings:
    """A place is its columns and rows from the antenna, and a height is above the antenna's foot."""

    def __init__(self, terrain: Terrain, lonlat: Floats, radius_m: float) -> None:
        self._terrain, self._lonlat = terrain, lonlat
        self._pixel = terrain.lonlat_to_pixel(lonlat[None])
        self._foot_m = float(terrain.sample_m(self._pixel)[0])
        self._corner, self._heights_m = self._held(radius_m)

    def places_of(self, lonlat: Floats) -> Floats:
        """With columns and rows along the first axis."""
        steps = self._terrain.pixel_steps(self._pixel, self._terrain.lonlat_to_pixel(lonlat.reshape(-1, 2)))
        return steps.T.reshape(2, *lonlat.shape[:-1])

    def places_along(self, azimuth_deg: Floats, along_m: Floats) -> Floats:
        """Likewise, with a row for each distance and a column for each bearing."""
        knots_m = _KNOT_M * np.arange(along_m[-1] // _KNOT_M + 2)
        knots = self.places_of(travel(self._lonlat, azimuth_deg, knots_m[:, None])).astype(np.float32)
        before, past = np.divmod(along_m / _KNOT_M, 1)
        before = before.astype(np.int64)
        return knots[:, before] + past.astype(np.float32)[:, None] * np.diff(knots, axis=1)[:, before]

    def ground_m(self, columns: Floats, rows: Floats) -> Floats:
        if self._heights_m is None:
            pixels = self._pixel + np.column_stack([columns.ravel(), rows.ravel()])
            return (self._terrain.sample_m(pixels) - self._foot_m).astype(np.float32).reshape(rows.shape)
        # The border is of unknown height, and fmax sends a place that is not a number there too.
        (left, top), (height, width) = self._corner.tolist(), self._heights_m.shape
        columns, rows = np.fmax(columns - left, 0), np.fmax(rows - top, 0)
        return bilinear(self._heights_m, np.minimum(columns, width - 1.5), np.minimum(rows, height - 1.5))

    def _held(self, radius_m: float) -> tuple[Floats, Floats | None]:
        """The place of a window's corner, and its heights unless they are too many to hold."""
        rim = self.places_along(np.arange(0.0, 360, 2), np.array([0.0, 1.001 * radius_m])).reshape(2, -1)
        pixel, raster = self._pixel[0], self._terrain.raster
        low, high = np.floor(pixel + rim.min(axis=1)) - 3, np.ceil(pixel + rim.max(axis=1)) + 3
        last = np.array([raster.columns, raster.rows]) - 1
        circles_globe = raster.in_degrees and abs(raster.geotransform[1]) * (raster.columns + 1) > 360
        if not circles_globe:
            low, high = np.maximum(low, -2), np.minimum(high, last + 2)
        if not np.prod(high - low) <= _MOST_CELLS_HELD:
            return low, None
        # The raster's outer half cell is as high as its edge, so the first ring beyond repeats that.
        columns, rows = (np.arange(start + 1, end) for start, end in zip(low, high))
        rows = np.where((rows == -1) | (rows == last[1] + 1), np.clip(rows, 0, last[1]), rows)
        if not circles_globe:
            columns = np.clip(columns, 0, last[0])
        heights_m = np.full((len(rows) + 2, len(columns) + 2), np.nan, dtype=np.float32)
        for batch in batches(np.full(len(rows), len(columns)), _CELLS_AT_ONCE):
            pixels = np.stack(np.meshgrid(columns, rows[batch]), axis=-1).reshape(-1, 2)
            heights_m[batch + 1, 1:-1] = (self._terrain.sample_m(pixels) - self._foot_m).reshape(
                len(batch), -1
            )
        return low - pixel, heights_m
