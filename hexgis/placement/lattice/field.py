"""Sites on cells: what every lattice method is given, and the way there from metres and back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...common.graphs import SpanningForest
from ...common.progress import Reporter
from ...hcs import Grid, distance, is_link, range_cells, range_norm
from ..neighbours import sector_pairs
from ..problem import Layout, PlaneProblem
from ..shapes import LinkRule

# Keeps a link to a site on the very rim of its cell inside the reach, however the sums round.
ROUNDING_SHARE = 1e-9


@dataclass(frozen=True)
class CellField:
    """The sites' cells, and a spanning forest of the links that hold between sites with no relay.

    A relay links to any node whose cell is in range. Two sites link only as `site_links` says.
    """

    cells: Ints
    lattice: int
    site_links: Ints

    @classmethod
    def of_cells(cls, cells: Ints, lattice: int) -> CellField:
        """The paper's model, in which each site stands at the centre of its cell."""
        x, y = cells[:, 0], cells[:, 1]
        # In these coordinates the HCS distance is the range norm.
        pairs = sector_pairs(np.column_stack([2 * x + y, y - x]))
        return cls(cells, lattice, link_forest(cells, pairs[is_link(offsets(cells, pairs), lattice)]))

    @property
    def group_count(self) -> int:
        """The number of separate groups that the sites form with no relay."""
        return len(self.cells) - len(self.site_links)


class CellNetwork(NamedTuple):
    """The relays' cells, and a tree of links in which the relays are numbered after the sites."""

    relays: Ints
    links: Ints


CellMethod = Callable[[CellField, Reporter], CellNetwork]


def place_on_lattice(method: CellMethod, problem: PlaneProblem, reporter: Reporter) -> Layout:
    """Snap the sites to cells and run `method` there.

    A site is at most one cell edge from its cell's centre, so a link between a site and a relay
    needs 2λ + 1 cell edges of reach. Links between sites are judged where the sites truly stand.
    """
    grid = Grid(problem.reach_m * (1 - ROUNDING_SHARE) / (2 * range_cells(problem.lattice) + 1))
    rule = LinkRule("hexagon", problem.reach_m)
    tree = rule.spanning_tree(problem.sites_m)
    site_links = tree[rule.pair_reaches(problem.sites_m, tree) <= 1]
    network = method(CellField(grid.metres_to_cell(problem.sites_m), problem.lattice, site_links), reporter)
    return Layout(grid.hcs_to_metres(network.relays), network.links, grid)


def offsets(cells: Ints, pairs: Ints) -> Ints:
    return cells[pairs[:, 1]] - cells[pairs[:, 0]]


def link_forest(cells: Ints, links: Ints) -> Ints:
    """The shortest of `links` that join all that they join."""
    return links[SpanningForest(len(cells), links, range_norm(offsets(cells, links))).edges]


def links_to_relays(cells: Ints, first_relay: int, lattice: int) -> Ints:
    """Every link between a node from `first_relay` on and an earlier node."""
    pairs = np.argwhere(is_link(cells[first_relay:, None] - cells, lattice)) + np.array([first_relay, 0])
    return pairs[pairs[:, 0] > pairs[:, 1]]


def tree_gaps(cells: Ints, links: Ints) -> Ints:
    """Step 1: the edges of the minimum spanning tree that are not yet links, shortest first.

    Links weigh nothing, since one along a hexagon's diagonal is longer than a gap along an axis.
    """
    candidates = sector_pairs(cells)
    weights = np.concatenate([np.full(len(links), -1), distance(offsets(cells, candidates))])
    edges = SpanningForest(len(cells), np.concatenate([links, candidates]), weights).edges
    return candidates[edges[edges >= len(links)] - len(links)]
