"""The area to serve as a sample of handhelds, and which of them hear a spot."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..ground.service_area import ServiceArea
from ..placement.shapes import LinkRule
from ..radio.choice import loss_test_of
from ..radio.reception import handheld_range_m, hears
from .link_graph import BLOCKED, CLEAR, UNTESTED
from .pairs import pairs_within
from .resampled_dem import ResampledDem
from .screening import likely_links
from .spots import Sampler, Spots

_USUAL_SAMPLES, _MOST_SAMPLES = 3000, 20_000
_USUAL_SPAN_M = 30_000.0  # a wider area gets more samples
_ESTIMATED_SCALES = 1.5  # further than this a spot is not credited with a handheld until it is confirmed
_OVERSHOOT = 1.5  # in the standard errors of a sample: the plan is measured on other points than these
_SPOTS_AT_ONCE = 200


class ServiceSamples:
    def __init__(self, area: ServiceArea, sampler: Sampler, dem: ResampledDem | None) -> None:
        problem, self._dem = sampler.problem, dem
        settings, self._problem = problem.settings, problem
        span_m = float(np.hypot(*np.ptp(problem.extent_m, axis=0)))
        count = int(np.clip(_USUAL_SAMPLES * span_m / _USUAL_SPAN_M, _USUAL_SAMPLES, _MOST_SAMPLES))
        lonlat, self.weights = area.sample(count, settings.seed % 1_000_000)
        self.handhelds = sampler.fixed_at(lonlat, np.full(len(lonlat), settings.receiver_m))
        self._test = dataclasses.replace(
            loss_test_of(settings, problem.ground.terrain), max_obstruction_db=1000
        )
        tallest_m = float(np.append(sampler.fixed.mast_m, problem.masts_m).max())
        self._range_m = handheld_range_m(self._test, settings, tallest_m, settings.receiver_m)
        most_m = self._range_m if dem is None else _ESTIMATED_SCALES * sampler.scale_m
        self._rule = LinkRule("circle", min(self._range_m, most_m))
        self._known: dict[tuple[float, ...], Ints] = {}
        self._best_share = 1e-9

        share, is_every_point = problem.wanted_share, len(lonlat) < 0.8 * count and area.measure != "area"
        error = 0.0 if is_every_point else math.sqrt(share * (1 - share) / _USUAL_SAMPLES)
        self.wanted_share = min(share + _OVERSHOOT * error, 1.0)

    def hearing(self, spots: Spots) -> Bools:
        """By the exact test: a row for each spot, and a column for each handheld."""
        everyone = np.ones(len(self.weights), dtype=bool)
        rows = [self._verdicts(spots, row, everyone) for row in range(len(spots))]
        return np.reshape(rows, (len(spots), len(everyone))) == CLEAR

    def verdicts(self, spots: Spots, is_open: Bools) -> Ints:
        """Likewise, but `UNTESTED` for paths that cannot change which of the open handhelds hear any."""
        shape = len(spots), len(is_open)
        known = np.reshape([self._verdicts(spots, row, is_open & False) for row in range(len(spots))], shape)
        for row in range(len(spots)):
            known[row] = self._verdicts(spots, row, is_open & ~(known == CLEAR).any(axis=0))
        return known

    def _verdicts(self, spots: Spots, row: int, is_wanted: Bools) -> Ints:
        antenna, receiver_m = (spots.lonlat[row], float(spots.mast_m[row])), self._problem.settings.receiver_m
        untried = np.full(len(is_wanted), UNTESTED, dtype=np.int8)
        known = self._known.setdefault((*antenna[0].tolist(), antenna[1]), untried)
        if (is_new := is_wanted & (known == UNTESTED)).any():
            self._problem.reporter.pulse()
            is_heard = hears(self._test, *antenna, self.handhelds.lonlat[is_new], receiver_m, self._range_m)
            known[is_new] = np.where(is_heard, CLEAR, BLOCKED)
        return known

    def estimated(self, spots: Spots, probes: Ints) -> Bools:
        """Likewise for some of the handhelds, by the screening."""
        heard, handhelds = np.zeros((len(spots), len(probes)), dtype=bool), self.handhelds[probes]
        for first in range(0, len(spots) if len(probes) else 0, _SPOTS_AT_ONCE):
            some = spots[first : first + _SPOTS_AT_ONCE]
            some = dataclasses.replace(some, leeway_m=np.zeros(len(some)))
            pairs = pairs_within(some.points_m, handhelds.points_m, self._rule.reach_m)
            spot, probe = pairs[likely_links(some, handhelds, pairs, self._rule, self._dem, self._test)].T
            heard[first + spot, probe] = True
        return heard

    def near(self, spots: Spots) -> Bools:
        """The handhelds that one of these spots could be credited with."""
        if not len(spots):
            return np.zeros(len(self.weights), dtype=bool)
        return cKDTree(spots.points_m).query(self.handhelds.points_m)[0] <= self._rule.reach_m

    def probes(self, interest: Floats, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """At most `count` handhelds, drawn evenly by their interest, and the weight that each stands for."""
        sizes = interest * self.weights * np.isfinite(self.handhelds.antenna_m)
        rows = np.flatnonzero(sizes)
        if len(rows) <= count:
            return rows, self.weights[rows].astype(np.float32)
        chances = np.minimum(sizes * count / sizes.sum(), 1)
        rows = np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + rng.random()), prepend=0))
        return rows, (self.weights[rows] / chances[rows]).astype(np.float32)

    def best_share(self, share: float) -> float:
        """The most that one spot has been seen to serve, this share included."""
        self._best_share = max(self._best_share, share)
        return self._best_share
