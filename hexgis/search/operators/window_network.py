"""A network in a window, which keeps each node's hops to a hub as relays come and go."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from typing import NamedTuple

from ...problem import NO_LIMIT
from .window import Window

_UNSERVED = NO_LIMIT + 1


class State(NamedTuple):
    built: set[int]
    hubs: set[int]
    needs: dict[int, int]
    hops: dict[int, int]


class _Neighbours(dict[int, set[int]]):
    def __init__(self, window: Window) -> None:
        self._window = window

    def __missing__(self, node: int) -> set[int]:
        found = self[node] = self._window.neighbours(node)
        return found


class WindowNetwork:
    def __init__(self, window: Window) -> None:
        self.window, self.near, self.leaves = window, _Neighbours(window), window.leaves
        self.beside: dict[int, set[int]] = {}  # for each open node, its open neighbours
        self.built, self.hubs, self.needs = set(window.built), set(window.hubs), dict(window.needs)
        self.hops: dict[int, int] = {}  # of the nodes within the limit
        self.work = 0
        self._tested: set[tuple[int, int]] = set()
        for node in [*range(window.first_spot), *sorted(self.built)]:
            self._attach(node)
        self._count_hops()

    def state(self) -> State:
        return State(set(self.built), set(self.hubs), dict(self.needs), dict(self.hops))

    def restore(self, state: State) -> None:
        """`state` must have been confirmed."""
        for node in self.built - state.built:
            self._detach(node)
        for node in state.built - self.built:
            self._attach(node)
        self.built, self.hubs = set(state.built), set(state.hubs)
        self.needs, self.hops = dict(state.needs), dict(state.hops)

    def orphans(self) -> list[int]:
        """The nodes whose need is not met."""
        hops = self.hops
        return [node for node, most in self.needs.items() if hops.get(node, _UNSERVED) > most]

    def build(self, nodes: Iterable[int]) -> None:
        fresh = [node for node in nodes if node not in self.beside]
        for node in fresh:
            self._attach(node)
        self.built.update(fresh)
        hops, heard = (
            self.hops,
            [(node, other) for node in fresh for other in self.beside[node] - self.leaves],
        )
        self._spread([(hops[other] + 1, node) for node, other in heard if other in hops])

    def make_hub(self, node: int) -> None:
        self.build([node])
        self.hubs.add(node)
        self._spread([(0, node)])

    def clear(self, node: int) -> None:
        """Take away a relay, or if the node is a hub then only that."""
        self._apply(node, self._hops_without(node))

    def clear_if_spare(self, node: int) -> bool:
        if node in self.needs and node not in self.hubs:
            return False
        changed, needs = self._hops_without(node), self.needs
        if any(hops > needs[other] for other, hops in changed.items() if other in needs):
            return False
        self._apply(node, changed)
        return True

    def confirm(self, nodes: Iterable[int]) -> bool:
        """Test the untested links of these relays, strike out those that fail, and say whether none did."""
        if not self.window.has_doubts:
            return True
        links = {(max(node, other), min(node, other)) for node in nodes for other in self.beside[node]}
        untested = sorted(links - self._tested)
        blocked = self.window.blocked(untested) if untested else []
        self._tested.update(untested)
        self.work += 20 * len(untested)
        for link in blocked:
            for node, other in (link, link[::-1]):
                self.near[node].discard(other)
                self.beside[node].discard(other)
        if blocked:
            self._count_hops()
        return not blocked

    def _attach(self, node: int) -> None:
        near, beside = self.near[node], self.beside
        beside[node] = {other for other in near if other in beside}
        for other in beside[node]:
            beside[other].add(node)

    def _detach(self, node: int) -> None:
        for other in self.beside.pop(node):
            self.beside[other].discard(node)

    def _count_hops(self) -> None:
        self.hops = {}
        self._spread([(0, hub) for hub in self.hubs])

    def _spread(self, offers: list[tuple[int, int]]) -> None:
        hops, beside, max_hops = self.hops, self.beside, self.window.max_hops
        heapq.heapify(offers)
        while offers:
            count, node = heapq.heappop(offers)
            if count <= max_hops and count < hops.get(node, _UNSERVED):
                hops[node] = count
                self.work += 1
                for other in beside[node] if node not in self.leaves else ():
                    if hops.get(other, _UNSERVED) > count + 1:
                        heapq.heappush(offers, (count + 1, other))

    def _hops_without(self, lost: int) -> dict[int, int]:
        """The new hops of the nodes whose every shortest way depends on a relay, or on a hub's backhaul."""
        hops, beside, max_hops = self.hops, self.beside, self.window.max_hops
        if lost not in hops:
            return {}
        changed, queue, leaves = {lost: _UNSERVED}, [lost], self.leaves
        offers = []
        for node in queue:
            level = hops[node]
            for child in beside[node] if node not in leaves else ():
                if child not in changed and hops.get(child) == level + 1:
                    for other in beside[child]:
                        if other not in changed and hops.get(other) == level and other not in leaves:
                            break
                    else:
                        changed[child] = _UNSERVED
                        queue.append(child)
        self.work += len(queue)
        gone = None if lost in self.hubs else lost
        for node in queue:
            for other in beside[node]:
                if other not in changed and other in hops and other not in leaves:
                    offers.append((hops[other] + 1, node))
        heapq.heapify(offers)
        while offers:
            count, node = heapq.heappop(offers)
            if count < changed[node] and count <= max_hops and node != gone:
                changed[node] = count
                for other in beside[node] if node not in leaves else ():
                    if changed.get(other, 0) > count + 1:
                        heapq.heappush(offers, (count + 1, other))
        return changed

    def _apply(self, lost: int, changed: dict[int, int]) -> None:
        if lost in self.hubs:
            self.hubs.remove(lost)
        else:
            self.built.remove(lost)
            self._detach(lost)
        for node, count in changed.items():
            if count == _UNSERVED:
                del self.hops[node]
            else:
                self.hops[node] = count
