"""What a plan file records beside its layers."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from ..geo.projection import Projection
from ..hcs import Grid
from ..options import Settings
from ..version import FORMAT_VERSION, __version__


@dataclass(frozen=True)
class Record:
    settings: Settings
    projection: Projection
    grid: Grid
    gateway_count: int | None = None
    ground_sources: dict[str, Any] = field(default_factory=dict)
    smt_relays: int | None = None  # the baseline's count, where it solves the same problem
    stopped_early: bool = False
    unknown_ground_share: float | None = None
    unreached: list[dict[str, Any]] = field(default_factory=list)  # node_id, name and reason
    warnings: list[str] = field(default_factory=list)
    source: str | None = None  # the name of the sites' file
    columns: dict[str, str] = field(default_factory=dict)  # which of its columns were used
    hexgis_version: str = __version__

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **dataclasses.asdict(self)}

    @classmethod
    def from_dict(cls, saved: object, label: str) -> Record:
        """Raises `InputError`, naming `label`, for a record that is missing, damaged or too new."""
        if not isinstance(saved, dict) or not isinstance(saved.get("format_version"), int):
            raise InputError(f"{label} is not a hexgis plan: it has no record of a plan's settings.")
        if saved["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{label} is of plan format {saved['format_version']}, which is newer than the format "
                f"{FORMAT_VERSION} that hexgis {__version__} reads. Upgrade hexgis."
            )
        try:
            parts = {"settings": Settings, "projection": Projection, "grid": Grid}
            built = {name: kind(**_fields_of(kind, saved[name])) for name, kind in parts.items()}
            return cls(**{**_fields_of(cls, saved), **built})
        except (KeyError, TypeError, AttributeError, InputError) as error:
            raise InputError(f"{label}: the record of the plan's settings is damaged ({error}).") from None


def _fields_of(kind: Any, saved: dict[str, Any]) -> dict[str, Any]:
    """A later release may add keys without changing the format's version."""
    known = {each.name for each in dataclasses.fields(kind)}
    return {key: value for key, value in saved.items() if key in known}
