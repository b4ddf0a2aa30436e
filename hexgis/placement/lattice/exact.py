"""A proven minimum: the Steiner tree of the cell graph, by Dreyfus and Wagner's recurrence."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Ints
from ...common.graphs import component_labels
from ...common.progress import Reporter
from ...errors import InputError
from ...hcs import distance
from .area import SearchArea
from .bridging import cell_hops, gap_relays
from .egdo import egdo
from .field import CellField, CellNetwork, link_forest, links_to_relays, offsets, tree_gaps
from .steiner import SteinerTable

MAX_GROUPS = 17
MAX_TABLE_BYTES = 1.2e9
# A pass over a raster of this size still leaves Cancel an answer within a second.
MAX_RASTER_BYTES = 5e7
# Bytes that pass through numpy: about a minute's work.
MAX_WORK = 3e11


def exact(field: CellField, reporter: Reporter) -> CellNetwork:
    """The fewest relays that any method can stand on this lattice. Refuses a field past its limit."""
    if field.group_count == 1 or len(field.cells) == 2:
        return egdo(field, reporter)  # Step 3 bridges a lone gap with the fewest relays.
    if field.group_count > MAX_GROUPS:
        raise InputError(
            f"--method exact can join at most {MAX_GROUPS} separate groups of sites, and these form "
            f"{field.group_count:,}. Use --method optimize."
        )
    relays = _fewest_relays(field, field.group_count, reporter)
    cells = np.concatenate([field.cells, relays])
    # A relay at a time, so that memory stays in step with the number of sites.
    links = [
        links_to_relays(cells[: node + 1], node, field.lattice)
        for node in range(len(field.cells), len(cells))
    ]
    return CellNetwork(relays, link_forest(cells, np.concatenate([field.site_links, *links])))


def relay_lower_bound(field: CellField, group_count: int) -> int:
    """The fewest relays that join `group_count` far-flung groups, with the rest as free stepping stones.

    No plan has fewer. It is the minimum itself if the field has no more groups than that.
    """
    return len(_fewest_relays(field, min(group_count, field.group_count), Reporter()))


def _fewest_relays(field: CellField, joined_count: int, reporter: Reporter) -> Ints:
    if joined_count == 1:
        return field.cells[:0]
    area = SearchArea(field.cells, field.lattice)
    gaps = tree_gaps(field.cells, field.site_links)
    enough = int(gap_relays(offsets(field.cells, gaps), field.lattice).sum())
    _refuse_past_limit(field, area, joined_count, enough)
    return SteinerTable(area, _groups_far_flung_first(field), joined_count, enough, reporter).solve()


def _groups_far_flung_first(field: CellField) -> list[Ints]:
    """The cells of each group, starting furthest out and going on to the furthest from those before."""
    labels = component_labels(len(field.cells), field.site_links)
    groups = [field.cells[labels == label] for label in range(field.group_count)]
    centres = np.array([group.mean(axis=0) for group in groups])
    order = [int(distance(centres - centres.mean(axis=0)).argmax())]
    while len(order) < len(groups):
        to_chosen = distance(centres[:, None] - centres[order]).min(axis=1)
        to_chosen[order] = -1
        order.append(int(to_chosen.argmax()))
    return [groups[label] for label in order]


def _refuse_past_limit(field: CellField, area: SearchArea, joined_count: int, enough: int) -> None:
    value_bytes = SteinerTable.value_type(enough).itemsize
    row_count = 2 ** (joined_count - 1)
    hops_across = min(int(cell_hops(field.cells - field.cells[0], field.lattice).max()), enough)
    work = value_bytes * row_count * area.raster_size * (area.passes_per_link + 4) * (hops_across + 2)
    fits = value_bytes * area.raster_size <= MAX_RASTER_BYTES
    if fits:  # Only then is the area small enough to count row by row.
        row_bytes = value_bytes * int(area.row_spans()[1].sum())
        work += 3 ** (joined_count - 1) * row_bytes
        fits = work <= MAX_WORK and row_count * row_bytes <= MAX_TABLE_BYTES
    if not fits:
        coarser = f", or a --lattice below {field.lattice}" if field.lattice else ""
        raise InputError(
            f"--method exact cannot join {joined_count} separate groups of sites, this far apart, within its "
            f"limit of about a minute and 2 GB. Use --method optimize{coarser}."
        )
