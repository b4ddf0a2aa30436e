"""A network whose new relays stand on towers. Every tower counts, so verdicts and bounds are proven."""

from __future__ import annotations

from typing import cast

import numpy as np

from ...common.arrays import Bools
from ...placement.graph.priced.first import serve_all
from ...placement.graph.priced.improve import Supply
from ...placement.graph.priced.solve import Pace, Search
from ...placement.shapes import LinkRule
from ...scouting.links import LinkGraph
from ...scouting.spots import Spots
from ..job import Job, Siting
from .crowds import link_up
from .linker import Linker
from .meshes import best_mesh, largest_block
from .outcome import siting_of
from .rotation import Rotations
from .supplies import AllTowers, CrowdedTowers
from .terms import empty_plan, fixed_spots, priced_towers

_PACE = Pace(visits=8, usual_pieces=200)
_MOST_PAIRS_TESTED_AT_FIRST = 20_000


def site_on_towers(job: Job) -> Siting:
    fixed, towers = fixed_spots(job), priced_towers(job, cast(Spots, job.scout.towers))
    rotations = Rotations(job, fixed)
    linker = rotations.linker(rotations.best_deg())
    graph, is_complete = link_up(linker, fixed + towers, len(fixed))
    _test_the_likeliest(graph)
    supply: Supply = AllTowers() if is_complete else CrowdedTowers(linker, towers)
    search = Search(supply, job.scout.rng, _PACE, job.problem.time_s, is_complete=is_complete)
    empty = empty_plan(job, graph)
    solution = search.solve(empty) if job.problem.redundancy == 1 else best_mesh(search, empty)
    by_circles = None
    if job.problem.shape != "circle" and not solution.reachable.all():
        by_circles = _reachable_by_circles(job, graph.spots, len(fixed), solution.reachable)
    return siting_of(job, solution, graph, by_circles)


def _test_the_likeliest(graph: LinkGraph) -> None:
    """A bound must hope for every pair that is not tested, so all are if they are few, or else the sites'."""
    rows = np.arange(len(graph.pairs))
    if len(rows) > _MOST_PAIRS_TESTED_AT_FIRST:
        rows = rows[graph.pairs[:, 0] < graph.site_count][:_MOST_PAIRS_TESTED_AT_FIRST]
    graph.confirm(rows)


def _reachable_by_circles(job: Job, spots: Spots, fixed_count: int, reached: Bools) -> Bools:
    graph = link_up(Linker(job, LinkRule("circle", job.problem.reach_m)), spots, fixed_count).graph
    empty = empty_plan(job, graph)
    if job.problem.redundancy > 1:
        reachable = largest_block(empty, confirms=True)[: graph.site_count]
    else:
        reachable = serve_all(empty).served[: graph.site_count]
    return reachable & reachable[reached].all()
