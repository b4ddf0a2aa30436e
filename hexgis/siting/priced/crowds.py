"""The graph of the places that cannot move, also where they have too many pairs to list."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Ints, no_pairs, unique_pairs
from ...common.graphs import component_labels
from ...placement.graph.priced.task import NO_LIMIT
from ...scouting.links import LinkGraph
from ...scouting.pairs import shortest_forests
from ...scouting.spots import Spots
from .linker import Linker
from .terms import given_hubs

_MOST_PAIRS, _MOST_PAIRS_ON_TERRAIN = 1_000_000, 300_000
_PAIRS_A_SPOT = 40  # fewer than this for each is no crowd, however many spots there are
_MOST_FREE_PAIRS = 5000
_NEAREST = 6


class Linked(NamedTuple):
    graph: LinkGraph
    is_complete: bool  # whether it lacks no pair that could make a plan cheaper


def link_up(linker: Linker, spots: Spots, fixed_count: int) -> Linked:
    """In a crowd the graph has the pairs of a thinned crowd, and a way to every spot that has one at all."""
    job = linker.job
    most_pairs = max(
        _MOST_PAIRS if job.link_test is None else _MOST_PAIRS_ON_TERRAIN, _PAIRS_A_SPOT * len(spots)
    )
    is_complete = linker.pair_count(spots.points_m) <= most_pairs
    if is_complete:
        pairs = linker.pairs_among(spots, np.arange(len(spots)))
    else:
        pairs = _pairs_in_crowd(linker, spots, fixed_count, most_pairs / 3)
    if job.settings.max_hops is None:
        pairs = _with_few_free_pairs(linker, spots, pairs, fixed_count)
    if not is_complete:
        pairs = unique_pairs(np.concatenate([pairs, _ways_to_all(linker, spots)]))
    return Linked(linker.graph_of(spots, pairs), is_complete)


def prominent(linker: Linker, spots: Spots, most_pairs: float, rng: np.random.Generator) -> Ints:
    """The rows of the cheapest and highest spots in each square, with squares wide enough for few pairs."""
    rows, cell_m = np.arange(len(spots)), linker.rule.reach_m / 256
    ties, shift = rng.random(len(spots)), rng.random(2)
    while len(rows) and linker.pair_count(spots.points_m[rows]) > most_pairs:
        cells = np.floor(spots.points_m[rows] / cell_m + shift) @ [1, 1j]
        kept = []
        for rank in (spots.price, -spots.antenna_m, -spots.mast_m):
            order = np.lexsort((ties[rows], rank[rows]))
            kept.append(order[np.unique(cells[order], return_index=True)[1]])
        rows, cell_m = rows[np.unique(np.concatenate(kept))], cell_m * 1.4
    return rows


def _pairs_in_crowd(linker: Linker, spots: Spots, fixed_count: int, most_pairs: float) -> Ints:
    rows, fixed = prominent(linker, spots, most_pairs, linker.job.scout.rng), np.arange(fixed_count)
    with_fixed = np.union1d(rows, fixed)
    if linker.pair_count(spots.points_m[with_fixed]) <= 2 * most_pairs:
        return linker.pairs_among(spots, with_fixed)
    pairs = [no_pairs()]
    for others in (rows, fixed):
        ranks = range(1, min(_NEAREST, len(others)) + 1)
        nearest = others[cKDTree(spots.points_m[others]).query(spots.points_m[fixed], ranks)[1]]
        pairs.append(np.column_stack([fixed.repeat(len(ranks)), nearest.ravel()]))
    close = unique_pairs(np.concatenate(pairs))
    return unique_pairs(
        np.concatenate([close[linker.possible(spots, close)], linker.pairs_among(spots, rows)])
    )


def _with_few_free_pairs(linker: Linker, spots: Spots, pairs: Ints, fixed_count: int) -> Ints:
    """Of many pairs between fixed nodes, a few clear ones that join them as well as all of them do."""
    is_free = pairs[:, 1] < fixed_count
    if is_free.sum() <= _MOST_FREE_PAIRS:
        return pairs
    kept, waiting = no_pairs(), pairs[is_free]
    while len(waiting):
        tried = linker.graph_of(spots, shortest_forests(spots.points_m, waiting, linker.job.reporter))
        kept = np.concatenate([kept, tried.pairs[tried.confirm(np.arange(len(tried.pairs)))]])
        labels = component_labels(fixed_count, kept)
        is_untried = ~np.isin(waiting @ [fixed_count, 1], tried.pairs @ [fixed_count, 1])
        waiting = waiting[is_untried & (labels[waiting[:, 0]] != labels[waiting[:, 1]])]
    return np.concatenate([kept, pairs[~is_free]])


def _ways_to_all(linker: Linker, spots: Spots) -> Ints:
    job, unreached = linker.job, np.ones(len(spots), dtype=bool)
    hubs = given_hubs(job)
    if len(hubs):
        return linker.flood(spots, hubs, unreached, job.settings.max_hops or NO_LIMIT)
    sites = range(len(job.sites.lonlat))
    return np.concatenate(
        [linker.flood(spots, np.array([site]), unreached) for site in sites if unreached[site]]
    )
