"""Checks of networks with hubs, against networkx on every pair within reach."""

import dataclasses

import networkx as nx
import numpy as np
import pytest

from hexgis.network.hops import HopGraph, farthest_sites
from hexgis.network.trials import try_drifts
from hexgis.options import Settings
from tests.network.accounts import account_at, graph_within
from tests.oracles import moved, scatter

SETTINGS = Settings(range_m=1000, drift_m=0, max_hops=3)


def hops_of(graph, hubs):
    hops = nx.multi_source_dijkstra_path_length(graph, set(hubs)) if len(hubs) else {}
    return np.array([hops.get(node, np.inf) for node in graph])


@pytest.mark.parametrize("seed", range(12))
def test_hops_faults_and_weak_points_are_those_of_the_graph(seed):
    lonlat, rows = scatter((20, 10), 1500 + 150 * seed, 40, seed), np.arange(40)
    is_gateway, hubs = rows < 15, [0, 20, 21]
    found = account_at(lonlat, is_gateway, SETTINGS, is_hub=np.isin(rows, hubs))

    graph = graph_within(lonlat, 1000)
    hops = hops_of(graph, hubs)
    assert found.forest.hops.tolist() == hops.tolist()
    assert found.cut_off.tolist() == (is_gateway & np.isinf(hops)).tolist()
    assert found.too_many_hops.tolist() == (is_gateway & np.isfinite(hops) & (hops > 3)).tolist()
    assert found.holds == (hops[is_gateway] <= 3).all()
    assert try_drifts(found, 5).survival.probability == np.isfinite(hops[is_gateway]).all()
    built = nx.empty_graph(40)
    built.add_edges_from(found.links[~found.faulty_links].tolist())
    assert hops_of(built, hubs).tolist() == hops.tolist()
    for node in np.flatnonzero(np.isfinite(hops)).tolist():
        rest = graph.copy()
        rest.remove_edges_from(list(graph.edges(node)))
        lost = is_gateway & np.isfinite(hops) & np.isinf(hops_of(rest, hubs)) & (rows != node)
        assert found.sites_lost[node] == lost.sum()


def test_with_its_only_hub_deleted_every_site_is_cut_off():
    found = account_at(scatter((20, 10), 300, 4), np.ones(4, bool), SETTINGS, is_hub=np.zeros(4, bool))
    assert (found.holds, found.cut_off.all(), try_drifts(found).survival.survived) == (False, True, 0)


def test_a_site_that_was_given_up_is_no_fault_for_being_too_many_hops_away():
    lonlat, rows = moved((20, 10), 90, [0, 900, 1800, 2700]), np.arange(4)
    settings = dataclasses.replace(SETTINGS, max_hops=2)
    found = account_at(lonlat, rows >= 0, settings, is_hub=rows == 0, was_unreached=rows == 3)
    assert (found.holds, found.unreached.tolist(), found.links.tolist()) == (
        True,
        [0, 0, 0, 1],
        [[0, 1], [1, 2]],
    )


@pytest.mark.parametrize("effort", [1e6, 1_500])
@pytest.mark.parametrize("extra_links", [0, 20])
@pytest.mark.parametrize("seed", range(4))
def test_hops_to_the_farthest_site(seed, extra_links, effort):
    rng, is_site = np.random.default_rng(seed), np.arange(90) % 3 == 1
    graph = nx.Graph([(node, int(rng.integers(max(node - 4, 0), node))) for node in range(1, 90)])
    graph.add_edges_from(rng.choice(90, (extra_links, 2), replace=False).tolist())
    hops = nx.floyd_warshall_numpy(graph, range(90))[:, is_site].max(axis=1)[is_site]
    found = farthest_sites(HopGraph(np.array(graph.edges), np.ones(90, bool)), is_site, effort)
    assert nx.shortest_path_length(graph, *found.pair) == found.most
    assert (found.hops[is_site] <= hops).all() and (found.most == hops.max() or not found.is_exact)
    if effort == 1e6 or not extra_links:
        assert found.is_exact and found.hops[is_site].tolist() == hops.tolist()
