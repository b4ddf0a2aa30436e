"""The numbers and choices that define a plan, and that its file records."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..common.units import format_length
from ..errors import InputError
from .kinds import DURATION, FREQUENCY, LENGTH, LENGTH_OR_ZERO, Choice, Field, Whole, positive
from .option import GROUND, RADIOS, READING, SEARCH, option, options_of

_SHAPES = {"hexagon": "Hexagon", "circle": "Circle (fewer relays)"}
_METHODS = {
    "optimize": "Fewest relays (optimize)",
    "egdo": "The paper's EGDO (egdo)",
    "gdo": "The paper's GDO (gdo)",
    "gdo-shortest": "GDO by shortest edges (gdo-shortest)",
    "smt": "Straight chains (smt)",
    "smt-dynamic": "Straight chains, regrown (smt-dynamic)",
    "exact": "Fewest on the lattice (exact)",
}
SHAPES, METHODS = tuple(_SHAPES), tuple(_METHODS)
LATTICE_METHODS = ("egdo", "gdo", "gdo-shortest", "exact")

DEFAULT_DRIFT_SHARE = 0.02
DEFAULT_LATTICE = 7
MAX_SITES = 1_000_000
MAX_RELAYS = 1_000_000
MIN_REACH_M = 1.0
MAX_RANGE_M = 5_000_000.0


@dataclass(frozen=True)
class Settings:
    """What the planner asked for. Raises `InputError` for a value or a mix that cannot be honoured."""

    range_m: float = option("--range", "Range", LENGTH, RADIOS, "The longest link that the radios make.")
    drift_m: float = option(
        "--drift",
        "Drift",
        LENGTH_OR_ZERO,
        RADIOS,
        "How far any mast may end up from its spot with every link still in range.",
        unset="2% of the range",
    )
    shape: str = option(
        "--shape",
        "Shape",
        Choice("NAME", _SHAPES),
        RADIOS,
        "The rule for a link: hexagon or circle. Circles need about 12% fewer relays.",
        default="hexagon",
    )
    redundancy: int = option(
        "--redundancy",
        "Redundancy",
        Whole("N", 1, 2),
        RADIOS,
        "2 keeps the network whole when any one node fails.",
        default=1,
    )
    mast_m: float | None = option(
        "--mast", "Mast height", LENGTH, GROUND, "The antennas' height above the ground."
    )
    frequency_mhz: float | None = option(
        "--frequency", "Frequency", FREQUENCY, GROUND, "The frequency that the radios use."
    )
    method: str = option(
        "--method",
        "Method",
        Choice("NAME", _METHODS),
        SEARCH,
        "optimize needs the fewest relays, and alone honours the ground. "
        f"For comparison: {', '.join(METHODS[1:])}.",
        default="optimize",
    )
    seed: int = option(
        "--seed", "Seed", Whole("N", 0, 2**63 - 1), SEARCH, "The same seed gives the same plan.", default=0
    )
    time_s: float | None = option(
        "--time",
        "Search time",
        DURATION,
        SEARCH,
        "Search for this long. The plan may then differ between runs.",
        unset="a fixed effort",
    )
    lattice: int = option(
        "--lattice",
        "Lattice",
        Whole("N", 0, 100),
        SEARCH,
        "The paper's n: a range hexagon's edge is 12n + 7 cell edges.",
        default=DEFAULT_LATTICE,
        in_qgis=False,
    )
    cluster_by: str | None = option(
        "--cluster-by",
        "Cluster by field",
        Field("FIELD"),
        READING,
        "Sensors with the same value in this field share one gateway.",
    )
    cluster_range_m: float | None = option(
        "--cluster-range",
        "Cluster range",
        LENGTH,
        READING,
        "Sensors that reach one another by hops of at most this length share one gateway.",
        unset="no clusters",
    )

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Settings:
        """From any mapping that holds some of the options by name."""
        chosen = {name: values[name] for name in options_of(cls) if name in values}
        if chosen.get("range_m") is None:
            raise InputError("Give --range: the longest link that the radios make, such as 9.1km.")
        if chosen.get("drift_m") is None:
            chosen["drift_m"] = DEFAULT_DRIFT_SHARE * positive(chosen.get("range_m"), "range")
        return cls(**chosen)

    @property
    def reach_m(self) -> float:
        return self.range_m - 2 * self.drift_m

    def __post_init__(self) -> None:
        for name, declared in options_of(self).items():
            object.__setattr__(self, name, declared.checked(getattr(self, name)))
        self._check_reach()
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

    def require_optimize(self, flag: str) -> None:
        if self.method != "optimize":
            raise InputError(f"--method {self.method} cannot honour {flag}. Use --method optimize.")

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
