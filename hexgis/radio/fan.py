"""The loss from one antenna to many receivers at once, which share the ground along a fan of rays.

Bullington's edge is set by a few of a path's points, and the further a point lies from the receiver the
less its exact place matters. So each ray is cut into blocks of 1, 2, 4, ... steps, each of which keeps only
the point that stands highest as seen from the antenna. A receiver looks at its own ground where that is
near, and beyond at blocks that grow with their distance: some 25 points in place of thousands.

All is in single precision, for speed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from .clutter import BUILDINGS_FROM_M, TREES_FROM_M
from .diffraction import Skyline, smooth_heights_m
from .loss import LEAST_MAST_M, LossModel, excess_loss_db
from .sections import line_ends_m
from .surroundings import Clutter, Surroundings

# Beside the antenna, where the Fresnel zone is thin. The first is short of any receiver.
_FIRST_STEPS_M = (0.5, 20.0, 40.0)
# A ray passes to one side of a receiver, so these many steps back the receiver's own ground is read.
_OWN_STEPS = np.array([0, 0.33, 0.8, 1.4, 2.3, 3.6], dtype=np.float32)[:, None]
_SHARED_FROM_STEPS = 4
# Trees and buildings cost most just where they start to count, so both ends look closely there.
_CANOPY_EDGE_M = (TREES_FROM_M - 0.1, TREES_FROM_M + 0.1)
_CLUTTER_STEPS_M = (
    *_CANOPY_EDGE_M,
    62.0,
    78.0,
    98.0,
    125.0,
    160.0,
    BUILDINGS_FROM_M + 0.1,
    240.0,
    290.0,
    350.0,
)
_STEPS_BY_ANTENNA = 32  # within so many, only the antenna's horizon counts
_POINTS_AT_ONCE = 120_000


class Receivers(NamedTuple):
    ray: Ints  # the nearest
    length_m: Floats
    columns: Floats  # their places in the `Surroundings`
    rows: Floats
    cover_places: Floats  # and in its `Clutter`, as columns and rows; no rows where there is none

    def take(self, which: Bools | slice) -> Receivers:
        return Receivers._make(each[..., which] for each in self)


class RaySteps:
    """The steps along a ray, and which blocks stand for the path to each."""

    def __init__(self, step_m: float, length_m: float, clutter: Clutter | None = None) -> None:
        self.close_m = () if clutter is None else _CANOPY_EDGE_M if clutter.is_surface else _CLUTTER_STEPS_M
        first_m = [along_m for along_m in _FIRST_STEPS_M if along_m < step_m]
        steps = np.arange(1, math.ceil(length_m / step_m) + 2)
        along_m = np.unique(np.concatenate([first_m, self.close_m, step_m * steps]))
        self.step_m, self.along_m = step_m, along_m.astype(np.float32)
        # A ray's table has its blocks of one step, then those of two, and so on.
        self.block_counts = len(along_m) >> np.arange(len(along_m).bit_length())
        self.first_blocks = np.cumsum(self.block_counts) - self.block_counts
        # For each step: how many before it stand for a receiver's path, beyond that receiver's own ground.
        short_of_clutter = np.searchsorted(along_m, along_m - max(self.close_m, default=0), side="right")
        self.shared = np.clip(np.arange(len(along_m)) + 1 - _SHARED_FROM_STEPS, 0, short_of_clutter)
        self.blocks = self._blocks_behind(np.arange(len(along_m)))

    def step_short_of(self, length_m: Floats) -> Ints:
        return np.maximum(np.searchsorted(self.along_m, length_m) - 1, 0)

    def _blocks_behind(self, steps: Ints) -> Ints:
        """A column for each step. No block is longer than its way to the nearer end of the path."""
        rows, edge = [np.zeros_like(steps)], self.shared
        while edge.any():
            longest = np.minimum(
                np.minimum(steps - edge, edge & -edge), np.maximum(edge // 2, _STEPS_BY_ANTENNA)
            )
            level = np.log2(np.maximum(longest, 1)).astype(np.int64)
            rows.append(np.where(edge > 0, self.first_blocks[level] + (edge >> level) - 1, 0))
            edge = np.maximum(edge - (1 << level), 0)
        return np.array(rows[1:] or rows)


class Fan:
    def __init__(
        self,
        model: LossModel,
        ground: Surroundings,
        ray_steps: RaySteps,
        azimuth_deg: Floats,
        masts_m: Floats,
        length_m: float,
    ) -> None:
        """`masts_m` is the antenna's height and the receivers'."""
        self._model, self._ground, self._ray_steps = model, ground, ray_steps
        self._masts_m = np.maximum(masts_m, LEAST_MAST_M).astype(np.float32).reshape(2, 1)
        self._low_antennas_db = model.low_antenna_db(self._masts_m).sum(axis=0)
        marks_m = np.append(
            np.float32(0), ray_steps.along_m[: np.searchsorted(ray_steps.along_m, length_m) + 1]
        )
        places = ground.places_along(azimuth_deg, marks_m)
        shares, steps = ground.crossings(places), np.diff(places, axis=1)
        shares = np.array([np.minimum(*shares), np.maximum(*shares)])
        ground_m = ground.ground_m(*(start[:-1] + shares * step for start, step in zip(places, steps)))
        along_m = np.maximum(marks_m[:-1, None] + shares * np.diff(marks_m)[:, None], _FIRST_STEPS_M[0] / 2)
        if ground.clutter is not None:
            on_cover = ground.clutter.places_along(azimuth_deg, marks_m)[:, None]
            ground_m += ground.clutter.rise_m(
                on_cover[:, :, :-1] + shares * np.diff(on_cover, axis=2), along_m
            )

        # A row for each step and a column for each ray. Unknown ground spoils the sums from there on.
        self._summed_m, (self._area_m2, self._moment_m3) = along_m[1], _running_integrals(along_m, ground_m)
        tilts = self._tilt(ground_m, along_m)
        along, tilt = np.where(tilts[1] > tilts[0], along_m[1], along_m[0]), np.maximum(*tilts)
        self._steps = along, tilt
        self._along_m, self._tilts = np.empty((2, ray_steps.block_counts.sum(), len(azimuth_deg)), np.float32)
        self._blocks = ray_steps.blocks * len(azimuth_deg)  # as places in the flattened tables
        for first in ray_steps.first_blocks.tolist():
            self._along_m[first : first + len(tilt)], self._tilts[first : first + len(tilt)] = along, tilt
            even, odd = slice(0, len(tilt) // 2 * 2, 2), slice(1, None, 2)
            along = np.where(tilt[odd] > tilt[even], along[odd], along[even])
            tilt = np.maximum(tilt[odd], tilt[even])

    def least_loss_db(self, receivers: Receivers) -> Floats:
        """A bound on `loss_db` at a fraction of its cost: the antenna's horizon, as the only edge."""
        ray, length_m, columns, rows, cover_places = receivers
        model, step = self._model, self._ray_steps.step_short_of(length_m)
        at = np.maximum(self._ray_steps.shared.take(step) - 1, 0) * self._tilts.shape[1] + ray
        along, tilt = self._steps
        horizon = np.maximum.accumulate(tilt, axis=0)
        along_m = np.maximum.accumulate(np.where(tilt >= horizon, along, 0), axis=0).take(at)
        receiver_m = self._ground.ground_m(columns, rows) + self._masts_m[1]
        if self._ground.clutter is not None:
            receiver_m += self._ground.clutter.rise_m(cover_places[:, None], length_m, 0 * length_m).ravel()
        over_m = (horizon.take(at) - self._tilt(receiver_m, length_m)) * length_m
        odds = along_m / (length_m - along_m)
        obstruction_db = model.bullington_db(Skyline(over_m, over_m * odds, over_m * np.sqrt(odds)), length_m)
        return model.free_space_db(length_m) + excess_loss_db(obstruction_db, self._low_antennas_db)

    def loss_db(self, receivers: Receivers) -> Floats:
        ray, length_m = receivers.ray, receivers.length_m
        model, masts_m, ray_steps = self._model, self._masts_m, self._ray_steps
        step = ray_steps.step_short_of(length_m)
        at_once = _POINTS_AT_ONCE // (len(ray_steps.blocks) + len(_OWN_STEPS) + len(ray_steps.close_m))
        parts = (slice(first, first + at_once) for first in range(0, len(ray), at_once))
        seen = [self._seen(receivers.take(part), step[part]) for part in parts]
        end_m, highest_m, *skylines_m = np.concatenate(seen, axis=1)
        obstruction_db = model.bullington_db(Skyline(*skylines_m[:3]), length_m)

        at = step * self._area_m2.shape[1] + ray
        rest_m2 = end_m * (length_m - self._summed_m.take(at))
        mean_m = (self._area_m2.take(at) + rest_m2) / length_m
        moment_m = (self._moment_m3.take(at) / length_m + rest_m2) / length_m
        antennas_m = masts_m + np.array([np.zeros_like(end_m), end_m])
        over_fit_m = antennas_m - line_ends_m(mean_m, moment_m)
        heights_m = smooth_heights_m(masts_m, over_fit_m, np.array(skylines_m[3:]), highest_m)
        diffraction_db = obstruction_db + model.spherical_earth_correction_db(length_m, *heights_m)

        rise_m = antennas_m[1] - antennas_m[0]
        free_space_db = model.free_space_db(np.sqrt(length_m * length_m + rise_m * rise_m))
        return free_space_db + excess_loss_db(diffraction_db, self._low_antennas_db)

    def _seen(self, receivers: Receivers, step: Ints) -> Floats:
        """In rows: each receiver's ground, the ground's greatest height above its ray on a flat Earth,
        its `Skyline`, and the first two fields of that on a flat Earth.
        """
        ray, length_m = receivers.ray, receivers.length_m
        own_share, own_m = self._own_ground(receivers)
        own_along_m = own_share[1:] * length_m
        blocks = self._blocks.take(step, axis=1) + ray
        along_m = np.concatenate([own_along_m, self._along_m.take(blocks)])
        over = np.concatenate([self._tilt(own_m[1:], own_along_m), self._tilts.take(blocks)])
        over -= self._tilt(own_m[0] + self._masts_m[1], length_m)  # the angle above the ray

        rest_m = length_m - along_m
        odds, flat = along_m / rest_m, over - rest_m * (0.5 / self._model.earth_radius_m)
        angles = [each.max(axis=0) for each in (over, over * odds, over * np.sqrt(odds), flat, flat * odds)]
        return np.array([own_m[0], (flat * along_m).max(axis=0), *(angles * length_m)])

    def _own_ground(self, receivers: Receivers) -> tuple[Floats, Floats]:
        """Shares of each path, in rows from its receiver back, and the ground's height at each."""
        length_m, clutter = receivers.length_m, self._ground.clutter
        back = _OWN_STEPS * np.minimum(self._ray_steps.step_m / length_m, 0.9 / _OWN_STEPS[-1])
        if clutter is not None:
            close_m = np.array(self._ray_steps.close_m, dtype=np.float32)[:, None]
            back = np.concatenate([back, np.minimum(close_m / length_m, 0.9)])
        share = 1 - back
        ground_m = self._ground.ground_m(share * receivers.columns, share * receivers.rows)
        if clutter is not None:
            ground_m += clutter.rise_m(
                share * receivers.cover_places[:, None], share * length_m, back * length_m
            )
        return share, ground_m

    def _tilt(self, height_m: Floats, along_m: Floats) -> Floats:
        """The angle above level at which the antenna sees a point."""
        return (height_m - self._masts_m[0]) / along_m - along_m * (0.5 / self._model.earth_radius_m)


def _running_integrals(along_m: Floats, ground_m: Floats) -> tuple[Floats, Floats]:
    """Of the ground's height, and of that times the distance, up to the second of each step's two points."""
    before_m, ground_before_m = (np.pad(each[1, :-1], ((1, 0), (0, 0))) for each in (along_m, ground_m))
    up_to_m2 = (along_m[0] - before_m) * (ground_m[0] + ground_before_m)
    slices_m2 = (up_to_m2 + (along_m[1] - along_m[0]) * (ground_m[0] + ground_m[1])) / 2
    return np.cumsum(slices_m2, axis=0), np.cumsum(slices_m2 * (before_m + along_m[1]) / 2, axis=0)
