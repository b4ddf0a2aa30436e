"""Where to look for spots: first where relays are needed, then round the sites that are still cut off."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from .resampled_dem import ResampledDem
from .spots import Sampler, Spots, cells_near

_SPOTS_A_SQUARE_SCALE = 12
_SPOTS_A_SQUARE_SCALE_ON_TERRAIN = 50
_LEAST_SPOTS = 1200
_LEAST_SPOTS_AT_A_CLOSE_LOOK = 400  # within one reach they all pair with each other
_MOST_SPOTS_AT_ONCE = 400_000
_SPOTS_FOR_WIDE_LOOKS = 40_000
_CLOSE_LOOK_SCALES = (0.3, 1, 0.05, 0.3, 0.1, 1)


class Exploration:
    def __init__(self, sampler: Sampler, dem: ResampledDem | None) -> None:
        self._sampler, self._dem, self._scale_m = sampler, dem, sampler.scale_m
        self._density = _SPOTS_A_SQUARE_SCALE if dem is None else _SPOTS_A_SQUARE_SCALE_ON_TERRAIN
        self._cells_seen: set[tuple[int, ...]] = set()
        self._spots_left = _SPOTS_FOR_WIDE_LOOKS
        self._close_looks = [sampler.scale_m * scales for scales in _CLOSE_LOOK_SCALES]
        if sampler.problem.plane.reach_m > sampler.scale_m:
            self._close_looks.append(sampler.problem.plane.reach_m)

    def first_look(self, sites_m: Floats, trouble_m: Floats) -> Spots:
        extent_m = float(np.ptp(np.concatenate([sites_m, trouble_m]), axis=0).max())
        radius_m = min(self._scale_m, extent_m / 2 + self._scale_m / 10)
        # Round a zone the best way may lie far from the trouble, so look as widely as is cheap.
        ground = self._sampler.problem.ground
        while (
            self._dem is None and (ground.rules() or ground.service_area is None) and radius_m < extent_m / 2
        ):
            if self._count(trouble_m, 2 * radius_m) > _SPOTS_FOR_WIDE_LOOKS:
                break
            radius_m *= 2
        count = max(self._count(trouble_m, radius_m), _LEAST_SPOTS)
        return self._sampler.around(trouble_m, radius_m, count, self._dem)

    def look_again(self, known: Spots, stranded_m: Floats) -> Spots | None:
        """New ground beside the stranded spots, for a way round; then closer, for the way out of a hollow.

        None when there is nothing left to try.
        """
        if not len(stranded_m):
            return None
        known_m = known.points_m[known.leeway_m == self._sampler.leeway_m]
        cells, counts = np.unique(np.floor(known_m / self._scale_m).astype(int), axis=0, return_counts=True)
        self._cells_seen.update(map(tuple, cells[counts > self._density / 2].tolist()))
        unseen = sorted(set(map(tuple, cells_near(stranded_m, self._scale_m).tolist())) - self._cells_seen)
        if unseen and self._spots_left > 0:
            count = min(len(unseen) * self._density, _MOST_SPOTS_AT_ONCE)
            self._cells_seen.update(unseen)
            self._spots_left -= count
            return self._sampler.in_cells(np.array(unseen), self._scale_m, count, self._dem)
        if not self._close_looks:
            return None
        radius_m = self._close_looks.pop(0)
        count = max(self._count(stranded_m, radius_m) // 3, _LEAST_SPOTS_AT_A_CLOSE_LOOK)
        return self._sampler.around(stranded_m, radius_m, count, self._dem)

    def _count(self, foci_m: Floats, radius_m: float) -> int:
        square_scales = len(cells_near(foci_m, radius_m / 2)) * (radius_m / 2 / self._scale_m) ** 2
        return int(min(square_scales * self._density, _MOST_SPOTS_AT_ONCE))
