"""Each option on small sets of towers, against brute force and an integer program."""

import itertools

import networkx as nx
import numpy as np
import pytest

import hexgis
from hexgis.candidates import fixed_links
from hexgis.search import candidate_sources
from tests.oracles import moved, relays_of, sampled_clearance_m, scatter, sites_at, write_raster
from tests.search.judges import (
    STEPPE,
    assert_serves,
    every_outcome,
    graph_within,
    is_one_network,
    least_cost_by_milp,
    new_relays_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::hexgis.HexgisWarning")

RADIO = {"range_m": 5000, "drift_m": 0, "shape": "circle"}
SIGHT = {"mast_m": 15, "frequency_mhz": 868}
BOUNDS = (66.3, 46.87, 66.7, 47.13)
SEEDS = range(2)


class Field:
    """Sites, then one existing relay, then priced towers."""

    def __init__(self, seed, site_count=6, tower_count=9, radius_m=8000):
        rng = np.random.default_rng(seed)
        self.site_count = site_count
        self.weights, self.prices = rng.integers(1, 100, site_count), rng.integers(1, 40, tower_count) / 4
        self.lonlat = np.vstack(
            [
                scatter(STEPPE, radius_m, site_count, seed),
                scatter(STEPPE, 0.8 * radius_m, 1 + tower_count, seed + 99),
            ]
        )
        self.graph = graph_within(self.lonlat, 5000)

    def plan(self, hubs=None, **options):
        sites, existing, towers = np.split(self.lonlat, [self.site_count, self.site_count + 1])
        plan = hexgis.plan(
            sites_at(sites, people=self.weights),
            **{**RADIO, **options},
            existing=sites_at(existing),
            only_at=sites_at(towers, rent=self.prices),
            cost="rent",
            hubs=sites_at(self.lonlat[hubs]) if isinstance(hubs, list) else None,
        )
        assert_serves(plan, 5000, options.get("max_hops"))
        return plan

    def outcomes(self, hubs, max_hops=None, hub_cost=None):
        """Each choice's cost, and the sites that it serves."""
        found = every_outcome(self.graph, self.site_count, self.prices, hubs, max_hops)
        return [(cost + count * (hub_cost or 0), served) for cost, count, served in found]

    def served(self, plan):
        return frozenset(np.flatnonzero(plan.nodes["connected"][: self.site_count]).tolist())


CASES = [
    ("one", {}),
    ([0, 1], {}),
    ([0, 6], {"max_hops": 2}),
    ([2], {"max_hops": 3}),
    ("any", {"hub_cost": 6}),
    ("any", {"hub_cost": 4.5, "max_hops": 1}),
    ("any", {"hub_cost": 12, "max_hops": 2}),
]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("hubs", "options"), CASES)
def test_the_least_cost_is_found_and_the_bound_is_not_above_it(hubs, options, seed):
    field = Field(seed)
    plan, outcomes = field.plan(hubs, **options), field.outcomes(hubs, **options)
    served, summary = field.served(plan), plan.summary()
    assert len(served) == max(len(each) for _, each in outcomes)
    least = min(cost for cost, each in outcomes if each == served)
    assert summary["cost"] == least
    assert 0.8 * least <= summary["lower_bound"] <= least


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("hubs", "options"), CASES)
def test_a_budget_buys_the_most_weight(hubs, options, seed):
    field = Field(seed + 10)
    outcomes = field.outcomes(hubs, **options)
    full_cost = min((-len(served), cost) for cost, served in outcomes)[1]
    budget = 0.6 * full_cost
    plan = field.plan(hubs, **options, budget=budget, weight="people")
    most = max(field.weights[list(served)].sum() for cost, served in outcomes if cost <= budget)
    assert field.weights[list(field.served(plan))].sum() == plan.summary()["weight_served"] == most
    assert plan.summary()["cost"] <= budget
    assert plan.summary()["lower_bound"] is None


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("budget", [None, 3])
def test_a_hop_limit_alone_gets_the_fewest_hubs_and_says_so(seed, budget):
    field = Field(seed)
    with pytest.warns(hexgis.HexgisWarning, match="chose as few as it could"):
        summary = field.plan(max_hops=2, budget=budget).summary()
    outcomes = every_outcome(field.graph, 6, field.prices, "any", max_hops=2)
    best = min(
        (count, cost) for cost, count, served in outcomes if len(served) == 6 and cost <= (budget or 1e9)
    )
    assert (summary["hubs"], summary["cost"]) == best


@pytest.mark.parametrize("seed", SEEDS)
def test_redundancy_honours_prices_and_existing_relays(seed):
    field = Field(seed, site_count=4, radius_m=6000)
    plan = field.plan(redundancy=2)
    served = field.served(plan)

    def holds(towers):
        blocks = nx.biconnected_components(field.graph.subgraph([*served, 4, *(5 + row for row in towers)]))
        return len(served) == 1 or any(block >= served for block in blocks)

    choices = [list(each) for size in range(10) for each in itertools.combinations(range(9), size)]
    least = field.prices[
        next(filter(holds, sorted(choices, key=lambda rows: field.prices[rows].sum())))
    ].sum()
    assert plan.summary()["lower_bound"] <= plan.summary()["cost"] == least


@pytest.mark.parametrize(("hubs", "hub_cost"), [([0, 1, 2, 3], None), ([0], 9)])
def test_a_larger_job_matches_an_integer_program(hubs, hub_cost):
    field = Field(5, site_count=16, tower_count=60, radius_m=14_000)
    plan = field.plan(hubs, hub_cost=hub_cost, max_hops=4)
    order = [*sorted(field.served(plan)), *range(16, 77)]
    graph = nx.relabel_nodes(field.graph.subgraph(order), {node: row for row, node in enumerate(order)})
    costs = np.append(np.zeros(17), field.prices)[order]
    least = least_cost_by_milp(graph, len(field.served(plan)), costs, hubs, hub_cost, 4)
    assert plan.summary()["lower_bound"] <= least + 1e-6
    assert plan.summary()["cost"] == pytest.approx(least)


@pytest.mark.parametrize("tests_all_links", [True, False])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_holds_on_terrain(tmp_path, monkeypatch, seed, tests_all_links):
    monkeypatch.setattr(candidate_sources, "_MOST_PAIRS_TESTED_AT_FIRST", 10**6 * tests_all_links)
    y, x = np.indices((100, 100)) / 9
    dem = write_raster(
        tmp_path / "hills.tif", (12 * np.sin(2.1 * x) * np.cos(1.7 * y)).astype("float32"), BOUNDS
    )
    field = Field(seed, site_count=5, radius_m=5500)
    pairs = list(field.graph.edges)
    hidden = [
        pair for pair in pairs if sampled_clearance_m(dem, *field.lonlat[list(pair)], [15, 15], 868, 5) < 0
    ]
    assert 0 < len(hidden) < len(pairs)
    field.graph.remove_edges_from(hidden)
    plan = field.plan(dem=dem, **SIGHT)
    outcomes = field.outcomes("one")
    assert len(field.served(plan)) == max(len(served) for _, served in outcomes)
    least = min(cost for cost, served in outcomes if served == field.served(plan))
    assert plan.summary()["lower_bound"] <= plan.summary()["cost"] == least


@pytest.mark.parametrize("is_tallest", [True, False])
def test_the_one_tower_that_sees_over_a_ridge_is_found_in_a_crowd(tmp_path, monkeypatch, is_tallest):
    monkeypatch.setattr(fixed_links, "_MOST_PAIRS_ON_TERRAIN", 3000)
    monkeypatch.setattr(candidate_sources, "_MOST_WINDOW_PAIRS", 1000)
    heights = np.zeros((100, 200), "float32")
    heights[:, 99:101] = 60
    dem = write_raster(tmp_path / "ridge.tif", heights, BOUNDS)
    sides = moved(STEPPE, [270, 90], 2000)
    roofs = np.vstack([scatter(side, 1200, 200, seed) for seed, side in enumerate(sides)])
    lonlat, masts_m = np.vstack([roofs[:137], moved(STEPPE, 0, 300), roofs[137:]]), np.full(401, 6.0)
    masts_m[137] = 40 if is_tallest else 6
    towers = sites_at(lonlat, mast_m=masts_m, name=[f"Roof {row}" for row in range(401)])
    plan = hexgis.plan(sites_at(sides), **RADIO, **SIGHT, dem=dem, only_at=towers)
    assert plan.nodes["connected"].all()
    assert "Roof 137" in relays_of(plan)["name"].tolist()


def test_a_thinned_crowd_keeps_the_hop_limit_and_claims_no_bound(monkeypatch):
    monkeypatch.setattr(fixed_links, "_MOST_PAIRS", 100)
    monkeypatch.setattr(fixed_links, "_PAIRS_A_SPOT", 1)
    field = Field(3, site_count=10, tower_count=150, radius_m=12_000)
    plan = field.plan([0], max_hops=4)
    assert field.served(plan) == set(nx.single_source_shortest_path_length(field.graph, 0, 4)) & set(
        range(10)
    )
    assert plan.summary()["lower_bound"] is None


def test_a_site_that_only_the_hexagons_keep_out_is_told_so():
    corner = moved(STEPPE, 90, 9800)
    sites = sites_at([STEPPE, *moved(corner, 0, 9800), *moved(STEPPE, 270, [1000, 30_000])])
    towers = sites_at([*moved(STEPPE, 90, 4900), *corner, *moved(corner, 0, 4900)])
    plan = hexgis.plan(sites, range_m=5000, drift_m=0, only_at=towers)
    reasons = [site["reason"] for site in plan.summary()["unreached"]]
    assert ["--shape circle would reach it" in reason for reason in reasons] == [True, False]
    assert hexgis.plan(sites, **RADIO, only_at=towers).nodes["connected"].tolist()[:4] == [True] * 3 + [False]


def test_a_site_past_the_hop_limit_is_told_how_many_it_needs():
    sites = sites_at(moved(STEPPE, 90, [0, 12_000]))
    options = {**RADIO, "hubs": sites[:1], "only_at": sites_at(moved(STEPPE, 90, [3000, 6000, 9000]))}
    reasons = [
        hexgis.plan(sites, **options, max_hops=limit).summary()["unreached"][0]["reason"] for limit in (2, 3)
    ]
    assert "at least 3 hops" in reasons[0]
    assert "fewer than 4 hops" in reasons[1]
    assert len(new_relays_of(hexgis.plan(sites, **options, max_hops=4))) == 3


def test_free_towers_are_not_used_for_nothing():
    sites, towers = sites_at(moved(STEPPE, 90, [0, 14_000])), scatter(moved(STEPPE, 90, 7000), 7000, 80)
    fewest = len(relays_of(hexgis.plan(sites, **RADIO, only_at=sites_at(towers))))
    plan = hexgis.plan(sites, **RADIO, only_at=sites_at(towers, rent=np.zeros(80)), cost="rent")
    assert (len(relays_of(plan)), plan.summary()["cost"], plan.summary()["lower_bound"]) == (fewest, 0, 0)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("hubs", "max_hops"), [([0], None), ([0, 1], None), ([0, 2, 6], None), ([0, 1], 2)])
def test_two_routes_to_the_hubs_cost_the_least(seed, hubs, max_hops):
    field = Field(seed, radius_m=6500)
    plan = field.plan(hubs, redundancy=2, max_hops=max_hops)
    served, towers = sorted(field.served(plan)), range(7, 16)

    def holds(sites, chosen):
        graph = field.graph.subgraph([*sites, 6, *chosen])
        return len(sites) == 1 or is_one_network(graph, sites, (), hubs, 2, max_hops)

    subsets = (chosen for size in range(10) for chosen in itertools.combinations(towers, size))
    assert plan.summary()["cost"] == min(
        field.prices[np.array(c, int) - 7].sum() for c in subsets if holds(served, c)
    )
    assert not any(holds([*served, site], towers) for site in set(range(6)) - set(served))


def test_redundancy_keeps_chosen_hubs_and_says_when_a_budget_is_too_small():
    field = Field(1, radius_m=6500)
    assert field.plan(redundancy=2, hub_cost=3).summary()["hubs"] >= 1
    cost = field.plan(redundancy=2).summary()["cost"]
    assert field.plan(redundancy=2, budget=cost).summary()["cost"] == cost
    with pytest.raises(hexgis.InputError, match=f"cannot leave sites out, and costs {cost:g}"):
        field.plan(redundancy=2, budget=cost - 0.1)
