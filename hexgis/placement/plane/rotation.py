"""Turn the hexagons to suit the sites: across its corners a hexagon reaches 15% further."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Ints
from ..problem import PlaneProblem
from ..shapes import LinkRule, hops

_MOST_ROTATIONS = 16
_LEAST_GAP_DEG = 2.0


def promising_rotations_deg(problem: PlaneProblem, site_pairs: Ints) -> list[float]:
    """Angles from 0 to 60°, best first by the hops and then the length of the sites' spanning tree."""
    if problem.shape == "circle" or len(problem.sites_m) < 2:
        return [0.0]
    tree = LinkRule("circle", problem.reach_m).spanning_tree(problem.sites_m, site_pairs)
    offsets_m = problem.sites_m[tree[:, 0]] - problem.sites_m[tree[:, 1]]
    east_m, north_m = offsets_m[-1]
    along_longest_deg = round((float(np.degrees(np.arctan2(north_m, east_m))) - 30) % 60, 6)

    def cost(rotation_deg: float) -> tuple[int, float]:
        reaches = LinkRule("hexagon", problem.reach_m, rotation_deg).reaches(offsets_m)
        return int(hops(reaches).sum()), float(reaches.sum())

    chosen: list[float] = []
    for angle_deg in sorted([*map(float, range(60)), along_longest_deg], key=cost):
        if all(abs((angle_deg - other + 30) % 60 - 30) >= _LEAST_GAP_DEG for other in chosen):
            chosen.append(angle_deg)
    return chosen[:_MOST_ROTATIONS]
