"""The search on made-up coasts, where the least price can be worked out by hand."""

import networkx as nx
import numpy as np
import pytest

from hexgis.common.progress import Reporter
from hexgis.placement.plane import place_optimize
from hexgis.placement.plane.ashore import Country, better_turn_deg, mend, search
from hexgis.placement.plane.geometry import GEOMETRIES, as_points, as_xy
from hexgis.placement.plane.skeleton import Skeleton
from hexgis.placement.problem import PlaneProblem

ROUND = np.exp(2j * np.pi * np.arange(300) / 300)


def discs(*centres_and_radii, are_land):
    """Islands in a sea, or lakes in a plain."""
    centres, radii = np.array(centres_and_radii).T

    def prices_at(points):
        inside = (np.abs(points[:, None] - centres) < radii.real).any(axis=1)
        return np.where(inside == are_land, 1.0, 10.0)

    shores = (centres + ROUND[:, None] * (radii.real + (-0.01 if are_land else 0.01))).ravel()
    return prices_at, shores[prices_at(shores) == 1]


def mended(sites, coast, shape="circle", redundancy=1, seed=0):
    """Checked for soundness, with its relays' prices and its country."""
    sites = np.array(sites, dtype=complex)
    layout = place_optimize(PlaneProblem(as_xy(sites), 1.0, shape, redundancy=redundancy), Reporter(), 0.0)
    start = Skeleton(np.append(sites, as_points(layout.relays_m, 1.0, 0.0)), len(sites), layout.links)
    country = Country(GEOMETRIES[shape], *coast, 0.05, np.random.default_rng(seed), Reporter())
    plan = mend(start, country, redundancy, None)

    graph, offsets = nx.Graph(plan.edges.tolist()), np.diff(plan.points[plan.edges]).ravel()
    assert sorted(graph) == list(range(len(plan.points))) and graph.size() == len(plan.edges)
    assert nx.is_tree(graph) if redundancy == 1 else nx.is_biconnected(graph)
    assert all(graph.degree[relay] > 1 for relay in range(len(sites), len(graph)))
    assert (plan.points[: len(sites)] == sites).all() and np.abs(offsets).max() < 1 + 1e-8
    if shape == "hexagon":
        across_sides = (offsets[:, None] * np.exp(1j * np.radians([0, 60, 120]))).real
        assert np.abs(across_sides).max() < np.sqrt(3) / 2 + 1e-8
    prices = coast[0](plan.points[len(sites) :])
    assert prices.sum() <= coast[0](start.points[len(sites) :]).sum()
    return plan, prices, country


@pytest.mark.parametrize("redundancy", [1, 2])
def test_a_lake_is_rounded_by_a_taut_chain(redundancy):
    radius, distance = 6, 9
    taut = 2 * np.sqrt(distance**2 - radius**2) + 2 * radius * np.arcsin(radius / distance)
    plan, prices, _ = mended([-distance, distance], discs((0, radius), are_land=False), redundancy=redundancy)
    assert (prices == 1).all() and int(taut) <= len(prices) / redundancy <= int(taut) + 1
    gaps = np.abs(plan.points[:, None] - plan.points) + np.eye(len(plan.points))
    assert gaps.min() > 0.01


def test_a_strait_is_crossed_where_it_is_narrowest():
    """The islands are 4.9 reaches apart, and the sites are far from that line."""
    _, prices, _ = mended([5j, 16.9 + 5j], discs((0, 6), (16.9, 6), are_land=True))
    assert (prices > 1).sum() == 4


def test_islets_off_the_straight_way_are_stepping_stones():
    stones = 5 + 5 * np.exp(1j * np.pi * np.arange(18) / 17)
    _, prices, _ = mended([0, 10], discs(*((stone, 0.03) for stone in stones), are_land=True))
    assert prices.tolist() == [1] * 16


@pytest.mark.parametrize(("radius", "afloat"), [(4, 0), (14, 1)])
def test_a_relay_on_water_is_worth_ten_on_land(radius, afloat):
    """A fjord 1.5 reaches wide ends this far from the sites."""
    fjord = discs(*((1j * y, 0.75) for y in np.arange(1 - radius, 40, 0.5)), are_land=False)
    assert (mended([-0.9, 0.9], fjord)[1] > 1).sum() == afloat


def test_three_islets_share_a_junction_at_sea():
    """A star of three legs of 6 reaches needs 16 relays, and two straight crossings 20."""
    islets = 5.9 * ROUND[::100]
    _, prices, _ = mended(1.3 * islets, discs(*((1.2 * each, 1.2) for each in islets), are_land=True))
    assert (prices > 1).sum() == 16


def test_hexagons_turn_a_corner_to_a_strait():
    plan, prices, country = mended([-1, 4.95 + 1], discs((0, 2), (4.95, 2), are_land=True), "hexagon")
    assert (prices > 1).sum() == 1
    assert abs(better_turn_deg(plan, country) - 30) < 6


@pytest.mark.parametrize("seed", range(8))
def test_any_coast_gives_a_sound_plan_that_costs_no_more(seed, monkeypatch):
    monkeypatch.setattr(search, "_MOST_ROUNDS", 4)
    rng = np.random.default_rng(seed)
    centres, sites = (rng.uniform(0, 7, 2 * count).view(complex) for count in (6, 3 + seed))
    coast = discs(*zip(centres, rng.uniform(1, 2, 6)), are_land=bool(seed & 4))
    mended([*sites, sites[0]], coast, ("circle", "hexagon")[seed & 1], 1 + (seed >> 1 & 1), seed)
