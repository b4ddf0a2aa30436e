"""summary.csv: a row for each input."""

from __future__ import annotations

import csv
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..common.wording import listed
from ..engine.summary import cannot_be_reached, is_incomplete
from ..errors import InputError
from ..write.fields import as_text
from ..write.targets import staged

SUMMARY_NAME = "summary.csv"
PLANNED, UNCHANGED, FAILED, PENDING = "planned", "unchanged", "failed", "pending"
_FIGURES = ("gateways", "relays", "longest_link_m", "least_margin_m")
# These come last, so that a sheet which reads the others by position still can.
_FURTHER = (
    *("new_relays", "relays_at_sea", "cost", "lower_bound", "hubs", "most_hops"),
    *("over_budget", "weight_served", "weight_total"),
    *("least_clearance_m", "least_margin_db", "least_leeway_m", "unknown_ground_share"),
    *("served_share", "hops_between_sites", "chance_joined", "sites_relied_on", "model_error_db"),
)
_HEADER = ("input", "status", "plan", *_FIGURES, "unreached", "seconds", "error", "warnings", *_FURTHER)


@dataclass
class Row:
    input: str
    status: str = PENDING
    plan: str | None = None
    summary: dict[str, Any] = field(default_factory=dict)
    seconds: float | None = None
    error: str | None = None

    def unreached(self) -> list[str]:
        """The sites that cannot be reached. Those that a budget leaves out are not among them."""
        return [site["name"] for site in cannot_be_reached(self.summary.get("unreached", []))]

    def is_incomplete(self) -> bool:
        return is_incomplete(self.summary)

    def warnings(self) -> list[str]:
        names = self.unreached()
        return [*self.summary.get("warnings", []), *[f"Not reached: {listed(names)}."] * bool(names)]

    def cells(self) -> list[Any]:
        unreached = len(self.unreached()) if self.summary else None
        cells = [self.input, self.status, self.plan, *map(self.summary.get, _FIGURES), unreached]
        cells += [self.seconds, self.error, " ".join(self.warnings()), *map(self.summary.get, _FURTHER)]
        return [as_text(cell) if isinstance(cell, str) else cell for cell in cells]


def check_replaceable(folder: Path) -> None:
    path = folder / SUMMARY_NAME
    if path.exists():
        with path.open("rb") as file:
            start = file.read(60).decode("utf-8-sig", "replace").replace(";", ",").replace('"', "")
        if start and not start.startswith(",".join(_HEADER[:3])):
            raise InputError(f"{path} is not a batch's summary, and would be lost. Choose another folder.")


def write_summary(folder: Path, rows: Iterable[Row]) -> None:
    # Excel needs the byte-order mark to read UTF-8.
    with (
        staged([folder / SUMMARY_NAME]) as (draft,),
        draft.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file,
    ):
        csv.writer(file).writerows([_HEADER, *(row.cells() for row in rows)])
