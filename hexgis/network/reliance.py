"""The sites that a network depends on: they must pass packets on, day and night."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Ints
from ..common.graphs import SpanningForest
from .cuts import joined_by, split_at_leaves
from .reach import Reach, first_of_each

_PRUNING_EFFORT = 120_000  # links visited


def sites_passed_through(links: Ints, is_site: Bools, is_hub: Bools | None) -> Bools:
    """Those that are no mere end of these links. A hub passes its packets to the backhaul."""
    degrees = np.bincount(links.ravel(), minlength=len(is_site))
    return is_site & (degrees + (0 if is_hub is None else is_hub) > 1)


def sites_that_must_repeat(reach: Reach, links: Ints, is_site: Bools, is_vital: Bools) -> Bools:
    """A set that joins every site even if no other repeats, over these links. It is small, if not the least.

    `is_vital` marks the sites that are in any such set.
    """
    count, is_optional = len(is_site), is_site & reach.repeats & ~is_vital
    is_optional[reach.hubs] = False
    degrees = np.bincount(links.ravel(), minlength=count)
    toll = is_optional * (1 + 1 / np.maximum(degrees, 1))
    of_core, of_leaves = split_at_leaves(np.concatenate([reach.backhaul, links]), reach.repeats)
    trunk = of_core[SpanningForest(count, of_core, toll[of_core].sum(axis=1)).edges]
    twigs = first_of_each(of_leaves[np.argsort(toll[of_leaves[:, 0]], kind="stable")])
    repeats = reach.repeats & (
        ~is_optional | sites_passed_through(np.concatenate([trunk, twigs]), is_site, None)
    )
    if not repeats.any():  # two sites, of which neither need repeat
        return repeats
    links = links[repeats[links].any(axis=1)]
    chosen = np.flatnonzero(repeats & is_optional)
    for site in chosen[np.argsort(degrees[chosen], kind="stable")][
        : _PRUNING_EFFORT // (len(links) + 1_000)
    ].tolist():
        repeats[site] = False
        repeats[site] = not joined_by(links, repeats, is_site, reach.is_hub)[is_site].all()
    carries = np.bincount(links.ravel(), minlength=count) > 0
    return is_site & repeats & carries
