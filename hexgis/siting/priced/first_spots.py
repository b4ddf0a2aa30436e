"""The spots for a first plan at free positions: straight chains, and looks round what is in their way."""

from __future__ import annotations

import dataclasses

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Floats
from ...common.graphs import component_labels
from ...placement.graph.priced.first import serve_all, within_reach
from ...placement.graph.priced.sketches import Sketcher
from ...placement.graph.priced.task import NO_LIMIT, Plan
from ...scouting.links import LinkGraph
from ...scouting.looks import Looks
from ...scouting.spots import Spots
from ..job import Job
from .linker import Linker
from .supplies import graph_of
from .terms import empty_plan, given_hubs


def first_sketch_m(job: Job, linker: Linker, fixed: Spots) -> Floats:
    """Chains that serve every site in open country."""
    sketcher, max_hops, hubs = Sketcher(linker.rule, job.scout.rng), job.settings.max_hops, given_hubs(job)
    points_m, sites_m = fixed.points_m, job.problem.sites_m
    # An existing relay that is further from the sites than they are from one another cannot help.
    gaps_m = cKDTree(sites_m).query(points_m)[0]
    is_useful = gaps_m <= np.hypot(*np.ptp(np.concatenate([sites_m, points_m[hubs]]), axis=0))
    useful_m = points_m[is_useful]
    tree = linker.rule.spanning_tree(useful_m)
    tree = tree[linker.rule.pair_reaches(useful_m, tree) <= 2 * (max_hops or NO_LIMIT)]
    sketches_m = [sketcher.chains_m(*useful_m[tree.T])]
    if max_hops is not None:
        sketches_m.append(sketcher.chains_to_nearest_m(sites_m, points_m[hubs], max_hops))
    if max_hops is not None and (job.settings.hub_cost is not None or not len(hubs)):
        hops_across = 1 + int(np.hypot(*np.ptp(sites_m, axis=0)) / linker.rule.reach_m)
        spots = job.scout.at(sketcher.hub_spots_m(sites_m, min(max_hops, hops_across)))
        spots_m = np.concatenate([sites_m, spots.points_m[spots.price <= 1]])
        sketches_m.append(
            sketcher.spokes_m(sites_m, spots_m, max_hops, job.reporter, is_thorough=not job.settings.hub_cost)
        )
    return np.concatenate(sketches_m)


def scouted(job: Job, linker: Linker, graph: LinkGraph) -> LinkGraph:
    """With spots from ever wider and closer looks, until every site that can be reached is."""
    scout, relief, ground = job.scout, job.relief, job.ground
    is_obstructed = ground.options() or not ground.on_land(graph.spots.lonlat).all()
    if job.problem.redundancy > 1 or not (is_obstructed or len(_stranded_m(job, empty_plan(job, graph)))):
        return graph
    for each in filter(None, (scout, scout.last_resort)):
        looks = Looks(each, relief)
        more: Spots | None = looks.first_look(graph.spots, _trouble_m(job, linker, graph))
        while more is not None:
            graph = graph.extended(more, relief)
            stranded_m = _stranded_m(job, empty_plan(job, graph))
            more = looks.look_again(graph.spots, stranded_m)
        if not len(stranded_m):
            break
    return graph


def _trouble_m(job: Job, linker: Linker, graph: LinkGraph) -> Floats:
    """The sites, and the straight ways between them and to their hubs, allowed or not."""
    sketcher = Sketcher(dataclasses.replace(linker.rule, reach_m=job.scout.scale_m), job.scout.rng)
    hubs_m, sites_m = graph.points_m[given_hubs(job)], job.problem.sites_m
    points_m = np.concatenate([sites_m, hubs_m])
    chains_m = sketcher.chains_m(*points_m[linker.rule.spanning_tree(points_m).T])
    spokes_m = sketcher.chains_to_nearest_m(sites_m, hubs_m, job.settings.max_hops or 0)
    return np.concatenate([points_m, chains_m, spokes_m])


def _stranded_m(job: Job, empty: Plan) -> Floats:
    """Where to look next: round the cut-off sites that have a chance, and the spots that they reach."""
    graph, terms = graph_of(empty), empty.terms
    if job.link_test is not None:
        serve_all(empty)  # finds out which of the hoped-for links are blocked
    usable = within_reach(empty)
    cut_off = graph.sites_mask() & ~usable & np.isfinite(graph.spots.antenna_m)
    if terms.max_hops != NO_LIMIT and cut_off.any():
        gaps_m = cKDTree(graph.points_m[terms.given_hubs]).query(graph.points_m)[0]
        cut_off &= gaps_m <= terms.max_hops * graph.rule.reach_m
    if not cut_off.any():
        return graph.points_m[cut_off]
    pairs = graph.open_pairs()
    labels = component_labels(len(graph), pairs[~usable[pairs].any(axis=1)])
    beyond = np.isin(labels, labels[cut_off])
    # If the served side is the one hemmed in, the way out is found from there.
    return graph.points_m[beyond if beyond.sum() <= usable.sum() else usable]
