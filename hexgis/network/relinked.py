"""The network that nodes make where they stand: who must be joined, and by which links."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats, Ints, unique_pairs
from ..common.graphs import SpanningForest, blocks
from ..options import Settings
from .cuts import sites_lost
from .hops import fewest_hops
from .mending import best_tree, with_missing_routes, with_second_routes, without_needless
from .reach import Reach


class Relinked:
    """The links that the nodes would best have where they stand, faulty ones included."""

    def __init__(
        self, reach: Reach, settings: Settings, is_gateway: Bools, was_unreached: Bools | None
    ) -> None:
        count = len(is_gateway)
        self.parts, sound = reach.parts(settings.reach_m)
        mesh = reach.mesh(settings.reach_m) if settings.redundancy > 1 else None
        promised = is_gateway if was_unreached is None else is_gateway & ~was_unreached
        # A link that holds within the leeway goes before a shorter one that does not.
        steady = reach.parts(settings.reach_m, steadily=True)[1] if reach.has_leeway else sound[:0]
        weights = np.concatenate([reach.length_m(steady) - 2 * settings.range_m, reach.length_m(sound)])
        sound = np.concatenate([steady, sound])
        sound = sound[SpanningForest(count, sound, weights).edges]
        self.hops: Floats | None = None
        self.within_hops = np.ones(count, dtype=bool)
        if reach.is_hub is None:
            self.needed = anchors = _needed_sites(self.parts, mesh, is_gateway, promised)
        else:
            self.hops, to_hubs = fewest_hops(reach, np.flatnonzero(reach.is_hub), settings.reach_m)
            self.within_hops = self.hops <= (settings.max_hops or count)
            self.needed = promised | (is_gateway & self.within_hops)
            sound = np.concatenate([reach.backhaul, to_hubs, sound[np.isinf(self.hops[sound[:, 0]])]])
            anchors = self.needed | reach.is_hub

        parts = self.parts
        left_out = np.isin(parts, np.setdiff1d(parts[is_gateway & ~self.needed], parts[anchors]))
        links = best_tree(reach, settings, sound, anchors, left_out) if anchors.any() else sound
        self.holds_node = np.isin(parts, parts[anchors]) | np.isin(parts, parts[links[len(sound) :]])
        # A site that is joined by too many hops, as the plan knew, gets no link.
        is_wanted = self.holds_node & ~(is_gateway & ~self.needed & ~self.within_hops)
        links = links[is_wanted[links].all(axis=1) & ~reach.is_backhaul(links)]

        self.single_points = np.zeros(count, dtype=bool)
        if mesh is not None and len(links):
            self.single_points = sites_lost(mesh, self.needed) > 0
            links = with_second_routes(reach, links, mesh)
            if self.single_points.any():
                links = with_missing_routes(reach, links)
            links = without_needless(reach, links)
        self.links = unique_pairs(links)


def _needed_sites(parts: Ints, mesh: Ints | None, is_gateway: Bools, promised: Bools) -> Bools:
    """A site that the plan gave up counts again once an edit has joined it to one that it did not.

    `mesh` is given under redundancy, where one route is not enough.
    """
    if not promised.any() or (promised == is_gateway).all():
        return is_gateway
    if mesh is None:
        return is_gateway & np.isin(parts, parts[promised])
    core: list[int] = max(blocks(len(parts), mesh), key=lambda block: promised[block].sum(), default=[])
    return promised | (is_gateway & np.isin(np.arange(len(parts)), core) & promised[core].any())
