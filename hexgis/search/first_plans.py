"""Plans to start a search from: each serves every site that can be reached, or what a budget buys."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from ..candidates.link_graph import BLOCKED, UNTESTED, LinkGraph
from ..common.arrays import Bools, Floats, Ints
from ..common.graphs import SpanningForest, adjacency, component_labels, without_dead_ends
from ..common.set_cover import hop_cover, smallest_cover
from ..network.building import best_value_first
from ..network.hops import HopGraph
from ..placement.shapes import HOP_TOLERANCE
from ..problem import NO_LIMIT, Terms
from .candidate_sources import Source
from .ears import add_ears
from .operators.cheapest_paths import WayFinder, nodes_of
from .operators.window import Window
from .operators.window_network import WindowNetwork
from .plan import Plan, is_within

_PASSES_OF_TRUST = 20  # more than an honest screening needs
_LEAST_TOLL = 1e-9  # scipy takes a zero for no edge
_DEAR_UPLINK = 2.6  # times the price of a leaf's cheapest neighbour
_FAVOUR = 0.1  # the factor on the price of a spot that is known to be good
_ROOT_TRIALS = 20_000  # in nodes of the trees that are tried
_ROOTS_KEPT = 6


def first_plan(plan: Plan, source: Source, trouble_m: Floats | None = None) -> Plan:
    """The plan with what it lacks, on a graph of spots from ever wider and closer looks."""
    plan.graph.reporter.step("Scouting for relay spots")
    plan = source.for_first_plan(plan, trouble_m)
    whole = None
    for exploration in source.explorations():
        while True:
            plan.graph.reporter.pulse()
            more = exploration.look_again(plan.graph.spots, _stranded_m(plan))
            if more is not None:
                plan, whole = plan.on(plan.graph.extended(more, source.dem)), None
            elif whole is None:
                whole = completed(plan, source)  # which may find that links are blocked
            else:
                break
    return whole or completed(plan, source)


def completed(plan: Plan, source: Source, guide: Floats | None = None) -> Plan:
    """With the cheapest ways to every site within reach, by the prices of `guide`. Ignores a budget."""
    graph, terms, passes = plan.graph, plan.terms, 0
    plan = replace(plan, terms=terms.unlimited)
    prices = graph.prices if guide is None else guide
    failures = np.zeros(len(graph), dtype=np.int64)  # for each node, the passes in which a link of it failed
    while True:
        graph.reporter.pulse()
        usable, was_open = plan.within_reach(), graph.states != BLOCKED
        is_loose = terms.has_demands and (plan.built & usable & ~plan.joined).any()
        if plan.served.sum() >= usable[: graph.site_count].sum() and not is_loose:
            return replace(plan.trimmed(), terms=terms)
        grown = plan
        if (terms.counts_hops or terms.buys_hubs) and not terms.is_star:
            grown = _with_cheapest_ways(grown, usable, prices)
        if terms.redundancy > 1 or grown is plan:
            grown = _with_shortest_paths(grown, usable, prices, source.sampler.rng)
        is_stuck = grown.merit[0] <= plan.merit[0] and (grown.built <= plan.built).all()
        failed = graph.pairs[was_open & (graph.states == BLOCKED)]
        if is_stuck and not len(failed):
            doubts = np.flatnonzero((graph.states == UNTESTED) & usable[graph.pairs].all(axis=1))
            if not len(doubts):
                return replace(plan.trimmed(), terms=terms)
            graph.confirm(doubts)
        plan, passes = grown, passes + 1
        if passes == _PASSES_OF_TRUST and source.dem is not None and not source.dem.has_thin_walls:
            source.dem.has_thin_walls = True
            graph.screen_again(source.dem)
        failures[failed] += 1
        _settle_doubts(graph, np.unique(failed), passes, failures)


def other_first_plans(first: Plan, source: Source, seeds: Bools, favourites: list[Bools]) -> Iterator[Plan]:
    """On the same graph: led by the seeds or other spots known to be good, or by a choice of hubs."""
    terms, empty = first.terms, Plan.empty(first.graph, first.terms)
    if not terms.buys_hubs:
        empty = replace(empty, hubs=first.hubs, built=first.built & ~first.is_movable)
    if seeds.any() and (terms.has_hubs or first.graph.fixed_count > first.graph.site_count):
        favourites = [*favourites, seeds, seeds & False]
    for is_favourite in favourites:
        yield completed(empty, source, first.graph.prices * np.where(is_favourite, _FAVOUR, 1.0))
    if terms.buys_hubs:
        yield with_chosen_hubs(empty, source, empty.links)
    if terms.buys_hubs and terms.counts_hops:
        yield with_chosen_hubs(empty, source, empty.graph.open_pairs())
        if seeds.any():
            yield with_chosen_hubs(seeded := replace(empty, built=seeds), source, seeded.links)


def within_hops_between(plan: Plan, source: Source) -> Plan:
    """With ways that bring the sites within the limit of one another, or within the least that is found.

    Each site that has another too far away is taken in turn for a hub with that limit.
    """
    terms, sites, hubs = plan.terms, np.flatnonzero(plan.served), np.flatnonzero(plan.hubs)
    graph, built, limit = plan.graph, plan.built, terms.max_hops_between
    ring = graph.pairs[plan.hubs[graph.pairs].all(axis=1)]
    graph = graph.with_verdicts(ring, np.zeros(len(ring), dtype=bool))  # a backhaul is no hop of the radios'
    limit = max(limit, _fewest_hops_across(graph, sites))
    while True:
        one_hub = Terms(terms.weights, sites[:0], True, max_hops=limit)
        links = Plan(graph, one_hub, built, built & False).links
        hops = HopGraph(links, graph.spots.repeats).hops_from(sites)[:, sites]
        if hops.max(initial=0) <= limit or limit >= len(graph):
            break
        hub = sites[(hops > limit).sum(axis=1).argmax()][None]
        start = Plan(graph, replace(one_hub, given_hubs=hub), built, np.arange(len(graph)) == hub)
        grown = completed(start, source)
        grown = grown if grown.served[sites].all() else first_plan(start, source)
        if grown.served[sites].all():
            built = start.on(grown.graph).built | grown.built
        else:
            built, limit = start.on(grown.graph).built, limit + 1
        graph = grown.graph
    terms = replace(terms, max_hops_between=limit if limit < len(graph) else NO_LIMIT)
    return completed(
        Plan(graph.with_backhaul(hubs), terms, built, np.isin(np.arange(len(graph)), hubs)), source
    )


def with_chosen_hubs(plan: Plan, source: Source, pairs: Ints) -> Plan:
    """Served from as few new hubs as these pairs allow, where hubs may be chosen."""
    graph, terms = plan.graph, plan.terms
    if not terms.counts_hops:
        return completed(plan, source, np.full(len(graph), 2 * terms.hub_price))
    covers = hop_cover(graph.spots.repeats, pairs, graph.site_count, terms.max_hops, graph.reporter)
    needy = np.flatnonzero((covers[:, terms.given_hubs].getnnz(axis=1) == 0) & (covers.getnnz(axis=1) > 0))
    hubs = plan.hubs.copy()
    if len(needy):
        hubs[smallest_cover(covers[needy], source.sampler.rng, graph.reporter, terms.has_free_hubs)] = True
    return completed(replace(plan, hubs=hubs, built=plan.built | (hubs & ~plan.is_open)), source)


def within_budget(full: Plan) -> Plan:
    """What the money buys of a larger plan, taken in the order of best value."""
    terms, count = full.terms, len(full.graph)
    weights = np.pad(terms.weights, (0, count - len(terms.weights)))
    costs = full.graph.spots.cost * full.built + terms.hub_cost * full.new_hubs
    is_bought, spent, parents = np.zeros(count + 1, dtype=bool), 0.0, full.forest.parents
    is_bought[-1] = True  # where a hub's parent is looked up
    for node in best_value_first(full.forest, costs, weights).tolist():
        if is_bought[parents[node]] and is_within(spent + costs[node], terms.budget):
            is_bought[node], spent = True, spent + costs[node]
    is_bought = is_bought[:-1]
    hubs = full.hubs & (is_bought | ~full.new_hubs) & terms.has_hubs
    plan = replace(full, built=full.built & is_bought, hubs=hubs).trimmed()
    return plan if is_within(plan.cost, terms.budget) else within_budget(plan)  # a long sum was rounded down


def lone_networks(full: Plan, source: Source) -> list[Plan]:
    """With a budget and no hubs: the best few networks that grow from one site, best first."""
    terms, rng = full.terms, source.sampler.rng
    dearer_than_any_way = 2 * math.fsum(full.graph.prices) + 1
    everywhere = replace(full, terms=replace(terms, has_hubs=True, hub_price=dearer_than_any_way))
    everywhere = completed(everywhere, source)
    parents, repeats = everywhere.forest.parents, full.graph.spots.repeats
    trials = max(_ROOT_TRIALS // int(everywhere.is_open.sum()), 3)
    plans = {}
    for site in np.argsort(-terms.weights * rng.uniform(0.3, 1, len(terms.weights)), kind="stable")[:trials]:
        full.graph.reporter.pulse()
        plan = within_budget(
            replace(everywhere, terms=terms).rooted_at(site if repeats[site] else parents[site])
        )
        plans[plan.served.tobytes()] = plan
    kept: list[Plan] = []
    for plan in sorted(plans.values(), key=lambda plan: plan.merit, reverse=True):
        if all(2 * (plan.served & other.served).sum() <= plan.served.sum() for other in kept):
            kept.append(plan)
    return kept[:_ROOTS_KEPT]


def _fewest_hops_across(graph: LinkGraph, sites: Ints) -> int:
    """That a straight chain needs between the two sites that are furthest apart; 2 for two leaves."""
    points_m = graph.points_m[sites]
    reaches = max((graph.rule.reaches(points_m - point_m).max() for point_m in points_m), default=0)
    return max(math.ceil(reaches - HOP_TOLERANCE), 1 + ((~graph.spots.repeats[sites]).sum() > 1))


def _stranded_m(plan: Plan) -> Floats:
    """Where to look next: round the cut-off sites that have a chance, and the spots that they can reach."""
    graph, usable = plan.graph, plan.within_reach()
    cut_off = graph.sites_mask() & ~usable & np.isfinite(graph.spots.antenna_m)
    if plan.terms.counts_hops and not (plan.terms.buys_hubs or plan.terms.is_star) and cut_off.any():
        offsets_m = graph.points_m[cut_off, None] - graph.points_m[plan.hubs]
        cut_off[cut_off] = graph.rule.reaches(offsets_m).min(axis=1) <= plan.terms.max_hops
    if not cut_off.any():
        return graph.points_m[cut_off]
    pairs = graph.open_pairs()
    labels = component_labels(len(graph), pairs[~usable[pairs].any(axis=1)])
    beyond = np.isin(labels, labels[cut_off])
    # If the served side is the one hemmed in, the way out is found from there.
    return graph.points_m[beyond if beyond.sum() <= usable.sum() or not usable.any() else usable]


def _settle_doubts(graph: LinkGraph, nodes: Ints, passes: int, failures: Ints) -> None:
    """What was blocked once is often blocked again: test ever more of these nodes' pairs."""
    rows, near, _ = graph.rows_at(nodes)
    is_untested = graph.states[rows] == UNTESTED
    rows, near = rows[is_untested], near[is_untested]
    ranks = np.arange(len(rows)) - np.searchsorted(near, near)
    graph.rule_out(np.unique(rows[ranks < 3 ** min(passes, 10)]))
    # On a knife edge a spot's links all work, and then each fails for its leeway.
    most = np.where(near < graph.site_count, passes, 4.0 ** np.minimum(failures[near] - 3, 10) - 1)
    graph.confirm(np.unique(rows[ranks < most]))


def _with_shortest_paths(plan: Plan, usable: Bools, prices: Floats, rng: np.random.Generator) -> Plan:
    """Keeps what has proved clear, and joins it up again round what has not."""
    graph, redundancy = plan.graph, plan.terms.redundancy
    members = usable & graph.spots.repeats & (graph.sites_mask() | plan.hubs | plan.built)
    uplinks = graph.uplinks(members - 1, redundancy)
    is_needed = (
        graph.sites_mask()
        | plan.hubs
        | (plan.built & plan.terms.has_demands)
        | np.isin(np.arange(len(graph)), uplinks)
    )
    members |= usable & graph.spots.repeats & plan.is_open
    links = graph.links_among(members) if redundancy > 1 else graph.spanning_links(members)
    members = without_dead_ends(is_needed, members, links)[0]
    lacking = np.where(
        usable & ~graph.spots.repeats, redundancy - np.bincount(uplinks[:, 0], None, len(graph)), 0
    )
    usable = usable & graph.spots.repeats
    for count in range(redundancy, 0, -1):
        members[_hearers(graph, np.flatnonzero(lacking >= count), usable & ~members, prices, rng)] = True
    if not plan.terms.is_star:
        members = _joined_by_shortest_paths(graph, members, usable, prices)
    if redundancy > 1 and not plan.terms.is_star:
        members = add_ears(graph, members, usable, rng)
    return replace(plan, built=members & (np.arange(len(graph)) >= graph.fixed_count))


def _hearers(graph: LinkGraph, leaves: Ints, usable: Bools, prices: Floats, rng: np.random.Generator) -> Ints:
    """Few of the usable spots that between them are beside all these leaves."""
    _, leaf, spot = graph.rows_at(leaves)
    leaf, spot = np.unique(leaf[usable[spot]], return_inverse=True)[1], spot[usable[spot]]
    if not len(spot):
        return spot
    least = np.full(leaf.max() + 1, np.inf)
    np.minimum.at(least, leaf, prices[spot])
    is_fair = prices[spot] <= _DEAR_UPLINK * least[leaf]
    covers = csr_matrix((np.ones(is_fair.sum(), dtype=bool), (leaf[is_fair], spot[is_fair])))
    return smallest_cover(covers, rng, graph.reporter, is_thorough=False)


def _joined_by_shortest_paths(graph: LinkGraph, members: Bools, usable: Bools, prices: Floats) -> Bools:
    """Mehlhorn's heuristic: with the cheapest paths that join the members, as far as the graph allows."""
    pairs = graph.open_pairs()
    pairs = pairs[usable[pairs[:, 0]] & usable[pairs[:, 1]]]
    if not members.any() or not len(pairs):
        return members
    tolls = adjacency(len(graph), pairs)
    tolls.data = np.maximum(prices, _LEAST_TOLL)[tolls.indices]  # a step costs the spot that it enters
    costs, came_from, source = csgraph.dijkstra(
        tolls, indices=np.flatnonzero(members), return_predecessors=True, min_only=True
    )
    bridges = pairs[source[pairs[:, 0]] != source[pairs[:, 1]]]
    forest = SpanningForest(len(graph), source[bridges].astype(np.int64), costs[bridges].sum(axis=1))
    joined, walkers = members.copy(), bridges[forest.edges].ravel()
    while len(walkers):
        walkers = walkers[~joined[walkers]]
        joined[walkers] = True
        walkers = came_from[walkers]
    return joined


def _with_cheapest_ways(plan: Plan, usable: Bools, prices: Floats) -> Plan:
    """Each site in turn, nearest first, takes its cheapest way within the hop limit, or a new hub."""
    window = Window(plan, ~plan.is_open & usable, usable)
    network = WindowNetwork(window)
    finder = WayFinder(network)
    finder.prices = prices[window.nodes].tolist()
    finder.toll = 1e-3 * float(prices[prices > 0].min(initial=1.0))
    fewest_hops = window.fewest_hops()
    for site in sorted(filter(finder.can_reach, window.weights), key=fewest_hops.__getitem__):
        if site not in network.hops:
            plan.graph.reporter.pulse()
            hub_price, hub = finder.own_hub(site)
            way = finder.cheapest(site, window.max_hops, hub_price)
            if way is None and math.isfinite(hub_price):
                network.make_hub(hub)
            network.build(nodes_of(way))
    return window.pasted(network.built, network.hubs)
