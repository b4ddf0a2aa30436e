"""summary.csv: a row for each input."""

from __future__ import annotations

import csv
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..common.wording import listed
from ..errors import InputError
from ..write.spreadsheet import as_text
from ..write.targets import staged

SUMMARY_NAME = "summary.csv"
PLANNED, UNCHANGED, FAILED, PENDING = "planned", "unchanged", "failed", "pending"
_FIGURES = ("gateways", "relays", "longest_link_m", "least_margin_m")
_HEADER = ("input", "status", "plan", *_FIGURES, "unreached", "seconds", "error", "warnings")


@dataclass
class Row:
    input: str
    status: str = PENDING
    plan: str | None = None
    summary: dict[str, Any] = field(default_factory=dict)
    seconds: float | None = None
    error: str | None = None

    def warnings(self) -> list[str]:
        names = [site["name"] for site in self.summary.get("unreached", [])]
        return [*self.summary.get("warnings", []), *[f"Not reached: {listed(names)}."] * bool(names)]

    def cells(self) -> list[Any]:
        figures = [self.summary.get(key) for key in _FIGURES]
        unreached = len(self.summary["unreached"]) if self.summary else None
        cells = [self.input, self.status, self.plan, *figures, unreached, self.seconds, self.error]
        return [
            as_text(cell) if isinstance(cell, str) else cell for cell in (*cells, " ".join(self.warnings()))
        ]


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
