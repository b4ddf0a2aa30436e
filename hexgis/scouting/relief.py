"""The terrain redrawn on the plane, for a quick first opinion on millions of paths."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.progress import Reporter
from ..geo.projection import Projection
from ..ground.terrain import Terrain, bilinear
from ..radio.fresnel import bulge_m
from ..radio.link_test import LinkTest

_MOST_CELLS = 6_000_000
_CELLS_A_RASTER_CELL = 1.6  # along each axis; fewer would shave the crests
_KNOT_CELLS = 16  # the projection is worked out exactly this often, and interpolated between
_BLOCK_KNOTS = 16
_PATHS_AT_ONCE = 40_000
_BENEFIT_OF_DOUBT_M = 1.0

# Where along a path to look, in rounds: most paths are blocked near an end, and fail in the first.
_NEAR_ENDS = np.array([0.004, 0.01, 0.022, 0.045])
_ROUNDS = [
    np.array([0.03, 0.97, 0.5]),
    np.array([0.1, 0.9, 0.25, 0.75]),
    np.concatenate([_NEAR_ENDS, 1 - _NEAR_ENDS, [0.17, 0.37, 0.63, 0.83]]),
    (np.arange(16) + 0.5) / 16,
    (np.arange(32) + 0.5) / 32,
]


class Relief:
    def __init__(
        self,
        terrain: Terrain,
        link_test: LinkTest,
        projection: Projection,
        low_m: Floats,
        high_m: Floats,
        reporter: Reporter,
    ) -> None:
        """Covers the box between two corners, less any margin that the raster does not."""
        self._terrain, self._link_test = terrain, link_test
        self._projection, self._reporter = projection, reporter
        self._origin_m, high_m, raster_cell_m = self._covered_box(low_m, high_m)
        finest_m = raster_cell_m / _CELLS_A_RASTER_CELL
        self.cell_m = max(finest_m, float(np.sqrt(np.prod(high_m - self._origin_m) / _MOST_CELLS)))
        self.is_coarse = self.cell_m > 2 * finest_m
        self._heights_m = self._resample(np.ceil((high_m - self._origin_m) / self.cell_m / _KNOT_CELLS))

    def height_m(self, points_m: Floats) -> Floats:
        cells = self._cells(points_m)
        return bilinear(self._heights_m, cells[..., 0], cells[..., 1])

    def unknown_share(self, points_m: Floats) -> float:
        """Of the box that holds these points."""
        shares = (np.indices((500, 500)).reshape(2, -1).T + 0.5) / 500
        probes_m = points_m.min(axis=0) + np.ptp(points_m, axis=0) * shares
        return round(float(np.isnan(self.height_m(probes_m)).mean()), 5)

    def probably_clear(
        self,
        starts_m: Floats,
        ends_m: Floats,
        start_antennas_m: Floats,
        end_antennas_m: Floats,
        masts_m: Floats,
    ) -> Bools:
        """A hopeful test by samples. What passes must still pass the exact one. `masts_m` has two rows."""
        clear = np.zeros(len(starts_m), dtype=bool)
        for first in range(0, len(clear), _PATHS_AT_ONCE):
            self._reporter.pulse()
            rows = slice(first, first + _PATHS_AT_ONCE)
            start, end = self._cells(starts_m[rows]), self._cells(ends_m[rows])
            length_m = np.hypot(*(ends_m[rows] - starts_m[rows]).T)
            paths = np.array(
                [
                    *start.T,
                    *(end - start).T,
                    start_antennas_m[rows] + _BENEFIT_OF_DOUBT_M,
                    end_antennas_m[rows] - start_antennas_m[rows],
                    4 * bulge_m(length_m / 2, length_m),
                    2 * self._link_test.room_needed_m(length_m, *masts_m[:, rows]),
                ],
                dtype=np.float32,
            )
            alive = np.arange(len(length_m))
            for shares in _ROUNDS:
                passed = np.flatnonzero(self._passes(paths, shares.astype(np.float32)))
                paths, alive = paths[:, passed], alive[passed]
            clear[first + alive] = True
        return clear

    def _passes(self, paths: Floats, shares: Floats) -> Bools:
        column, row, columns, rows, antenna_m, rise_m, bulge_scale_m, fresnel_scale_m = paths
        passes = np.ones(len(column), dtype=bool)
        for share in shares:
            arch = share * (1 - share)
            floor_m = antenna_m + share * rise_m - arch * bulge_scale_m - np.sqrt(arch) * fresnel_scale_m
            passes &= bilinear(self._heights_m, column + share * columns, row + share * rows) <= floor_m
        return passes

    def _cells(self, points_m: Floats) -> Floats:
        """Points off the grid land on its border, whose height is unknown."""
        limit = np.array(self._heights_m.shape[::-1]) - 1.5
        return np.clip((points_m - self._origin_m) / self.cell_m + 1, 0.5, limit).astype(np.float32)

    def _pixels(self, points_m: Floats) -> Floats:
        return self._terrain.lonlat_to_pixel(self._projection.metres_to_lonlat(points_m.reshape(-1, 2)))

    def _covered_box(self, low_m: Floats, high_m: Floats) -> tuple[Floats, Floats, float]:
        """The corners of the part that the raster covers, and the size of the raster's cells there."""
        terrain, step_m = self._terrain, (high_m - low_m) / 127
        probes_m = low_m + step_m * np.indices((128, 128)).reshape(2, -1).T
        covered_m = probes_m[terrain.covers(self._pixels(probes_m))]
        if not len(covered_m):
            return low_m, high_m, float(step_m.min()) / 8
        pixels = self._pixels(covered_m[len(covered_m) // 2] + np.array([[0, 0], [10.0, 0], [0, 10.0]]))
        cell_m = 10 / float(np.hypot(*terrain.pixel_steps(pixels[:1], pixels[1:]).T).max())
        low_m = np.maximum(covered_m.min(axis=0) - 2 * step_m, low_m)
        return low_m, np.minimum(covered_m.max(axis=0) + 2 * step_m, high_m), cell_m

    def _resample(self, knots_across: Floats) -> Floats:
        """Block by block, so that a fine raster is read once and never held whole."""
        columns, rows = knots_across.astype(int)
        heights_m = np.full((rows * _KNOT_CELLS + 2, columns * _KNOT_CELLS + 2), np.nan, dtype=np.float32)
        for top in range(0, rows, _BLOCK_KNOTS):
            for left in range(0, columns, _BLOCK_KNOTS):
                self._reporter.pulse()
                shape = np.array([min(_BLOCK_KNOTS, rows - top), min(_BLOCK_KNOTS, columns - left)])
                knots = np.indices(shape + 1).reshape(2, -1).T[:, ::-1] + [left, top]
                knot_pixels = self._pixels(self._origin_m + knots * _KNOT_CELLS * self.cell_m)
                row, column = np.indices(shape * _KNOT_CELLS).reshape(2, -1)
                pixels = [
                    bilinear(axis.reshape(shape + 1), column / _KNOT_CELLS, row / _KNOT_CELLS)
                    for axis in knot_pixels.T
                ]
                block_m = self._terrain.sample_m(np.column_stack(pixels))
                heights_m[1 + top * _KNOT_CELLS + row, 1 + left * _KNOT_CELLS + column] = block_m
        return heights_m
