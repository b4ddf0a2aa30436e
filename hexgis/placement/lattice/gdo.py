"""GDO: Algorithm 2 with the tree recomputed after every round, where EGDO repairs it."""

from __future__ import annotations

import numpy as np

from ...common.progress import Reporter
from .bridging import Bridger, gap_relays
from .field import CellField, CellNetwork, link_forest, links_to_relays, offsets, tree_gaps
from .limits import refuse_slow_recomputing
from .pruning import drop_dead_ends


def gdo(field: CellField, reporter: Reporter) -> CellNetwork:
    """The paper's LongestHCS: each round works on the tree's longest gap."""
    return _bridge_and_recompute(field, reporter, "gdo", gap_index=-1)


def gdo_shortest(field: CellField, reporter: Reporter) -> CellNetwork:
    """The paper's ShortestHCS: each round works on the tree's shortest gap."""
    return _bridge_and_recompute(field, reporter, "gdo-shortest", gap_index=0)


def _bridge_and_recompute(field: CellField, reporter: Reporter, name: str, gap_index: int) -> CellNetwork:
    cells, links, site_count = field.cells, field.site_links, len(field.cells)
    gaps = tree_gaps(cells, links)
    needed = gap_relays(offsets(cells, gaps), field.lattice)
    expected = int(needed.sum())
    refuse_slow_recomputing(name, "egdo", int(((needed + 1) // 2).sum()), site_count + expected)
    bridger = Bridger(field.lattice)
    while len(gaps):
        reporter.step("Placing relays", min((len(cells) - site_count) / expected, 1.0))
        first_new = len(cells)
        cells = np.concatenate([cells, bridger.next_relays(*cells[gaps[gap_index]])])
        links = np.concatenate([links, links_to_relays(cells, first_new, field.lattice)])
        gaps = tree_gaps(cells, links)
    return CellNetwork(*drop_dead_ends(site_count, cells[site_count:], link_forest(cells, links)))
