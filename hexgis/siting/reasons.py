"""Why a site could not be reached, and what would help."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools
from ..common.graphs import SpanningForest, component_labels
from ..common.units import format_length
from ..ground.constraints import Ground
from ..options import Settings
from ..scouting.links import LinkGraph

_USUAL_MASTS_M = (10.0, 15.0, 20.0, 30.0, 45.0, 60.0, 90.0, 120.0, 150.0)
_SPOTS_TRIED = 30


def explain_unreached(graph: LinkGraph, members: Bools, ground: Ground, settings: Settings) -> dict[int, str]:
    """`graph` holds every spot that was looked at."""
    sites = np.flatnonzero(~members[: graph.site_count])
    if not len(sites):
        return {}
    points_m, rule, root = graph.spots.points_m, graph.rule, int(members.argmax())
    tree = rule.spanning_tree(points_m)
    reaches = rule.pair_reaches(points_m, tree)
    widest = reaches[
        SpanningForest(len(graph), tree, reaches).heaviest_between(sites, np.full(len(sites), root))
    ]
    labels = component_labels(len(graph), graph.open_pairs())
    return {
        site: _unknown_ground(graph, site, ground)
        or _too_far(gap_reaches, ground, settings)
        or (
            _one_route(ground)
            if labels[site] == labels[root]
            else _hidden(graph, site, labels == labels[root], ground)
        )
        for site, gap_reaches in zip(sites.tolist(), widest.tolist())
    }


def _unknown_ground(graph: LinkGraph, site: int, ground: Ground) -> str | None:
    terrain = ground.terrain
    if terrain is None or np.isfinite(graph.spots.antenna_m[site]):
        return None
    if terrain.covers(terrain.lonlat_to_pixel(graph.spots.lonlat[[site]]))[0]:
        return "The raster has no height where it stands. Fill the raster's voids."
    return "It lies outside the raster. Use a raster that covers it."


def _too_far(gap_reaches: float, ground: Ground, settings: Settings) -> str | None:
    if gap_reaches <= 1:
        return None
    needed_m = gap_reaches * settings.reach_m + 2 * settings.drift_m
    longer = f"A range of {format_length(needed_m * 1.002 + 5 * (needed_m >= 1000))}"
    if ground.towers is not None:
        return (
            "Every way to it over the usable towers has a gap wider than the reach. "
            f"{longer}, or a tower in the gap, would help."
        )
    causes = {
        "no-go zones": ground.avoid,
        "ground outside the allowed areas": ground.only_inside,
        "ground of unknown height": ground.terrain,
    }
    cause = " or ".join(name for name, constraint in causes.items() if constraint is not None)
    return (
        f"Every way to it crosses {cause} for more than the reach. "
        f"{longer}, or room for a relay in the gap, would help."
    )


def _one_route(ground: Ground) -> str:
    more = "more towers" if ground.towers is not None else "more room for relays"
    taller = ", taller masts" if ground.terrain is not None else ""
    return (
        "Only one route to it was found, and redundancy needs two. "
        f"A longer range{taller} or {more} would help."
    )


def _hidden(graph: LinkGraph, site: int, reached: Bools, ground: Ground) -> str:
    places = "the usable towers" if ground.towers is not None else "the spots where a relay may stand"
    if ground.terrain is None:
        return f"No way to it was found over {places}. A longer range would help."
    cause = f"Terrain, or ground of unknown height, blocks every way to it over {places}."
    mast_m = _mast_that_clears_m(graph, site, reached)
    if mast_m is None:
        return f"{cause} Taller masts throughout, or a longer range, may help."
    return f"{cause} A mast of {format_length(mast_m)} there (the mast_m column) would help."


def _mast_that_clears_m(graph: LinkGraph, site: int, reached: Bools) -> float | None:
    """The lowest of some usual heights at which the site sees a spot that the network can reach."""
    spots = graph.spots
    near = np.flatnonzero(reached & (graph.rule.reaches(spots.points_m - spots.points_m[site]) <= 1))
    if graph.link_test is None or not len(near):
        return None
    ends = spots[np.append(site, near[np.argsort(-spots.antenna_m[near], kind="stable")[:_SPOTS_TRIED]])]
    pairs = np.column_stack([np.zeros(len(ends) - 1, dtype=np.int64), np.arange(1, len(ends))])
    for mast_m in _USUAL_MASTS_M:
        if mast_m > ends.mast_m[0]:
            clearance_m = graph.link_test.spare(ends.lonlat, np.append(mast_m, ends.mast_m[1:]), pairs)
            if (clearance_m > 0.01).any():
                return mast_m
    return None
