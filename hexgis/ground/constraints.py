"""Where a relay may stand, and what a link must clear."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Callable

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats
from ..common.units import format_length
from ..geo.geodesics import EARTH_RADIUS_M
from ..geo.projection import unit_vectors
from ..options import Settings
from .cost_map import CostMap
from .land_cover import LandCover
from .measured import MeasuredLinks
from .places import Places
from .roads import Roads
from .ruled_out import RuledOut, is_ruled_out
from .sea import WATER_PRICE, is_ashore
from .service_area import ServiceArea
from .slope import slope_deg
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
    roads: Roads | None = None
    cost_map: CostMap | None = None
    service_area: ServiceArea | None = None
    measured: MeasuredLinks | None = None
    ruled_out: tuple[RuledOut, ...] = ()
    last_relay_number: int = 0  # of the plans that came before, whose numbers no new relay takes
    former_relays: Places | None = None  # of the plan before: a new relay on one's spot takes its name
    sea: str = "allow"  # the rule of --sea
    max_walk_m: float | None = None
    max_slope_deg: float | None = None
    # Where they came from, for the plan's record: the paths of each option's files.
    sources: dict[str, Any] = field(default_factory=dict)

    def under(self, settings: Settings) -> Ground:
        """The same facts, with the limits that these settings put on them."""
        return replace(
            self, sea=settings.sea, max_walk_m=settings.max_walk_m, max_slope_deg=settings.max_slope_deg
        )

    def options(self) -> list[str]:
        """The flags of the facts and rules that are in force, but for the sea's."""
        facts = {
            "--dem": self.terrain,
            "--land-cover": self.land_cover,
            "--measured": self.measured,
            "--roads": self.roads,
            "--cost-map": self.cost_map,
            "--serve": self.service_area,
        }
        flags = [rule.flag for rule in self.rules() if rule.flag != "--sea"]
        return list(dict.fromkeys(flags + [flag for flag, value in facts.items() if value is not None]))

    def rules(self) -> list[SitingRule]:
        """Those in force."""
        return [rule for rule in SITING_RULES if rule.in_force(self)]

    def allows_relay(self, lonlat: Floats) -> Bools:
        allowed = np.ones(len(lonlat), dtype=bool)
        for rule in self.rules():
            allowed[allowed] = ~rule.broken_at(self, lonlat[allowed])
        return allowed

    def broken_rules(self, lonlat: Floats) -> dict[SitingRule, Bools]:
        """For each rule in force, the points at which a new relay would break it."""
        return {rule: rule.broken_at(self, lonlat) for rule in self.rules()}

    def without(self, *rules: SitingRule) -> Ground:
        """The same ground with these rules lifted."""
        return replace(self, **{name: value for rule in rules for name, value in rule.lifted.items()})

    @property
    def land_cover(self) -> LandCover | None:
        return None if self.terrain is None else self.terrain.land_cover

    def cover_names(self, lonlat: Floats) -> list[str | None]:
        """Such as "trees", or None where the land cover is not known."""
        return [None] * len(lonlat) if self.land_cover is None else self.land_cover.names(lonlat)

    def in_mapped_water(self, lonlat: Floats) -> Bools:
        """By the land cover, which knows rivers and ponds."""
        return (
            np.zeros(len(lonlat), dtype=bool) if self.land_cover is None else self.land_cover.is_water(lonlat)
        )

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

    def walk_m(self, lonlat: Floats, most_m: float = np.inf) -> Floats:
        """From the nearest road to each point: NaN with no roads, and inf past `most_m`."""
        return np.full(len(lonlat), np.nan) if self.roads is None else self.roads.walk_m(lonlat, most_m)

    def slope_deg(self, lonlat: Floats) -> Floats:
        """NaN where the ground's height is not known."""
        return np.full(len(lonlat), np.nan) if self.terrain is None else slope_deg(self.terrain, lonlat)

    def too_far_to_walk(self, lonlat: Floats) -> Bools:
        return np.isinf(self.walk_m(lonlat, self.max_walk_m or np.inf))

    def too_steep(self, lonlat: Floats) -> Bools:
        return self.slope_deg(lonlat) > (self.max_slope_deg or np.inf)

    @property
    def _has_allowed_places(self) -> bool:
        return self.towers is not None or self.only_inside is not None


@dataclass(frozen=True, eq=False)
class Limit:
    """The quantity that a siting rule bounds."""

    name: str  # the field of `Ground`, and of `Settings`, that holds the bound
    measure: Callable[[Ground, Floats], Floats]  # its value at each point
    step: float  # advice is rounded up to a multiple of this
    in_words: Callable[[float], str]  # "a walk of 450 m"

    def least_for(self, ground: Ground, lonlat: Floats) -> float:
        """The lowest round bound that allows all these points."""
        return self.step * math.ceil(np.nanmax(self.measure(ground, lonlat), initial=0) / self.step)


@dataclass(frozen=True, eq=False)
class SitingRule:
    """One rule on where a new relay may stand."""

    key: str  # under which `check` lists the relays that break it
    flag: str
    fault: str  # ends the sentence "Relay 3 is …"
    in_force: Callable[[Ground], bool]
    broken_at: Callable[[Ground, Floats], Bools]
    lifted: Mapping[str, Any]  # the fields of a `Ground` that is free of it
    limit: Limit | None = None


# The cheapest to test come first, since each is asked only of the points that the others allow.
SITING_RULES = (
    SitingRule(
        "in_no_go_zone",
        "--avoid",
        "in a no-go zone",
        lambda ground: ground.avoid is not None,
        Ground.in_no_go_zone,
        {"avoid": None},
    ),
    SitingRule(
        "off_allowed_places",
        "--only-at",
        "off the allowed places",
        lambda ground: ground._has_allowed_places,
        Ground.off_allowed_places,
        {"towers": None, "only_inside": None},
    ),
    SitingRule(
        "on_ruled_out_spot",
        "--not-here",
        "on a ruled-out spot",
        lambda ground: bool(ground.ruled_out),
        lambda ground, lonlat: is_ruled_out(ground.ruled_out, lonlat),
        {"ruled_out": ()},
    ),
    SitingRule(
        "too_far_to_walk",
        "--max-walk",
        "too far from a road",
        lambda ground: ground.roads is not None and ground.max_walk_m is not None,
        Ground.too_far_to_walk,
        {"max_walk_m": None},
        Limit("max_walk_m", Ground.walk_m, 10, lambda walk_m: f"a walk of {format_length(walk_m)}"),
    ),
    SitingRule(
        "too_steep",
        "--max-slope",
        "on too steep a slope",
        lambda ground: ground.terrain is not None and ground.max_slope_deg is not None,
        Ground.too_steep,
        {"max_slope_deg": None},
        Limit("max_slope_deg", Ground.slope_deg, 1, lambda slope: f"a slope of {slope:.0f}°"),
    ),
    SitingRule(
        "at_sea",
        "--sea",
        "on water",
        lambda ground: ground.keeps_ashore and ground.sea == "never",
        lambda ground, lonlat: ~ground.on_land(lonlat),
        {"sea": "avoid"},
    ),
    SitingRule(
        "in_mapped_water",
        "--land-cover",
        "on water",
        lambda ground: ground.land_cover is not None and ground.sea != "allow" and ground.towers is None,
        Ground.in_mapped_water,
        {"sea": "allow"},
    ),
)
