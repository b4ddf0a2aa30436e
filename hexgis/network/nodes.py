"""A network's nodes as plain arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..options import Settings

# A layer's fields by name, each with an entry a row.
Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Nodes:
    """Sites and relays. Ids are unique, and no name is empty."""

    rows: Ints  # in their layer, which may also hold nodes with no position
    ids: Ints
    names: list[str]
    lonlat: Floats
    is_gateway: Bools  # whether it is a site
    is_existing: Bools  # relays that stand already
    is_given_hub: Bools  # hubs that were there already, and are free
    repeats: Bools  # false for a leaf, which passes no packet on
    over_budget: Bools  # the sites that the budget left out
    weights: Floats | None  # 0 for a relay. None if an edit has spoilt their field
    is_hub: Bools | None = None  # None in a plan with no hubs
    mast_m: Floats | None = None  # on terrain or with a radio; NaN where the plan's own applies
    reasons: Mapping[int, str] = field(default_factory=dict)  # for each site that the plan gave up, by row
    saved: Mapping[str, np.ndarray] = field(
        default_factory=dict
    )  # the plan's own fields, as its file has them
    is_edited: bool = False  # whether they are known to differ from those that the file's record describes
    is_of_earlier_model: bool = False  # whether they were saved before the loss model was corrected
    warnings: Sequence[str] = ()

    @classmethod
    def at(cls, lonlat: Floats, is_gateway: Bools, **more: Any) -> Nodes:
        """Numbered from 1. What `more` does not say is as for new relays and sites that repeat."""
        rows, none = np.arange(len(lonlat)), np.zeros(len(lonlat), dtype=bool)
        plain = {
            "names": more.get("names") or [f"Node {row + 1}" for row in rows.tolist()],
            **dict.fromkeys(["is_existing", "is_given_hub", "over_budget"], none),
            "repeats": ~none,
            "weights": is_gateway.astype(float),
        }
        return cls(rows, rows + 1, lonlat=lonlat, is_gateway=is_gateway, **{**plain, **more})

    @property
    def was_unreached(self) -> Bools:
        return np.isin(np.arange(len(self.ids)), list(self.reasons))

    @property
    def is_new_relay(self) -> Bools:
        return ~self.is_gateway & ~self.is_existing

    def masts_under(self, settings: Settings) -> Floats:
        """Each node's own height, or else the one that the settings give it; 0 where masts play no part."""
        relay_m = settings.mast_m or 0.0
        usual_m = np.where(self.is_gateway, relay_m and (settings.site_mast_m or relay_m), relay_m)
        return usual_m if self.mast_m is None else np.where(np.isnan(self.mast_m), usual_m, self.mast_m)

    def ends_named(self, start: int, end: int) -> dict[str, Any]:
        """Of a link between these rows."""
        ids = {"from_id": int(self.ids[start]), "to_id": int(self.ids[end])}
        return {**ids, "from_name": self.names[start], "to_name": self.names[end]}

    def named(self, chosen: Bools) -> list[dict[str, Any]]:
        """The `node_id` and `name` of each chosen node."""
        rows = np.flatnonzero(chosen).tolist()
        return [{"node_id": int(self.ids[row]), "name": self.names[row]} for row in rows]
