"""Dreyfus and Wagner's table for the graph whose nodes are cells and groups of linked sites."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Ints
from ...common.progress import Reporter
from .area import SearchArea

# Arrays of this many values stay in the processor's cache.
BATCH_VALUES = 2**18


class SteinerTable:
    """For each set of groups and each node, the fewest other relays that join the set to the node.

    A row is a set, as a bit mask. The columns are the area's cells and then the groups. The first
    `joined_count` groups are to be joined, and the last of them is the root, which is in no set.
    """

    def __init__(
        self, area: SearchArea, groups: list[Ints], joined_count: int, enough: int, reporter: Reporter
    ) -> None:
        """`enough` relays are known to do, so any greater count is held as one more than that."""
        self._area, self._root, self._too_many = area, joined_count - 1, enough + 1
        self._reporter, self._share_done = reporter, 0.0
        self._places = area.inside()
        self._cell_count = len(self._places)
        self._in_range = [self._places_in_range(area.cells_to_places(group)) for group in groups]
        shape = (2**self._root, self._cell_count + len(groups))
        self._table = np.full(shape, self._too_many, dtype=self.value_type(enough))

    @staticmethod
    def value_type(enough: int) -> np.dtype:
        """The smallest type that holds the sum of two counts."""
        return np.min_scalar_type(2 * (enough + 1))

    def solve(self) -> Ints:
        """The cells of the relays of a minimum tree."""
        masks = np.arange(len(self._table))
        sizes = (masks[:, None] >> np.arange(self._root) & 1).sum(axis=1)
        batch_size = max(BATCH_VALUES // self._area.raster_size, 1)
        # Sets are taken from small to large; a row's work is its splits and a roughly fixed spread.
        work = 2.0**sizes + 1000
        work /= work[1:].sum()
        for size in range(1, self._root + 1):
            layer = masks[sizes == size]
            for batch in np.array_split(layer, -(-len(layer) // batch_size)):
                for mask in batch.tolist():
                    self._merge(mask)
                self._spread(batch)
                self._share_done = min(self._share_done + work[batch].sum(), 1.0)
        return self._area.places_to_cells(self._places[self._trace()])

    def _merge(self, mask: int) -> None:
        """Trees that branch at the node itself."""
        row, parts = self._table[mask], _proper_parts(mask)
        if not len(parts):
            row[self._cell_count + mask.bit_length() - 1] = 0
        batch_size = max(BATCH_VALUES // len(row), 1)
        for start in range(0, len(parts), batch_size):
            if start // batch_size % 16 == 15:
                self._report()
            batch = parts[start : start + batch_size]
            sums = self._table[batch]
            sums += self._table[mask ^ batch]
            np.minimum(row, sums.min(axis=0), out=row)

    def _spread(self, masks: Ints) -> None:
        """Trees that reach the node by a path: passing a cell costs a relay, and a group nothing."""
        raster = np.full((self._area.raster_size, len(masks)), self._too_many, dtype=self._table.dtype)
        raster[self._places] = self._table[masks, : self._cell_count].T
        at_groups = self._table[masks, self._cell_count :].T
        # Paths may not leave the area: this holds every place outside it at `too_many`.
        floor = np.full_like(raster, self._too_many)
        floor[self._places] = 0
        while True:
            self._report()
            before = raster
            raster = np.minimum(raster, self._area.least_in_range(raster, self._too_many) + 1)
            np.maximum(raster, floor, out=raster)
            for at_group, places in zip(at_groups, self._in_range):
                nearby = raster.take(places, axis=0)
                np.minimum(at_group, nearby.min(axis=0) + 1, out=at_group)
                raster[places] = np.minimum(nearby, at_group)
            if np.array_equal(raster, before):
                break
        self._table[masks] = np.concatenate([raster[self._places], at_groups]).T

    def _trace(self) -> list[int]:
        """The columns of the relays behind the table's answer."""
        relays = []
        pending = [(len(self._table) - 1, self._cell_count + self._root)]
        while pending:
            mask, node = pending.pop()
            count, parts = int(self._table[mask, node]), _proper_parts(mask)
            if count == 0:
                continue
            splits = parts[self._table[parts, node] + self._table[mask ^ parts, node] == count]
            if len(splits):
                pending += [(int(splits[0]), node), (mask ^ int(splits[0]), node)]
                continue
            previous = self._previous_on_path(mask, node, count)
            if previous < self._cell_count:
                relays.append(previous)
            pending.append((mask, previous))
        return relays

    def _previous_on_path(self, mask: int, node: int, count: int) -> int:
        row = self._table[mask]
        if node >= self._cell_count:
            places = self._in_range[node - self._cell_count]
        else:
            for group, places in enumerate(self._in_range, start=self._cell_count):
                if row[group] == count and self._places[node] in places:
                    return group
            places = self._places_in_range(self._places[[node]])
        columns = np.searchsorted(self._places, places)
        columns = columns[row[columns] == count - 1]
        return int(columns[len(columns) // 2])

    def _places_in_range(self, places: Ints) -> Ints:
        """The places in the area that are within one link of any of `places`."""
        self._report()
        is_far = np.ones(self._area.raster_size, dtype=np.uint8)
        is_far[places] = 0
        return self._places[self._area.least_in_range(is_far, 1)[self._places] == 0]

    def _report(self) -> None:
        self._reporter.step("Proving the minimum", self._share_done)


def _proper_parts(mask: int) -> Ints:
    """One side of each way to split a set in two."""
    parts = np.zeros(1, dtype=np.int64)
    for bit in range(mask.bit_length() - 1):
        if mask >> bit & 1:
            parts = np.concatenate([parts, parts + (1 << bit)])
    return parts[1:]
