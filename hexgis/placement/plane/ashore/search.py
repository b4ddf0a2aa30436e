"""By turns, choose afresh what joins what, and pull each chain taut."""

from __future__ import annotations

import time

import numpy as np

from ....common.arrays import unique_pairs
from ...effort import Effort
from ..geometry import Points
from ..skeleton import Skeleton
from .chains import as_tree, strung
from .country import DEAR, Country
from .ease import eased
from .patch import Patch
from .remesh import remesh, without_dear_junctions
from .reroute import reroute
from .respan import respan

# Work is counted in nodes visited by a round.
_DEFAULT_WORK = 5_000
_ROUND_OVERHEAD_NODES = 100
_LEAST_ROUNDS, _MOST_ROUNDS = 4, 24
_WIDTHS = {1: 12.0, 5: np.inf, 9: 12.0}  # in these rounds of a spell, how many reaches away shores are tried
_REROUTES_A_ROUND = 2
_MOST_DROP_SHARE = 0.15
_COOLING_ROUNDS = 12


def mend(plan: Skeleton, country: Country, redundancy: int, time_s: float | None) -> Skeleton:
    """A plan that costs no more. Both have every relay as a node, and some of `plan`'s are dear."""
    started_s = time.monotonic()
    country.reporter.step("Looking for ways round the water")
    trouble = plan.points[country.node_prices(plan) > DEAR]
    search = _Search(trouble, plan, country, redundancy)
    search.start()
    # The new ways may run beside chains that were far from the trouble, which then come loose too.
    search = _Search(np.append(trouble, search.new_nodes()), search.whole(), country, redundancy)

    round_work = search.best.junction_count + _ROUND_OVERHEAD_NODES
    most_rounds = min(_LEAST_ROUNDS + min(len(search.best.edges), len(trouble)), _MOST_ROUNDS)
    rounds = min(max(_DEFAULT_WORK // round_work, _LEAST_ROUNDS), most_rounds)
    left_s = None if time_s is None else max(time_s - (time.monotonic() - started_s), 1e-9)
    effort = Effort(rounds, left_s, country.reporter)
    number = 0
    while search.best.relay_count(country.geometry) and effort.remains(search.relay_count()):
        age = number % _COOLING_ROUNDS
        if not age:
            search.return_to_best()
        warmth = min(1 - 1.5 * age / _COOLING_ROUNDS, 3 * (0.7 - effort.fraction), number)
        search.step(width=_WIDTHS.get(age, 0.0), warmth=max(warmth, 0.0))
        effort.spend(1)
        number += 1

    country.reporter.step("Spreading the slack")
    mended = search.finished()
    return mended if country.price_of(mended) < country.price_of(plan) else plan


class _Search:
    def __init__(self, trouble: Points, plan: Skeleton, country: Country, redundancy: int) -> None:
        self._patch = Patch.round(trouble, plan, country.geometry)
        self._country, self._is_tree = country, redundancy == 1
        self._plan = self.best = self._patch.loose
        self._best_price = country.price_of(self.best)

    def start(self) -> None:
        """The junctions were placed with no thought of the ground, so they are given up."""
        patch, country = self._patch, self._country
        if self._is_tree:
            self._plan = respan(patch, self._plan, country, width=np.inf, drop_share=1.0)
        else:
            chains = without_dear_junctions(self._plan, country)
            self._plan = remesh(patch, chains, country, width=np.inf, warmth=0.0)
        self._tighten()

    def step(self, width: float, warmth: float) -> None:
        if self._is_tree:
            self._plan = respan(self._patch, self._plan, self._country, width, _MOST_DROP_SHARE * warmth)
        else:
            self._plan = remesh(self._patch, self._plan, self._country, width, warmth)
        self._tighten()

    def return_to_best(self) -> None:
        self._plan = self.best

    def relay_count(self) -> int:
        return self._patch.fixed.junction_count + self.best.relay_count(self._country.geometry)

    def new_nodes(self) -> Points:
        return np.setdiff1d(self.best.points, self._patch.loose.points)

    def whole(self) -> Skeleton:
        return self._patch.whole(self.best)

    def finished(self) -> Skeleton:
        """A change may have left a fixed chain leading nowhere."""
        plan, geometry = self._patch.whole(eased(self.best, self._country)), self._country.geometry
        if self._is_tree:
            return strung(as_tree(plan, np.arange(plan.site_count), geometry), geometry)
        return Skeleton(plan.points, plan.site_count, unique_pairs(plan.edges))

    def _tighten(self) -> None:
        for _ in range(_REROUTES_A_ROUND if len(self._plan.edges) else 0):
            self._plan = reroute(self._plan, self._country, keeps_form=not self._is_tree)
            if self._is_tree:
                self._plan = as_tree(self._plan, self._patch.groups, self._country.geometry)
        price = self._country.price_of(self._plan)
        if price <= self._best_price + 1e-6:
            self.best, self._best_price = self._plan, price
