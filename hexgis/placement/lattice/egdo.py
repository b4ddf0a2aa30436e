"""EGDO, the paper's Algorithm 2: bridge the tree's longest gap, repair the tree nearby, and repeat."""

from __future__ import annotations

import numpy as np

from ...common.progress import Reporter
from .bridging import Bridger, gap_relays
from .field import CellField, CellNetwork, offsets, tree_gaps
from .pruning import drop_dead_ends
from .tree import GapTree

ROUNDS_PER_REPORT = 50


def egdo(field: CellField, reporter: Reporter) -> CellNetwork:
    site_count = len(field.cells)
    reporter.step("Placing relays")
    gaps = tree_gaps(field.cells, field.site_links)  # Step 1
    if not len(gaps):
        return CellNetwork(field.cells[:0], field.site_links)
    expected = int(gap_relays(offsets(field.cells, gaps), field.lattice).sum())
    reporter.step("Placing relays")
    tree, bridger = GapTree(field, gaps), Bridger(field.lattice)
    for round_number, (start, end) in enumerate(tree.longest_gaps()):  # Steps 2 and 5
        if round_number % ROUNDS_PER_REPORT == 0:
            reporter.step("Placing relays", min((len(tree.cells) - site_count) / expected, 1.0))
        relays = bridger.next_relays(np.array(tree.cells[start]), np.array(tree.cells[end]))  # Step 3
        for relay in tree.split(start, end, relays):
            tree.repair_around(relay)  # Step 4
    return CellNetwork(*drop_dead_ends(site_count, np.array(tree.cells[site_count:]), tree.edges()))
