import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hexgis.geo.clusters import central_members, cluster_by_range
from hexgis.geo.projection import Projection, geodesic_tree
from tests.oracles import lengths_m, scatter

anywhere = st.tuples(st.floats(-180, 180), st.floats(-90, 90))


def all_pairs(lonlat):
    graph = nx.complete_graph(len(lonlat))
    ends = np.array(graph.edges)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, lengths_m(*lonlat[ends.T]))), "weight")
    return graph


@given(anywhere, st.floats(1e3, 4e6))
def test_the_plane_never_shortens_a_distance_and_leads_back(centre, radius_m):
    lonlat = scatter(centre, radius_m, 40)
    projection = Projection.about(lonlat)
    points_m = projection.lonlat_to_metres(lonlat)
    assert (np.hypot(*np.diff(points_m, axis=0).T) >= lengths_m(lonlat[:-1], lonlat[1:]) - 1e-6).all()
    assert lengths_m(projection.metres_to_lonlat(points_m), lonlat).max() < 0.01


def test_the_centre_of_sites_across_the_antimeridian_is_among_them():
    assert abs(Projection.about(np.array([[179.0, -17], [-179, -17]])).centre_lon) == pytest.approx(180)


@pytest.mark.parametrize(("centre", "radius_m"), [((10, 50), 5e4), ((180, 0), 4e6), ((0, 90), 1e6)])
def test_geodesic_tree_is_the_shortest(centre, radius_m):
    lonlat = scatter(centre, radius_m, 60)
    shortest_m = nx.minimum_spanning_tree(all_pairs(lonlat)).size("weight")
    assert geodesic_tree(lonlat)[1].sum() == pytest.approx(shortest_m)


@pytest.mark.parametrize("centre", [(10, 50), (180, -17)])
def test_clusters_are_the_sensors_that_reach_one_another(centre):
    lonlat = scatter(centre, 3000, 80)
    graph = all_pairs(lonlat)
    graph.remove_edges_from([(a, b) for a, b, length in graph.edges(data="weight") if length > 500])
    labels = cluster_by_range(lonlat, 500)
    found = {frozenset(np.flatnonzero(labels == label).tolist()) for label in labels}
    assert found == set(map(frozenset, nx.connected_components(graph)))


def test_the_gateway_is_the_member_nearest_the_middle():
    lonlat = np.array([[179.99, 0], [5, 5], [-179.999, 0], [-179.98, 0]])
    assert central_members(lonlat, np.array([7, 3, 7, 7])).tolist() == [2, 1, 2, 2]
