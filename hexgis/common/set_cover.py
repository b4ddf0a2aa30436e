"""Set cover: the fewest hubs that have every site within the hop limit, or relays that hear every leaf."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix, diags, identity, vstack

from .arrays import Bools, Ints
from .graphs import adjacency
from .progress import Reporter

_SITES_AT_ONCE = 200
_MOST_ENTRIES = 30_000_000
_SWAPS_A_SITE, _MOST_SWAPS = 20, 4000


def hop_cover(repeats: Bools, pairs: Ints, site_count: int, max_hops: int, reporter: Reporter) -> csr_matrix:
    """For each site, the repeating nodes within the limit; within fewer hops, if too many to hold."""
    step = (adjacency(len(repeats), pairs) + identity(len(repeats))) @ diags(repeats.astype(float))
    step = step.astype(bool).tocsr()
    step.eliminate_zeros()
    parts = []
    for first in range(0, site_count, _SITES_AT_ONCE):
        part = step[first : min(first + _SITES_AT_ONCE, site_count)]
        for _ in range(max_hops - 1):
            reporter.pulse()
            wider = part @ step
            if wider.nnz == part.nnz or wider.nnz * site_count > _MOST_ENTRIES * part.shape[0]:
                break
            part = wider
        parts.append(part)
    return vstack(parts).tocsr()


def smallest_cover(
    covers: csr_matrix, rng: np.random.Generator, reporter: Reporter, is_thorough: bool
) -> Ints:
    """Few columns that between them have an entry in every row.

    A greedy cover, and then swaps in which the rows that stay bare count for more and more (Gao, Yao, Weise
    and Li's row weighting).
    """
    cover = _Cover(covers)
    while len(bare := np.flatnonzero(cover.counts == 0)):
        reporter.pulse()
        # The row with the fewest columns has the least choice.
        cover.add(cover.best_for(int(bare[np.diff(covers.indptr)[bare].argmin()])))
    best, added = list(cover.chosen), -1
    for _ in range(min(_SWAPS_A_SITE * covers.shape[0], _MOST_SWAPS) // (1 if is_thorough else 8)):
        reporter.pulse()
        while cover.counts.all():
            best = list(cover.chosen)
            cover.drop_least_missed(-1)
        if len(best) == 1:
            break
        dropped = cover.drop_least_missed(added)
        added = cover.best_for(int(rng.choice(np.flatnonzero(cover.counts == 0))), dropped)
        cover.add(added)
        cover.weigh_bare_rows()
    return np.array(sorted(best))


class _Cover:
    def __init__(self, covers: csr_matrix) -> None:
        self._by_row, self._by_column = covers, covers.tocsc()
        self.chosen: list[int] = []
        self.counts = np.zeros(covers.shape[0], dtype=np.int64)
        self._holders = np.zeros(covers.shape[0], dtype=np.int64)  # the sum of the chosen columns in a row
        self._weights = np.ones(covers.shape[0])
        self._gains = np.diff(self._by_column.indptr).astype(float)  # the weight of a column's bare rows
        # Ties go to the earlier column, and against one that has been dropped before.
        self._ages = (1 - np.arange(covers.shape[1]) / covers.shape[1]) / 2

    def best_for(self, row: int, barred: int = -1) -> int:
        columns = self._columns_of(row)
        return int(columns[np.argmax(self._gains[columns] * (columns != barred) + self._ages[columns])])

    def add(self, column: int) -> None:
        rows = self._rows_of(column)
        self._add_gains(rows[self.counts[rows] == 0], -self._weights)
        self.counts[rows] += 1
        self._holders[rows] += column
        self.chosen.append(column)

    def drop_least_missed(self, barred: int) -> int:
        """Of equals, the one that was chosen first."""
        alone = self.counts == 1
        losses = np.bincount(self._holders[alone], self._weights[alone], len(self._gains))[self.chosen]
        column = self.chosen.pop(int(np.argmin(np.where(np.equal(self.chosen, barred), np.inf, losses))))
        rows = self._rows_of(column)
        self.counts[rows] -= 1
        self._holders[rows] -= column
        self._add_gains(rows[self.counts[rows] == 0], self._weights)
        self._ages[column] /= 2
        return column

    def weigh_bare_rows(self) -> None:
        bare = np.flatnonzero(self.counts == 0)
        self._weights[bare] += 1
        self._add_gains(bare, np.ones(len(self._weights)))

    def _add_gains(self, rows: Ints, amounts: np.ndarray) -> None:
        for row in rows.tolist():
            self._gains[self._columns_of(row)] += amounts[row]

    def _columns_of(self, row: int) -> Ints:
        return self._by_row.indices[self._by_row.indptr[row] : self._by_row.indptr[row + 1]]

    def _rows_of(self, column: int) -> Ints:
        return self._by_column.indices[self._by_column.indptr[column] : self._by_column.indptr[column + 1]]
