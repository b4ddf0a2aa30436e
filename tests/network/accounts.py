"""Accounts of nodes that are given as arrays, and the graphs that networkx makes of the same."""

import networkx as nx
import numpy as np

from hexgis.network.account import Account
from hexgis.network.nodes import Nodes
from tests.oracles import lengths_m


def account_at(lonlat, is_gateway, settings, ground=None, *, was_unreached=(), **more):
    reasons = dict.fromkeys(np.flatnonzero(was_unreached).tolist(), "Too far.")
    return Account(Nodes.at(lonlat, is_gateway, reasons=reasons, **more), settings, ground)


def graph_within(lonlat, limit_m):
    pairs = np.column_stack(np.triu_indices(len(lonlat), 1))
    graph = nx.empty_graph(len(lonlat))
    graph.add_edges_from(pairs[lengths_m(lonlat[pairs[:, 0]], lonlat[pairs[:, 1]]) <= limit_m].tolist())
    return graph
