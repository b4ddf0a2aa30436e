"""The steinerised minimum spanning tree of Lin and Xue: the paper's baseline."""

from __future__ import annotations

from ..common.progress import Reporter
from .problem import Layout, PlaneProblem
from .shapes import LinkRule, hops, string_relays


def place_smt(problem: PlaneProblem, reporter: Reporter) -> Layout:
    """String relays evenly along each edge of the sites' minimum spanning tree."""
    rule = LinkRule(problem.shape, problem.reach_m)
    tree = rule.spanning_tree(problem.sites_m)
    relays_m, links = string_relays(problem.sites_m, tree, hops(rule.pair_reaches(problem.sites_m, tree)))
    return Layout(relays_m, links, problem.grid())


def count_smt_relays(problem: PlaneProblem) -> int:
    """How many relays `place_smt` would use, without making them."""
    rule = LinkRule(problem.shape, problem.reach_m)
    return int((hops(rule.pair_reaches(problem.sites_m, rule.spanning_tree(problem.sites_m))) - 1).sum())
