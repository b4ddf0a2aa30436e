"""Plans to start a search from, where hubs must be chosen or a budget kept."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....common.arrays import Floats, Ints
from .cover import hop_cover, smallest_cover
from .first import serve_all
from .order import best_value_first
from .task import NO_LIMIT, Plan, is_within

_ROOT_TRIALS = 20_000  # in nodes of the trees that are tried
_ROOTS_KEPT = 6


def from_fewest_hubs(plan: Plan, pairs: Ints, rng: np.random.Generator) -> Plan:
    """Serve all the sites from as few new hubs as these pairs allow."""
    graph, terms = plan.graph, plan.terms
    covers = hop_cover(len(graph), pairs, graph.site_count, terms.max_hops, graph.reporter)
    needy = np.flatnonzero(covers[:, terms.given_hubs].getnnz(axis=1) == 0)
    hubs = plan.hubs.copy()
    if len(needy):
        hubs[smallest_cover(covers[needy], rng, graph.reporter, terms.has_free_hubs)] = True
    return serve_all(replace(plan, hubs=hubs, built=plan.built | (hubs & ~plan.is_open)))


def with_nothing_built(empty: Plan, rng: np.random.Generator) -> Plan:
    """Where hubs may be chosen, they alone can serve every site."""
    if empty.terms.max_hops != NO_LIMIT:
        return from_fewest_hubs(empty, empty.links, rng)
    return serve_all(empty, np.full(len(empty.graph), 2 * empty.terms.hub_price))


def within_budget(full: Plan) -> Plan:
    """What the money buys of a larger plan, taken in the order of best value."""
    terms, count = full.terms, len(full.graph)
    weights = np.pad(terms.weights, (0, count - len(terms.weights)))
    costs = full.costs * full.built + terms.hub_cost * full.new_hubs
    is_bought, spent, parents = np.zeros(count + 1, dtype=bool), 0.0, full.forest.parents
    is_bought[-1] = True  # where a hub's parent is looked up
    for node in best_value_first(full.forest, costs, weights).tolist():
        if is_bought[parents[node]] and is_within(spent + costs[node], terms.budget):
            is_bought[node], spent = True, spent + costs[node]
    is_bought = is_bought[:-1]
    plan = replace(
        full, built=full.built & is_bought, hubs=full.hubs & (is_bought | ~full.new_hubs)
    ).trimmed()
    if is_within(plan.cost, terms.budget):
        return plan
    return within_budget(plan)  # a long sum was rounded down


def lone_networks(empty: Plan, guide: Floats | None, rng: np.random.Generator) -> list[Plan]:
    """With a budget and no hubs: the best few networks that grow from one site, best first."""
    terms = empty.terms
    dearer_than_any_way = 2 * math.fsum(empty.graph.prices) + 1
    everywhere = serve_all(replace(empty, terms=replace(terms, hub_price=dearer_than_any_way)), guide)
    everywhere = replace(everywhere, terms=terms)
    trials = max(_ROOT_TRIALS // int(everywhere.is_open.sum()), 3)
    roots = np.argsort(-terms.weights * rng.uniform(0.3, 1, len(terms.weights)), kind="stable")[:trials]
    plans = {}
    for root in roots.tolist():
        empty.graph.reporter.pulse()
        plan = within_budget(everywhere.rooted_at(root))
        plans[plan.served.tobytes()] = plan
    kept: list[Plan] = []
    for plan in sorted(plans.values(), key=lambda plan: plan.merit, reverse=True):
        if all(2 * (plan.served & other.served).sum() <= plan.served.sum() for other in kept):
            kept.append(plan)
    return kept[:_ROOTS_KEPT]
