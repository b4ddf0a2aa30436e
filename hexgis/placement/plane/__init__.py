"""The `optimize` method: relays at free positions, with junctions wherever they save one."""

from __future__ import annotations

from ...common.progress import Reporter
from ..problem import Layout, PlaneProblem
from .mesh import optimize_mesh
from .tree import optimize_tree


def place_optimize(problem: PlaneProblem, reporter: Reporter, rotation_deg: float | None = None) -> Layout:
    """Unless it is given a rotation, it turns the hexagons to suit the sites."""
    search = optimize_mesh if problem.redundancy > 1 and len(problem.sites_m) > 1 else optimize_tree
    return search(problem, reporter, rotation_deg)
