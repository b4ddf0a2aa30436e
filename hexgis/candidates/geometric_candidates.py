"""Spots that suit a plan in open country: straight chains, the junctions of stars, and a lattice."""

from __future__ import annotations

import cmath
import math

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints, ragged_range, unique_pairs
from ..common.progress import Reporter
from ..common.set_cover import smallest_cover
from ..placement.plane.geometry import GEOMETRIES, Points, as_metres, as_points, as_xy, fermat_points
from ..placement.shapes import LinkRule, hops

_SHORT = 1 - 1e-7  # of a reach, so that a spot made one reach away is within it
_NEIGHBOURS = 9
_STARS_TRIED_FOR_EACH_KEPT = 6
_MOST_HUB_SPOTS = 60_000


class GeometricCandidates:
    """Inside, points are complex numbers and one reach is 1."""

    def __init__(self, rule: LinkRule, rng: np.random.Generator) -> None:
        self._rule, self._rng, self._geometry = rule, rng, GEOMETRIES[rule.shape]

    def chains_m(self, starts_m: Floats, ends_m: Floats) -> Floats:
        """The fewest relays from each start to its end, evenly spaced."""
        return self._as_metres(self._chains(self._as_points(starts_m), self._as_points(ends_m)))

    def lattice_m(self, foci_m: Floats, radius_reaches: float) -> Floats:
        """Of triangles, and laid so that many of its steps are one reach exactly."""
        foci = self._as_points(foci_m)
        is_round = self._rule.shape == "circle"
        step = cmath.rect(7**-0.5, self._rng.uniform(0, math.pi)) if is_round else 1j / 3
        origin, turned = self._rng.choice(foci), step * cmath.rect(1, math.pi / 3)
        cells = np.rint(as_xy(foci - origin) @ np.linalg.inv(as_xy(np.array([step, turned])))).astype(
            np.int64
        )
        span = math.ceil(1.2 * radius_reaches / abs(step))
        around = np.indices((2 * span + 1, 2 * span + 1)).reshape(2, -1).T - span
        around = around[np.abs(around @ [step, turned]) <= radius_reaches]
        cells = np.unique((np.unique(cells, axis=0)[:, None] + around) @ [1, 1j])
        return self._as_metres(origin + cells.real * step + cells.imag * turned)

    def stars_m(self, foci_m: Floats, ends_m: Floats, count: int) -> Floats:
        """About `count` spots on stars, each of which joins a focus to two of the ends near it."""
        foci, ends, rng = self._as_points(foci_m), self._as_points(ends_m), self._rng
        nearest = cKDTree(as_xy(ends)).query(as_xy(foci), range(1, min(_NEIGHBOURS, len(ends)) + 1))[1]
        rows = rng.integers(len(foci), size=count * _STARS_TRIED_FOR_EACH_KEPT // 4)
        others = ends[nearest[rows, rng.integers(nearest.shape[1], size=(2, len(rows)))]]
        corners = np.vstack([foci[rows], others])
        corners = np.take_along_axis(corners, rng.random(corners.shape).argsort(axis=0), axis=0)
        corners = corners[:, (corners != np.roll(corners, 1, axis=0)).all(axis=0)]
        # Under a hop limit the best junction lies off the point of least length, toward a corner.
        shares = rng.dirichlet([1, 1, 1], corners.shape[1]).T
        pull = rng.choice([0, 0, 0.5, 1], corners.shape[1])
        near = (1 - pull) * fermat_points(*corners) + pull * (shares * corners).sum(axis=0)
        tried = self._geometry.junctions(corners[0], corners[1], corners[2], near, rng)
        lengths = self._geometry.length(tried[:, None] - corners)
        star_hops = hops(lengths).sum(axis=1) + 0.5 * rng.random(tried.shape)
        best = star_hops.argmin(axis=0)
        junctions, star_hops = tried[best, np.arange(len(best))], star_hops.min(axis=0)
        sides = hops(self._geometry.length(corners - np.roll(corners, 1, axis=0)))
        order = np.argsort(star_hops - (sides.sum(axis=0) - sides.max(axis=0)) - pull, kind="stable")
        order = order[np.sort(np.unique(junctions[order].round(6), return_index=True)[1])]
        order = order[np.cumsum(np.maximum(star_hops[order] - 2, 1)) <= max(count, star_hops.max(initial=0))]
        legs = self._chains(np.tile(junctions[order], 3), corners[:, order].ravel())
        return self._as_metres(np.concatenate([junctions[order], legs]))

    def bridges_m(self, foci_m: Floats, ends_m: Floats, count: int) -> Floats:
        """About `count` spots on chains from the foci to the ends near them, some in full strides."""
        foci, ends = self._as_points(foci_m), self._as_points(ends_m)
        nearest = cKDTree(as_xy(ends)).query(as_xy(foci), range(1, min(_NEIGHBOURS, len(ends)) + 1))[1]
        starts, stops = foci.repeat(nearest.shape[1]), ends[nearest.ravel()]
        relays = hops(self._geometry.length(stops - starts)) - 1
        ranks = np.tile(np.arange(1, nearest.shape[1] + 1), len(foci))
        order = np.argsort(ranks * self._rng.uniform(0.2, 1, len(ranks)), kind="stable")
        order = order[np.cumsum(relays[order]) - relays[order] < count]
        return self._as_metres(
            self._chains(starts[order], stops[order], self._rng.integers(-1, 2, len(order)))
        )

    def hub_spots_m(self, sites_m: Floats, max_hops: int) -> Floats:
        """The sites, and the points that have two of them just within the limit."""
        sites = self._as_points(sites_m) / max_hops
        count = min(max(_MOST_HUB_SPOTS // (2 * len(sites)), 2), 40, len(sites))
        nearest = cKDTree(as_xy(sites)).query(as_xy(sites), range(1, count + 1))[1]
        pairs = unique_pairs(np.column_stack([np.arange(len(sites)).repeat(count), nearest.ravel()]))
        first, second = sites[pairs[self._geometry.length(sites[pairs[:, 0]] - sites[pairs[:, 1]]) < 2]].T
        middle, spots = (first + second) / 2, [sites]
        for side in (1j, -1j):
            beside = middle + 0.4 * side * np.exp(1j * np.angle(second - first))
            spots.append(self._geometry.junctions(first, second, beside, middle, self._rng)[0])
        return self._as_metres(np.concatenate(spots) * max_hops)

    def spokes_m(
        self, sites_m: Floats, spots_m: Floats, max_hops: int, reporter: Reporter, is_thorough: bool
    ) -> Floats:
        """The fewest of these spots that can be hubs to the sites, and a chain from a hub to each site."""
        near = cKDTree(sites_m).sparse_distance_matrix(
            cKDTree(spots_m), max_hops * self._rule.reach_m, output_type="ndarray"
        )
        near = near[self._rule.reaches(sites_m[near["i"]] - spots_m[near["j"]]) <= max_hops]
        covers = csr_matrix(
            (np.ones(len(near), dtype=bool), (near["i"], near["j"])), (len(sites_m), len(spots_m))
        )
        covers = covers[covers.getnnz(axis=1) > 0]
        hubs_m = (
            spots_m[smallest_cover(covers, self._rng, reporter, is_thorough)] if covers.nnz else spots_m[:0]
        )
        return np.concatenate([hubs_m, self.chains_to_nearest_m(sites_m, hubs_m, max_hops)])

    def chains_to_nearest_m(self, sites_m: Floats, hubs_m: Floats, max_hops: int) -> Floats:
        if not len(hubs_m):
            return hubs_m
        nearest = cKDTree(hubs_m).query(sites_m, range(1, min(4, len(hubs_m)) + 1))[1]
        reaches = self._rule.reaches(hubs_m[nearest] - sites_m[:, None])
        rows = np.flatnonzero(hops(reaches.min(axis=1)) <= max_hops)
        return self.chains_m(sites_m[rows], hubs_m[nearest[rows, reaches[rows].argmin(axis=1)]])

    def _chains(self, starts: Points, ends: Points, lean: Ints | None = None) -> Points:
        """With a `lean` of 1 a chain takes full strides from its start, and with -1 from its end."""
        lengths = self._geometry.length(ends - starts)
        counts = hops(lengths * _SHORT)
        chain, step = ragged_range(counts - 1)
        shares = (step + 1) / counts[chain]
        if lean is not None:
            strides = np.where(lean[chain] > 0, step + 1, lengths[chain] - (counts[chain] - step - 1))
            shares = np.where(lean[chain] == 0, shares, strides / lengths[chain])
        return starts[chain] + shares * (ends - starts)[chain]

    def _as_points(self, points_m: Floats) -> Points:
        return as_points(points_m, self._rule.reach_m * _SHORT, self._rule.rotation_deg)

    def _as_metres(self, points: Points) -> Floats:
        return as_metres(points, self._rule.reach_m * _SHORT, self._rule.rotation_deg)
