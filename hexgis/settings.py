"""The numbers and choices that define a plan, checked once for every front end."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass

from .errors import InputError
from .units import format_length

SHAPES = ("hexagon", "circle")
METHODS = ("optimize", "egdo", "gdo", "gdo-shortest", "smt", "smt-dynamic", "exact")
LATTICE_METHODS = ("egdo", "gdo", "gdo-shortest", "exact")

DEFAULT_DRIFT_SHARE = 0.02
DEFAULT_LATTICE = 7
MAX_LATTICE = 100
MAX_SITES = 1_000_000
MAX_RELAYS = 1_000_000
MIN_REACH_M = 1.0
MAX_RANGE_M = 5_000_000.0


@dataclass(frozen=True)
class Settings:
    """What the planner asked for. Raises `InputError` for a value or a mix that cannot be honoured."""

    range_m: float
    drift_m: float
    shape: str = "hexagon"
    method: str = "optimize"
    seed: int = 0
    lattice: int = DEFAULT_LATTICE
    time_s: float | None = None
    redundancy: int = 1
    mast_m: float | None = None
    frequency_mhz: float | None = None
    cluster_by: str | None = None
    cluster_range_m: float | None = None

    @property
    def reach_m(self) -> float:
        return self.range_m - 2 * self.drift_m

    def __post_init__(self) -> None:
        self._check_numbers()
        self._check_reach()
        for option, value, choices in (("--shape", self.shape, SHAPES), ("--method", self.method, METHODS)):
            if value not in choices:
                raise InputError(f"{option} {value} is not known. Choose from {', '.join(choices)}.")
        if self.shape == "circle" and self.method in LATTICE_METHODS:
            raise InputError(
                f"--method {self.method} works on hexagons and cannot honour --shape circle. "
                "Use --method optimize or smt."
            )
        if self.time_s is not None:
            self.require_optimize("--time")
        if self.redundancy != 1:
            self.require_optimize("--redundancy")
        if self.cluster_by is not None and self.cluster_range_m is not None:
            raise InputError("--cluster-by and --cluster-range are two ways to form clusters. Give one.")

    def require_optimize(self, option: str) -> None:
        if self.method != "optimize":
            raise InputError(f"--method {self.method} cannot honour {option}. Use --method optimize.")

    def _check_numbers(self) -> None:
        """Also turns numpy's numbers into Python's, which every writer can record."""
        checked: dict[str, float] = {
            "range_m": positive(self.range_m, "range"),
            "drift_m": positive(self.drift_m, "drift", zero_allowed=True),
            "seed": whole(self.seed, "--seed", 0, 2**63 - 1),
            "lattice": whole(self.lattice, "--lattice", 0, MAX_LATTICE),
            "redundancy": whole(self.redundancy, "--redundancy", 1, 2),
        }
        optional = {
            "time_s": "search time",
            "mast_m": "mast height",
            "frequency_mhz": "frequency",
            "cluster_range_m": "cluster range",
        }
        for field, what in optional.items():
            if getattr(self, field) is not None:
                checked[field] = positive(getattr(self, field), what)
        for field, value in checked.items():
            object.__setattr__(self, field, value)

    def _check_reach(self) -> None:
        if self.range_m > MAX_RANGE_M:
            raise InputError(
                f"A range of {format_length(self.range_m)} is over the limit of "
                f"{format_length(MAX_RANGE_M)}. Is its unit right?"
            )
        if self.range_m < MIN_REACH_M:
            raise InputError(f"A range of {self.range_m:g} m is under the limit of 1 m. Is its unit right?")
        if self.reach_m < MIN_REACH_M:
            raise InputError(
                f"A drift of {format_length(self.drift_m)} leaves no reach in a range of "
                f"{format_length(self.range_m)}. Both ends of a link can drift, so the range less twice "
                "the drift must come to 1 m or more."
            )


def drift_or_default(range_m: float, drift_m: float | None) -> float:
    return DEFAULT_DRIFT_SHARE * positive(range_m, "range") if drift_m is None else drift_m


def positive(value: object, what: str, *, zero_allowed: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"The {what} must be a number, not {value!r}.")
    number = float(value)
    if not math.isfinite(number) or number < 0 or (number == 0 and not zero_allowed):
        sign = "zero or positive" if zero_allowed else "positive"
        raise InputError(f"The {what} must be {sign} and finite, not {number:g}.")
    return number


def whole(value: object, option: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"{option} must be a whole number from {least:,} to {most:,}, not {value!r}.")
    return int(value)
