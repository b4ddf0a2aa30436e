"""Which links nodes have where they stand: those that were planned if they still do, or the best now."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..common.arrays import Bools, Floats, Ints, no_pairs, unique_pairs
from ..common.graphs import SpanningForest
from ..options import Settings
from .cuts import joined_by, single_points, sites_lost, split_at_leaves
from .hops import Forest, HopGraph, farthest_sites, fewest_hops
from .mending import best_tree, least_faulty, with_missing_routes, with_second_routes, without_needless
from .parts import merged
from .reach import WORKING, Reach, first_of_each

_SECOND_CHANCE_EFFORT = 300_000  # links visited


class Linking:
    """`promised` marks the sites that the plan did not give up. `planned` holds rows of nodes.

    `is_blind`: the terrain is not to be had, so nothing shows that a node which was left apart can link.
    """

    def __init__(
        self,
        reach: Reach,
        settings: Settings,
        is_site: Bools,
        promised: Bools,
        planned: Ints | None,
        is_blind: bool,
    ) -> None:
        self._reach, self._settings, self._is_site, self._promised = reach, settings, is_site, promised
        self._count, self._is_redundant = len(is_site), settings.redundancy > 1
        self._is_blind = is_blind
        self._planned = planned if planned is not None and self._suffice(planned) else None

    @cached_property
    def needed(self) -> Bools:
        """The promised sites, and any other that is now joined as the settings ask."""
        if self._reach.is_hub is None and not self._promised.any():
            return self._is_site
        if self._is_blind or (self._promised == self._is_site).all():
            return self._promised
        if self._reach.is_hub is None:
            is_joined = np.isin(self._parts, self._parts[self._promised])
        else:
            is_joined = self._to_hubs[0] <= (self._settings.max_hops or self._count)
        offered = self._is_site & ~self._promised & is_joined
        if not offered.any() or not (self._is_redundant or self._settings.max_hops_between):
            return self._promised | offered
        needed, shortfall = self._promised.copy(), self._shortfall(self._promised)
        if self._shortfall(needed | offered) <= shortfall:
            return needed | offered
        for site in np.flatnonzero(offered)[: _SECOND_CHANCE_EFFORT // max(len(self._mesh), 1_000)].tolist():
            needed[site] = True
            needed[site] = self._shortfall(needed) <= shortfall
        return needed

    @cached_property
    def is_as_planned(self) -> bool:
        return self._planned is not None and bool((self.needed == self._promised).all())

    @cached_property
    def links(self) -> Ints:
        """Where the network has come apart, they include the least faulty links that would mend it."""
        if self._planned is not None and self.is_as_planned:
            return self._planned if self._is_blind else self._with_spurs(self._planned)
        tree = self._tree()
        links = self._with_second_routes(tree) if self._is_redundant and len(tree) else tree
        return self._within_hop_limit(unique_pairs(links[~self._reach.is_backhaul(links)]))

    @cached_property
    def single_points(self) -> Bools:
        """Under redundancy: the nodes that stand in its way, over every link within the reach."""
        if not self._is_redundant or self.is_as_planned:
            return np.zeros(self._count, dtype=bool)
        return self._single_points(self._mesh, self.needed)

    def _suffice(self, links: Ints) -> bool:
        reach, promised, most_hops = self._reach, self._promised, self._settings.max_hops
        is_joined = joined_by(links, reach.repeats, promised, reach.is_hub)
        if not (
            is_joined[promised].all() and is_joined[links].all() and (promised | ~self._is_site)[links].all()
        ):
            return False
        if not (reach.repeats[links].any(axis=1) & reach.can_link(links, self._settings.reach_m)).all():
            return False
        if most_hops and (Forest.of(links, reach.repeats, reach.hubs).hops[promised] > most_hops).any():
            return False
        return not (self._is_redundant and self._single_points(links, promised).any())

    def _with_spurs(self, links: Ints) -> Ints:
        """And links to the relays that the plan has no use for, since they will run all the same."""
        reach = self._reach
        is_joined = joined_by(links, reach.repeats, self._promised, reach.is_hub)
        found, frontier = [links], np.flatnonzero(is_joined & reach.repeats)
        while len(frontier) and len(waiting := np.flatnonzero(~is_joined & ~self._is_site)):
            found.append(reach.links_from(frontier, waiting, self._settings.reach_m))
            is_joined[found[-1][:, 1]] = True
            frontier = found[-1][reach.repeats[found[-1][:, 1]], 1]
        return np.concatenate(found)

    def _single_points(self, links: Ints, sites: Bools) -> Bools:
        return single_points(links, self._reach.repeats, sites, self._reach.is_hub)

    def _shortfall(self, sites: Bools) -> int:
        """How far these sites are from the redundancy and the hop limit that were asked for."""
        reach, limit, shortfall = self._reach, self._settings.max_hops_between, 0
        if self._is_redundant:
            lost = sites_lost(self._mesh, reach.repeats, sites, reach.is_hub)
            shortfall += int(lost[self._single_points(self._mesh, sites)].sum())
        if limit is not None:
            shortfall += max(farthest_sites(HopGraph(self._mesh, reach.repeats), sites).most - limit, 0)
        return shortfall

    @cached_property
    def _mesh(self) -> Ints:
        return self._reach.mesh(self._settings.reach_m)

    @cached_property
    def _to_hubs(self) -> tuple[Floats, Ints]:
        return fewest_hops(self._reach, self._reach.hubs, self._settings.reach_m)

    @cached_property
    def _sound(self) -> Ints:
        """A forest of links within the reach that joins all that can be joined."""
        reach, settings = self._reach, self._settings
        # A better grade of link goes before a shorter one of a worse.
        graded = {grade: reach.parts(settings.reach_m, grade=grade)[1] for grade in reach.grades}
        weights = np.concatenate(
            [reach.length_m(each) - 2 * grade * settings.range_m for grade, each in graded.items()]
        )
        sound = np.concatenate(list(graded.values()))
        sound = sound[SpanningForest(self._count, sound, weights).edges]
        if reach.is_hub is not None:
            hops, to_hubs = self._to_hubs
            sound = np.concatenate([reach.backhaul, to_hubs, sound[np.isinf(hops[sound[:, 0]])]])
        return np.concatenate([sound, self._links_of_leaves(sound)]) if len(reach.leaves) else sound

    @cached_property
    def _parts(self) -> Ints:
        return merged(np.arange(self._count), self._sound)

    def _links_of_leaves(self, sound: Ints) -> Ints:
        """One for each leaf that has none yet: to the main mesh if it can, and of the best grade."""
        reach, links = self._reach, no_pairs()
        every = np.concatenate([sound, split_at_leaves(self._mesh, reach.repeats)[1]])
        is_main = joined_by(every, reach.repeats, self._promised, reach.is_hub)[reach.core]
        tries = [(reach.core[is_main], grade) for grade in reach.grades]
        for starts, grade in [*tries, (reach.core[~is_main], WORKING)]:
            waiting = np.setdiff1d(reach.leaves, np.concatenate([sound, links]))
            found = reach.links_from(starts, waiting, self._settings.reach_m, grade=grade)
            links = np.concatenate([links, found])
        return links

    def _tree(self) -> Ints:
        reach, parts, needed, sound = self._reach, self._parts, self.needed, self._sound
        anchors = needed if reach.is_hub is None else needed | reach.is_hub
        if not anchors.any():
            anchors = joined_by(sound, reach.repeats, needed, reach.is_hub)
        given_up = self._is_site & ~needed
        left_out = np.isin(parts, np.setdiff1d(parts[given_up], parts[anchors]))
        loose = np.setdiff1d(np.flatnonzero(needed & ~reach.repeats), sound)
        if len(loose) and np.ptp(parts[anchors]):
            starts = np.flatnonzero(reach.repeats & ~left_out)
            sound = np.concatenate([sound, least_faulty(reach, self._settings, starts, loose)])
        links = best_tree(reach, self._settings, sound, anchors, left_out) if anchors.any() else sound
        labels = merged(np.arange(self._count), links)
        # A site that the plan gave up gets no link, unless the way to another leads through it.
        is_wanted = np.isin(labels, labels[anchors])
        links = links[is_wanted[links].all(axis=1)]
        while True:
            is_end = given_up & (np.bincount(links.ravel(), minlength=self._count) == 1)
            if not is_end.any():
                return links
            links = links[~is_end[links].any(axis=1)]

    def _within_hop_limit(self, links: Ints) -> Ints:
        """And the routes that --max-hops-between calls for, while there are any."""
        limit, repeats = self._settings.max_hops_between, self._reach.repeats
        if limit is None or not len(links):
            return links
        every = HopGraph(self._mesh[np.isin(self._mesh, links).all(axis=1)], repeats)
        for _ in range(_SECOND_CHANCE_EFFORT // (len(links) + 1_000)):
            farthest = farthest_sites(HopGraph(links, repeats), self.needed)
            first, second = farthest.pair
            if farthest.most <= limit or every.hops_from(np.array([first]))[0, second] > limit:
                break
            links = unique_pairs(np.concatenate([links, every.route(first, second)]))
        return links

    def _with_second_routes(self, tree: Ints) -> Ints:
        reach, is_linked = self._reach, np.isin(np.arange(self._count), tree)
        trunk, twigs = split_at_leaves(tree, reach.repeats)
        spare, of_leaves = split_at_leaves(self._mesh[is_linked[self._mesh].all(axis=1)], reach.repeats)
        if len(trunk):
            links = with_second_routes(reach, trunk, spare)
            if self.single_points.any():
                links = with_missing_routes(reach, links)
            # The tree's links are the fewest hops to a hub, which a limit may need.
            fixed = np.arange(len(links)) < len(trunk) * bool(self._settings.max_hops)
            trunk = without_needless(reach, links, fixed | reach.is_backhaul(links))
        if not len(twigs):
            return trunk
        of_leaves = of_leaves[np.argsort(reach.length_m(of_leaves), kind="stable")]
        of_leaves = np.concatenate([twigs, of_leaves])
        of_leaves = of_leaves[np.sort(np.unique(of_leaves, axis=0, return_index=True)[1])]
        links = np.concatenate([trunk, first_of_each(of_leaves, 2)])
        is_worse = (self._single_points(links, self.needed) & ~self.single_points).any()
        return np.concatenate([trunk, of_leaves]) if is_worse else links
