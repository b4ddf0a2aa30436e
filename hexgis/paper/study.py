"""What an experiment is made of: a measurement repeated over random fields, a table and a figure."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from scipy.special import stdtrit

from ..common.arrays import Floats
from .fields import Case, Field

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]
# For each case, each measured quantity with one value a field.
Samples = dict[Case, dict[str, Floats]]


@dataclass(frozen=True)
class Study:
    """`measure` is run on `field_count` fields of every case. It must depend on nothing but its field."""

    measure: Callable[[Field], dict[str, float]]
    cases: tuple[Case, ...]
    field_count: int


@dataclass(frozen=True)
class Experiment:
    full: Study
    quick: Study
    tabulate: Callable[[Samples], list[Row]]
    draw: Callable[[list[Row]], Figure] | None
    # One sentence that sets the result beside the paper's.
    conclude: Callable[[list[Row]], str]


def describe(case: Case, measured: dict[str, Floats]) -> Row:
    """The columns that begin every table."""
    return {"side_km": case.side_km, "sites": case.site_count, "fields": len(next(iter(measured.values())))}


def estimate(name: str, values: Floats) -> Row:
    """The mean over fields, and half the width of its 95% confidence interval."""
    standard_error = values.std(ddof=1) / math.sqrt(len(values))
    return {
        name: float(values.mean()),
        f"{name}_ci95": float(stdtrit(len(values) - 1, 0.975) * standard_error),
    }


def estimates(measured: dict[str, Floats], *names: str) -> Row:
    return {column: value for name in names for column, value in estimate(name, measured[name]).items()}


def span(values: list[float], style: str = ".2f") -> str:
    low, high = (format(value, style) for value in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"
