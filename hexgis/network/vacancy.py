"""A network with one relay taken out, and whether that relay would fill the gap from some other place."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..common.arrays import Bools, Floats, Ints, no_pairs
from ..common.graphs import component_labels
from ..ground.costs import relay_costs
from ..radio.choice import loss_test_of
from ..radio.reception import handheld_range_m, hears
from ..radio.tightness import FAIR_SLACK, TIGHT_CLEARANCE_M, TIGHT_MARGIN_DB, TIGHT_SHARE_OF_RANGE
from .account import Account
from .cuts import joined_by, single_points, split_at_leaves
from .hops import HopGraph, farthest_sites
from .reach import Reach

_TRIED_A_GROUP, _TRIED_FOR_LIMITS, _MOST_PROBED = 3, 8, 16  # nodes, for each place
_SERVED_SAMPLES = 64


class Vacancy:
    """`relay` is a row of the nodes. Only the likeliest links are traced, so a place may be missed."""

    def __init__(self, account: Account, relay: int) -> None:
        self._account, self._relay, settings = account, relay, account.settings
        self._count, self.is_traced = len(account.nodes.ids), account.ground.terrain is not None
        links = np.concatenate([account.reach.mesh(settings.reach_m), account.links[~account.faulty_links]])
        self._links = links[(links != relay).all(axis=1)]
        self._is_hub = account.is_hub is not None and bool(account.is_hub[relay])
        self._has_limits = bool(settings.given_flags("max_hops", "max_hops_between", "redundancy"))
        self.groups = sorted(self._groups_to_hear(), key=len)
        self._to_serve = self._samples_to_serve()
        self._verdicts: dict[bytes, bool] = {}
        self.is_needed = self._to_serve is not None or not self._keeps_limits(np.arange(0))
        self.effort_a_cell = len(self.groups) / 2 + 2 * self._has_limits + 12 * (self._to_serve is not None)

    @property
    def scale(self) -> tuple[str, float]:
        """The unit of a margin, and how little of it is tight."""
        settings = self._account.settings
        if settings.has_radio:
            return "dB", TIGHT_MARGIN_DB
        return "m", TIGHT_CLEARANCE_M if self.is_traced else TIGHT_SHARE_OF_RANGE * settings.range_m

    def margins(self, lonlat: Floats, mast_m: Floats | None = None) -> Floats:
        """NaN where the relay cannot stand."""
        account, count = self._account, self._count
        mast_m = np.full(len(lonlat), account.mast_m[self._relay]) if mast_m is None else mast_m
        reach = Reach(
            np.concatenate([account.nodes.lonlat, lonlat]),
            account.reach.link_test,
            np.concatenate([account.mast_m, mast_m]),
            account.reporter,
            range_m=account.settings.range_m,
        )
        margins, rows = np.full(len(lonlat), np.inf), np.flatnonzero(self._may_stand(lonlat, mast_m))
        heard = [no_pairs()]
        for group in self.groups:
            pairs = self._links_to(reach, group, rows + count, _TRIED_A_GROUP, first_only=True)
            rows, heard = pairs[:, 1] - count, [*heard, pairs]
            margins[rows] = np.minimum(margins[rows], self._margin(reach, pairs))
        if self._has_limits:
            others = np.delete(np.arange(count), self._relay)
            heard.append(self._links_to(reach, others, rows + count, _TRIED_FOR_LIMITS, first_only=False))
            rows = rows[self._within_limits(np.concatenate(heard), rows + count)]
        rows = rows[self._serves(lonlat[rows], mast_m[rows])]
        found = np.full(len(lonlat), np.nan)
        found[rows] = margins[rows] if self.groups else FAIR_SLACK * self.scale[1]  # it needs no link
        return found

    def _may_stand(self, lonlat: Floats, mast_m: Floats) -> Bools:
        account, ground, budget = self._account, self._account.ground, self._account.settings.budget
        may = np.ones(len(lonlat), dtype=bool)
        if ground.terrain is not None:
            may = np.isfinite(ground.terrain.elevation_m(lonlat))
        may[may] = ground.allows_relay(lonlat[may])
        if ground.keeps_ashore and account.on_land[self._relay]:
            may[may] = ground.on_land(lonlat[may])
        if budget is not None:
            own = relay_costs(
                account.settings, ground, account.nodes.lonlat[[self._relay]], account.mast_m[[self._relay]]
            )
            may[may] = (
                relay_costs(account.settings, ground, lonlat[may], mast_m[may]) - own
                <= budget - account.cost + 1e-9
            )
        return may

    def _groups_to_hear(self) -> Iterator[Ints]:
        """The relay must link to some node of each."""
        account, count, needed = self._account, self._count, self._account.needed
        of_core, of_leaves = split_at_leaves(self._links, account.repeats)
        hubs = np.setdiff1d(account.reach.hubs, self._relay)
        labels = component_labels(count, np.concatenate([of_core, np.column_stack([hubs[:-1], hubs[1:]])]))
        is_core = account.repeats & (np.arange(count) != self._relay)
        is_joined = joined_by(
            self._links, account.repeats, needed, None if account.is_hub is None else account.is_hub & is_core
        )
        parts = set(labels[(needed | account.connected & (account.service is not None)) & is_core].tolist())
        if self._is_hub:
            parts -= set(labels[hubs].tolist())
        else:
            parts |= set(labels[is_joined & is_core].tolist())
        yield from (np.flatnonzero(labels == part) for part in parts)
        settled = np.isin(labels, [*parts, *labels[hubs]])
        for leaf in np.setdiff1d(
            np.flatnonzero(needed & ~account.repeats), of_leaves[settled[of_leaves[:, 0]], 1]
        ):
            yield np.append(
                np.flatnonzero(np.isin(labels, labels[of_leaves[of_leaves[:, 1] == leaf, 0]])), leaf
            )

    def _links_to(self, reach: Reach, nodes: Ints, places: Ints, tries: int, *, first_only: bool) -> Ints:
        """Links from the most promising of these nodes, as rows of (node, place)."""
        limit_m, found = self._account.settings.reach_m, [no_pairs()]
        pairs = reach.nearest_among(nodes, places, _MOST_PROBED * (1 + 3 * self.is_traced), limit_m)
        for roughly in (True, False):
            may_work, rank = reach.screen(pairs, roughly=roughly)
            pairs = pairs[may_work][np.lexsort((rank[may_work], pairs[may_work, 1]))]
            turn = np.arange(len(pairs)) - np.searchsorted(pairs[:, 1], pairs[:, 1])
            pairs, turn = (each[turn < tries * (1 + roughly)] for each in (pairs, turn))
        is_done = np.zeros(len(reach.lonlat), dtype=bool)
        for number in range(tries):
            tried = pairs[(turn == number) & ~is_done[pairs[:, 1]]]
            tried = tried[reach.can_link(tried, limit_m)]
            is_done[tried[:, 1]] = first_only
            found.append(tried)
        return np.concatenate(found)

    def _margin(self, reach: Reach, pairs: Ints) -> Floats:
        settings = self._account.settings
        if settings.max_loss_db is not None:
            return settings.max_loss_db - reach.loss_db(pairs)
        return reach.spare(pairs) if self.is_traced else settings.reach_m - reach.length_m(pairs)

    def _within_limits(self, pairs: Ints, places: Ints) -> Bools:
        """Places that link to the same nodes share one verdict."""
        pairs = np.unique(pairs[:, ::-1], axis=0)
        starts, ends = (np.searchsorted(pairs[:, 0], places, side) for side in ("left", "right"))
        return np.array(
            [self._keeps_limits(pairs[start:end, 1]) for start, end in zip(starts, ends)], dtype=bool
        )

    def _keeps_limits(self, heard: Ints) -> bool:
        if (key := heard.tobytes()) not in self._verdicts:
            account, settings = self._account, self._account.settings
            links = np.concatenate([self._links, np.column_stack([heard, np.full(len(heard), self._relay)])])
            needed, repeats, graph = account.needed, account.repeats, HopGraph(links, account.repeats)
            holds = bool(joined_by(links, repeats, needed, account.is_hub)[needed].all())
            if holds and settings.max_hops is not None:
                holds = bool(
                    (graph.hops_from(account.reach.hubs).min(axis=0)[needed] <= settings.max_hops).all()
                )
            if holds and settings.max_hops_between is not None:
                holds = farthest_sites(graph, needed).most <= settings.max_hops_between
            if holds and settings.redundancy > 1:
                holds = not single_points(links, repeats, needed, account.is_hub).any()
            self._verdicts[key] = holds
        return self._verdicts[key]

    def _samples_to_serve(self) -> tuple[Floats, int] | None:
        """Points of equal weight that no other node serves, and how many of them the relay must."""
        service, settings = self._account.service, self._account.settings
        if service is None:
            return None
        points, weights = service.unserved_without(self._relay)
        lacking = min(settings.serve_share, service.share) - (1 - weights.sum())
        if lacking <= 0:
            return None
        # In bands from south to north, so that a regular choice spreads over the area.
        band = np.argsort(np.argsort(points[:, 1])) * round(_SERVED_SAMPLES**0.5) // len(points)
        order = np.lexsort((points[:, 0], band))
        points, weights = points[order], weights[order]
        chosen = np.searchsorted(
            weights.cumsum(), (np.arange(_SERVED_SAMPLES) + 0.5) / _SERVED_SAMPLES * weights.sum()
        )
        each = float(weights.sum()) / _SERVED_SAMPLES
        wanted = min(math.ceil(lacking / each) + 1, _SERVED_SAMPLES)  # one more, for the error of so few
        return points[chosen], wanted

    def _serves(self, lonlat: Floats, mast_m: Floats) -> Bools:
        """A path loses the same both ways, so each sample is asked which of the places it hears."""
        if self._to_serve is None:
            return np.ones(len(lonlat), dtype=bool)
        (points, wanted), settings = self._to_serve, self._account.settings
        test, served = (
            loss_test_of(settings, self._account.ground.terrain),
            np.zeros(len(lonlat), dtype=np.int64),
        )
        ranges_m = {
            each: handheld_range_m(test, settings, each, settings.receiver_m) for each in set(mast_m.tolist())
        }
        for done, point in enumerate(points):
            is_open = (served < wanted) & (served + len(points) - done >= wanted)
            for height_m in np.unique(mast_m[is_open]).tolist():
                range_m = ranges_m[height_m]
                rows = np.flatnonzero(is_open & (mast_m == height_m))
                served[rows] += hears(test, point, settings.receiver_m, lonlat[rows], height_m, range_m)
        return served >= wanted
