"""The loss from one antenna to many receivers at once, which share the ground along a fan of rays.

Bullington's edge is set by a few of a path's points, and the further a point lies from the receiver the
less its exact place matters. So each ray is cut into blocks of 1, 2, 4, ... steps, each of which keeps only
its point that stands highest as seen from the antenna. A receiver looks at two blocks of each size, the
larger the further off, and at its own ground where that is near: some 25 points in place of thousands.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..geo.geodesics import travel
from ..ground.terrain import Terrain
from .diffraction import Skyline, smooth_heights_m
from .loss import LEAST_MAST_M, LossModel
from .sections import line_ends_m

_KNOT_M = 2000.0  # a ray's place on the raster is worked out this often, and interpolated between
_FIRST_STEPS_M = (10.0, 20.0, 30.0, 45.0, 65.0)  # beside the antenna, where the Fresnel zone is thin
_OWN_GROUND_STEPS = (0.25, 0.5, 1.0, 1.5, 2.2)  # how far back from a receiver its own ground is read
_BLOCKS_BACK = (2, 3)
_HIGHEST_SHARE = 1 - 1e-6  # of a path, that single precision can tell from all of it


@dataclass(frozen=True)
class Antenna:
    lonlat: Floats
    mast_m: float
    terrain: Terrain
    step_m: float  # between a ray's points, and between neighbouring rays where they end

    @property
    def pixel(self) -> Floats:
        return self.terrain.lonlat_to_pixel(self.lonlat[None])

    @property
    def ground_m(self) -> float:
        return float(self.terrain.elevation_m(self.lonlat[None])[0])


class Fan:
    """Heights here are above the ground at the antenna, and in single precision, for speed."""

    def __init__(self, model: LossModel, antenna: Antenna, azimuth_deg: Floats, length_m: float) -> None:
        self._model, self._antenna, self._base_m = model, antenna, antenna.ground_m
        self._mast_m, step_m = max(antenna.mast_m, LEAST_MAST_M), antenna.step_m
        first_m = [along_m for along_m in _FIRST_STEPS_M if along_m < step_m]
        along_m = np.concatenate([first_m, step_m * np.arange(1, math.ceil(length_m / step_m) + 2)])
        self._along_m = along_m.astype(np.float32)
        ground_m = self._ground_m(self._ray_pixels(azimuth_deg, along_m))

        # A row for each step and a column for each ray. Unknown ground spoils the sums from there on.
        self._area_m2, self._moment_m3 = _running_integrals(self._along_m, ground_m)
        along = np.broadcast_to(self._along_m[:, None], ground_m.shape)
        rise = (ground_m - self._mast_m) / along - along / (2 * model.earth_radius_m)
        self._blocks = [(along.copy(), ground_m)]
        while len(rise) > 2 * _BLOCKS_BACK[0]:
            even, odd = slice(0, len(rise) - 1, 2), slice(1, None, 2)
            is_later, rise = rise[odd] > rise[even], np.fmax(rise[odd], rise[even])
            along, ground_m = (np.where(is_later, each[odd], each[even]) for each in self._blocks[-1])
            self._blocks.append((along, ground_m))

    def loss_db(self, ray: Ints, length_m: Floats, pixel_steps: Floats, receiver_m: float) -> Floats:
        """For receivers beside these rays, this far off and this many columns and rows from the antenna."""
        model, rays = self._model, self._area_m2.shape[1]
        step = np.searchsorted(self._along_m, length_m).clip(1) - 1  # the last one short of the receiver
        end_m, share, ground_m = self._points(ray, step, length_m, pixel_steps)
        rise_m = end_m + (receiver_m - self._mast_m)
        above_ray_m = ground_m - (self._mast_m + share * rise_m)
        skyline = Skyline.of(share, above_ray_m + model.bulge_m(share, length_m), _greatest)
        obstruction_db = model.bullington_db(skyline, length_m)

        left_m = length_m - self._along_m[step]
        mean_m = (self._area_m2.take(step * rays + ray) + end_m * left_m) / length_m
        moment_m = (self._moment_m3.take(step * rays + ray) / length_m + end_m * left_m) / length_m
        masts_m = np.array([[self._mast_m], [receiver_m]], dtype=np.float32)
        over_fit_m = masts_m + np.array([np.zeros_like(end_m), end_m]) - line_ends_m(mean_m, moment_m)
        flat = Skyline.of(share, above_ray_m, _greatest)
        heights_m = smooth_heights_m(masts_m, over_fit_m, flat, _greatest(above_ray_m))
        bare_db = model.bullington_db(model.smooth_skyline(length_m, *heights_m), length_m)
        missed_db = np.maximum(model.sphere_db(length_m, *heights_m) - bare_db, 0)

        low_antennas_db = float(model.low_antenna_db(masts_m).sum())
        return model.free_space_db(np.hypot(length_m, rise_m)) + obstruction_db + missed_db + low_antennas_db

    def _points(
        self, ray: Ints, step: Ints, length_m: Floats, pixel_steps: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Each receiver's ground; then, in rows, the share and ground of the points that make its path."""
        back_m = np.array([0, *_OWN_GROUND_STEPS], dtype=np.float32)[:, None] * self._antenna.step_m
        own_share = 1 - np.minimum(back_m / length_m, back_m / back_m.max() * 0.9)
        own_m = self._ground_m(self._antenna.pixel + own_share[..., None] * pixel_steps)
        shares, grounds_m = list(own_share[1:]), list(own_m[1:])
        rays = self._area_m2.shape[1]
        for size, (along_m, ground_m) in enumerate(self._blocks):
            for back in _BLOCKS_BACK:
                block = (step >> size) - back
                at = np.where(block < 0, 0, block * rays) + ray
                shares.append(along_m.take(at) / length_m)
                grounds_m.append(ground_m.take(at))
                if block.min() < 0:  # the path is too short for such a block, so repeat a point
                    shares[-1], grounds_m[-1] = (
                        np.where(block < 0, each[0], each[-1]) for each in (shares, grounds_m)
                    )
        return own_m[0], np.minimum(np.array(shares), _HIGHEST_SHARE), np.array(grounds_m)

    def _ground_m(self, pixels: Floats) -> Floats:
        heights_m = self._antenna.terrain.sample_m(pixels.reshape(-1, 2)) - self._base_m
        return heights_m.astype(np.float32).reshape(pixels.shape[:-1])

    def _ray_pixels(self, azimuth_deg: Floats, along_m: Floats) -> Floats:
        terrain, origin = self._antenna.terrain, self._antenna.pixel
        knots_m = _KNOT_M * np.arange(along_m[-1] // _KNOT_M + 2)
        knots = terrain.lonlat_to_pixel(
            travel(self._antenna.lonlat, azimuth_deg, knots_m[:, None]).reshape(-1, 2)
        )
        knots = (origin + terrain.pixel_steps(origin, knots)).reshape(len(knots_m), -1, 2)
        before, past = np.divmod(along_m / _KNOT_M, 1)
        before = before.astype(np.int64)
        return knots[before] + past[:, None, None] * np.diff(knots, axis=0)[before]


def _running_integrals(along_m: Floats, ground_m: Floats) -> tuple[Floats, Floats]:
    """Of the ground's height, and of that times the distance, from the antenna to each step."""
    widths_m = np.diff(along_m, prepend=np.float32(0))[:, None]
    slices_m2 = widths_m * (ground_m + np.concatenate([np.zeros_like(ground_m[:1]), ground_m[:-1]])) / 2
    return np.cumsum(slices_m2, axis=0), np.cumsum(slices_m2 * (along_m[:, None] - widths_m / 2), axis=0)


def _greatest(rows: Floats) -> Floats:
    return rows.max(axis=0)
