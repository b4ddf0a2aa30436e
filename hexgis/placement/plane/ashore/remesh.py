"""Exchange the chains of a network with no single point of failure, each at the price of its best route."""

from __future__ import annotations

import numpy as np

from ....common.arrays import Bools, Floats, Ints, no_pairs
from ...biconnected import Web
from ..exchange import Exchanger
from ..geometry import as_xy
from ..skeleton import Skeleton
from .chains import bend_mask, degrees, knotted, relay_mask, run_ends, straightened
from .country import DEAR, FORBIDDEN, Country
from .patch import Patch
from .routes import Route, Routes
from .survey import survey
from .ways import LENGTH_PRICE

_EXCHANGES_A_CHAIN = 12
_EXCHANGES_AT_ONCE = 500
_MOST_NODE_SHARE = 0.4
_FREE = 0.5  # a route that costs less has no relay
_MOST_SEARCHES, _MOST_SEARCHES_IF_FORBIDDEN = 16, 200


def remesh(patch: Patch, plan: Skeleton, country: Country, width: float, warmth: float) -> Skeleton:
    """When warm, some relays count as nodes, so that other chains can end on them."""
    plan, rng = knotted(plan, country.geometry, country.rng), country.rng
    is_lone_ring = plan.site_count == 2  # both its chains take the best route, side by side
    node_share = 0.0 if is_lone_ring else _MOST_NODE_SHARE * warmth
    is_inner = bend_mask(plan) & (rng.random(len(plan.points)) >= node_share)
    chain_of_edge, chains = run_ends(plan.edges, is_inner)
    costs, surcharges = _chain_costs(plan, is_inner, chain_of_edge, country)

    found = survey(patch, plan, country, width)
    routes = Routes(found)
    if not is_lone_ring:
        for chain, ((a, b), cost) in enumerate(zip(chains.tolist(), costs.tolist())):
            routes.offer(a, b, Route(cost, chain))
    routes.find_between_neighbours(found.nodes[~is_inner[found.nodes]], rng)
    if width:
        dear = rng.permutation(np.flatnonzero(surcharges > DEAR))
        most = _MOST_SEARCHES_IF_FORBIDDEN if costs.max() >= FORBIDDEN else _MOST_SEARCHES
        for batch in np.array_split(dear, min(len(dear), most)) if len(dear) else []:
            routes.find_between(chains[batch], limit=costs[batch].max() + found.ways.prices.max())

    if is_lone_ring:
        return _built(plan, chain_of_edge, routes, [routes.best[0, 1]] * 2, country)
    chosen = _exchanged(patch, plan, chains, routes, country, temperature=0.05 + 0.3 * warmth)
    return _built(plan, chain_of_edge, routes, [routes.best[a, b] for a, b in chosen.tolist()], country)


def without_dear_junctions(plan: Skeleton, country: Country) -> Skeleton:
    """A ring through its neighbours takes each one's place, since a chain can go far round and it cannot."""
    chain_of_edge, chains = run_ends(plan.edges, bend_mask(plan))
    is_gone = relay_mask(plan) & (degrees(plan) > 2) & (country.node_prices(plan) > DEAR)
    is_cut = is_gone[chains[:, 0]] | is_gone[chains[:, 1]]
    pairs = {frozenset(ends) for ends in chains[is_cut].tolist()}
    for junction in np.flatnonzero(is_gone).tolist():
        legs = {ends for ends in pairs if junction in ends}
        ring = sorted(set().union(*legs) - {junction})
        pairs = (pairs - legs) | set(map(frozenset, zip(ring, ring[1:] + ring[:1])))
    rings = np.array(sorted(map(sorted, pairs)), dtype=np.int64).reshape(-1, 2)
    edges = np.concatenate([plan.edges[~is_cut[chain_of_edge]], rings])
    return straightened(Skeleton(plan.points, plan.site_count, edges), country.geometry)


def _chain_costs(
    plan: Skeleton, is_inner: Bools, chain_of_edge: Ints, country: Country
) -> tuple[Floats, Floats]:
    """And for each chain, by how much it costs more than it would on open land."""
    starts, ends = plan.points[plan.edges.T]
    shares = np.where(is_inner, country.node_prices(plan) / 2, 0.0)[plan.edges].sum(axis=1)
    prices = np.bincount(chain_of_edge, shares + country.chain_prices(starts, ends))
    lengths = np.bincount(chain_of_edge, country.geometry.length(ends - starts))
    relay_counts = np.bincount(chain_of_edge, plan.edge_hops(country.geometry)) - 1
    return prices + LENGTH_PRICE * lengths, (prices - relay_counts).astype(float)


def _exchanged(
    patch: Patch, plan: Skeleton, chains: Ints, routes: Routes, country: Country, temperature: float
) -> Ints:
    """The pairs of nodes to join, lower number first."""
    web, rng = Web(as_xy(plan.points), patch.fixed.edges), country.rng
    pairs = [(a, b) for a, b in routes.best if b not in web.beside[a]]
    pairs.sort(key=lambda pair: routes.cost(*pair))
    nearest: list[list[int]] = [[] for _ in plan.points]
    standing, free, paid = {(min(ends), max(ends)) for ends in chains.tolist()}, [], []
    for a, b in pairs:
        if routes.cost(a, b) < _FREE:
            web.add(a, b)
            free.append((a, b))
            continue
        nearest[a].append(b)
        nearest[b].append(a)
        if (a, b) in standing:
            paid.append((a, b))
    paid_pairs = _as_pairs(paid)
    exchanger = Exchanger(web, paid_pairs, nearest, routes.cost, rng)
    anchors = rng.permutation(paid_pairs.ravel().repeat(_EXCHANGES_A_CHAIN // 2)).tolist()
    for first in range(0, len(anchors), _EXCHANGES_AT_ONCE):
        country.reporter.pulse()
        exchanger.try_exchanges(anchors[first : first + _EXCHANGES_AT_ONCE], temperature)
    dearest_first = sorted([*exchanger.chains().tolist(), *free], key=lambda pair: -routes.cost(*pair))
    return web.drop_spare_edges(_as_pairs(dearest_first), lambda _: country.reporter.pulse())


def _as_pairs(pairs: list) -> Ints:
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def _built(
    plan: Skeleton, chain_of_edge: Ints, routes: Routes, chosen: list[Route], country: Country
) -> Skeleton:
    """Each new route gets relays of its own, even where two pass the same spot."""
    standing = [route.chain for route in chosen if route.chain is not None]
    points, edges = [plan.points], [no_pairs(), plan.edges[np.isin(chain_of_edge, standing)]]
    count = len(plan.points)
    for route in chosen:
        if route.chain is None:
            first, bends, last = routes.course(route)
            nodes = [first, *range(count, count + len(bends)), last]
            points.append(bends)
            edges.append(np.column_stack([nodes[:-1], nodes[1:]]))
            count += len(bends)
    return straightened(
        Skeleton(np.concatenate(points), plan.site_count, np.concatenate(edges)), country.geometry
    )
