"""The ground round one antenna, in a form that is quick to read many millions of times."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats
from ..geo.geodesics import travel
from ..ground.land_cover import LandCover
from ..ground.raster import Georeferenced
from ..ground.terrain import Terrain, bilinear
from .clutter import rise_on_bare_earth_m, rise_on_surface_m

_KNOT_M = 5000.0  # a ray's place on the raster is worked out this often, and interpolated between
_MOST_CELLS_HELD, _CELLS_COPIED_A_RECEIVER = 30_000_000, 30


class _Around:
    """A place is its columns and rows on a raster, counted from the antenna."""

    def __init__(self, raster: Georeferenced, lonlat: Floats) -> None:
        self._raster, self._lonlat, self._pixel = raster, lonlat, raster.lonlat_to_pixel(lonlat[None])

    def places_of(self, lonlat: Floats) -> Floats:
        """With columns and rows along the first axis."""
        steps = self._raster.pixel_steps(self._pixel, self._raster.lonlat_to_pixel(lonlat.reshape(-1, 2)))
        return steps.T.reshape(2, *lonlat.shape[:-1])

    def places_along(self, azimuth_deg: Floats, along_m: Floats) -> Floats:
        """Likewise, with a row for each distance and a column for each bearing."""
        knots_m = _KNOT_M * np.arange(along_m[-1] // _KNOT_M + 2)
        knots = self.places_of(travel(self._lonlat, azimuth_deg, knots_m[:, None])).astype(
            np.float32, order="C"
        )
        before, past = np.divmod(along_m / _KNOT_M, 1)
        starts, steps = (
            each.take(before.astype(np.int64), axis=1) for each in (knots, np.diff(knots, axis=1))
        )
        return starts + past.astype(np.float32)[:, None] * steps


class Clutter(_Around):
    """The trees and buildings round the antenna, by the rules of `radio.clutter`."""

    def __init__(self, cover: LandCover, is_surface: bool, lonlat: Floats) -> None:
        super().__init__(cover, lonlat)
        self._cover, self.is_surface, self._own_m = cover, is_surface, cover.clutter_m(lonlat[None])

    def rise_m(self, places: Floats, along_m: Floats, rest_m: Floats | None = None) -> Floats:
        """What to add to the raster's heights, above the antenna's foot, at places this far along paths.

        `rest_m` is on to the receivers, whose own places are the first row; None where those are far.
        """
        to_antenna_m = along_m if rest_m is None else np.minimum(along_m, rest_m)
        if not self.is_surface:
            return rise_on_bare_earth_m(self._clutter_m(places), to_antenna_m).astype(np.float32)
        ends_m = self._own_m
        if rest_m is not None:
            ends_m = np.where(along_m < rest_m, self._own_m, self._clutter_m(places[:, 0]))
        rise_m = rise_on_surface_m(ends_m, to_antenna_m) - rise_on_surface_m(self._own_m, np.zeros(1))
        return rise_m.astype(np.float32)

    def _clutter_m(self, places: Floats) -> Floats:
        return self._cover.sample_clutter_m(self._pixel + places.reshape(2, -1).T).reshape(places.shape[1:])


class Surroundings(_Around):
    """A height is above the raster's at the antenna."""

    def __init__(self, terrain: Terrain, lonlat: Floats, radius_m: float, receiver_count: int) -> None:
        super().__init__(terrain, lonlat)
        self._terrain = terrain
        cover = terrain.land_cover
        self.clutter = None if cover is None else Clutter(cover, terrain.is_surface, lonlat)
        self._foot_m = float(terrain.sample_m(self._pixel)[0])
        raster = terrain.raster
        self._edges = np.array([[0, 0], [raster.columns, raster.rows]]) - 0.5
        if raster.in_degrees and abs(raster.geotransform[1]) * (raster.columns + 1) > 360:
            self._edges[:, 0] = -np.inf, np.inf  # it circles the globe
        self._corner, self._heights_m = self._held(radius_m, receiver_count)

    def ground_m(self, columns: Floats, rows: Floats) -> Floats:
        if self._heights_m is None:
            pixels = self._pixel + np.column_stack([columns.ravel(), rows.ravel()])
            return (self._terrain.sample_m(pixels) - self._foot_m).astype(np.float32).reshape(rows.shape)
        # The border is of unknown height.
        (left, top), (height, width) = self._corner.tolist(), self._heights_m.shape
        return bilinear(
            self._heights_m, _within(columns - left, width - 1.5), _within(rows - top, height - 1.5)
        )

    def crossings(self, places: Floats) -> Floats:
        """Crests lie on the grid's lines. For each step from one row of `places` to the next, the shares
        of it at which it crosses a column and a row; or, where it crosses none, its end and its middle.
        """
        pixels = places + (self._pixel.T % 1).astype(np.float32)[..., None]
        before, after = pixels[:, :-1], pixels[:, 1:]
        line = np.floor(np.maximum(before, after))
        shares = np.empty_like(line)
        shares[0], shares[1] = 1, 0.5
        return np.divide(line - before, after - before, out=shares, where=line > np.minimum(before, after))

    def covers(self, columns: Floats, rows: Floats) -> Bools:
        (west, north), (east, south) = (self._edges - self._pixel).tolist()
        return (columns >= west) & (columns <= east) & (rows >= north) & (rows <= south)

    def _held(self, radius_m: float, receiver_count: int) -> tuple[Floats, Floats | None]:
        """The place of a window's corner, and its heights unless they are too many to be worth holding."""
        rim = self.places_along(np.arange(0.0, 360, 2), np.array([0.0, 1.001 * radius_m])).reshape(2, -1)
        pixel, (first, last) = self._pixel[0], self._edges + np.array([[0.5], [-0.5]])
        low = np.maximum(np.floor(pixel + rim.min(axis=1)) - 1, first)
        high = np.minimum(np.ceil(pixel + rim.max(axis=1)) + 1, last) + 1
        if not np.prod(high - low) <= min(_MOST_CELLS_HELD, _CELLS_COPIED_A_RECEIVER * receiver_count):
            return low, None
        window_m = self._terrain.window_m(int(low[1]), int(high[1]), int(low[0]), int(high[0])) - self._foot_m
        # The raster's outer half cell is as high as its edge, so the first ring beyond repeats that.
        return low - 2 - pixel, np.pad(np.pad(window_m, 1, "edge"), 1, constant_values=np.nan)


def _within(places: Floats, most: float) -> Floats:
    """Clipped, with 0 for a place that is not a number."""
    if places.size and places.min() >= 0 and places.max() <= most:
        return places
    return np.minimum(np.fmax(places, 0), most)
