"""Where a relay may stand, and what a link must clear."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats
from ..geo.geodesics import EARTH_RADIUS_M
from ..geo.projection import unit_vectors
from .places import Places
from .sea import WATER_PRICE, is_ashore
from .terrain import Terrain
from .zones import Zones

AT_TOWER_M = 1.0


@dataclass(frozen=True)
class Ground:
    """The constraints of real ground. With none, a relay may stand anywhere."""

    avoid: Zones | None = None
    only_inside: Zones | None = None
    towers: Places | None = None
    terrain: Terrain | None = None
    existing: Places | None = None  # relays that stand already
    hubs: Places | None = None  # places with a backhaul
    sea: str = "allow"  # the rule of --sea
    # Where they came from, for the plan's record: the paths of each option's files.
    sources: dict[str, Any] = field(default_factory=dict)

    def options(self) -> list[str]:
        """The options that are in force."""
        given = {"--avoid": self.avoid, "--only-at": self.only_inside or self.towers, "--dem": self.terrain}
        return [option for option, value in given.items() if value is not None]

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

    def on_land(self, lonlat: Floats) -> Bools:
        """The user's towers and allowed areas overrule the mask, and so does a raster along a coast."""
        ashore = is_ashore(lonlat, self.terrain)
        if self._has_allowed_places and not ashore.all():
            ashore[~ashore] = ~self.off_allowed_places(lonlat[~ashore])
        return ashore

    @property
    def keeps_ashore(self) -> bool:
        """Whether the water has any say in where a new relay goes."""
        return self.sea != "allow" and not self._has_allowed_places

    def relay_prices(self, lonlat: Floats) -> Floats:
        """What a search counts a new relay at each point as."""
        if self.keeps_ashore and self.sea == "avoid":
            return np.where(self.on_land(lonlat), 1.0, WATER_PRICE)
        return np.ones(len(lonlat))

    def allows_relay(self, lonlat: Floats) -> Bools:
        allowed = ~self.in_no_go_zone(lonlat) & ~self.off_allowed_places(lonlat)
        return allowed & self.on_land(lonlat) if self.keeps_ashore and self.sea == "never" else allowed

    @property
    def _has_allowed_places(self) -> bool:
        return self.towers is not None or self.only_inside is not None
