"""Share out the slack of a plan in open country: the search is content with links of a whole reach."""

from __future__ import annotations

import dataclasses

import numpy as np

from ...common.arrays import Ints
from ...scouting.links import LinkGraph
from ...scouting.spots import Scout, Spots

_ROUNDS = 60


def with_even_links(scout: Scout, graph: LinkGraph, links: Ints) -> Spots:
    """The same network, with each new relay moved wherever that shortens its longest link."""
    spots, rng = graph.spots[np.arange(len(graph))], scout.rng
    near, far = links.ravel(), links[:, ::-1].ravel()
    is_free = np.arange(len(graph)) >= graph.site_count
    for _ in range(_ROUNDS if is_free.any() else 0):
        graph.reporter.pulse()
        points_m, turn = spots.points_m, rng.random(len(graph)) * is_free
        moves = is_free & (_greatest(near, turn[far], len(graph)) < turn)  # no two neighbours at once
        reaches = graph.rule.reaches(points_m[far] - points_m[near])
        longest = _greatest(near, reaches, len(graph))
        pulls_m = np.zeros_like(points_m)
        np.add.at(pulls_m, near, (points_m[far] - points_m[near]) * reaches[:, None] ** 4)
        tried_m = points_m + pulls_m * rng.uniform(0, 0.15, (len(graph), 1))
        moves &= (
            _greatest(near, graph.rule.reaches(points_m[far] - tried_m[near]), len(graph)) < longest - 1e-4
        )
        rows = np.flatnonzero(moves)
        rows = rows[scout.allows(tried_m[rows])]
        moved = scout.at(tried_m[rows])
        is_no_dearer = moved.price <= spots.price[rows]
        for field in dataclasses.fields(spots):
            getattr(spots, field.name)[rows[is_no_dearer]] = getattr(moved, field.name)[is_no_dearer]
    return spots


def _greatest(nodes: Ints, values: np.ndarray, node_count: int) -> np.ndarray:
    greatest = np.zeros(node_count)
    np.maximum.at(greatest, nodes, values)
    return greatest
