"""Span a tree afresh by the cheapest ways, with new junctions wherever they cost no more."""

from __future__ import annotations

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.graphs import SpanningForest, adjacency
from ..skeleton import Skeleton
from ..walk import first_claims
from .chains import as_tree, degrees, knotted, relay_mask
from .country import Country
from .patch import Patch
from .survey import survey
from .ways import Field, Ways

_LEAST_GAIN = -0.05  # a junction that saves nothing may open a later gain


def respan(patch: Patch, plan: Skeleton, country: Country, width: float, drop_share: float) -> Skeleton:
    """Mehlhorn's heuristic over the fixed groups and the junctions, less a share of those."""
    plan, rng = knotted(plan, country.geometry, country.rng), country.rng
    found = survey(patch, plan, country, width)
    ways, nodes = found
    stays = (degrees(plan) > 2) & (rng.random(len(plan.points)) >= drop_share)
    terminals = np.flatnonzero((~relay_mask(plan) | stays)[nodes])
    labels = np.append(patch.groups, len(patch.groups) + np.arange(plan.junction_count))
    parts = np.full(len(ways.points), -1)
    parts[terminals] = np.unique(labels[nodes[terminals]], return_inverse=True)[1]

    field = ways.field(terminals)
    bridges, costs = ways.bridges(field, parts)
    neighbours = parts[field.source[bridges]]
    forest = SpanningForest(int(parts.max()) + 1, neighbours, costs)
    legs, freed = _stars(ways, parts, neighbours, forest, costs, rng)
    kept = bridges[np.setdiff1d(forest.edges, freed)]
    edges = np.concatenate([kept, field.paths(kept.ravel())[0], legs])
    return as_tree(found.skeleton(plan, edges), patch.groups, country.geometry)


def _stars(
    ways: Ways, parts: Ints, neighbours: Ints, forest: SpanningForest, costs: Floats, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The edges of stars that each replace two bridges of the forest, and those bridges.

    A star runs from a spot to the nearest part of each of three colours.
    """
    colours = np.append(_colours(int(parts.max()) + 1, neighbours, rng), -1)[parts]
    if colours.max() < 2:
        return neighbours[:0], forest.edges[:0]
    fields: list[Field] = [ways.field(np.flatnonzero(colours == colour)) for colour in range(3)]
    star_costs = sum(field.costs for field in fields) - 2 * ways.prices
    centres = np.flatnonzero(np.isfinite(star_costs) & (parts < 0))
    triples = np.column_stack([parts[field.source[centres]] for field in fields])
    one, two, three = forest.heaviest_between(triples, triples[:, [1, 2, 0]]).T
    freed = np.column_stack([one, np.where(two == one, three, two)])
    gains = costs[freed].sum(axis=1) - star_costs[centres]
    wanted = np.flatnonzero(gains > _LEAST_GAIN)
    wanted = wanted[np.argsort(0.1 * rng.random(len(wanted)) - gains[wanted], kind="stable")]
    taken = wanted[first_claims(freed[wanted])]
    return np.concatenate([field.paths(centres[taken])[0] for field in fields]), freed[taken].ravel()


def _colours(count: int, neighbours: Ints, rng: np.random.Generator) -> Ints:
    """In a random order, each part takes the one of three colours that the fewest of its neighbours have."""
    matrix = adjacency(count, neighbours)
    starts, others = matrix.indptr.tolist(), matrix.indices.tolist()
    uses, colours = (0.5 * rng.random((count, 3))).tolist(), np.empty(count, dtype=np.int64)
    for part in rng.permutation(count).tolist():
        colours[part] = colour = uses[part].index(min(uses[part]))
        for other in others[starts[part] : starts[part + 1]]:
            uses[other][colour] += 1
    return colours
