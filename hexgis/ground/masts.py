"""The heights of masts, as tables give them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats
from ..errors import InputError


def parse_masts_m(values: Sequence[object], names: Sequence[str], source: str) -> Floats:
    """A `mast_m` column as metres, with NaN for its empty cells."""
    masts_m = np.full(len(values), np.nan)
    for row, value in enumerate(values):
        text = "" if value is None else str(value).strip()
        if not text:
            continue
        try:
            masts_m[row] = float(text.replace(",", "."))
        except ValueError:
            masts_m[row] = np.nan
        if not 0 <= masts_m[row] < np.inf:
            raise InputError(
                f"{source}, {names[row] or f'place {row + 1}'}: mast_m {text!r} is not a height. "
                "Give a plain number of metres, or leave it empty to use --mast."
            )
    return masts_m
