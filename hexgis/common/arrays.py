"""Array type names, and the few index tricks that every layer needs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Floats = NDArray[np.floating[Any]]
    Ints = NDArray[np.signedinteger[Any]]
    Bools = NDArray[np.bool_]
else:  # numpy 1.20, in older QGIS bundles, has no NDArray
    Floats = Ints = Bools = np.ndarray


def no_pairs() -> Ints:
    return np.empty((0, 2), dtype=np.int64)


def numbers_of(values: Any) -> Floats:
    """NaN for whatever is no number."""
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError):
        return np.array([_number(value) for value in values], dtype=float)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return np.nan


def ragged_range(counts: Ints) -> tuple[Ints, Ints]:
    """For counts [2, 0, 3]: the owners [0, 0, 2, 2, 2] and the positions [0, 1, 0, 1, 2]."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def batches(sizes: np.ndarray, limit: float) -> Iterator[Ints]:
    """Runs of rows whose sizes come to about `limit`, so that batched work has bounded memory."""
    starts = np.flatnonzero(np.diff(np.cumsum(sizes) // limit, prepend=-1)).tolist()
    for start, end in zip(starts, [*starts[1:], len(sizes)]):
        yield np.arange(start, end)


def unique_pairs(pairs: Ints) -> Ints:
    """Each unordered pair once, lower number first and sorted, without loops."""
    low = np.minimum(pairs[:, 0], pairs[:, 1]).astype(np.int64)
    high = np.maximum(pairs[:, 0], pairs[:, 1]).astype(np.int64)
    keys = np.sort((low << 32 | high)[low != high])
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
