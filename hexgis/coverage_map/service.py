"""How much of an area to serve hears a network, which nodes it owes that to, and where the gaps are."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.progress import Reporter
from ..ground.service_area import Gaps, ServedPoints, ServiceArea
from ..ground.terrain import Terrain
from ..options import Settings
from ..radio.choice import loss_test_of
from ..radio.reception import handheld_range_m, hears

# The search draws its samples with lower seeds, so a plan is never judged on those that it was fitted to.
MEASURING_SEED = 1_000_003
SAMPLE_COUNT, MOST_POINTS_COUNTED = 4000, 50_000
_NOBODY = -1
_DECIMALS = 4


class Service:
    """Shares run from 0 to 1. Each sample's path is traced by the loss test, and only when it matters.

    `serving` has the rows of the nodes that repeat and are joined. It is quickest with the best first.
    """

    def __init__(
        self,
        area: ServiceArea,
        lonlat: Floats,
        mast_m: Floats,
        serving: Ints,
        settings: Settings,
        terrain: Terrain | None,
        reporter: Reporter | None = None,
    ) -> None:
        self.area, self._lonlat, self._mast_m, self._serving = area, lonlat, mast_m, serving
        self._receiver_m, self._test = settings.receiver_m, loss_test_of(settings, terrain)
        self._range_m = handheld_range_m(self._test, settings, float(mast_m.max()), self._receiver_m)
        self._reporter = reporter or Reporter()
        self._is_counted = isinstance(area, ServedPoints) and len(area.lonlat) <= MOST_POINTS_COUNTED
        count = MOST_POINTS_COUNTED if isinstance(area, ServedPoints) else SAMPLE_COUNT
        self._points, self._weights = area.sample(count, MEASURING_SEED)

    @property
    def share(self) -> float:
        return round(float(self._weights[self._servers[0] != _NOBODY].sum()), _DECIMALS)

    def reaches(self, wanted_share: float) -> bool:
        """To within one standard error of the samples, which is half a point at 90%. Points are counted."""
        error = 0 if self._is_counted else (wanted_share * (1 - wanted_share) / len(self._points)) ** 0.5
        return self.share >= round(wanted_share - error, _DECIMALS)

    @property
    def sole_shares(self) -> Floats:
        """For each node: what no other one serves."""
        first, second = self._servers
        return self._by_node(first, self._weights * (second == _NOBODY)).round(_DECIMALS)

    @property
    def credited_shares(self) -> Floats:
        """For each node, roughly its part of the share: what it serves with others is split between two."""
        first, second = self._servers
        halves = self._weights / 2
        return self._by_node(first, halves) + self._by_node(
            np.where(second == _NOBODY, first, second), halves
        )

    def unserved_without(self, node: int) -> tuple[Floats, Floats]:
        """The samples that no other node serves, and their weights."""
        first, second = self._servers
        is_gap = (first == _NOBODY) | (first == node) & (second == _NOBODY)
        return self._points[is_gap], self._weights[is_gap]

    def shares_by_step(self, step_of_node: Ints) -> Floats:
        """The share at each step from 0, where each node serves from its own step on."""
        first, second = self._servers
        never = int(step_of_node.max()) + 1
        steps = np.append(step_of_node, never)[np.array([first, second])].min(axis=0)
        place = np.zeros(len(step_of_node), dtype=np.int64)
        place[self._serving] = np.arange(len(self._serving))
        # A sample was tried on every node up to its second, so only one after that can serve it sooner.
        tried_to = np.append(place, len(place))[second]
        for node in self._serving[np.argsort(step_of_node[self._serving], kind="stable")].tolist():
            rows = np.flatnonzero((steps > step_of_node[node]) & (tried_to < place[node]))
            steps[rows[self._heard(node, rows)]] = step_of_node[node]
        return np.bincount(steps, self._weights, never + 1)[:never].cumsum().round(_DECIMALS)

    @cached_property
    def gaps(self) -> Gaps:
        return self.area.gaps(self._points, self._servers[0] == _NOBODY)

    @cached_property
    def _servers(self) -> tuple[Ints, Ints]:
        """For each sample, the first two nodes that serve it, or _NOBODY."""
        self._reporter.step("Measuring the share served")
        first, second = np.full((2, len(self._points)), _NOBODY)
        for node in self._serving.tolist():
            rows = np.flatnonzero(second == _NOBODY)
            rows = rows[self._heard(node, rows)]
            is_new = first[rows] == _NOBODY
            first[rows[is_new]], second[rows[~is_new]] = node, node
        return first, second

    def _heard(self, node: int, rows: Ints) -> Bools:
        if not len(rows):
            return np.zeros(0, dtype=bool)
        self._reporter.pulse()
        antenna = self._lonlat[node], float(self._mast_m[node])
        return hears(self._test, *antenna, self._points[rows], self._receiver_m, self._range_m)

    def _by_node(self, nodes: Ints, weights: Floats) -> Floats:
        return np.bincount(nodes + 1, weights, len(self._lonlat) + 1)[1:].astype(float)
