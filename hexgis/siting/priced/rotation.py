"""How the hexagons lie. Existing relays may have been placed for one rotation, and link only in it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...common.arrays import Ints
from ...common.graphs import blocks, component_labels
from ...placement.graph.priced.forest import Forest
from ...placement.graph.priced.task import NO_LIMIT
from ...placement.neighbours import delaunay_pairs
from ...placement.plane.rotation import promising_rotations_deg
from ...placement.shapes import LinkRule
from ...scouting.spots import Spots
from ..job import Job
from .crowds import link_up
from .linker import Linker
from .terms import given_hubs


class Rotations:
    def __init__(self, job: Job, fixed: Spots) -> None:
        self._job, self._fixed = job, fixed
        self._usual_deg = promising_rotations_deg(job.problem, delaunay_pairs(job.problem.sites_m))
        self._links: Ints | None = None
        if job.problem.shape != "circle" and job.ground.existing is not None:
            graph = link_up(Linker(job, LinkRule("circle", job.problem.reach_m)), fixed, len(fixed)).graph
            self._links = graph.links_among(np.ones(len(fixed), dtype=bool))

    def linker(self, rotation_deg: float) -> Linker:
        return Linker(self._job, LinkRule(self._job.problem.shape, self._job.problem.reach_m, rotation_deg))

    def best_deg(self) -> float:
        """The usual one, unless another keeps more of what stands together."""
        if self._links is None:
            return self._usual_deg[0]
        recorded_deg = None if self._job.standing is None else self._job.standing.rotation_deg
        known_deg = [] if recorded_deg is None else [recorded_deg]
        return min([*known_deg, *self._usual_deg, *map(float, range(60))], key=self.flaws)

    def flaws(self, rotation_deg: float) -> int:
        """Roughly, the gaps that new relays must fill among the sites and standing relays."""
        job, count = self._job, len(self._fixed)
        if self._links is None:
            return 0
        job.reporter.pulse()
        rule = replace(self.linker(rotation_deg).rule, reach_m=job.settings.reach_m)
        links, hubs = self._links[rule.pair_reaches(self._fixed.points_m, self._links) <= 1], given_hubs(job)
        flaws = int(component_labels(count, links).max())
        if job.problem.redundancy > 1:
            flaws += len(blocks(count, links))
        if len(hubs):
            hops = Forest.of(count, links, hubs).hops[: len(job.sites.lonlat)]
            flaws += int((hops > (job.settings.max_hops or NO_LIMIT)).sum())
        return flaws
