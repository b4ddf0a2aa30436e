"""The `optimize` method: relays at free positions, with junctions wherever they save one."""

from __future__ import annotations

from ...progress import Reporter
from ..problem import Layout, Problem
from .tree import optimize_tree


def place_optimize(problem: Problem, reporter: Reporter) -> Layout:
    return optimize_tree(problem, reporter)
