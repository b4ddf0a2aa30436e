"""How the hexagons lie. Existing relays may have been placed for one rotation, and link only in it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..candidates.fixed_links import Linker
from ..candidates.link_graph import LinkGraph
from ..candidates.spots import Sampler
from ..common.graphs import blocks, component_labels
from ..placement.neighbours import delaunay_pairs
from ..placement.plane.rotation import promising_rotations_deg
from ..placement.shapes import LinkRule
from .plan import Plan
from .warm_start.open_country import WarmStart

_FLAWS_WORTH_A_WARM_START = 0.05  # for each of its relays


class Rotations:
    def __init__(self, sampler: Sampler) -> None:
        self._sampler, self._problem = sampler, sampler.problem

    def rule(self, start: WarmStart | None) -> LinkRule:
        """The warm start's, unless that parts too much of what stands."""
        if start is None:
            return self._rule(self._best_deg)
        layout = start.siting.layout
        if self._problem.ground.existing is not None and self._problem.plane.shape != "circle":
            flaws = self._flaws(layout.grid.rotation_deg) - self._flaws(self._best_deg)
            if flaws > _FLAWS_WORTH_A_WARM_START * len(layout.relays_m):
                return self._rule(self._best_deg)
        return self._rule(layout.grid.rotation_deg)

    def needs_nothing(self) -> bool:
        """Whether, in open country, the existing relays serve every site."""
        problem = self._problem
        if problem.existing is None or problem.link_test is not None or problem.terms.buys_hubs:
            return False
        graph = Linker(self._sampler, self._rule(self._best_deg)).of_fixed_nodes()
        return bool(Plan.empty(graph, problem.terms).served[: graph.site_count].all())

    def _rule(self, rotation_deg: float) -> LinkRule:
        return LinkRule(self._problem.plane.shape, self._problem.plane.reach_m, rotation_deg)

    @cached_property
    def _best_deg(self) -> float:
        """The usual one, unless another keeps more of what stands together."""
        problem, plane = self._problem, self._problem.plane
        if plane.shape == "circle" or not len(plane.sites_m):
            return 0.0
        usual_deg = promising_rotations_deg(plane, delaunay_pairs(plane.sites_m))
        if problem.existing is None or problem.ground.existing is None:
            return usual_deg[0]
        known_deg = [] if problem.existing.rotation_deg is None else [problem.existing.rotation_deg]
        return min([*known_deg, *usual_deg, *map(float, range(60))], key=self._flaws)

    @cached_property
    def _by_circles(self) -> LinkGraph:
        graph = Linker(self._sampler, LinkRule("circle", self._problem.plane.reach_m)).of_fixed_nodes()
        graph.confirm(np.arange(len(graph.pairs)))
        return graph

    def _flaws(self, rotation_deg: float) -> int:
        """Roughly, the gaps that new relays must fill among the sites and existing relays."""
        graph, terms = self._by_circles, self._problem.terms
        graph.reporter.pulse()
        rule, links = (
            replace(self._rule(rotation_deg), reach_m=self._problem.settings.reach_m),
            graph.open_pairs(),
        )
        empty = Plan.empty(graph, replace(terms, redundancy=1))
        links = links[(rule.pair_reaches(graph.points_m, links) <= 1) | empty.hubs[links].all(axis=1)]
        flaws = int(component_labels(len(graph), links).max())
        if terms.redundancy > 1:
            flaws += len(blocks(len(graph), links))
        return flaws + (
            int((~empty.network_over(links)[: graph.site_count]).sum()) if empty.hubs.any() else 0
        )
