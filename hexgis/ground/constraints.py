"""Where a relay may stand, and what a link must clear."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats
from ..errors import InputError
from ..geo.geodesics import EARTH_RADIUS_M
from ..geo.projection import unit_vectors
from ..settings import Settings
from .sight import Sight
from .terrain import Terrain
from .zones import Zones

AT_TOWER_M = 1.0


@dataclass(frozen=True)
class Places:
    """Named points: the sites, or the towers. An empty name is no name."""

    lonlat: Floats
    names: Sequence[str]
    mast_m: Floats | None = None  # NaN where the plan's own height applies
    cluster_keys: Sequence[Hashable | None] | None = None

    def name_of(self, row: int, noun: str = "Site") -> str:
        return self.names[row] or f"{noun} {row + 1}"

    def masts_or(self, default_m: float) -> Floats:
        if self.mast_m is None:
            return np.full(len(self.lonlat), default_m)
        return np.where(np.isnan(self.mast_m), default_m, self.mast_m)


@dataclass(frozen=True)
class Ground:
    """The constraints of real ground. With none, a relay may stand anywhere."""

    avoid: Zones | None = None
    only_inside: Zones | None = None
    towers: Places | None = None
    terrain: Terrain | None = None
    # Where they came from, for the plan's record: "avoid" (a list of paths), "only_at" and "dem".
    sources: dict[str, Any] = field(default_factory=dict)

    def options(self) -> list[str]:
        """The options that are in force."""
        given = {"--avoid": self.avoid, "--only-at": self.only_inside or self.towers, "--dem": self.terrain}
        return [option for option, value in given.items() if value is not None]

    def sight(self, settings: Settings) -> Sight | None:
        if self.terrain is None:
            if settings.mast_m is not None or settings.frequency_mhz is not None:
                raise InputError("--mast and --frequency are for line of sight, which needs --dem.")
            return None
        if settings.mast_m is None or settings.frequency_mhz is None:
            raise InputError("--dem needs --mast and --frequency, such as --mast 15m --frequency 868MHz.")
        return Sight(self.terrain, settings.frequency_mhz)

    def in_no_go_zone(self, lonlat: Floats) -> Bools:
        return np.zeros(len(lonlat), dtype=bool) if self.avoid is None else self.avoid.contains(lonlat)

    def off_allowed_places(self, lonlat: Floats) -> Bools:
        """Which points break --only-at."""
        if self.towers is not None:
            gaps = cKDTree(unit_vectors(self.towers.lonlat)).query(unit_vectors(lonlat))[0]
            return gaps * EARTH_RADIUS_M > AT_TOWER_M
        if self.only_inside is not None:
            return ~self.only_inside.contains(lonlat)
        return np.zeros(len(lonlat), dtype=bool)

    def allows_relay(self, lonlat: Floats) -> Bools:
        return ~self.in_no_go_zone(lonlat) & ~self.off_allowed_places(lonlat)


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
