"""Links that were tried in the field. A measurement belongs to two places, whatever stands there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..geo.geodesics import EARTH_RADIUS_M
from ..geo.projection import unit_vectors
from .places import Places

_SAME_PLACE_M = 1.0


@dataclass(frozen=True)
class MeasuredLinks:
    """`ends` has two places for each link, one after the other."""

    ends: Places
    works: Bools
    loss_db: Floats  # NaN where it was not measured

    def among(self, lonlat: Floats) -> tuple[Ints, Bools]:
        """The measured pairs among these nodes, as rows of them, and whether each worked."""
        pairs, links = self.pairs_among(lonlat)
        return pairs, self.works[links]

    def pairs_among(self, lonlat: Floats) -> tuple[Ints, Ints]:
        """The same pairs, and which link each is."""
        found = []
        if len(lonlat) and len(self.works):
            radius = _SAME_PLACE_M / EARTH_RADIUS_M
            at_end = cKDTree(unit_vectors(lonlat)).query_ball_point(unit_vectors(self.ends.lonlat), radius)
            for link, (starts, ends) in enumerate(zip(at_end[::2], at_end[1::2])):
                found += [(start, end, link) for start in starts for end in ends if start != end]
        rows = np.array(found, dtype=np.int64).reshape(-1, 3)
        return rows[:, :2], rows[:, 2]

    def to_list(self) -> list[dict[str, Any]]:
        """For a plan's record."""
        ends = [
            {"name": name, "lon": lon, "lat": lat, "mast_m": None if np.isnan(mast_m) else mast_m}
            for name, (lon, lat), mast_m in zip(
                self.ends.names, self.ends.lonlat.tolist(), self.ends.masts_or(np.nan).tolist()
            )
        ]
        return [
            {"from": start, "to": end, "works": works, "loss_db": None if np.isnan(loss_db) else loss_db}
            for start, end, works, loss_db in zip(
                ends[::2], ends[1::2], self.works.tolist(), self.loss_db.tolist()
            )
        ]

    @classmethod
    def from_list(cls, links: Sequence[dict[str, Any]]) -> MeasuredLinks:
        ends = [link[end] for link in links for end in ("from", "to")]
        lonlat = np.array([[end["lon"], end["lat"]] for end in ends], dtype=float).reshape(-1, 2)
        masts_m = np.array([end.get("mast_m") for end in ends], dtype=float)
        return cls(
            Places(lonlat, [end["name"] for end in ends], masts_m),
            np.array([link["works"] for link in links], dtype=bool),
            np.array([link.get("loss_db") for link in links], dtype=float),
        )
