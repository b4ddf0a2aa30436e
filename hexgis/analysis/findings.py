"""Test nodes, wherever they now stand, against a plan's guarantee and its constraints."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats, Ints, unique_pairs
from ..common.graphs import SpanningForest, blocks
from ..common.progress import Progress, Reporter
from ..errors import InputError
from ..ground.constraints import Ground
from ..options import Settings, positive, whole
from ..radio.choice import link_test_of
from .cuts import Cuts
from .reach import Reach
from .relink import best_tree, with_missing_routes, with_second_routes, without_needless
from .space import chord_m
from .survival import Perturbation, Survival

DEFAULT_TRIALS = 1000
MAX_TRIALS = 10_000_000


@dataclass(frozen=True)
class Findings:
    """`links` holds rows of nodes. The next five arrays have an entry a link, the rest an entry a node."""

    links: Ints
    length_m: Floats
    clearance_m: Floats | None  # on terrain; NaN over unknown ground, and for a link past the range
    past_reach: Bools  # may break under the drift
    past_range: Bools  # broken now; these are past the reach too
    blocked: Bools  # in range, but not clear of the terrain

    cut_off: Bools  # sites that no working link joins to the largest group
    at_risk: Bools  # sites that it holds only through a link past the reach
    unreached: Bools  # sites that the plan never reached, and that are still apart; no fault
    stray: Bools  # relays that are joined to no site; no fault
    in_no_go_zone: Bools
    off_allowed_places: Bools
    single_points: Bools  # with redundancy 2: nodes whose loss would part the sites
    sites_lost: Ints | None  # how many other sites each node's failure would cut off

    survival: Survival | None
    tried_drift_m: float

    @property
    def faulty_links(self) -> Bools:
        return self.past_reach | self.blocked

    @property
    def holds(self) -> bool:
        """Whether the guarantee and every constraint hold."""
        faults = (self.faulty_links, self.in_no_go_zone, self.off_allowed_places, self.single_points)
        return not any(fault.any() for fault in faults)


def check_network(
    lonlat: Floats,
    is_gateway: Bools,
    settings: Settings,
    ground: Ground | None = None,
    *,
    mast_m: Floats | None = None,
    was_unreached: Bools | None = None,
    drift_m: float | None = None,
    trials: int = DEFAULT_TRIALS,
    weak_points: bool = True,
    progress: Progress | None = None,
) -> Findings:
    """The links are worked out afresh from `lonlat`, which must be finite.

    `mast_m` is NaN where the plan's height applies. `was_unreached` marks the sites that the plan gave up.
    `drift_m` replaces the plan's drift in the survival trials only. For a quick answer, pass `trials=0`
    and `weak_points=False`, which leave `survival` and `sites_lost` None.
    """
    drift_m = settings.drift_m if drift_m is None else positive(drift_m, "drift", zero_allowed=True)
    trials = whole(trials, "--trials", 0, MAX_TRIALS)
    if not is_gateway.any():
        raise InputError("There are no sites to check: no node has the role gateway.")
    ground, reporter, count = ground or Ground(), Reporter(progress), len(lonlat)
    reporter.step("Working out the links")
    masts_m = np.full(count, settings.mast_m or 0.0)
    if mast_m is not None:
        masts_m = np.where(np.isnan(mast_m), masts_m, mast_m)
    reach = Reach(lonlat, link_test_of(settings, ground.terrain), masts_m, reporter)

    parts, sound = reach.parts(settings.reach_m)
    mesh = reach.mesh(settings.reach_m) if settings.redundancy > 1 else None
    needed = _needed_sites(parts, mesh, is_gateway, was_unreached)
    unreached = is_gateway & ~needed
    sound = sound[SpanningForest(count, sound, reach.length_m(sound)).edges]
    links = best_tree(
        reach, settings, sound, needed, np.isin(parts, np.setdiff1d(parts[unreached], parts[needed]))
    )
    in_network = np.isin(parts, parts[needed]) | np.isin(parts, parts[links[len(sound) :]])
    links = links[in_network[links[:, 0]]]

    single_points = np.zeros(count, dtype=bool)
    if mesh is not None and len(links):
        single_points = _sites_lost(mesh, needed) > 0
        links = with_second_routes(reach, links, mesh)
        if single_points.any():
            links = with_missing_routes(reach, links)
        links = without_needless(reach, links)

    links = unique_pairs(links)
    length_m, clearance_m = reach.length_m(links), np.full(len(links), np.nan)
    in_range = length_m <= settings.range_m
    clearance_m[in_range] = reach.clearance_m(links[in_range])
    working = reach.parts(settings.range_m)[0] if np.ptp(parts[needed]) else parts
    main = _largest(working, needed)
    reporter.step("Finding weak points")
    return Findings(
        links=links,
        length_m=length_m,
        clearance_m=None if reach.link_test is None else clearance_m,
        past_reach=length_m > settings.reach_m,
        past_range=~in_range,
        blocked=in_range & ~(clearance_m >= 0),
        cut_off=needed & ~main,
        at_risk=needed & main & ~_largest(parts, needed & main),
        unreached=unreached,
        stray=~is_gateway & ~in_network,
        in_no_go_zone=~is_gateway & ground.in_no_go_zone(lonlat),
        off_allowed_places=~is_gateway & ground.off_allowed_places(lonlat),
        single_points=single_points,
        sites_lost=_sites_lost(reach.mesh(settings.range_m), needed) if weak_points else None,
        survival=_survival(reach, settings.range_m, drift_m, needed, trials, reporter) if trials else None,
        tried_drift_m=drift_m,
    )


def _needed_sites(parts: Ints, mesh: Ints | None, is_gateway: Bools, was_unreached: Bools | None) -> Bools:
    """A site that the plan gave up counts again once an edit has joined it to one that it did not.

    `mesh` is given under redundancy, where one route is not enough.
    """
    promised = is_gateway if was_unreached is None else is_gateway & ~was_unreached
    if not promised.any() or (promised == is_gateway).all():
        return is_gateway
    if mesh is None:
        return is_gateway & np.isin(parts, parts[promised])
    core: list[int] = max(blocks(len(parts), mesh), key=lambda block: promised[block].sum(), default=[])
    return promised | (is_gateway & np.isin(np.arange(len(parts)), core) & promised[core].any())


def _largest(labels: Ints, counted: Bools) -> Bools:
    return labels == np.bincount(labels[counted]).argmax()


def _sites_lost(mesh: Ints, needed: Bools) -> Ints:
    return Cuts(len(needed), mesh, needed.astype(np.int64)).cut_off_by_node()


def _survival(
    reach: Reach, range_m: float, drift_m: float, needed: Bools, trials: int, reporter: Reporter
) -> Survival:
    """Line of sight is taken where the nodes stand: a drift is tried for its effect on length alone."""
    parts = reach.parts(range_m - 2 * drift_m)[0]
    trial = Perturbation(reach.space, chord_m(range_m), drift_m, parts, reach.is_clear, needed)
    return trial.repeat(trials, reach.tree, np.random.default_rng(0), reporter, reach.most_pairs)
