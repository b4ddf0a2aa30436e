"""How much of an area to serve hears a network, which node it owes that to, and where the gaps are."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.progress import Reporter
from ..ground.constraints import Ground
from ..ground.service_area import Gaps, Samples, ServedPoints, ServiceArea
from ..options import Settings
from ..radio.choice import loss_test_of
from ..radio.reception import hears

# The search draws its samples with lower seeds, so a plan is never judged on those that it was fitted to.
MEASURING_SEED = 1_000_003
SAMPLE_COUNT, MOST_POINTS_COUNTED = 4000, 50_000
NOBODY = -1


@dataclass(frozen=True)
class Service:
    """Shares run from 0 to 1, and a node is a row of the arrays that were measured."""

    area: ServiceArea
    samples: Samples
    first_heard: Ints  # for each sample: the earliest node that serves it, or NOBODY
    is_heard_twice: Bools
    node_count: int

    @property
    def share(self) -> float:
        return round(float(self.samples.weights[self.first_heard != NOBODY].sum()), 4)

    def reaches(self, wanted_share: float) -> bool:
        """To within one standard error of the samples, which is half a point at 90%. Points are counted."""
        is_counted = isinstance(self.area, ServedPoints) and len(self.area.lonlat) <= MOST_POINTS_COUNTED
        error = 0 if is_counted else (wanted_share * (1 - wanted_share) / len(self.first_heard)) ** 0.5
        return self.share >= round(wanted_share - error, 4)

    @property
    def added_shares(self) -> Floats:
        """For each node: what it serves that no earlier one does."""
        return self._by_node(self.first_heard != NOBODY)

    @property
    def sole_shares(self) -> Floats:
        """For each node: what no other one serves."""
        return self._by_node((self.first_heard != NOBODY) & ~self.is_heard_twice).round(4)

    @cached_property
    def gaps(self) -> Gaps:
        return self.area.gaps(self.samples.lonlat, self.first_heard == NOBODY)

    def _by_node(self, counted: Bools) -> Floats:
        return np.bincount(self.first_heard[counted], self.samples.weights[counted], self.node_count).astype(
            float
        )


def measure_service(
    area: ServiceArea,
    lonlat: Floats,
    mast_m: Floats,
    serving: Ints,
    settings: Settings,
    ground: Ground,
    reporter: Reporter | None = None,
) -> Service:
    """`serving` has the rows of the nodes that repeat and are joined, in the order in which they come on."""
    count = MOST_POINTS_COUNTED if isinstance(area, ServedPoints) else SAMPLE_COUNT
    test, samples = loss_test_of(settings, ground.terrain), area.sample(count, MEASURING_SEED)
    first_heard = np.full(len(samples.lonlat), NOBODY)
    is_heard_twice = np.zeros(len(first_heard), dtype=bool)
    for node in serving.tolist():
        if reporter is not None:
            reporter.pulse()
        rows = np.flatnonzero(~is_heard_twice)
        rows = rows[
            hears(
                test, lonlat[node], mast_m[node], samples.lonlat[rows], settings.receiver_m, settings.range_m
            )
        ]
        is_heard_twice[rows] = first_heard[rows] != NOBODY
        first_heard[rows[first_heard[rows] == NOBODY]] = node
    return Service(area, samples, first_heard, is_heard_twice, len(lonlat))
