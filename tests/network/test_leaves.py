"""Sites that do not repeat, and redundancy with hubs, against brute force on every pair within reach."""

import dataclasses

import networkx as nx
import numpy as np
import pytest

from hexgis.network.trials import try_drifts
from hexgis.options import Settings
from tests.network.accounts import account_at, graph_within
from tests.oracles import moved, scatter

SETTINGS = Settings(range_m=1000, drift_m=0)
ROWS = np.arange(26)
IS_SITE = ROWS < 10


def meshes(graph, repeats, failed=None):
    """Each group of nodes that repeat, with the leaves that hear it."""
    core = graph.subgraph(node for node in graph if repeats[node] and node != failed)
    for part in nx.connected_components(core):
        yield part, part | {leaf for node in part for leaf in graph[node] if not repeats[leaf]} - {failed}


def sites_joined(graph, repeats, hubs, failed=None):
    found = list(meshes(graph, repeats, failed))
    if hubs:
        return sum(
            IS_SITE[node] for node in set().union(*(heard for part, heard in found if part & set(hubs)))
        )
    return max(IS_SITE[list(heard)].sum() for _, heard in found)


def network(seed, radius_m, hubs, redundancy=1):
    lonlat = scatter((20, 10), radius_m, len(ROWS), seed)
    repeats = ~IS_SITE | (seed % 3 * 2 > ROWS)
    settings = dataclasses.replace(SETTINGS, redundancy=redundancy)
    is_hub = np.isin(ROWS, hubs) if hubs else None
    return account_at(lonlat, IS_SITE, settings, repeats=repeats, is_hub=is_hub), graph_within(lonlat, 1000)


def built(account):
    graph = nx.empty_graph(len(ROWS))
    graph.add_edges_from(account.working_links.tolist())
    return graph


@pytest.mark.parametrize("hubs", [[], [20, 21]])
@pytest.mark.parametrize("seed", range(15))
def test_a_leaf_joins_nothing_to_anything_else(seed, hubs):
    account, graph = network(seed, 1200 + 40 * seed, hubs)
    joined = sites_joined(graph, account.repeats, hubs)
    assert (account.holds, account.cut_off.sum()) == (joined == 10, 10 - joined)
    assert sites_joined(built(account), account.repeats, hubs) == joined
    assert account.repeats[account.links].any(axis=1).all()
    assert try_drifts(account, 3).survival.probability == account.holds
    if account.holds:
        left = [sites_joined(graph, account.repeats, hubs, node) for node in ROWS]
        assert account.sites_lost.tolist() == (10 - IS_SITE - left).tolist()


@pytest.mark.parametrize("hubs", [[], [20, 21]])
@pytest.mark.parametrize("seed", range(15))
def test_with_redundancy_any_one_node_may_fail(seed, hubs):
    account, graph = network(seed, 950 + 25 * seed, hubs, redundancy=2)

    def is_redundant(graph):
        return all(sites_joined(graph, account.repeats, hubs, node) == 10 - IS_SITE[node] for node in ROWS)

    assert account.holds == is_redundant(graph) == is_redundant(built(account))


@pytest.mark.parametrize("repeats", [True, False])
def test_a_lone_hub_may_end_both_routes_but_one_link_to_it_is_one_route(repeats):
    lonlat, rows = moved((20, 10), [0, 90, 45], [0, 800, 600]), np.arange(3)
    settings, more = dataclasses.replace(SETTINGS, redundancy=2), {"repeats": (rows != 1) | repeats}
    assert account_at(lonlat, rows < 2, settings, is_hub=rows == 0, **more).holds
    alone = account_at(lonlat[:2], rows[:2] < 2, settings, is_hub=rows[:2] == 0, repeats=more["repeats"][:2])
    assert (alone.holds, alone.single_points.tolist()) == (False, [True, False])


def test_two_leaves_in_range_need_a_node_that_repeats():
    lonlat, is_site = moved((20, 10), 90, [0, 500, 900]), np.arange(3) < 2
    assert not account_at(lonlat[:2], is_site[:2], SETTINGS, repeats=~is_site[:2]).holds
    assert account_at(lonlat, is_site, SETTINGS, repeats=~is_site).links.tolist() == [[0, 2], [1, 2]]
    assert account_at(lonlat[:1], is_site[:1], SETTINGS, repeats=~is_site[:1]).holds


def test_in_a_star_each_new_relay_is_a_hub_and_pays_for_one_backhaul():
    radio = {"radio": "lorawan-sf12", "max_loss_db": 150, "frequency_mhz": 868, "mast_m": 10}
    settings = Settings(range_m=1000, drift_m=0, hub_cost=5, **radio)
    lonlat, is_site = moved((20, 10), 90, [-900, 1700, 0, 900]), np.arange(4) < 2
    account = account_at(lonlat, is_site, settings, repeats=~is_site, is_hub=np.zeros(4, bool))
    assert (account.holds, account.cost, account.links.tolist()) == (True, 12, [[0, 2], [1, 3]])
