"""Fresh spots that suit a plan as it stands."""

from __future__ import annotations

import itertools
import math

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..common.graphs import component_labels
from .link_graph import CLEAR, LinkGraph
from .pairs import pairs_within
from .resampled_dem import ResampledDem
from .screening import likely_links
from .service_samples import ServiceSamples
from .spots import Sampler, Spots

_MOST_SPOTS = 2000
_MOST_PAIRS_ON_TERRAIN = 500_000
_SPOTS_A_RELAY = 300
_SPOTS_A_RELAY_ON_TERRAIN = 70
_SCREENED_FOR_EACH_KEPT = 4
_MOST_VIEWERS = 120
_PROBES = 200
_RANDOM_SHARE = 0.15
_ALIKE_SCALES = 0.02  # of spots that are this close and see the same, one is enough


def local_candidates(
    plan: LinkGraph,
    free: Ints,
    sampler: Sampler,
    dem: ResampledDem | None,
    proven: Spots | None = None,
    share: float = 1.0,
) -> Spots:
    """Spots that could stand in for the `free` relays. The `proven` ones were promising before."""
    foci_m = plan.points_m[free]
    count = int(share * _count(foci_m, sampler))
    screened = count * _SCREENED_FOR_EACH_KEPT
    viewers = _Viewers(plan, free, sampler, dem)
    spots = sampler.around(foci_m, sampler.scale_m, screened, dem) + sampler.near(foci_m, screened // 4)
    if dem is None:
        return spots[viewers.best_placed(spots, viewers.views(spots), count)]
    spots += sampler.in_view(viewers.points_m, screened, dem)
    if proven is not None and len(proven):
        spots += proven[cKDTree(foci_m).query(proven.points_m)[0] < sampler.scale_m]
    spots += sampler.on_other_masts(plan.spots[free[free >= plan.fixed_count]])
    views = viewers.views(spots)
    # A spot that sees one node more than any other is rare, and lies near one that sees nearly as many.
    parents = viewers.best_placed(spots, views, count // 2)
    if len(parents):
        children = sampler.near(spots.points_m[parents], screened)
        spots, views = spots + children, np.hstack([views, viewers.views(children)])
    return spots[viewers.best_placed(spots, views, count)]


def _count(relays_m: Floats, sampler: Sampler) -> int:
    """How many spots a window gets. On terrain each pair of them that is within reach takes time."""
    most = min(_MOST_SPOTS, _SPOTS_A_RELAY * (len(relays_m) + 1))
    if sampler.problem.ground.terrain is None:
        return most
    share_in_reach = len(pairs_within(relays_m, relays_m, sampler.problem.plane.reach_m)) / len(relays_m) ** 2
    affordable = math.sqrt(2 * _MOST_PAIRS_ON_TERRAIN / share_in_reach)
    return int(
        min(
            most,
            affordable,
            _SPOTS_A_RELAY_ON_TERRAIN * max(len(relays_m), np.clip(1.6 * len(relays_m), 6, 10)),
        )
    )


def service_candidates(
    plan: LinkGraph,
    foci_m: Floats,
    sampler: Sampler,
    dem: ResampledDem | None,
    samples: ServiceSamples,
    count: int,
) -> Spots:
    """Spots near the foci that would serve the most: in place of one or two relays, or beside them."""
    rng, nodes = sampler.rng, plan.spots[plan.spots.repeats]
    hearing = samples.hearing(nodes)
    counts, is_focus = hearing.sum(axis=0), cKDTree(foci_m).query(nodes.points_m)[0] == 0
    is_near = cKDTree(foci_m).query(samples.handhelds.points_m)[0] < sampler.scale_m
    probes, weights = samples.probes(is_near * (counts < 3) / (1 + counts**2), _PROBES, rng)
    # A niche is what would lack service without one relay, or without it and its nearest.
    own, places_m = hearing[is_focus][:, probes].astype(int), nodes.points_m[is_focus]
    nearest = cKDTree(places_m).query(places_m, [min(2, len(own))])[1][:, 0] if len(own) else []
    niches = (np.vstack([0 * counts[probes], own, own + own[nearest]]) >= counts[probes]) * weights

    def best(spots: Spots, views: Bools, most: int) -> Ints:
        worths = (niches @ views.T.astype(np.float32)) * rng.uniform(1, 1.1, len(spots)) / spots.price
        ranked = np.argsort(-worths, axis=1, kind="stable")[:, :most].T.ravel()
        return ranked[np.sort(np.unique(ranked, return_index=True)[1])][:most]

    gaps_m = np.concatenate([foci_m, samples.handhelds.points_m[probes[counts[probes] == 0]]])
    spots = sampler.near(foci_m, count) + sampler.around(foci_m, sampler.scale_m / 2, count, dem)
    spots += sampler.near(gaps_m, 2 * count) if dem is None else sampler.in_view(gaps_m, 2 * count, dem)
    views = samples.estimated(spots, probes)
    if len(spots):
        children = sampler.near(spots.points_m[best(spots, views, count // 3)], 2 * count)
        spots, views = spots + children, np.vstack([views, samples.estimated(children, probes)])
    return spots[best(spots, views, count)]


class _Viewers:
    """The members round a window, in the groups that stay joined without its relays."""

    def __init__(self, plan: LinkGraph, free: Ints, sampler: Sampler, dem: ResampledDem | None) -> None:
        self._rule, self._sampler, self._dem = plan.rule, sampler, dem
        self._test = plan.link_test
        staying = ~np.isin(np.arange(len(plan)), free)
        groups = component_labels(len(plan), plan.spanning_links(staying))
        links = plan.pairs[(plan.states == CLEAR) & ~staying[plan.pairs].all(axis=1)]
        gaps_m = cKDTree(plan.points_m[free]).query(plan.points_m)[0]
        near = np.union1d(np.flatnonzero(gaps_m < 2 * sampler.scale_m), links)
        near = near[np.argsort(gaps_m[near] * sampler.rng.uniform(1, 3, len(near)), kind="stable")]
        near = near[np.argsort(_places_in_class(groups[near]), kind="stable")[:_MOST_VIEWERS]]
        self._spots, self._groups = plan.spots[near], np.unique(groups[near], return_inverse=True)[1]
        self.points_m = self._spots.points_m

    def views(self, spots: Spots) -> Bools:
        """For each group a row, of the spots that it probably sees."""
        pairs = pairs_within(self.points_m, spots.points_m, self._rule.reach_m)
        viewer, seen = pairs[likely_links(self._spots, spots, pairs, self._rule, self._dem, self._test)].T
        views = np.zeros((self._groups.max(initial=0) + 1, len(spots)), dtype=bool)
        views[self._groups[viewer], seen] = True
        return views

    def best_placed(self, spots: Spots, views: Bools, count: int) -> Ints:
        """The rows of the best spots for each group and for each two groups, and of some at random."""
        if len(spots) <= count:
            return np.arange(len(spots))
        rng, (group, seen) = self._sampler.rng, np.nonzero(views)
        # To be seen by a group that sees little counts for more.
        worth = np.bincount(seen, np.bincount(group)[group] ** -0.5, len(spots))
        order = np.argsort(-worth * rng.uniform(1, 1.3, len(spots)) / spots.price, kind="stable")
        cells = np.floor(spots.points_m / (_ALIKE_SCALES * self._sampler.scale_m))
        kinds = np.bincount(seen, rng.random(len(views))[group], len(spots)) + cells @ rng.random(2)
        order = order[np.sort(np.unique(kinds[order], return_index=True)[1])]
        best = order[_first_in_each_niche(views[:, order], round(count * (1 - _RANDOM_SHARE)))]
        others = rng.permutation(np.setdiff1d(order, best))
        return np.sort(np.concatenate([best, others[: count - len(best)]]))


def _places_in_class(classes: Ints) -> Ints:
    """For each entry, how many before it are of its class."""
    order = np.argsort(classes, kind="stable")
    places = np.empty(len(classes), dtype=np.int64)
    places[order] = np.arange(len(order)) - np.searchsorted(classes[order], classes[order])
    return places


def _first_in_each_niche(views: Bools, count: int) -> Ints:
    """Columns, taken in turn for each row and each pair of rows: the first that is true there, and so on."""
    packed = np.packbits(views, axis=1)
    rows, width = [int.from_bytes(bytes(row), "big") for row in packed], 8 * packed.shape[1]
    niches = list(dict.fromkeys(a & b for a, b in itertools.combinations_with_replacement(rows, 2) if a & b))
    taken: dict[int, None] = {}
    while niches and len(taken) < count:
        firsts = [niche.bit_length() for niche in niches]
        taken.update(dict.fromkeys(sorted(firsts, reverse=True)))
        niches = [rest for niche, first in zip(niches, firsts) if (rest := niche ^ (1 << first - 1))]
    return width - np.array(list(taken)[:count], dtype=np.int64)
