"""Test nodes, wherever they now stand, against a plan's guarantee and its constraints."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.progress import Progress, Reporter
from ..errors import InputError
from ..ground.constraints import Ground
from ..options import Settings, positive, whole
from ..radio.choice import link_test_of
from ..radio.leeway import leeways_m
from .cuts import sites_lost
from .reach import Reach
from .relinked import Relinked
from .retracing import Moves, Retracing
from .space import chord_m
from .survival import Perturbation, Survival

DEFAULT_TRIALS = 1000
MAX_TRIALS = 10_000_000


@dataclass(frozen=True)
class Findings:
    """`links` holds rows of nodes. The next five fields have an entry a link, the other arrays one a node."""

    links: Ints
    length_m: Floats
    figures: dict[str, Floats]  # the link test's; NaN over unknown ground, and for a link past the range
    past_reach: Bools  # may break under the drift
    past_range: Bools  # broken now; these are past the reach too
    blocked: Bools  # in range, but it fails the link test

    cut_off: Bools  # sites that no working link joins to a hub or, with no hubs, to the largest group
    at_risk: Bools  # sites that are joined only through a link past the reach
    unreached: Bools  # sites that the plan never reached, and that are still apart; no fault
    stray: Bools  # relays that are joined to no site; no fault
    in_no_go_zone: Bools
    off_allowed_places: Bools
    at_sea: Bools  # relays to be built on water; a fault only under --sea never
    single_points: Bools  # with redundancy 2: nodes whose loss would part the sites
    hops: Floats | None  # with hubs: the fewest links within the reach to one; infinite if there is no way
    too_many_hops: Bools
    leeway_m: Floats | None  # with terrain or zones; NaN for a node that does not move
    sites_lost: Ints | None  # how many other sites each node's failure would cut off

    on_terrain: bool
    sea_is_forbidden: bool
    survival: Survival | None = None
    tried_drift_m: float = 0.0
    tried_leeway_m: float | None = None  # if sight was tried within this, and not with the drift
    cost: float | None = None
    over_budget: bool = False

    @property
    def clearance_m(self) -> Floats | None:
        return self.figures.get("clearance_m")

    @property
    def faulty_links(self) -> Bools:
        return self.past_reach | self.blocked

    @property
    def holds(self) -> bool:
        """Whether the guarantee and every constraint hold."""
        misplaced = self.in_no_go_zone | self.off_allowed_places | (self.at_sea & self.sea_is_forbidden)
        faults = (self.faulty_links, self.cut_off, misplaced, self.single_points, self.too_many_hops)
        return not self.over_budget and not any(fault.any() for fault in faults)


def check_network(
    lonlat: Floats,
    is_gateway: Bools,
    settings: Settings,
    ground: Ground | None = None,
    *,
    mast_m: Floats | None = None,
    was_unreached: Bools | None = None,
    is_existing: Bools | None = None,
    is_hub: Bools | None = None,
    drift_m: float | None = None,
    trials: int = DEFAULT_TRIALS,
    weak_points: bool = True,
    progress: Progress | None = None,
) -> Findings:
    """The links are worked out afresh from `lonlat`, which must be finite.

    `mast_m` is NaN where the plan's height applies. `was_unreached` marks the sites that the plan gave up.
    `drift_m` moves every node in the survival trials, and changes nothing else. For a quick answer, pass
    `trials=0` and `weak_points=False`, which leave `survival` and `sites_lost` None.
    """
    drift_m = None if drift_m is None else positive(drift_m, "drift", zero_allowed=True)
    trials = whole(trials, "--trials", 0, MAX_TRIALS)
    if not is_gateway.any():
        raise InputError("There are no sites to check: no node has the role gateway.")
    ground, reporter = dataclasses.replace(ground or Ground(), sea=settings.sea), Reporter(progress)
    reporter.step("Working out the links")
    masts_m = np.full(len(lonlat), settings.mast_m or 0.0)
    if mast_m is not None:
        masts_m = np.where(np.isnan(mast_m), masts_m, mast_m)
    is_new = ~is_gateway if is_existing is None else ~is_gateway & ~is_existing
    is_free, link_test = is_new & (ground.towers is None), link_test_of(settings, ground.terrain)
    wanted_m = None if ground.terrain is None else is_free * settings.leeway_m
    reach = Reach(lonlat, link_test, masts_m, reporter, is_hub, wanted_m)

    network = Relinked(reach, settings, is_gateway, was_unreached)
    links, needed, hops = network.links, network.needed, network.hops
    length_m = reach.length_m(links)
    in_range = length_m <= settings.range_m
    blocked = in_range.copy()
    blocked[in_range] = ~reach.is_clear(links[in_range])
    working = reach.parts(settings.range_m)[0] if np.ptp(network.parts) else network.parts
    main = _main_part(working, needed, is_hub)
    too_far = np.zeros(len(lonlat), dtype=bool) if hops is None else np.isfinite(hops) & ~network.within_hops
    reporter.step("Finding weak points")
    findings = Findings(
        links=links,
        length_m=length_m,
        figures=reach.figures(links, in_range),
        past_reach=length_m > settings.reach_m,
        past_range=~in_range,
        blocked=blocked,
        cut_off=needed & ~main,
        at_risk=needed & main & ~_main_part(network.parts, needed & main, is_hub),
        unreached=is_gateway & ~needed,
        stray=~is_gateway & ~network.holds_node,
        in_no_go_zone=is_new & ground.in_no_go_zone(lonlat),
        off_allowed_places=is_new & ground.off_allowed_places(lonlat),
        at_sea=is_new & ~ground.on_land(lonlat),
        single_points=network.single_points,
        hops=hops,
        too_many_hops=needed & too_far,
        leeway_m=_leeways_m(reach, ground, links[in_range], is_free, settings.leeway_m),
        sites_lost=sites_lost(reach.mesh(settings.range_m), needed, is_hub) if weak_points else None,
        on_terrain=ground.terrain is not None,
        sea_is_forbidden=settings.sea == "never",
    )
    if not trials:
        return findings
    return _with_survival(findings, reach, settings, drift_m, needed, is_free, trials, reporter)


def _leeways_m(reach: Reach, ground: Ground, links: Ints, is_free: Bools, most_m: float) -> Floats | None:
    if ground.terrain is None and ground.avoid is None and ground.only_inside is None:
        return None
    link_test = None if ground.terrain is None else reach.link_test
    return leeways_m(link_test, ground, reach.lonlat, reach.mast_m, links, is_free, most_m)


def _main_part(labels: Ints, counted: Bools, is_hub: Bools | None) -> Bools:
    if is_hub is not None:
        return np.isin(labels, labels[is_hub])
    return labels == np.bincount(labels[counted]).argmax()


def _with_survival(
    findings: Findings,
    reach: Reach,
    settings: Settings,
    drift_m: float | None,
    needed: Bools,
    is_free: Bools,
    trials: int,
    reporter: Reporter,
) -> Findings:
    """`is_free` marks the relays that have yet to find their spot."""
    tried_m = settings.drift_m if drift_m is None else drift_m
    leeway_m = settings.leeway_m if findings.on_terrain and drift_m is None else None
    needed = needed if reach.is_hub is None else needed | reach.is_hub
    if reach.is_hub is not None and not reach.is_hub.any():
        survival = Survival(0, trials)
    elif findings.on_terrain:
        shift_m = np.full(len(needed), tried_m) if leeway_m is None else is_free * leeway_m
        moves = Moves(tried_m, shift_m, is_anywhere_within=leeway_m is not None)
        survival = Retracing(reach, settings.range_m, moves, needed).repeat(trials, findings.links, reporter)
    else:
        parts = reach.parts(settings.range_m - 2 * tried_m)[0]
        trial = Perturbation(reach.space, chord_m(settings.range_m), tried_m, parts, reach.is_clear, needed)
        survival = trial.repeat(trials, reach.tree, np.random.default_rng(0), reporter, reach.most_pairs)
    return dataclasses.replace(findings, survival=survival, tried_drift_m=tried_m, tried_leeway_m=leeway_m)
