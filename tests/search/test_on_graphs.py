"""First plans and operators on random graphs with false pairs, judged by networkx and brute force."""

import itertools
from dataclasses import dataclass
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from hexgis.candidates.link_graph import UNTESTED, LinkGraph
from hexgis.candidates.spots import Spots
from hexgis.common.progress import Reporter
from hexgis.problem import Terms
from hexgis.search.first_plans import completed
from hexgis.search.operators.annealer import Annealer
from hexgis.search.operators.bit_graph import BitGraph, each_node
from hexgis.search.operators.rebuilder import Rebuilder
from hexgis.search.operators.window import Window
from hexgis.search.plan import Plan
from tests.search.judges import is_one_network

SITES, FIXED, NODES = 5, 6, 15


@dataclass(frozen=True)
class Doubtful(LinkGraph):
    """Some of its untested pairs are not in `truth`."""

    truth: nx.Graph

    def are_clear(self, pairs):
        return np.array([self.truth.has_edge(*pair) for pair in pairs.tolist()], dtype=bool)

    def rule_out(self, rows):
        self.confirm(rows)


def empty_plan(truth, seed, leaves=(), hubs=(), **terms):
    rng, lies = np.random.default_rng(seed), nx.gnp_random_graph(NODES, 0.08, seed + 100)
    repeats, zeros = ~np.isin(np.arange(NODES), leaves), np.zeros(NODES)
    pairs = np.array(sorted(map(sorted, nx.compose(truth, lies).edges)))
    pairs = pairs[repeats[pairs].any(axis=1)]
    prices = rng.choice([1, 1, 1.5, 4], NODES) * (np.arange(NODES) >= FIXED)
    columns = {"points_m": rng.random((NODES, 2)), "cost": prices, "price": prices, "repeats": repeats}
    spots = Spots(**{name: columns.get(name, zeros) for name in Spots.__dataclass_fields__})
    graph = Doubtful(
        spots, SITES, FIXED, pairs, np.full(len(pairs), UNTESTED), None, "any", Reporter(), truth
    )
    hubs = np.array(hubs, dtype=int)
    return Plan.empty(graph.with_backhaul(hubs), Terms(np.ones(SITES), hubs, len(hubs) > 0, **terms))


@pytest.mark.parametrize("seed", range(10))
def test_blocks_match_networkx(seed):
    truth = nx.gnp_random_graph(NODES, 0.17, seed)
    plan = empty_plan(truth, seed, redundancy=2)
    plan.graph.confirm(np.arange(len(plan.graph.pairs)))
    window = Window(plan, ~plan.is_open, plan.is_open)
    expected = [*nx.biconnected_components(truth), *({node} for node in nx.isolates(truth))]
    found = BitGraph(window).blocks(2**NODES - 1)
    assert sorted(sorted(each_node(block)) for block in found) == sorted(map(sorted, expected))


@pytest.mark.parametrize(
    ("operator", "terms"),
    [
        (Rebuilder, {}),
        (Rebuilder, {"leaves": [1, 2, 4]}),
        (Rebuilder, {"leaves": range(SITES)}),
        (Rebuilder, {"hubs": [0, 1], "leaves": [2]}),
        (Rebuilder, {"redundancy": 2}),
        (Rebuilder, {"redundancy": 2, "leaves": [1, 2]}),
        (Rebuilder, {"redundancy": 2, "leaves": range(SITES)}),
        (Rebuilder, {"redundancy": 2, "hubs": [0, 1, 5]}),
        (Annealer, {"hubs": [0], "leaves": [1, 2, 3]}),
        (Annealer, {"hubs": [0, 5], "leaves": [1, 2], "max_hops": 3}),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_the_cheapest_network_of_true_links_is_found(seed, operator, terms):
    def holds(truth, chosen):
        needs = {name: terms[name] for name in terms.keys() & {"leaves", "hubs", "redundancy", "max_hops"}}
        ways = ([*range(SITES), *chosen], [*range(FIXED), *chosen])[5 in terms.get("hubs", ()) :]
        return any(is_one_network(truth.subgraph(nodes), range(SITES), **needs) for nodes in ways)

    graphs = (nx.gnp_random_graph(NODES, 0.27, 1000 * seed + attempt) for attempt in itertools.count())
    truth, rng = next(each for each in graphs if holds(each, range(FIXED, NODES))), np.random.default_rng(0)
    plan = completed(
        empty_plan(truth, seed, **terms), SimpleNamespace(sampler=SimpleNamespace(rng=rng), dem=None)
    )
    assert holds(truth, np.flatnonzero(plan.built))

    for _ in range(2):
        assert operator.supports(plan)
        search = operator(Window(plan, np.arange(NODES) >= FIXED, np.ones(NODES, dtype=bool)), rng)
        for step in range(150):
            search.step(step / 150)
        plan = search.best().trimmed()

    assert holds(truth, np.flatnonzero(plan.built))
    spots = range(FIXED, NODES)
    subsets = (
        list(chosen) for size in range(len(spots) + 1) for chosen in itertools.combinations(spots, size)
    )
    by_price = sorted(subsets, key=lambda chosen: plan.graph.prices[chosen].sum())
    assert plan.price == plan.graph.prices[next(chosen for chosen in by_price if holds(truth, chosen))].sum()
