"""The paper's DynSMT: the steinerised tree, recomputed after each edge is bridged (Section 6.2)."""

from __future__ import annotations

import numpy as np

from ..common.progress import Reporter
from .lattice.limits import refuse_slow_recomputing
from .lattice.pruning import drop_dead_ends
from .problem import Layout, PlaneProblem
from .shapes import LinkRule, hops, string_relays


def place_smt_dynamic(problem: PlaneProblem, reporter: Reporter) -> Layout:
    """String relays evenly along the tree's longest edge, until every edge is a link."""
    rule = LinkRule(problem.shape, problem.reach_m)
    nodes_m, site_count = problem.sites_m, len(problem.sites_m)
    tree = rule.spanning_tree(nodes_m)
    edge_hops = hops(rule.pair_reaches(nodes_m, tree))
    gap_count = int((edge_hops > 1).sum())
    refuse_slow_recomputing("smt-dynamic", "smt", gap_count, site_count + int((edge_hops - 1).sum()))
    while (edge_hops > 1).any():
        reporter.step("Placing relays", 1 - int((edge_hops > 1).sum()) / gap_count)
        longest = np.flatnonzero(edge_hops > 1)[-1:]
        nodes_m = np.concatenate([nodes_m, string_relays(nodes_m, tree[longest], edge_hops[longest])[0]])
        tree = rule.spanning_tree(nodes_m)
        edge_hops = hops(rule.pair_reaches(nodes_m, tree))
    relays_m, links = drop_dead_ends(site_count, nodes_m[site_count:], tree)
    return Layout(relays_m, links, problem.grid())
